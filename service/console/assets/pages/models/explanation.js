// What the active version learned. Known fields get views of their own, and the rest a generic one.

import { get } from "../../api.js";
import { ranking } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { pickedView } from "../../ui/form.js";
import { number, percent, withUnit, words } from "../../ui/format.js";
import { generic, inline } from "../../ui/generic.js";
import { badge, card, folded, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { columnOf } from "../series/columns.js";
import { fuzzySystem, regimes } from "./fuzzy.js";

// The fields that a view takes; it is used where the first of them is there.
const VIEWS = [
  [["leaderboard", "blend_mae"], leaderboardCard],
  [["drivers"], (one) => sharesCard("What drives the forecast", one.drivers)],
  [["tree_drivers"], (one) => sharesCard("What the trees split on", one.tree_drivers)],
  [["coefficients"], (one) => card({ title: "Coefficients" }, generic(one.coefficients))],
  [["rules", "inputs", "membership"], fuzzySystem],
  [["transition_matrix", "centres", "n_clusters"], regimes],
  [["regimes"], (one, unitOf) => partPicker("Regime", one.regimes.map(numbered), unitOf)],
  [["members"], membersCard],
  [["slots"], (one, unitOf) => partPicker("Slot", Object.entries(one.slots), unitOf)],
];

export async function explanationView(model, series) {
  const explanation = await get(
    `models/${model.name}/versions/${model.active_version}/explanation`,
  );
  return explained(explanation, (name = model.target) => columnOf(series, name).unit);
}

const numbered = (part, at) => [at + 1, part];
const hasParts = (value) => value instanceof Object && Object.keys(value).length > 0;

function explained(explanation, unitOf, title = "Details") {
  const views = VIEWS.filter(([[first]]) => hasParts(explanation[first]));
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
  return pickedView(kind, choices, (at) => explained(parts[at][1], unitOf, choices[at][1]));
}

function leaderboardCard({ leaderboard, blend_mae: blendMae }, unitOf) {
  const columns = [
    ["Method", (line) => line.method],
    ["Parameters", (line) => inline(line.params) || null],
    [withUnit("Held-out MAE", unitOf()), (line) => line.mae, number],
    ["Weight", (line) => line.weight, percent],
    [
      "Outcome",
      (line) =>
        line.weight > 0
          ? badge("In the blend", "good")
          : h("p.muted", line.reason ?? words(line.status)),
    ],
  ];
  const about = `What was tried. The blend's held-out MAE is ${number(blendMae)}.`;
  return card({ title: "Leaderboard", about }, table(columns, leaderboard));
}

function membersCard({ members }, unitOf) {
  const member = ({ weight, ...own }) =>
    folded(`${own.method}, with ${percent(weight)} of the weight`, explained(own, unitOf));
  return card(
    { title: "Members of the blend" },
    members.toSorted((a, b) => b.weight - a.weight).map(member),
  );
}

function sharesCard(title, shares) {
  const rows = Object.entries(shares).sort(([, a], [, b]) => b - a);
  return card(
    { title },
    ranking({
      label: title,
      title: "Share (%)",
      names: rows.map(([name]) => name),
      values: rows.map(([, share]) => 100 * share),
    }),
  );
}
