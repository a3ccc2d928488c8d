// Comparisons made so far, and the form for another.

import { all, get, post } from "../../api.js";
import { checkbox, numeric } from "../../ui/fields.js";
import { fields, pickedView } from "../../ui/form.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, empty, link, page } from "../../ui/parts.js";
import { moment, period } from "../../ui/time.js";
import { jobForm } from "../jobs/progress.js";
import { reachOf } from "../models/timing.js";
import { columnOf, testStartField } from "../series/columns.js";

const COLUMNS = [
  ["Made", (one) => anchor(moment(one.created_at), `#/comparisons/${one.id}`)],
  ["Column", (one) => `${one.series} / ${one.target}`],
  ["Tested on", period],
  ["Models", (one) => one.models.length],
  ["Best", (one) => one.best],
];

export default async function () {
  const [first, models] = await Promise.all([get("comparisons"), all("models")]);
  const contest = (model) => `${model.series} / ${model.target}, ${reachOf(model)}`;
  const rivals = [...Map.groupBy(models, contest)].filter(([, some]) => some.length > 1);
  const advice = "A comparison needs two models of one column, with one horizon or delivery.";
  return page(
    { title: "Comparisons", about: "Models side by side, on the same forecasts." },
    first.items.length > 0 && card({}, listing(COLUMNS, first, { path: "comparisons" })),
    rivals.length
      ? newComparison(new Map(rivals))
      : empty("Nothing to compare yet", advice, link("New model", "#/new-model", "primary")),
  );
}

function newComparison(rivals) {
  const formFor = (contest) => comparisonForm(rivals.get(contest));
  const [picker, view] = pickedView("Column and horizon", [...rivals.keys()], formFor);
  return card({ title: "New comparison", actions: picker }, view);
}

async function comparisonForm(models) {
  const target = columnOf(await get(`series/${models[0].series}`), models[0].target);
  const entry = ({ name, method }) =>
    checkbox(["entered", name], name, { checked: true, hint: method });
  return jobForm({
    content: [
      fields(models.map(entry)),
      fields(
        testStartField(target),
        numeric("repeats", "Runs of each model", {
          value: 1,
          min: 1,
          step: 1,
          hint: "Each with another seed.",
        }),
      ),
    ],
    submit: "Compare",
    start: ({ entered, ...rest }) =>
      post("comparisons", {
        models: Object.keys(entered).filter((name) => entered[name]),
        ...rest,
      }),
  });
}
