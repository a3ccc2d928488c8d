// Every fleet.

import { all } from "../../api.js";
import { number } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, empty, link, page } from "../../ui/parts.js";
import { wallClock } from "../../ui/time.js";
import { fileButton } from "../import/drop.js";
import { reachOf } from "../models/timing.js";

const COLUMNS = [
  ["Fleet", ({ name }) => anchor(name, `#/fleets/${name}`)],
  ["Members", (fleet) => fleet.member_count, number],
  ["Totals", (fleet) => Object.keys(fleet.totals).length, number],
  ["Method", (fleet) => fleet.method],
  ["Forecasts", (fleet) => reachOf(fleet, fleet.frequency)],
  [
    "Trained until",
    (fleet) => (fleet.trained_until ? wallClock(fleet.trained_until) : "Not trained"),
  ],
];

export default async function () {
  const items = await all("fleets");
  const advice =
    "Drop a file that has a column for each feeder, or a row for each feeder and time.";
  return page(
    {
      title: "Fleets",
      about: "Many columns, forecast under one definition.",
      actions: [fileButton("From a file"), link("New fleet", "#/new-fleet", "primary")],
    },
    items.length ? card({}, listing(COLUMNS, { items })) : empty("No fleets yet", advice),
  );
}
