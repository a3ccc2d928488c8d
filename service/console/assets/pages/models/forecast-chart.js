// A forecast and its bands, over the readings before it and any that have arrived since.

import { get } from "../../api.js";
import { band, chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { percent, withUnit } from "../../ui/format.js";
import { shifted, stepSeconds } from "../../ui/time.js";

const LEAST_STEPS_BACK = 36;

export async function forecastChart(forecast, series, { height, horizonsBack }) {
  const { target } = await get(`models/${forecast.model}/versions/${forecast.version}`);
  const stepsBack = Math.max(horizonsBack * forecast.point.length, LEAST_STEPS_BACK);
  const readings = await get(`series/${series.name}/observations`, {
    columns: target,
    start: shifted(forecast.origin, -stepsBack * stepSeconds(series.frequency)),
    end: shifted(forecast.timestamps.at(-1), 1),
  });
  const x = clockOf(forecast.timestamps);
  return chart({
    label: `Forecast of ${target} over its recent readings`,
    traces: [
      line("Readings", clockOf(readings.timestamps), Object.values(readings.values)[0], "ink", {
        width: 1.4,
      }),
      ...bandsOf(x, forecast.quantiles),
      line("Forecast", x, forecast.point, "accent", { width: 2.4 }),
    ],
    x: timeAxis(series.timezone),
    y: { title: withUnit(target, forecast.unit) },
    height,
  });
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
