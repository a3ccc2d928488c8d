// Every model.

import { get } from "../../api.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, empty, link, page } from "../../ui/parts.js";
import { reachOf } from "./timing.js";

const COLUMNS = [
  ["Model", ({ name }) => anchor(name, `#/models/${name}`)],
  ["Series", (model) => model.series],
  ["Column", (model) => (model.in_use ?? model).target],
  ["Method", (model) => (model.in_use ?? model).method],
  ["Forecasts", (model) => reachOf(model.in_use ?? model)],
  ["Version", (model) => String(model.active_version ?? "Not trained")],
];

export default async function () {
  const source = { path: "models", query: { limit: 200 }, isNamed: true };
  const first = await get(source.path, source.query);
  return page(
    {
      title: "Models",
      about: "What to forecast, and how.",
      actions: link("New model", "#/new-model", "primary"),
    },
    first.items.length
      ? card({}, listing(COLUMNS, first, source))
      : empty("No models yet", "A model forecasts one column of a series. The defaults suit most."),
  );
}
