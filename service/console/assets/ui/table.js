// Tables. A column is `[header, row => content]`, with a format as third entry if it is numeric.

import { fill, h } from "./dom.js";
import { number, numbersLike } from "./format.js";
import { button } from "./parts.js";

const ROWS_AT_ONCE = 200;

/**
 * With `order`, its `sortable` headers are buttons that call `choose(header, descending)`.
 * Its `by` and `descending` say how the rows are sorted now.
 */
export function table(columns, rows, order) {
  const kept = columns.filter(Boolean);
  const formats = kept.map(([, pick, format]) =>
    format === numbersLike ? numbersLike(rows.map(pick)) : format,
  );
  const cell = (row, [header, pick], format) => {
    const element = format ? h("td.number", format(pick(row))) : h("td", pick(row) ?? "–");
    element.dataset.header = header;
    return element;
  };
  const line = (row) =>
    h(
      "tr",
      kept.map((column, at) => cell(row, column, formats[at])),
    );
  const head = kept.map(([header, , format]) => headerCell(header, format, order));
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

function headerCell(header, isNumeric, order) {
  const tag = isNumeric ? "th.number" : "th";
  if (!order?.sortable.includes(header)) return h(tag, { scope: "col" }, header);
  const isChosen = order.by === header;
  const ariaSort = isChosen ? (order.descending ? "descending" : "ascending") : null;
  const onclick = () => order.choose(header, isChosen && !order.descending);
  return h(tag, { scope: "col", ariaSort }, h("button", { type: "button", onclick }, header));
}

/** On a narrow screen, each of the table's rows becomes a block of labelled values. */
export function stacking(element) {
  element.classList.add("stacking");
  return element;
}

/** Puts another table in an element. A header or a link that had the keyboard keeps it. */
export function replaceTable(element, ...content) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  fill(element, content);
  const isSame = (one) => one.textContent === focused.textContent;
  if (focused)
    [...element.querySelectorAll("a, button")].find(isSame)?.focus({ preventScroll: true });
}

/** A table of arrays of one length, as the API gives them: `[header, values, format]`. */
export function arrayTable(columns) {
  const kept = columns.filter(Boolean);
  const picked = kept.map(([header, values, format]) => [header, (at) => values[at], format]);
  const element = table(picked, [...kept[0][1].keys()]);
  element.classList.add("long");
  return element;
}
