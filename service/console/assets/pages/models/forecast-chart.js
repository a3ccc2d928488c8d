// A forecast and its bands, over the readings, and the earlier forecasts that those readings judge.

import { get } from "../../api.js";
import { band, chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { percent, withUnit } from "../../ui/format.js";
import { moment, secondsBetween, shifted, stepSeconds } from "../../ui/time.js";
import { columnReadings } from "../series/columns.js";

const LEAST_STEPS_BACK = 36;
const MOST_STEPS_SILENT = 3000;

/**
 * The times to draw: the forecast's own, and so many times as long before it. Where the meter has
 * fallen silent, they reach back to its `lastReading`.
 */
export function rangeAround({ origin, timestamps }, frequency, horizonsBack, lastReading) {
  const usual = Math.max(horizonsBack * timestamps.length, LEAST_STEPS_BACK);
  const silent = secondsBetween(lastReading?.timestamp ?? origin, origin) / stepSeconds(frequency);
  const stepsBack =
    silent > MOST_STEPS_SILENT ? usual : Math.max(usual, silent + timestamps.length);
  const start = shifted(origin, -stepsBack * stepSeconds(frequency));
  return { start, end: shifted(timestamps.at(-1), 1) };
}

/** What `forecastChart` draws around a model's forecast, and the version that made it. */
export async function surroundings(forecast, series, horizonsBack, lastReading) {
  const path = `models/${forecast.model}`;
  const range = rangeAround(forecast, series.frequency, horizonsBack, lastReading);
  const [version, issued] = await Promise.all([
    get(`${path}/versions/${forecast.version}`),
    get(`${path}/forecasts`, { start: range.start, end: forecast.origin, limit: 1000 }),
  ]);
  const isFair = ({ notices }) =>
    !notices.some(({ code }) => ["in_sample", "withdrawn"].includes(code));
  return {
    forecast,
    version,
    range,
    earlier: endToEnd(issued.items.filter(isFair), forecast.origin),
    readings: await columnReadings(series.name, version.target, range),
    name: version.target,
    unit: forecast.unit,
    timezone: series.timezone,
  };
}

/**
 * Of forecasts that overlap, those that follow on from each other up to `origin`, oldest first,
 * each with the number of its `steps` to draw. The last one for each step is the easiest to get
 * right, and would flatter the model. Of several with one origin, the first in the list counts.
 */
export function endToEnd(forecasts, origin) {
  const startOf = (one) => Date.parse(one.origin);
  const chosen = [];
  for (let until = Date.parse(origin); ; until = startOf(chosen[0])) {
    const lastBefore = (one) => one.timestamps.findLastIndex((time) => Date.parse(time) < until);
    const pieces = forecasts
      .filter((one) => startOf(one) < until)
      .map((one) => ({ ...one, steps: lastBefore(one) + 1 }));
    if (!pieces.length) return chosen;
    const endOf = (one) => Date.parse(one.timestamps[one.steps - 1]);
    chosen.unshift(pieces.sort((a, b) => endOf(b) - endOf(a) || startOf(a) - startOf(b))[0]);
  }
}

export function forecastChart({ forecast, earlier, readings, name, unit, timezone }, height) {
  const x = clockOf(forecast.timestamps);
  const issued = forecast.as_of && moment(forecast.as_of, timezone);
  const first = clockOf([readings?.timestamps[0] ?? earlier[0]?.origin ?? forecast.origin])[0];
  return chart({
    label: `Forecast of ${name} over its recent readings`,
    traces: [
      ...earlier.flatMap(earlierTraces),
      readings &&
        line("Readings", clockOf(readings.timestamps), readings.values, "ink", { width: 1.4 }),
      readings?.partial &&
        line(
          "Readings, with members missing",
          clockOf(readings.timestamps),
          readings.partial,
          "ink",
          {
            width: 1.2,
            dash: "dot",
          },
        ),
      ...bandsOf(x, forecast.quantiles),
      line("Forecast", x, forecast.point, "accent", { width: 2.4 }),
    ],
    mark: first < issued && issued < x[0] && { x: issued, text: `Issued ${issued.slice(11)}` },
    x: timeAxis(timezone),
    y: { title: withUnit(name, unit) },
    height,
  });
}

function earlierTraces({ timestamps, point, quantiles, steps }, index) {
  const [name, levels] = ["Earlier forecasts", levelsOf(quantiles)];
  const drawn = (values) => values.slice(0, steps);
  const x = clockOf(drawn(timestamps));
  const edges = [levels[0], levels.at(-1)].map((level) => drawn(quantiles[level] ?? []));
  const asOne = (trace) => ({ ...trace, legendgroup: name, showlegend: false });
  return [
    ...(levels.length > 1 ? band("Earlier band", x, ...edges, "sun").map(asOne) : []),
    line(name, x, drawn(point), "sun", { legendgroup: name, showlegend: index === 0 }),
  ];
}

export const levelsOf = (quantiles) => Object.keys(quantiles).sort((a, b) => a - b);

/** The outermost pair of quantiles, and the pair within it. */
export function bandsOf(x, quantiles) {
  const levels = levelsOf(quantiles);
  return levels.slice(0, Math.min(levels.length >> 1, 2)).map((low, at) => {
    const high = levels.at(-1 - at);
    return band(`${percent(high - low)} band`, x, quantiles[low], quantiles[high], "accent");
  });
}

export const isWithdrawn = ({ notices }) => notices.some(({ code }) => code === "withdrawn");
