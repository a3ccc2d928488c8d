// The states of models and members, and the way to each one's page.

import { get } from "../../api.js";
import { withQuery } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { badge } from "../../ui/parts.js";
import { withClocks } from "../../ui/time.js";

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

/** Nothing where all is well. */
export function stateNotice(row) {
  if (!row || row.state === "ok") return null;
  const [label, tone] = STATES[row.state];
  return h(`p.notice.${tone}`, h("strong", `${label}. `), withClocks(row.cause));
}
