// One comparison: the leaderboard, and whether its differences are more than chance.

import { downloadCsv, get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { ranking } from "../../ui/chart.js";
import { deleteButton } from "../../ui/dialog.js";
import { counted, number, pValue, withUnit, words } from "../../ui/format.js";
import { anchor, badge, button, card, page, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { period } from "../../ui/time.js";
import { metricColumns } from "../models/metrics.js";

const SIGNIFICANCE = 0.05;

export default async function (_, id) {
  const path = `comparisons/${id}`;
  const comparison = await get(path);
  const { series, target, horizon, repeats, failures } = comparison;
  const actions = [
    deleteButton("this comparison", "Its models stay.", () =>
      remove(path).then(() => go("#/comparisons")),
    ),
    button("Download CSV", () => downloadCsv(path, "leaderboard.csv")),
  ];
  return page(
    {
      title: `Comparison on ${series}`,
      above: ["Comparisons", "#/comparisons"],
      about: [
        target,
        period(comparison),
        `forecasts of ${counted(horizon, "step")}`,
        `${counted(repeats, "run")} each`,
      ],
      actions,
    },
    warnings(
      failures.map(({ model, seed, detail }) => `${model} failed with seed ${seed}. ${detail}`),
    ),
    leaderboardCard(comparison),
    testsCard(comparison),
  );
}

function leaderboardCard({ leaderboard, metric, unit, repeats }) {
  const scores = leaderboard.map((standing) => standing.metrics[metric]);
  const columns = [
    ["Rank", (standing) => standing.rank],
    ["Model", ({ model }) => anchor(model, `#/models/${model}`)],
    ["Method", (standing) => standing.method],
    ...metricColumns(unit, (standing, name) => standing.metrics[name]?.mean),
  ];
  return card(
    { title: "Leaderboard", about: repeats > 1 && "Means over the runs, with their deviation." },
    ranking({
      label: "Error by model",
      title: withUnit(words(metric), unit && (metric === "mse" ? `${unit}²` : unit)),
      names: leaderboard.map(({ model }) => model),
      values: scores.map(({ mean }) => mean),
      error_x: { array: scores.map(({ deviation }) => deviation), visible: repeats > 1 },
    }),
    table(columns, leaderboard),
  );
}

function testsCard({ tests, metric, repeats }) {
  const verdict = ({ diebold_mariano: test }) => {
    if (!test) return badge("Cannot be tested");
    return test.p_two_tailed < SIGNIFICANCE ? badge("Clear", "good") : badge("May be chance");
  };
  const columns = [
    ["Better", (duel) => duel.first],
    ["Worse", (duel) => duel.second],
    [`Difference in ${words(metric)}`, (duel) => -duel.difference, number],
    ["Diebold-Mariano p", (duel) => duel.diebold_mariano?.p_two_tailed, pValue],
    repeats > 1 && ["Welch p, over runs", (duel) => duel.welch?.p_two_tailed, pValue],
    ["At the 5 % level", verdict],
  ];
  return (
    tests.length > 0 &&
    card({ title: "Are the differences real?", about: "Two-tailed tests." }, table(columns, tests))
  );
}
