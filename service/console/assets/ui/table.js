// Tables. A column is `[header, row => content]`, with a format as third entry if it is numeric.

import { get } from "../api.js";
import { fill, h } from "./dom.js";
import { number, numbersLike } from "./format.js";
import { button } from "./parts.js";

const ROWS_AT_ONCE = 200;

export function table(columns, rows) {
  const kept = columns.filter(Boolean);
  const formats = kept.map(([, pick, format]) =>
    format === numbersLike ? numbersLike(rows.map(pick)) : format,
  );
  const cell = (row, [, pick], format) =>
    format ? h("td.number", format(pick(row))) : h("td", pick(row) ?? "–");
  const line = (row) =>
    h(
      "tr",
      kept.map((column, at) => cell(row, column, formats[at])),
    );
  const head = kept.map(([header, , format]) =>
    h(format ? "th.number" : "th", { scope: "col" }, header),
  );
  const body = h("tbody");
  const more = h("div.more");
  const showMore = () => {
    body.append(...rows.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE).map(line));
    const left = rows.length - body.rows.length;
    fill(more, left > 0 && button(`Show more (${number(left)} left)`, showMore));
  };
  showMore();
  return h("div.table", h("table", h("thead", h("tr", head)), body), more);
}

/** A table of arrays of one length, as the API gives them: `[header, values, format]`. */
export function arrayTable(columns) {
  const kept = columns.filter(Boolean);
  const picked = kept.map(([header, values, format]) => [header, (at) => values[at], format]);
  const element = table(picked, [...kept[0][1].keys()]);
  element.classList.add("long");
  return element;
}

/** A list that the API gives newest first, with a button for each older page. */
export function pagedTable(columns, first, path, query) {
  const element = h("div.stack");
  const show = (rows, cursor) => {
    const older = async () => {
      const next = await get(path, { ...query, cursor });
      show([...rows, ...next.items], next.next);
    };
    fill(element, table(columns, rows), cursor && button("Show older", older));
  };
  show(first.items, first.next);
  return element;
}
