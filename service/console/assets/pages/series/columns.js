// Columns as forms need them: listed across series, and guessed from their names and units.

import { get, unless } from "../../api.js";
import { h } from "../../ui/dom.js";
import { freeName, input, select } from "../../ui/fields.js";
import { empty, link, slot } from "../../ui/parts.js";
import { DAY_SECONDS, secondsBetween, shifted, stepSeconds } from "../../ui/time.js";

const MOST_ON_OFFER = 200;
const SIGNS = {
  yield: /yield|per.?kwp|\/\s*kwp|ertrag/i,
  ghi: /ghi|irradia|radiation|strahlung|[wj]h?\s*\/\s*m/i,
  power: /pv|solar|photovolt/i,
  temperature: /temp|°[cf]/i,
  load: /load|demand|consum|usage|last\b|verbrauch|bezug|carga|beban/i,
};
// A meter's channel of energy from the grid: by name, by NEM12's suffix E1, or by OBIS code.
const DRAWN = /import|delivered|(^| )E\d( |$)|\b1\.(8|29)\.\d/i;

/** A column with its series. Names match without regard to case, as in the API. */
export function columnOf(series, wanted) {
  const names = Object.keys(series.columns);
  const name = names.find((one) => one.toLowerCase() === wanted.toLowerCase()) ?? wanted;
  const source = { series: series.name, column: name };
  return { ...series.columns[name], name, series, source, label: `${series.name} / ${name}` };
}

/** Every column that has readings. */
export function columnsOf(allSeries) {
  const of = (series) => Object.keys(series.columns).map((name) => columnOf(series, name));
  return allSeries.flatMap(of).filter((column) => column.start);
}

/** `{timestamps, values}` of one column. */
export async function columnReadings(series, column, query) {
  const table = await get(`series/${series}/observations`, { columns: column, ...query });
  return { timestamps: table.timestamps, values: Object.values(table.values)[0] };
}

/** The series for a form to offer: those named, and as many others as a list can show. */
export async function seriesOnOffer(...names) {
  const { items, next } = await get("series", { limit: MOST_ON_OFFER });
  const absent = new Set(names.filter((name) => name && !items.some((one) => one.name === name)));
  const read = (name) =>
    get(`series/${encodeURIComponent(name)}`).catch(unless("series_not_found"));
  const named = await Promise.all([...absent].map(read));
  const hint = next && `For a series past the first ${MOST_ON_OFFER}, start from its own page.`;
  return { series: [...named.filter(Boolean), ...items], hint };
}

/** `wanted` made a name that is free in the list at `path`. The list of fleets has no search. */
export async function unusedName(path, wanted) {
  const search = path === "fleets" ? null : freeName(wanted, []);
  const taken = (await get(path, { search, limit: 1000 })).items.map(({ name }) => name);
  return freeName(wanted, taken);
}

/** The first column that looks like a key of SIGNS. It only presets a form. */
export const likely = (kind, columns) =>
  columns.find((column) => kindOf(column) === kind) ??
  (kind === "load" ? columns.find(({ name }) => DRAWN.test(name)) : undefined);

export const kindOf = ({ name, unit }) =>
  Object.keys(SIGNS).find((kind) => SIGNS[kind].test(`${name} ${unit ?? ""}`));

/** A picker of a series' columns, and under it what `render` makes of the one that is picked. */
export function byColumn(series, view, query, render) {
  const columns = columnsOf([series]);
  const first =
    columns.find(({ name }) => name === query.column) ?? likely("load", columns) ?? columns[0];
  const place = slot(() => render(first));
  const onchange = ({ target }) => {
    const column = columns[target.selectedIndex];
    history.replaceState(null, "", addressOf(column, view));
    place.show(() => render(column));
  };
  const names = columns.map(({ name }) => name);
  const picker = select("column", null, names, {
    value: first.name,
    ariaLabel: "Column",
    onchange,
  });
  return [columns.length > 1 && h("div.controls", picker), place];
}

export const addressOf = ({ series, name }, view, query) =>
  `#/series/${series.name}/${view}?${new URLSearchParams({ column: name, ...query })}`;

export const noReadings = (advice) =>
  empty("No readings yet", advice, link("Import a file", "#/import", "primary"));

/** The day on which a test begins: by default it covers the last fifth, or four weeks of short steps. */
export function testStartField({ start, end, series }) {
  const most = stepSeconds(series.frequency) < DAY_SECONDS ? 28 * DAY_SECONDS : Infinity;
  const span = Math.min(secondsBetween(start, end) / 5, most);
  const value = shifted(`${end.slice(0, 10)}Z`, -span).slice(0, 10);
  return input("start", "Test from", { type: "date", value, required: true });
}
