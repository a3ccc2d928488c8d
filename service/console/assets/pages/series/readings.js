// A column's readings with their gaps, and what is amiss in each column.

import { downloadCsv, get } from "../../api.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { timeInput } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { withUnit } from "../../ui/format.js";
import { button, card, folded, slot } from "../../ui/parts.js";
import { DAY_SECONDS, moment, secondsBetween, stepSeconds } from "../../ui/time.js";
import { windowControls } from "../../ui/window.js";
import { byColumn, columnReadings } from "./columns.js";
import { qualityCards } from "./quality.js";
import { deleteReadingsButton } from "./removing.js";

const MOST_STEPS = 110_000;
const LEAST_STEPS = 20;

export const readingsView = (series, query) =>
  byColumn(series, "readings", query, (column) => readingsOf(column, query.at));

function readingsOf(column, at) {
  const { series } = column;
  const path = `series/${series.name}/observations`;
  const view = slot();
  let range, asOf, shown;
  const show = (next = range) => {
    range = next;
    shown = { ...range, columns: column.name, as_of: asOf };
    view.show(async () => {
      if (asOf) return knownThenChart(column, range, asOf);
      const { timestamps, values } = await get(path, shown);
      if (!timestamps.length) return h("p.muted", "This column has no readings in these days.");
      return readingsChart(timestamps, values[column.name], column, series.timezone);
    });
  };
  const actions = [
    windowControls(column, lengthsFor(column), show, { fromEnd: true, at }),
    button("Download CSV", () => downloadCsv(path, `${series.name}.csv`, shown)),
    deleteReadingsButton(column),
  ];
  const then = timeInput("as_of", "As known at", series.timezone, {
    hint: "The readings that had ended by then, and after them the newest run.",
    onchange: ({ target }) => {
      asOf = target.value || null;
      show();
    },
  });
  return [
    card(
      { title: column.name, actions },
      view,
      folded("What was known at an earlier time", fields(then)),
    ),
    slot(() => qualityCards(series, column)),
  ];
}

/** A column as it was known at a time, beside what is stored now where that differs. */
export async function knownThenChart({ series, name, unit }, range, asOf, height = 340) {
  const read = (query) => columnReadings(series.name, name, { ...range, ...query });
  const [then, now] = await Promise.all([read({ as_of: asOf }), read()]);
  const [known, stored] = [then.values, now.values];
  const x = clockOf(now.timestamps);
  if (!x.length) return h("p.muted", "This column has no values in these days.");
  // A time that was typed has no offset, and is on the series' clock already.
  const time = asOf.length > 19 ? moment(asOf, series.timezone) : asOf.replace("T", " ");
  return chart({
    label: `${name} as it was known`,
    traces: [
      stored.some((value, at) => value !== known[at]) &&
        line("Known now", x, stored, "ink", { width: 1.2 }),
      line("Known then", x, known, "violet"),
    ],
    mark: x[0] < time && time < x.at(-1) && { x: time, text: time.slice(11) },
    x: timeAxis(series.timezone),
    y: { title: withUnit(name, unit) },
    height,
  });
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
