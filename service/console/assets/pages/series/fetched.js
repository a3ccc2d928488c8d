// What one fetch of weather stored.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { number } from "../../ui/format.js";
import { anchor, card, facts, link, page, warnings } from "../../ui/parts.js";
import { period, wallClock } from "../../ui/time.js";
import { addressOf, columnOf } from "./columns.js";

export default async function (_, id) {
  const fetched = await get(`weather/${id}`);
  const series = await get(`series/${fetched.series}`);
  const column = (name) => h("div", anchor(name, addressOf(columnOf(series, name), "readings")));
  return page(
    {
      title: `Weather for ${series.name}`,
      above: [series.name, `#/series/${series.name}/weather`],
      about: ["Weather data by Open-Meteo.com", `Times are in ${series.timezone}`],
      actions: link("New model", `#/new-model?series=${series.name}`, "primary"),
    },
    warnings(fetched.notices),
    card(
      {},
      facts([
        ["Runs stored", number(fetched.runs)],
        ["Newest issued", wallClock(fetched.issued_at)],
        ["They cover", period(fetched)],
        ["Columns", fetched.columns.map(column)],
      ]),
    ),
  );
}
