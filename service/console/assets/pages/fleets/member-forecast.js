// One member's or total's part of a fleet's forecast, with all that its chart draws around it.

import { get, unless } from "../../api.js";
import { endToEnd, rangeAround } from "../models/forecast-chart.js";
import { asForecast } from "./members.js";
import { exactly } from "./patterns.js";

const HORIZONS_BACK = 4;

/** `id` is the forecast's, or "current". Null if that forecast lacks the member. */
export async function memberSurroundings(fleet, name, id, lastReading) {
  const path = `fleets/${fleet.name}`;
  const found = await get(`${path}/forecasts/${encodeURIComponent(id)}`, {
    member: exactly(name),
  }).catch(unless("member_not_found"));
  if (!found) return null;
  const { table, ...run } = found;
  const forecast = { ...run, ...asForecast(table) };
  const range = rangeAround(forecast, fleet.frequency, HORIZONS_BACK, lastReading);
  const [{ table: history }, readings] = await Promise.all([
    get(`${path}/history`, { member: name, start: range.start, end: forecast.origin }),
    // A total of very many members and steps is drawn without its readings.
    get(`${path}/readings`, { member: name, ...range }).catch(unless("too_large")),
  ]);
  const byOrigin = Map.groupBy(history.origin.keys(), (at) => history.origin[at]);
  const issued = [...byOrigin.values()].map((rows) => asForecast(history, rows));
  const earlier = endToEnd(issued, forecast.origin);
  return {
    forecast,
    earlier,
    readings: readings && split(readings),
    name,
    unit: readings?.unit,
    timezone: fleet.timezone,
  };
}

/** A total that lacks some members' readings is too low, so those steps are drawn apart. */
function split({ timestamps, values, read, members }) {
  const where = (isWhole) =>
    values.map((value, at) => ((read[at] === members) === isWhole ? value : null));
  const partial = where(false);
  return {
    timestamps,
    values: where(true),
    partial: partial.some((value) => value != null) && partial,
  };
}

export async function hasForecast({ name }) {
  return (await get(`fleets/${name}/forecasts`, { limit: 1 })).items.length > 0;
}
