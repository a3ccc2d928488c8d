// The status board. The service filters, sorts and pages it, so its size does not matter here.

import { get } from "../../api.js";
import { poll, visit, withQuery } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { searchBox, select } from "../../ui/fields.js";
import { number } from "../../ui/format.js";
import { anchor, button, card, failure } from "../../ui/parts.js";
import { replaceTable, stacking, table } from "../../ui/table.js";
import { wallClock, withClocks } from "../../ui/time.js";
import { memberAddress, stateBadge, STATES } from "./states.js";

export const RENEW_MS = 60_000; // for a screen that is left open
const PENDING_MS = 2000;
const ROWS = 50;
const SORTS = {
  Name: "name",
  State: "state",
  "Last reading": "last_reading",
  "Forecast until": "forecast_end",
  "Live MAE": "live_mae",
  "Error ratio": "error_ratio",
};

/**
 * The filters of `query` are kept in the address, after `address`. The board shows one `fleet`, or
 * offers a choice among the names in `fleets`.
 */
export async function statusBoard(address, query, { fleet, fleets = [] }) {
  const { state, search, sort, from } = query;
  const filters = { state, search, sort, from, fleet: fleet ? null : query.fleet };
  const [rows, refusal, signal] = [h("div.stack"), h("div.slot"), visit()];
  let latest, shown, due;

  const load = async () => {
    const { from: cursor, ...rest } = filters;
    const mine = (latest = Symbol());
    const answer = await get("status", {
      ...rest,
      fleet: fleet ?? rest.fleet,
      cursor,
      limit: ROWS,
    });
    if (mine !== latest) return;
    if (cursor && !answer.items.length) return change({}); // the rows have become fewer
    due = Date.now() + (answer.pending ? 0 : RENEW_MS);
    fill(refusal);
    counts.show(answer.counts, filters.state);
    if (shown !== (shown = JSON.stringify([filters, answer]))) showRows(answer);
  };
  const change = async (changes) => {
    if (signal.aborted) return;
    Object.assign(filters, { from: null }, changes);
    history.replaceState(null, "", withQuery(address, filters));
    rows.ariaBusy = "true";
    await load().catch((error) => fill(refusal, failure(error)));
    rows.ariaBusy = "false";
  };
  const showRows = (answer) =>
    replaceTable(
      rows,
      answer.items.length
        ? stacking(table(columnsFor(fleet), answer.items, orderOf(filters.sort, change)))
        : h("p.muted", "Nothing matches."),
      pager(answer, Number(filters.from ?? 0), change),
    );
  const counts = countButtons((chosen) =>
    change({ state: chosen === filters.state ? null : chosen }),
  );
  const choices = [[null, "All models and fleets"], ...fleets];
  const controls = h(
    "div.controls",
    searchBox((text) => change({ search: text || null }), { value: search }),
    fleets.length > 0 &&
      select("fleet", null, choices, {
        value: filters.fleet,
        ariaLabel: "Fleet",
        onchange: ({ target }) => change({ fleet: fleets[target.selectedIndex - 1] }),
      }),
  );

  await load();
  // A board that cannot be renewed says so, or its old rows would pass for the present.
  const renew = async () => {
    if (Date.now() >= due) await load().catch((error) => fill(refusal, failure(error)));
  };
  poll(renew, PENDING_MS).catch(failure);
  return [refusal, counts.element, card({}, controls, rows)];
}

function countButtons(choose) {
  const buttons = Object.entries(STATES).map(([state, [label, tone]]) => {
    const count = h("span.value");
    const element = h(
      `button.figure.${tone}`,
      { type: "button", onclick: () => choose(state) },
      h("span.muted", label),
      " ",
      count,
    );
    return { state, count, element };
  });
  const show = (counts, chosen) => {
    for (const { state, count, element } of buttons) {
      fill(count, number(counts[state]));
      element.ariaPressed = String(state === chosen);
      element.classList.toggle("none", !counts[state]);
    }
  };
  const row = buttons.map(({ element }) => element);
  return { element: h("div.counts", { role: "group", ariaLabel: "States" }, row), show };
}

function orderOf(sort, change) {
  const [, minus, field] = (sort ?? "state").match(/(-?)(.*)/);
  return {
    sortable: Object.keys(SORTS),
    by: Object.keys(SORTS).find((header) => SORTS[header] === field),
    descending: Boolean(minus),
    choose: (header, descending) => change({ sort: `${descending ? "-" : ""}${SORTS[header]}` }),
  };
}

function columnsFor(fleet) {
  const nameOf = (row) => [
    anchor(row.name, row.fleet ? memberAddress(row.fleet, row.name) : `#/models/${row.name}`),
    under(row.fleet ? !fleet && `In ${row.fleet}` : `${row.column} of ${row.series}`),
  ];
  const stateOf = (row) =>
    h("p", stateBadge(row), row.state !== "ok" && under(withClocks(row.cause)));
  const errorOf = ({ live, unit }) =>
    live?.mae == null
      ? "–"
      : [`${number(live.mae)} ${unit ?? ""}`, under(`naive ${number(live.naive_mae)}`)];
  const ratioOf = ({ error_ratio: ratio, held_out: heldOut }) => [
    ratio == null ? "–" : `${ratio.toFixed(1)} ×`,
    heldOut && under(`held out ${number(heldOut.mae)}`),
  ];
  const asItIs = (content) => content;
  return [
    ["Name", nameOf],
    ["State", stateOf],
    ["Last reading", (row) => wallClock(row.last_reading?.timestamp)],
    ["Forecast until", (row) => wallClock(row.forecast?.end)],
    ["Live MAE", errorOf, asItIs],
    ["Error ratio", ratioOf, asItIs],
  ];
}

const under = (text) => text && h("span.under", text);

function pager({ items, total, next, pending }, from, change) {
  const range =
    items.length < total
      ? `${number(from + 1)} to ${number(from + items.length)} of ${number(total)}. `
      : "";
  const waiting = pending ? ` ${number(pending)} are still being checked.` : "";
  return h(
    "div.actions",
    from > 0 && button("Previous", () => change({ from: from > ROWS ? from - ROWS : null })),
    next && button("Next", () => change({ from: next })),
    items.length > 0 && h("p.hint", `${range}Times are on each series' clock.${waiting}`),
  );
}
