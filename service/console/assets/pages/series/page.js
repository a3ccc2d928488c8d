// One series, in its views.

import { get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { link, page, slot, tabs } from "../../ui/parts.js";
import { duration, period } from "../../ui/time.js";
import { looksLikeFleet } from "../fleets/patterns.js";
import { dropZone, fileButton } from "../import/drop.js";
import { analysisView } from "./analysis.js";
import { columnsOf } from "./columns.js";
import { readingsView } from "./readings.js";
import { settingsView } from "./settings.js";
import { weatherView } from "./weather.js";

const LABELS = {
  readings: "Readings",
  analysis: "Analysis",
  weather: "Weather",
  settings: "Units and place",
};
const VIEWS = {
  readings: readingsView,
  analysis: analysisView,
  weather: weatherView,
  settings: settingsView,
};

export default async function (query, name, tab) {
  const series = await get(`series/${name}`);
  const view = Object.hasOwn(VIEWS, tab) ? tab : "readings";
  const about = [
    `Steps of ${duration(series.frequency)}`,
    series.timezone,
    series.start && period(series),
  ];
  const actions = [
    deleteButton(name, "Its readings go with it.", () =>
      remove(`series/${name}`).then(() => go("#/series")),
    ),
    series.start && [
      fileButton("Add readings"),
      looksLikeFleet(columnsOf([series])) &&
        link("Forecast as a fleet", `#/new-fleet?series=${name}`),
      link("Size PV and battery", `#/new-sizing?series=${name}`),
      link("Forecast", `#/new-model?series=${name}`, "primary"),
    ],
  ];
  return page(
    { title: name, above: ["Series", "#/series"], about, actions },
    tabs(`#/series/${name}/`, LABELS, view),
    series.start || ["weather", "settings"].includes(view)
      ? slot(() => VIEWS[view](series, query))
      : dropZone(),
  );
}
