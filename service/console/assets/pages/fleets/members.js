// Reading a fleet's members and its long tables.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { counted, number } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { anchor, card } from "../../ui/parts.js";
import { memberAddress } from "../status/states.js";

/** One that the last run did not leave out, if the first few have one. */
export async function someMember(fleet) {
  const { items } = await get(`fleets/${fleet.name}/members`, { limit: 20 });
  const members = items.filter((one) => one.series);
  return members.find((one) => !one.error) ?? members[0];
}

/** Rows of one member's long table, in the shape of a model's forecast. */
export function asForecast(table, rows = [...table.timestamp.keys()]) {
  const taken = (column) => table[column] && rows.map((at) => table[column][at]);
  const levels = Object.keys(table).filter((column) => /^q\d/.test(column));
  return {
    origin: table.timestamp[rows[0]],
    timestamps: taken("timestamp"),
    actual: taken("actual"),
    point: taken("point"),
    mean: taken("mean"),
    quantiles: Object.fromEntries(levels.map((column) => [column.slice(1), taken(column)])),
  };
}

/** Those that a training, a forecast or a backtest left out. */
export function failuresCard({ fleet, failed, failures }) {
  if (!failed) return null;
  const columns = [
    ["Member", ({ member }) => anchor(member, memberAddress(fleet, member))],
    ["Cause", ({ detail }) => h("p", detail)],
  ];
  const about = failed > failures.length && `These are the first ${number(failures.length)}.`;
  return card(
    { title: `${counted(failed, "member")} left out`, about },
    listing(columns, { items: failures }),
  );
}
