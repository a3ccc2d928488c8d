// Every sizing and replay, newest first.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { number, percent } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { card, empty, link, page } from "../../ui/parts.js";
import { moment } from "../../ui/time.js";

export const OPTIMISERS = { mpa: "Marine Predators search", lp: "linear programme" };

export const siteOf = ({ request: { load } }) =>
  load.series ?? (load.forecast ? "a forecast" : "a backtest");

export const titleOf = (sizing) => sizing.name ?? `Sizing of ${siteOf(sizing)}`;

const COLUMNS = [
  ["Name", (sizing) => h("a", { href: `#/sizings/${sizing.id}` }, titleOf(sizing))],
  ["Made", (sizing) => moment(sizing.created_at)],
  ["Site", siteOf],
  ["Supply", (sizing) => (sizing.request.grid ? "On the grid" : "Off the grid")],
  ["PV (kW)", (sizing) => sizing.pv_kw, number],
  ["Wind (kW)", (sizing) => sizing.wind_kw || null, number],
  ["Generator (kW)", (sizing) => sizing.generator_kw || null, number],
  ["Battery (kWh)", (sizing) => sizing.battery_kwh, number],
  ["Cost", (sizing) => sizing.total_cost, number],
  ["Unserved", (sizing) => sizing.unserved_fraction, percent],
];

const REPLAY_COLUMNS = [
  ["Made", (replay) => h("a", { href: `#/replays/${replay.id}` }, moment(replay.created_at))],
  ["Site", siteOf],
  ["Load following", (replay) => replay.load_following.running_cost, number],
  ["Planned", (replay) => replay.planned?.running_cost, number],
  ["Perfect foresight", (replay) => replay.perfect_foresight.running_cost, number],
];

export default async function () {
  const [first, replays] = await Promise.all([get("sizings"), get("replays")]);
  return page(
    {
      title: "Sizings",
      about: "The cheapest PV, wind, generator and battery for a site.",
      actions: link("New sizing", "#/new-sizing", "primary"),
    },
    first.items.length
      ? card({}, listing(COLUMNS, first, { path: "sizings" }))
      : empty(
          "No sizings yet",
          "A sizing takes a site's load and its PV yield or irradiance, best for a whole year.",
        ),
    replays.items.length > 0 &&
      card(
        { title: "Replays", about: "What a plant cost to run under each controller." },
        listing(REPLAY_COLUMNS, replays, { path: "replays" }),
      ),
  );
}
