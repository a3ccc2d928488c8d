// The first page: a way in for a newcomer, and afterwards the status board.

import { all, get } from "../../api.js";
import { poll } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { anchor, card, empty, failure, link, page, sideBySide, slot } from "../../ui/parts.js";
import { dropZone, fileButton } from "../import/drop.js";
import { currentForecast } from "../models/forecast.js";
import { forecastChart, surroundings } from "../models/forecast-chart.js";
import { reachOf } from "../models/timing.js";
import { RENEW_MS, statusBoard } from "./board.js";

const MOST_CHARTS = 4;
const STEPS = {
  "Import readings":
    "See how the file was read, and settle what it leaves open, before anything is stored.",
  Forecast:
    "Pick a column, or take every feeder of the file as a fleet. Wattcast says how far to trust it.",
  "Size PV and a battery": "From load and sunshine, find the cheapest plant that serves the site.",
};

export default async function (query) {
  const [series, models, fleets] = await Promise.all([
    get("series", { limit: 1 }),
    get("models", { limit: MOST_CHARTS }),
    all("fleets"),
  ]);
  if (!series.items.length) return welcome();
  const heading = {
    title: "Status",
    about: "Every model and feeder, worst first. Drop a file of many feeders here to make a fleet.",
    actions: [fileButton("Import a file"), link("New model", "#/new-model", "primary")],
  };
  if (!models.items.length && !fleets.length) {
    return page(
      heading,
      empty("Nothing is forecast yet", "Each model, and each member of a fleet, gets a row here."),
    );
  }
  // With more models than this, any choice among them would be arbitrary.
  const drawn = models.next ? [] : models.items.filter((model) => model.active_version);
  return page(
    heading,
    await statusBoard("#/", query, { fleets: fleets.map(({ name }) => name) }),
    sideBySide(drawn.map(forecastCard)),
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

function forecastCard(model) {
  const title = anchor(model.name, `#/models/${model.name}`);
  const load = async () => {
    const [series, forecast] = await Promise.all([
      get(`series/${model.series}`),
      currentForecast(model.name),
    ]);
    if (!forecast) return h("p.muted", "Trained, but it has issued no forecast yet.");
    return forecastChart(await surroundings(forecast, series, 2), 280);
  };
  const view = slot(load);
  poll(() => view.show(load), RENEW_MS).catch((error) => fill(view, failure(error)));
  return card({ title, about: `${model.target} of ${model.series} · ${reachOf(model)}` }, view);
}
