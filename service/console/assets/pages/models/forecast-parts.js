// What the forecast of a model and that of a fleet's member both show beside their chart.

import { h } from "../../ui/dom.js";
import { number, numbersLike, percent, withUnit } from "../../ui/format.js";
import { anchor, card } from "../../ui/parts.js";
import { arrayTable, stacking, table } from "../../ui/table.js";
import { moment, nearDay, secondsBetween, stepSeconds, wallClock } from "../../ui/time.js";
import { stateNotice } from "../status/states.js";
import { levelsOf } from "./forecast-chart.js";

const SAME_MOMENT_SECONDS = 120;

/** A card's title and the line under it, with every time on the series' clock. */
export function forecastHeading({ origin, as_of: asOf, created_at: made, version, timezone }) {
  const isLookBack = secondsBetween(asOf, made) > SAME_MOMENT_SECONDS;
  const issued = `Issued ${isLookBack ? "as of " : ""}${moment(asOf, timezone)}`;
  return {
    title: `From ${nearDay(wallClock(origin), timezone)}`,
    about: `${issued}${version ? ` by version ${version}` : ""} · Times are in ${timezone}`,
  };
}

/** What is wrong with a current forecast. `path` is its model's or its fleet's. */
export function troubles(state, forecast, frequency, path) {
  const expiry = expiryNotice(forecast, frequency, path);
  return [!(expiry && state?.state === "expired") && stateNotice(state), expiry];
}

/** For a forecast that was asked for in place of the current one. */
export function asideNotice({ id }, path) {
  return h(
    "p.notice.plain",
    id ? "You chose this stored forecast. " : "This is a what-if. It is not stored. ",
    anchor("Go to the current forecast", `#/${path}/forecast`),
  );
}

function expiryNotice({ timestamps }, frequency, path) {
  if (secondsBetween(timestamps.at(-1), Date.now()) < stepSeconds(frequency)) return null;
  return h(
    "p.notice.warning",
    `This forecast has expired: its last step was ${wallClock(timestamps.at(-1))}. `,
    "Add newer readings and forecast again, or let a ",
    anchor("schedule", `#/${path}/schedules`),
    " keep it current.",
  );
}

export function extremes({ point, timestamps }, unit) {
  const picks = { "Highest step": Math.max, "Lowest step": Math.min };
  return Object.entries(picks).map(([label, pick]) => {
    const value = pick(...point);
    return { label, value: number(value), unit, note: wallClock(timestamps[point.indexOf(value)]) };
  });
}

export function valuesTable({ timestamps, point, mean, quantiles }, unit, timezone) {
  const format = numbersLike(point);
  return [
    arrayTable([
      [`Time (${timezone})`, timestamps.map(wallClock)],
      [withUnit("Forecast", unit), point, format],
      ["Mean", mean, format],
      ...levelsOf(quantiles).map((level) => [`Quantile ${level}`, quantiles[level], format]),
    ]),
    h("p.hint", "The forecast is near the median. Add up the mean, because medians do not add up."),
  ];
}

/** How the earlier forecasts in a chart did. `addressOf` gives a forecast's own page, if any. */
export function earlierCard({ earlier, readings, unit, timezone }, addressOf) {
  if (!earlier.length || !readings) return null;
  const measured = new Map(
    readings.timestamps.map((time, at) => [Date.parse(time), readings.values[at]]),
  );
  const from = (one) => nearDay(wallClock(one.origin), timezone);
  const columns = [
    ["From", (one) => (addressOf ? anchor(from(one), addressOf(one)) : from(one))],
    earlier[0].as_of && ["Issued", (one) => moment(one.as_of, timezone)],
    ["Readings", (one) => `${number(one.count)} of ${number(one.point.length)}`, String],
    [withUnit("MAE", unit), (one) => one.mae, numbersLike],
    ["In band", (one) => one.coverage, percent],
  ];
  const rows = earlier.map((one) => ({ ...one, ...scored(one, measured) })).reverse();
  return card({ title: "Earlier forecasts against the readings" }, stacking(table(columns, rows)));
}

function scored({ timestamps, point, quantiles }, measured) {
  const actual = timestamps.map((time) => measured.get(Date.parse(time)));
  const steps = [...actual.keys()].filter((at) => actual[at] != null);
  if (!steps.length) return { count: 0 };
  const average = (of) => steps.reduce((sum, at) => sum + of(at), 0) / steps.length;
  const edges = levelsOf(quantiles).map((level) => quantiles[level]);
  const isWithin = (at) => edges[0][at] <= actual[at] && actual[at] <= edges.at(-1)[at];
  return {
    count: steps.length,
    mae: average((at) => Math.abs(point[at] - actual[at])),
    coverage: edges.length > 1 ? average(isWithin) : null,
  };
}
