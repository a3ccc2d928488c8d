// A column's readings with their gaps, and what is amiss in each column.

import { downloadCsv, get } from "../../api.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { withUnit } from "../../ui/format.js";
import { button, card, slot } from "../../ui/parts.js";
import { DAY_SECONDS, secondsBetween, stepSeconds } from "../../ui/time.js";
import { windowControls } from "../../ui/window.js";
import { byColumn } from "./columns.js";
import { qualityCards } from "./quality.js";

const MOST_STEPS = 110_000;
const LEAST_STEPS = 20;

export const readingsView = (series, query) =>
  byColumn(series, "readings", query, (column) => readingsOf(column, query.at));

function readingsOf(column, at) {
  const { series } = column;
  const path = `series/${series.name}/observations`;
  const view = slot();
  let shown;
  const show = (range) => {
    shown = { ...range, columns: column.name };
    view.show(async () => {
      const { timestamps, values } = await get(path, shown);
      if (!timestamps.length) return h("p.muted", "This column has no readings in these days.");
      return readingsChart(timestamps, values[column.name], column, series.timezone);
    });
  };
  const actions = [
    windowControls(column, lengthsFor(column), show, { fromEnd: true, at }),
    button("Download CSV", () => downloadCsv(path, `${series.name}.csv`, shown)),
  ];
  return [card({ title: column.name, actions }, view), slot(() => qualityCards(series, column))];
}

/** The lengths in days that are worth a chart and light enough for one, the preset one first. */
function lengthsFor({ start, end, series }) {
  const stepsPerDay = DAY_SECONDS / stepSeconds(series.frequency);
  const whole = Math.ceil(secondsBetween(start, end) / DAY_SECONDS) + 1;
  const parts = Object.entries({ Month: 31, Week: 7, Day: 1, Year: 366 }).filter(
    ([, days]) => days < whole && days * stepsPerDay >= LEAST_STEPS,
  );
  const lengths =
    whole * stepsPerDay <= 2000 ? [["All", whole], ...parts] : [...parts, ["All", whole]];
  const light = lengths.filter(([, days]) => days === 1 || days * stepsPerDay <= MOST_STEPS);
  return Object.fromEntries(light.length ? light : [["Day", 1]]);
}

export function readingsChart(timestamps, values, { name, unit }, timezone, height = 340) {
  const x = clockOf(timestamps);
  const gaps = values.map((value) => (value === null ? 1 : 0));
  const edges = [...gaps.keys()].filter(
    (at) => gaps[at] !== gaps[at - 1] || at === gaps.length - 1,
  );
  const shading = {
    width: 0,
    shape: "hv",
    yaxis: "y2",
    fill: "tozeroy",
    wash: 0.15,
    hoverinfo: "skip",
  };
  return chart({
    label: `Readings of ${name}`,
    traces: [
      line("Readings", x, values, "accent", { width: 1.4 }),
      gaps.includes(1) &&
        line(
          "Gaps",
          edges.map((at) => x[at]),
          edges.map((at) => gaps[at]),
          "red",
          shading,
        ),
    ],
    x: timeAxis(timezone),
    y: { title: withUnit(name, unit) },
    y2: { overlaying: "y", range: [0, 1], visible: false },
    height,
  });
}
