// What is amiss in a series' columns, and when.

import { get } from "../../api.js";
import { counted, number, percent, words } from "../../ui/format.js";
import { anchor, badge, card } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { duration, wallClock } from "../../ui/time.js";
import { addressOf, columnOf } from "./columns.js";

const FINDINGS = {
  gaps: "gap",
  flat_lines: "flat line",
  spikes: "spike",
  out_of_range: "out-of-range run",
  missing_codes: "missing-value code",
  running_totals: "running total",
};
const LONGEST_SHOWN = 5;

export async function qualityCards(series, shown) {
  const { columns } = await get(`series/${series.name}/quality`, { limit: LONGEST_SHOWN });
  const rows = Object.entries(columns).map(([name, quality]) => ({
    ...quality,
    ...columnOf(series, name),
  }));
  const summary = [
    ["Column", (row) => anchor(row.name, addressOf(row, "readings"))],
    ["Unit", (row) => row.unit],
    ["Readings", (row) => row.readings, number],
    ["Coverage", (row) => (row.readings ? row.coverage : null), percent],
    ["Lowest", (row) => row.minimum, number],
    ["Highest", (row) => row.maximum, number],
    ["Findings", findingBadges],
  ];
  return [
    card({ title: "Columns" }, table(summary, rows)),
    findingsCard(shown, columns[shown.name]),
  ];
}

function findingBadges({ counts, readings, start }) {
  if (!readings && start) return badge("Only runs");
  const found = Object.entries(FINDINGS).filter(([kind]) => counts[kind]);
  const badges = found.map(([kind, noun]) => [badge(counted(counts[kind], noun), "warning"), " "]);
  return found.length ? badges : badge("None", "good");
}

function findingsCard(column, quality) {
  const rows = Object.entries(FINDINGS).flatMap(([kind, noun]) =>
    quality[kind].map((one) => ({ noun, ...one })),
  );
  const columns = [
    ["From", ({ start }) => anchor(wallClock(start), addressOf(column, "readings", { at: start }))],
    ["Finding", (row) => words(row.noun)],
    ["Length", (row) => duration(column.series.frequency, row.steps)],
    ["Value", (row) => row.value, number],
  ];
  const heading = {
    title: `Findings in ${column.name}`,
    about: "The longest of each kind. Nothing was changed.",
  };
  return rows.length > 0 && card(heading, table(columns, rows));
}
