// The states of models and members, and the way to each one's page.

import { get } from "../../api.js";
import { withQuery } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { badge } from "../../ui/parts.js";
import { inScreenWords } from "../../ui/wording.js";

/** Worst first, each with its label and its tone. */
export const STATES = {
  untrained: ["Untrained", "error"],
  stale_feed: ["Stale feed", "error"],
  expired: ["Expired", "warning"],
  degraded: ["Degraded", "warning"],
  ok: ["OK", "good"],
};

export const stateBadge = ({ state }) => badge(...STATES[state]);

export const memberAddress = (fleet, name) => withQuery(`#/fleets/${fleet}/member`, { name });

/** The row of one model, or with `fleet`, of one member. A total has none. */
export async function stateOf(name, fleet) {
  const { items } = await get("status", { name, fleet, kind: fleet ? null : "model" });
  return items[0];
}

/** The unit of a fleet's members, unless they differ. It looks at the first thousand. */
export async function unitOfFleet({ name }) {
  const { items } = await get("status", { fleet: name, limit: 1000 });
  const units = new Set(items.map(({ unit }) => unit));
  return units.size === 1 ? items[0].unit : null;
}

/** Nothing where all is well. */
export function stateNotice(row) {
  if (!row || row.state === "ok") return null;
  const [label, tone] = STATES[row.state];
  return h(`p.notice.${tone}`, h("strong", `${label}. `), inScreenWords(row.cause));
}
