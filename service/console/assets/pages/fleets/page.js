// One fleet, in its views.

import { get, patch, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { form, group } from "../../ui/form.js";
import { counted } from "../../ui/format.js";
import { button, card, empty, page, slot, tabs } from "../../ui/parts.js";
import { asDefined, covariateFields } from "../models/covariates.js";
import { definitionFields, definitionFrom } from "../models/definition.js";
import { delayOf, reachOf } from "../models/timing.js";
import { jobNotice, trainAndForecast } from "../models/training.js";
import { schedulesView } from "../schedules/view.js";
import { statusBoard } from "../status/board.js";
import { backtestsView } from "./backtests.js";
import { forecastView } from "./forecast.js";
import { someMember } from "./members.js";
import { ownCovariates } from "./new.js";
import { patternFields } from "./patterns.js";
import { trainingView } from "./training.js";

const LABELS = {
  forecast: "Forecast",
  members: "Members",
  training: "Training",
  backtests: "Backtests",
  schedules: "Schedules",
  definition: "Definition",
};
const VIEWS = {
  forecast: forecastView,
  members: ({ name }, query) => statusBoard(`#/fleets/${name}/members`, query, { fleet: name }),
  training: trainingView,
  backtests: backtestsView,
  schedules: (fleet) => schedulesView("fleet", fleet, fleet.timezone),
  definition: definitionView,
};
const FORMS = ["schedules", "definition"];
const NEED_TRAINING = ["forecast", "training"];

export default async function (query, name, tab) {
  const path = `fleets/${name}`;
  const view = Object.hasOwn(VIEWS, tab) ? tab : "forecast";
  // Read first, so that the rest is no older. A job's end would clear a form, so those have none.
  const notice = FORMS.includes(view) ? null : await jobNotice({ fleet: name });
  const fleet = await get(path);
  const isBusy = Boolean(notice?.querySelector("progress"));
  const totals = Object.keys(fleet.totals).length;
  const about = [
    `${counted(fleet.member_count, "member")}${totals ? ` and ${counted(totals, "total")}` : ""}`,
    reachOf(fleet, fleet.frequency),
    delayOf(fleet),
    `method ${fleet.method}`,
    fleet.pinned && "pinned",
  ];
  const consequence =
    "Its versions, forecasts, backtests and schedules go with it. The readings stay.";
  const actions = [
    deleteButton(name, consequence, () => remove(path).then(() => go("#/fleets"))),
    !isBusy && button(fleet.trained_until ? "Train again" : "Train", () => trainAndForecast(path)),
  ];
  return page(
    { title: name, above: ["Fleets", "#/fleets"], about, actions },
    notice,
    tabs(`#/${path}/`, LABELS, view),
    fleet.trained_until || !NEED_TRAINING.includes(view)
      ? slot(() => VIEWS[view](fleet, { ...query, isBusy }))
      : !isBusy && empty("Not trained yet", "Train it, and its forecasts appear here."),
  );
}

async function definitionView(fleet) {
  const path = `fleets/${fleet.name}`;
  const [methods, member] = await Promise.all([get("methods"), someMember(fleet)]);
  const own = member ? ownCovariates(await get(`series/${member.series}`)) : [];
  const covariates = (method) => covariateFields(method, asDefined(fleet, own));
  const element = form({
    content: [
      group("What to forecast", null, patternFields(fleet)),
      definitionFields(fleet, methods.items, covariates, fleet),
    ],
    submit: "Save and train",
    async action(values) {
      await patch(path, definitionFrom(values));
      await trainAndForecast(path);
    },
  });
  return card({}, element);
}
