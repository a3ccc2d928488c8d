// Getting weather into a series: fetched once or by the clock, or uploaded as runs.

import { get, post } from "../../api.js";
import { h } from "../../ui/dom.js";
import { checkbox, input, numeric } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { nonEmpty } from "../../ui/format.js";
import { card, folded, link } from "../../ui/parts.js";
import { fileButton } from "../import/drop.js";
import { jobForm } from "../jobs/progress.js";
import { schedulesView } from "../schedules/view.js";
import { runsCard } from "./removing.js";

const LABELS = {
  temperature_2m: "Temperature",
  dew_point_2m: "Dew point",
  shortwave_radiation: "Irradiance",
  cloud_cover: "Cloud cover",
  wind_speed_10m: "Wind at 10 m",
  wind_speed_100m: "Wind at 100 m",
};

export async function weatherView(series) {
  const [{ enabled, variables }, runs] = await Promise.all([get("weather"), runsCard(series)]);
  const upload = card(
    { title: "Upload weather forecasts", actions: fileButton("Choose a file") },
    h(
      "p.muted",
      "Each forecast is kept as a run, with the time at which you had it, so that models learn " +
        "from the weather as it was known. You are asked for that time, unless the file has a " +
        "column issued_at.",
    ),
  );
  const obstacle = enabled ? placeCard(series) : turnedOffCard();
  if (obstacle) return [obstacle, upload, runs];

  const scheduled = { content: optionFields(series, variables), read: optionsFrom };
  const fetchForm = jobForm({
    content: [
      fields(
        input("start", "Also fill the past from", {
          type: "date",
          hint: "With the forecasts of then, for a new model to train on.",
        }),
      ),
      optionFields(series, variables),
    ],
    submit: "Fetch the weather",
    start: (values) => post(`series/${series.name}/weather`, optionsFrom(values)),
  });
  const about = `From Open-Meteo, for ${series.latitude}, ${series.longitude}. Its data are under CC BY 4.0.`;
  return [
    card({ title: "Fetch the weather", about }, fetchForm),
    await schedulesView("series", series, series.timezone, scheduled),
    upload,
    runs,
  ];
}

const turnedOffCard = () =>
  card(
    { title: "Fetching weather is turned off" },
    h(
      "p",
      "Wattcast can fetch forecasts from Open-Meteo, but it sends nothing to another host until " +
        "the person who runs it allows that. To turn it on, they set ",
      h("code", "WATTCAST_WEATHER_URL"),
      " for the service and its workers, and restart them. The manual's page on weather has the " +
        "hosts and their terms of use.",
    ),
  );

function placeCard({ name, latitude, longitude }) {
  if (latitude != null && longitude != null) return null;
  const actions = link("Enter its place", `#/series/${name}/settings`, "primary");
  const about = "That needs the latitude and longitude of this series.";
  return card({ title: "Fetch the weather", about, actions });
}

/** The variables that the series has already are preset; without any, the usual ones. */
function optionFields({ columns }, usual) {
  const own = usual.filter((name) => Object.hasOwn(columns, name));
  const box = (name) =>
    checkbox(["wanted", name], LABELS[name] ?? name, {
      checked: !own.length || own.includes(name),
      hint: name,
    });
  const parse = (text) => nonEmpty(text, /[\s,;]/);
  return folded(
    "Variables and days ahead",
    fields(usual.map(box)),
    fields(
      input("others", "Other hourly variables", { parse, placeholder: "rain, snow_depth" }),
      numeric("days", "Days ahead", { min: 1, max: 16, step: 1, placeholder: "7" }),
    ),
  );
}

const optionsFrom = ({ wanted, others = [], ...rest }) => ({
  variables: [...new Set([...Object.keys(wanted).filter((name) => wanted[name]), ...others])],
  ...rest,
});
