// What the active version learned. Known fields get views of their own, and the rest a generic one.

import { get } from "../../api.js";
import { ranking } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { whenChanged } from "../../ui/form.js";
import { generic } from "../../ui/generic.js";
import { card, slot, warnings } from "../../ui/parts.js";
import { columnOf } from "../series/columns.js";
import { fuzzySystem, regimes } from "./fuzzy.js";

// The fields that a view takes; it is used where the first of them is there.
const VIEWS = [
  [["leaderboard"], (one) => card({ title: "Leaderboard" }, generic(one.leaderboard))],
  [["drivers"], (one) => driversCard(one.drivers)],
  [["coefficients"], (one) => card({ title: "Coefficients" }, generic(one.coefficients))],
  [["rules", "inputs", "membership"], fuzzySystem],
  [["transition_matrix", "centres", "n_clusters"], regimes],
  [["regimes"], (one, unitOf) => partPicker("Regime", one.regimes.map((part, at) => [at + 1, part]), unitOf)],
  [["slots"], (one, unitOf) => partPicker("Slot", Object.entries(one.slots), unitOf)],
];

export async function explanationView(model, series) {
  const explanation = await get(`models/${model.name}/versions/${model.active_version}/explanation`);
  return explained(explanation, (name) => columnOf(series, name).unit);
}

function explained(explanation, unitOf, title = "Details") {
  const views = VIEWS.filter(([[first]]) => explanation[first] && typeof explanation[first] === "object");
  const taken = ["warnings", ...views.flatMap(([keys]) => keys)];
  const rest = Object.entries(explanation).filter(([key]) => !taken.includes(key));
  return [
    warnings(explanation.warnings),
    views.map(([, view]) => view(explanation, unitOf)),
    rest.length > 0 && card({ title }, generic(Object.fromEntries(rest))),
  ];
}

/** One of several models within a model at a time. */
function partPicker(kind, parts, unitOf) {
  const choices = parts.map(([name], at) => [at, `${kind} ${name}`]);
  const picker = h("div.controls", select("at", null, choices, { ariaLabel: kind }));
  const view = slot();
  whenChanged(picker, ({ at }) => view.show(() => explained(parts[at][1], unitOf, choices[at][1])));
  return [picker, view];
}

function driversCard(drivers) {
  const rows = Object.entries(drivers).sort(([, a], [, b]) => b - a);
  return card(
    { title: "What drives the forecast" },
    ranking({
      label: "The weight of each group of inputs",
      title: "Share (%)",
      names: rows.map(([name]) => name),
      values: rows.map(([, share]) => 100 * share),
    }),
  );
}
