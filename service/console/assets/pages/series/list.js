// Every series.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, link, page } from "../../ui/parts.js";
import { duration, stepSeconds, wallClock } from "../../ui/time.js";
import { dropZone } from "../import/drop.js";

const MOST_NAMES = 4;

const COLUMNS = [
  ["Series", ({ name }) => anchor(name, `#/series/${name}`)],
  ["Columns", columnNames],
  ["Step", (series) => duration(series.frequency), null, (one) => stepSeconds(one.frequency)],
  ["Time zone", (series) => series.timezone],
  ["From", (series) => wallClock(series.start)],
  ["Until", (series) => wallClock(series.end)],
];

export default async function () {
  const source = { path: "series", query: { limit: 200 }, isNamed: true };
  const first = await get(source.path, source.query);
  const actions = first.items.length > 0 && link("Import a file", "#/import", "primary");
  return page(
    { title: "Series", about: "Readings on a regular grid of time.", actions },
    first.items.length ? card({}, listing(COLUMNS, first, source)) : dropZone(),
  );
}

function columnNames({ columns }) {
  const names = Object.keys(columns);
  const more = names.length > MOST_NAMES && ` and ${names.length - MOST_NAMES} more`;
  return h("p", names.slice(0, MOST_NAMES).join(", "), more);
}
