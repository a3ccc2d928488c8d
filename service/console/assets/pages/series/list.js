// Every series.

import { all } from "../../api.js";
import { h } from "../../ui/dom.js";
import { card, link, page } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { duration, wallClock } from "../../ui/time.js";
import { dropZone } from "../import/drop.js";

const MOST_NAMES = 4;

const COLUMNS = [
  ["Series", ({ name }) => h("a", { href: `#/series/${name}` }, name)],
  ["Columns", columnNames],
  ["Step", (series) => duration(series.frequency)],
  ["Time zone", (series) => series.timezone],
  ["From", (series) => wallClock(series.start)],
  ["Until", (series) => wallClock(series.end)],
];

export default async function () {
  const series = await all("series");
  const actions = series.length > 0 && link("Import a file", "#/import", "primary");
  return page(
    { title: "Series", about: "Readings on a regular grid of time.", actions },
    series.length ? card({}, table(COLUMNS, series)) : dropZone(),
  );
}

function columnNames({ columns }) {
  const names = Object.keys(columns);
  const more = names.length > MOST_NAMES && ` and ${names.length - MOST_NAMES} more`;
  return h("p", names.slice(0, MOST_NAMES).join(", "), more);
}
