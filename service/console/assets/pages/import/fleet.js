// Making a fleet of a file's columns: what to ask, and what to do once they are stored.

import { get, getForWrite, Problem } from "../../api.js";
import { visit } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { checkbox, input } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { folded } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { startFleet } from "../fleets/new.js";
import { columnGlobs, looksLikeCovariate } from "../fleets/patterns.js";
import { besideTheTarget, covariateFields } from "../models/covariates.js";
import { definitionFields, definitionFrom } from "../models/definition.js";
import { reachOf, usualHorizon } from "../models/timing.js";
import { columnOf } from "../series/columns.js";

const OTHERS =
  "Another column is stored too. If it runs past the members by a horizon, as a weather forecast " +
  "does, they learn from it.";

/** The fields of a fleet's timing and method, folded away. */
export function howFields(grid, methods, candidates = []) {
  const usual = reachOf({ horizon: usualHorizon(grid.frequency) }, grid.frequency);
  return folded(
    `When and how to forecast (preset: ${usual})`,
    definitionFields(grid, methods, (method) => covariateFields(method, candidates)),
  );
}

/** The `purpose` of the form that stores a series. `columns` have a name and a unit. */
export async function asWideFleet(read, columns) {
  const [methods, signal] = [(await get("methods")).items, visit()];
  const members = new Set(columns.filter((one) => !looksLikeCovariate(one)));
  const units = new Set([...members].map(({ unit }) => unit));
  const summary = h("span");
  const count = () =>
    fill(summary, `${counted(members.size, "member")} among ${counted(columns.length, "column")}`);
  const choice = (column) =>
    h("input", {
      type: "checkbox",
      ariaLabel: `${column.name} is a member`,
      checked: members.has(column),
      onchange: ({ target }) => count(members[target.checked ? "add" : "delete"](column)),
    });
  const listed = table(
    [
      ["Column", ({ name }) => name],
      ["Unit in the file", ({ unit }) => unit],
      ["Empty cells", ({ name }) => read.missing[name], number],
      ["Member", choice],
    ],
    columns,
  );
  listed.classList.add("long");
  const unit = input("unit", "Unit of the members", {
    value: units.size === 1 ? [...units][0] : null,
    placeholder: units.size > 1 ? "As in the file" : "kW, MWh …",
  });
  return {
    nameLabel: "Name of the fleet and its series",
    content: [
      fields(unit),
      checkbox("hasTotal", "Forecast their total too", { checked: units.size === 1 }),
      folded(count(), listed, h("p.hint", OTHERS)),
      howFields(read, methods),
    ],
    submit: "Store, train and forecast",
    split({ name, timezone, frequency, country, subdivision, latitude, longitude, unit, ...rest }) {
      if (!members.size)
        throw new Problem({ code: "no_members", detail: "No column is ticked as a member." });
      const facts = columns.map((one) => [
        one.name,
        { unit: (members.has(one) && unit) || one.unit },
      ]);
      const place = { country, subdivision, latitude, longitude };
      return [{ name, timezone, frequency, ...place, columns: Object.fromEntries(facts) }, rest];
    },
    async finish({ name }, { hasTotal, ...rest }) {
      const series = await getForWrite(`series/${name}`);
      const definition = { name, ...definitionFrom(rest), totals: hasTotal ? { all: ["*"] } : {} };
      const others = columns.filter((one) => !members.has(one));
      const takesThem = methods.find((one) => one.name === rest.method).future_covariates;
      const ahead = takesThem ? knownAhead(series, [...members], others) : [];
      definition.future_covariates.push(...ahead);
      const globs = columnGlobs(
        ...[[...members], others].map((some) => some.map((one) => one.name)),
      );
      await startFleet({ ...definition, members: [{ series: name, columns: globs }] }, signal);
    },
  };
}

function knownAhead(series, members, others) {
  const stored = (some) => some.map(({ name }) => columnOf(series, name)).filter(({ end }) => end);
  const [last] = stored(members).sort((a, b) => Date.parse(b.end) - Date.parse(a.end));
  const candidates = last ? besideTheTarget(last, stored(others)) : [];
  return candidates.filter(({ role }) => role).map(({ source }) => source);
}
