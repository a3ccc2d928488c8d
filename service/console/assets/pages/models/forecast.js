// A model's forecast as figures, chart and table.

import { downloadCsv, get, post } from "../../api.js";
import { go } from "../../navigation.js";
import { dialog } from "../../ui/dialog.js";
import { checkbox, input } from "../../ui/fields.js";
import { number, numbersLike, withUnit } from "../../ui/format.js";
import { button, card, empty, figures, warnings } from "../../ui/parts.js";
import { arrayTable } from "../../ui/table.js";
import { moment, wallClock } from "../../ui/time.js";
import { forecastChart, levelsOf } from "./forecast-chart.js";
import { errorFigure, skillFigure } from "./metrics.js";

export async function forecastView(model, series, { id }) {
  const path = `models/${model.name}`;
  const forecast = id
    ? await get(`forecasts/${encodeURIComponent(id)}`)
    : (await get(`${path}/forecasts`, { limit: 1 })).items[0];
  const issue = (request) =>
    post(`${path}/forecasts`, request).then(() => go(`#/${path}/forecast`));
  const actions = [
    button("Other origin…", () => void askForOrigin(series, issue)),
    button("Forecast now", issue, "primary"),
  ];
  if (!forecast) return empty("No forecast yet", "It starts after the last reading.", actions);

  const [chart, { validation }] = await Promise.all([
    forecastChart(forecast, series, { height: 360, horizonsBack: 4 }),
    get(`${path}/versions/${forecast.version}`),
  ]);
  const title = `From ${wallClock(forecast.origin)}`;
  const about = `Issued ${moment(forecast.created_at)} by version ${forecast.version}`;
  const download = () => downloadCsv(`forecasts/${forecast.id}`, `${model.name}-forecast.csv`);
  return [
    warnings(forecast.warnings),
    figures(
      extreme("Peak", Math.max, forecast),
      extreme("Lowest", Math.min, forecast),
      errorFigure(validation, forecast.unit, "Held-out error (MAE)"),
      skillFigure(validation),
    ),
    card({ title, about, actions }, chart),
    card(
      { title: "Values", actions: button("Download CSV", download) },
      valuesTable(forecast, series),
    ),
  ];
}

function extreme(label, pick, { point, timestamps, unit }) {
  const value = pick(...point);
  return { label, value: number(value), unit, note: wallClock(timestamps[point.indexOf(value)]) };
}

function valuesTable({ timestamps, point, quantiles, unit }, series) {
  const format = numbersLike(point);
  return arrayTable([
    [`Time (${series.timezone})`, timestamps.map(wallClock)],
    [withUnit("Forecast", unit), point, format],
    ...levelsOf(quantiles).map((level) => [`Quantile ${level}`, quantiles[level], format]),
  ]);
}

function askForOrigin(series, issue) {
  return dialog({
    title: "Forecast from another origin",
    content: [
      input("origin", `First step (${series.timezone})`, {
        type: "datetime-local",
        hint: "Only readings before it are used. Empty means after the last reading.",
      }),
      checkbox("fallback", "Answer even if a feed is late", {
        hint: "Earlier values stand in, and the forecast says so.",
      }),
    ],
    submit: "Forecast",
    action: issue,
  });
}
