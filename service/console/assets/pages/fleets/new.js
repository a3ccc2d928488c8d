// Defining a fleet over series that are stored already.

import { get } from "../../api.js";
import { fill, h } from "../../ui/dom.js";
import { nameInput, valuesOf } from "../../ui/fields.js";
import { fields, form, group } from "../../ui/form.js";
import { card, failure, page } from "../../ui/parts.js";
import { besideTheTarget, covariateFields } from "../models/covariates.js";
import { definitionFields, definitionFrom } from "../models/definition.js";
import { defineAndTrain } from "../models/training.js";
import { columnsOf, noReadings, seriesOnOffer, unusedName } from "../series/columns.js";
import { columnGlobs, commonGlob, looksLikeCovariate, patternFields } from "./patterns.js";

export default async function (query) {
  const [{ series }, methods] = await Promise.all([seriesOnOffer(query.series), get("methods")]);
  const heading = { title: "New fleet", above: ["Fleets", "#/fleets"] };
  const filled = series.filter((one) => one.start);
  if (!filled.length) return page(heading, noReadings("A fleet forecasts columns of readings."));

  const chosen = filled.find(({ name }) => name === query.series);
  const kin = chosen ? [chosen] : largestFamily(filled);
  const glob = kin.length > 1 ? commonGlob([kin[0].name, kin[1].name]) : kin[0].name;
  const patterns = patternFields({
    members: [{ series: glob, columns: likelyColumns(kin) }],
    totals: { all: ["*"] },
  });
  const [rest, refusal] = [h("div.inner"), h("div.slot")];
  let shown;
  // The horizon and the covariates on offer are those of the first series that matches.
  const follow = (sample) => {
    if (!sample || sample.name === shown) return;
    shown = sample.name;
    const covariates = (method) => covariateFields(method, ownCovariates(sample));
    fill(rest, definitionFields(sample, methods.items, covariates));
  };
  follow(kin[0]);
  patterns
    .querySelector("textarea")
    .addEventListener("change", () =>
      firstMatch(valuesOf(patterns).members).then(follow, (error) => fill(refusal, failure(error))),
    );
  const name = nameInput("Fleet name", await freeFleetName(glob));
  const content = [group("What to forecast", null, fields(name), patterns, refusal), rest];
  const action = (values) => startFleet(definitionFrom(values));
  return page(heading, card({}, form({ content, submit: "Train and forecast", action })));
}

export const freeFleetName = (wanted) => unusedName("fleets", wanted);

export const startFleet = (definition, signal) => defineAndTrain("fleets", definition, signal);

/** The columns of a member's series that look like weather or prices. */
export function ownCovariates(series) {
  const columns = columnsOf([series]);
  const member = columns.find((one) => !looksLikeCovariate(one));
  if (!member) return [];
  return besideTheTarget(member, columns.filter(looksLikeCovariate));
}

function likelyColumns(family) {
  const { true: others = [], false: members = [] } = Object.groupBy(
    columnsOf(family),
    looksLikeCovariate,
  );
  const namesOf = (columns) => [...new Set(columns.map(({ name }) => name))];
  return members.length ? columnGlobs(namesOf(members), namesOf(others)) : ["*"];
}

/** Series whose names differ only by a number at the end, with the most columns between them. */
function largestFamily(series) {
  const families = [...Map.groupBy(series, ({ name }) => name.replace(/\d+$/, "")).values()];
  return families.sort((a, b) => columnsOf(b).length - columnsOf(a).length)[0];
}

async function firstMatch([pattern]) {
  const [start] = (pattern?.series ?? "").toLowerCase().split(/[*?[]/);
  const { items } = await get("series", { search: start, limit: 20 });
  return items.find((one) => one.start && one.name.toLowerCase().startsWith(start));
}
