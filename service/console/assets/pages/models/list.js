// Every model.

import { all } from "../../api.js";
import { h } from "../../ui/dom.js";
import { counted } from "../../ui/format.js";
import { badge, card, empty, link, page } from "../../ui/parts.js";
import { table } from "../../ui/table.js";

const COLUMNS = [
  ["Model", ({ name }) => h("a", { href: `#/models/${name}` }, name)],
  ["Series", (model) => model.series],
  ["Column", (model) => model.target],
  ["Method", (model) => model.method],
  ["Horizon", (model) => counted(model.horizon, "step")],
  [
    "State",
    ({ active_version: active }) =>
      active ? badge(`Version ${active}`, "good") : badge("Not trained"),
  ],
];

export default async function () {
  const models = await all("models");
  return page(
    {
      title: "Models",
      about: "What to forecast, and how.",
      actions: link("New model", "#/new-model", "primary"),
    },
    models.length
      ? card({}, table(COLUMNS, models))
      : empty("No models yet", "A model forecasts one column of a series. The defaults suit most."),
  );
}
