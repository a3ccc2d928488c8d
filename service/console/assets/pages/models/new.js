// Defining a model. Every field has a default, so one click trains it.

import { all, get, post } from "../../api.js";
import { go } from "../../navigation.js";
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
  const [series, models, methods] = await Promise.all([all("series"), all("models"), get("methods")]);
  const heading = { title: "New model", above: ["Models", "#/models"] };
  const columns = columnsOf(series);
  if (!columns.length) return page(heading, noReadings("A model learns from a column of readings."));

  const own = columns.filter((one) => one.series.name === query.series);
  const choices = own.length ? own : columns;
  const target = choices.find((one) => one.name === query.column) ?? likely("load", choices) ?? choices[0];
  const retarget = ({ target: { selectedIndex } }) => {
    const { series, name } = columns[selectedIndex];
    go(`#/new-model?${new URLSearchParams({ series: series.name, column: name })}`, { replace: true });
  };
  const what = select("target", "Column to forecast", columns.map((one) => [one.source, one.label]), {
    value: target.source,
    onchange: retarget,
  });
  const name = freeName(`${target.series.name} ${target.name}`, models.map((model) => model.name));
  const horizon = usualHorizon(target.series.frequency);

  let isCreated = false;
  const element = form({
    content: [
      group("What to forecast", null, fields(what, horizonField(target.series, horizon), nameInput("Model name", name))),
      methodFields(methods.items, (method) => covariateFields(method, target, columns, horizon)),
    ],
    submit: "Train and forecast",
    async action({ target: { series, column }, roles, ...rest }) {
      // The model is kept if only its training was refused, so that a second try can succeed.
      if (!isCreated) await post("models", { series, target: column, ...covariatesFrom(roles), ...rest });
      isCreated = true;
      await trainAndForecast(rest.name);
    },
  });
  element.addEventListener("input", () => (isCreated = false));
  return page(heading, card({}, element));
}

/** A day of short steps, and a dozen or so of long ones. */
function usualHorizon(frequency) {
  const seconds = stepSeconds(frequency);
  if (seconds >= DAY_SECONDS) return seconds === DAY_SECONDS ? 14 : 12;
  return seconds < 300 ? 60 : Math.ceil(DAY_SECONDS / seconds);
}

function horizonField({ frequency }, value) {
  const hint = (steps) => (steps >= 1 ? `${duration(frequency, Math.floor(steps))} ahead` : "");
  const element = numeric("horizon", "Horizon (steps)", { value, min: 1, step: 1, required: true, hint: hint(value) });
  element.oninput = ({ target }) => fill(element.querySelector(".hint"), hint(target.valueAsNumber));
  return element;
}

/** The choice of method, and the fields that depend on it. */
function methodFields(methods, covariatesFor) {
  const choice = select("method", "Method", methods.map(({ name }) => name), { value: "auto" });
  const [about, covariates, parameters] = [h("p.muted"), h("div.slot"), h("div.slot")];
  whenChanged(choice, (values) => {
    const method = methods.find(({ name }) => name === values.method);
    fill(about, method.description);
    fill(covariates, covariatesFor(method));
    fill(parameters, parameterFields(method.params));
  });
  return group(
    "How",
    null,
    fields(choice, select("quantiles", "Band", BANDS)),
    about,
    covariates,
    folded("Parameters", parameters),
  );
}
