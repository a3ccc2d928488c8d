// Defining a model. Every field has a default, so one click trains it.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { nameInput, select } from "../../ui/fields.js";
import { fields, form, group } from "../../ui/form.js";
import { card, page, slot } from "../../ui/parts.js";
import { columnsOf, likely, noReadings, seriesOnOffer, unusedName } from "../series/columns.js";
import { besideTheTarget, covariateFields } from "./covariates.js";
import { definitionFields, definitionFrom } from "./definition.js";
import { defineAndTrain } from "./training.js";

export default async function (query) {
  const [{ series, hint }, methods] = await Promise.all([
    seriesOnOffer(query.series),
    get("methods"),
  ]);
  const heading = { title: "New model", above: ["Models", "#/models"] };
  const columns = columnsOf(series);
  if (!columns.length)
    return page(heading, noReadings("A model learns from a column of readings."));

  const own = columns.filter((one) => one.series.name === query.series);
  const choices = own.length ? own : columns;
  const first = likely("load", choices) ?? choices[0];
  const [naming, rest] = [slot(), h("div.inner")];
  const choose = (target) => {
    const candidates = besideTheTarget(target, columnsOf([target.series]));
    const covariates = (method) => covariateFields(method, candidates, target.series.name);
    rest.replaceChildren(...definitionFields(target.series, methods.items, covariates));
    const wanted = `${target.series.name} ${target.name}`;
    return naming.show(async () => nameInput("Model name", await unusedName("models", wanted)));
  };
  const pairs = columns.map((one) => [one.source, one.label]);
  const picker = select("target", "Column to forecast", pairs, {
    value: first.source,
    hint,
    onchange: ({ target }) => choose(columns[target.selectedIndex]),
  });
  await choose(first);
  const content = [group("What to forecast", null, fields(picker, naming)), rest];
  return page(heading, card({}, form({ content, submit: "Train and forecast", action: create })));
}

const create = ({ target: { series, column }, ...rest }) =>
  defineAndTrain("models", { series, target: column, ...definitionFrom(rest) });
