// Defining a model. Every field has a default, so one click trains it.

import { all, get, post, remove } from "../../api.js";
import { fill, h } from "../../ui/dom.js";
import { freeName, nameInput, numeric, select } from "../../ui/fields.js";
import { fields, form, group, whenChanged } from "../../ui/form.js";
import { card, folded, page } from "../../ui/parts.js";
import { DAY_SECONDS, duration, stepSeconds } from "../../ui/time.js";
import { columnsOf, likely, noReadings } from "../series/columns.js";
import { covariateFields, covariatesFrom } from "./covariates.js";
import { parameterFields } from "./parameters.js";
import { trainAndForecast } from "./training.js";

const BANDS = [
  [[0.1, 0.5, 0.9], "80 % (0.1 to 0.9)"],
  [[0.05, 0.5, 0.95], "90 % (0.05 to 0.95)"],
  [[0.025, 0.1, 0.5, 0.9, 0.975], "80 % and 95 %"],
];

export default async function (query) {
  const [series, models, methods] = await Promise.all([
    all("series"),
    all("models"),
    get("methods"),
  ]);
  const heading = { title: "New model", above: ["Models", "#/models"] };
  const columns = columnsOf(series);
  if (!columns.length)
    return page(heading, noReadings("A model learns from a column of readings."));

  const own = columns.filter((one) => one.series.name === query.series);
  const choices = own.length ? own : columns;
  const first = likely("load", choices) ?? choices[0];
  const taken = models.map(({ name }) => name);

  const pairs = columns.map((one) => [one.source, one.label]);
  const picker = select("target", "Column to forecast", pairs, { value: first.source });
  const [presets, how] = [h("div.inner"), group("How", null)];
  whenChanged(picker, () => {
    const target = columns[picker.querySelector("select").selectedIndex];
    const horizon = usualHorizon(target.series.frequency);
    const name = freeName(`${target.series.name} ${target.name}`, taken);
    fill(presets, horizonField(target.series, horizon), nameInput("Model name", name));
    fill(
      how,
      how.firstChild,
      methodFields(methods.items, (method) => covariateFields(method, target, columns, horizon)),
    );
  });
  const content = [group("What to forecast", null, fields(picker, presets)), how];
  return page(heading, card({}, form({ content, submit: "Train and forecast", action: create })));
}

async function create({ target: { series, column }, roles, ...rest }) {
  await post("models", { series, target: column, ...covariatesFrom(roles), ...rest });
  await trainAndForecast(rest.name).catch(async (error) => {
    await remove(`models/${rest.name}`); // or it would hold the name against a second try
    throw error;
  });
}

/** A day of short steps, and a dozen or so of long ones. */
function usualHorizon(frequency) {
  const seconds = stepSeconds(frequency);
  if (seconds >= DAY_SECONDS) return seconds === DAY_SECONDS ? 14 : 12;
  return seconds < 300 ? 60 : Math.ceil(DAY_SECONDS / seconds);
}

function horizonField({ frequency }, value) {
  const hint = (steps) => (steps >= 1 ? `${duration(frequency, Math.floor(steps))} ahead` : "");
  const element = numeric("horizon", "Horizon (steps)", {
    value,
    min: 1,
    step: 1,
    required: true,
    hint: hint(value),
  });
  element.oninput = ({ target }) =>
    fill(element.querySelector(".hint"), hint(target.valueAsNumber));
  return element;
}

/** The choice of method, and the fields that depend on it. */
function methodFields(methods, covariatesFor) {
  const choice = select(
    "method",
    "Method",
    methods.map(({ name }) => name),
    { value: "auto" },
  );
  const [about, covariates, parameters] = [h("p.muted"), h("div.slot"), h("div.slot")];
  whenChanged(choice, (values) => {
    const method = methods.find(({ name }) => name === values.method);
    fill(about, method.description);
    fill(covariates, covariatesFor(method));
    fill(parameters, parameterFields(method.params));
  });
  return [
    fields(choice, select("quantiles", "Band", BANDS)),
    about,
    covariates,
    folded("Parameters", parameters),
  ];
}
