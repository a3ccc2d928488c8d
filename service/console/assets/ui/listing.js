// Lists that can be searched and sorted. A column sorts by its fourth entry, or else by its cells.

import { get } from "../api.js";
import { h } from "./dom.js";
import { searchBox } from "./fields.js";
import { number } from "./format.js";
import { button, failure } from "./parts.js";
import { replaceTable, table } from "./table.js";

const { compare } = new Intl.Collator("en", { numeric: true });

/**
 * `first` is a page of the API's list at `path`, or `{items}` for rows that are all at hand. With
 * `isNamed`, a list of several pages is searched by the service, which looks at names.
 */
export function listing(columns, first, { path, query, isNamed = false } = {}) {
  const kept = columns.filter(Boolean);
  const place = h("div.stack");
  const order = { sortable: kept.map(([header]) => header).filter(Boolean) };
  const cellsOf = remembered((row) => kept.map((column) => plain(column, row)));
  const asksService = isNamed && Boolean(first.next);
  let [{ items, next }, text] = [first, ""];

  const load = async (cursor) => {
    const asked = text;
    const page = await get(path, { ...query, cursor, search: asksService ? text : null });
    if (asksService && asked !== text) return;
    [items, next] = [cursor ? [...items, ...page.items] : page.items, page.next];
    show();
  };
  const show = () => {
    const wanted = text.toLowerCase();
    const matches = (row) => cellsOf(row).some((cell) => cell.text.toLowerCase().includes(wanted));
    const rows = wanted ? items.filter(matches) : [...items];
    const at = kept.findIndex(([header]) => header === order.by);
    if (at >= 0) rows.sort((a, b) => inOrder(cellsOf(a)[at].key, cellsOf(b)[at].key, order));
    const isPartial = next && (at >= 0 || (wanted && !asksService));
    replaceTable(
      place,
      rows.length ? table(kept, rows, order) : h("p.muted", "Nothing matches."),
      next &&
        h(
          "div.actions",
          button("Load more", () => load(next)),
          isPartial && h("p.muted", `Only the ${number(items.length)} loaded rows are looked at.`),
        ),
    );
  };
  order.choose = (by, descending) => show(Object.assign(order, { by, descending }));
  const search = searchBox((typed) => {
    text = typed;
    if (asksService) load().catch((error) => replaceTable(place, failure(error)));
    else show();
  });
  show();
  return h("div.stack.listing", items.length > 1 && h("div.controls", search), place);
}

function remembered(compute) {
  const known = new WeakMap();
  return (row) => known.get(row) ?? known.set(row, compute(row)).get(row);
}

/** A column without a header holds buttons, whose words say nothing of their row. */
function plain([header, pick, , sortKey], row) {
  const cell = header ? pick(row) : null;
  const value = cell instanceof Object ? h("div", cell).textContent : cell;
  return { text: String(value ?? ""), key: sortKey ? sortKey(row) : value };
}

/** Empty cells come last in either direction. */
function inOrder(a, b, { descending }) {
  if (a == null || b == null) return (a == null) - (b == null);
  return (descending ? -1 : 1) * (typeof a === "number" ? a - b : compare(a, b));
}
