// The first page: a way in for a newcomer, and afterwards the latest forecasts and jobs.

import { all, get } from "../api.js";
import { poll } from "../navigation.js";
import { fill, h } from "../ui/dom.js";
import { counted } from "../ui/format.js";
import { card, empty, failure, link, page, sideBySide, slot } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { dropZone } from "./import/drop.js";
import { JOB_COLUMNS } from "./jobs/list.js";
import { currentForecast } from "./models/forecast.js";
import { forecastChart, surroundings } from "./models/forecast-chart.js";

const MOST_CHARTS = 6;
const RENEW_MS = 60_000; // for a screen that is left open
const STEPS = {
  "Import readings":
    "See how the file was read, and settle what it leaves open, before anything is stored.",
  Forecast: "Pick a column. Wattcast chooses a method, and says how far to trust it.",
  "Size PV and a battery": "From load and sunshine, find the cheapest plant that serves the site.",
};

export default async function () {
  const [series, models, jobs] = await Promise.all([
    get("series", { limit: 1 }),
    all("models"),
    get("jobs", { limit: 6 }),
  ]);
  if (!series.items.length) return welcome();
  const trained = models.filter((model) => model.active_version);
  const actions = [
    link("Import a file", "#/import"),
    link("New sizing", "#/new-sizing"),
    link("New model", "#/new-model", "primary"),
  ];
  const others = trained.length - MOST_CHARTS;
  return page(
    { title: "Overview", about: "The latest forecasts and jobs.", actions },
    trained.length
      ? sideBySide(trained.slice(0, MOST_CHARTS).map(latestForecast))
      : empty("No forecasts yet", "Train a model, and its latest forecast appears here."),
    others > 0 && link(`See ${counted(others, "more model")}`, "#/models"),
    jobs.items.length > 0 && card({ title: "Recent jobs" }, table(JOB_COLUMNS, jobs.items)),
  );
}

function welcome() {
  const step = ([title, text]) => h("li.card", h("h2", title), h("p.muted", text));
  return page(
    { title: "Welcome to Wattcast", about: "Forecast load, PV and wind. Size PV and batteries." },
    dropZone(),
    h("ol.steps", Object.entries(STEPS).map(step)),
  );
}

function latestForecast(model) {
  const title = h("a", { href: `#/models/${model.name}` }, model.name);
  const latest = () => currentForecast(model.name);
  let shown;
  const load = async () => {
    const [series, forecast] = await Promise.all([get(`series/${model.series}`), latest()]);
    shown = forecast?.id;
    if (!forecast) return h("p.muted", "Trained, but it has issued no forecast yet.");
    return forecastChart(await surroundings(forecast, series, 2), 260);
  };
  const view = slot(load);
  const renew = async () => {
    if ((await latest())?.id !== shown) await view.show(load);
  };
  poll(renew, RENEW_MS).catch((error) => fill(view, failure(error)));
  return card({ title, about: `${model.target} of ${model.series}` }, view);
}
