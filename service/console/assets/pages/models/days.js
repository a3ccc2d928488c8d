// What the service reads from a forecast's sample paths: each day's energy and peak, and the paths.

import { downloadCsv, get, unless } from "../../api.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { numeric, select } from "../../ui/fields.js";
import { whenChanged } from "../../ui/form.js";
import { number, percent, withUnit } from "../../ui/format.js";
import { anchor, button, card, slot, warnings } from "../../ui/parts.js";
import { stacking, table } from "../../ui/table.js";
import { duration, nearDay } from "../../ui/time.js";
import { levelsOf } from "./forecast-chart.js";

const ENERGY_UNITS = ["Wh", "kWh", "MWh", "GWh"];
const PATHS_DRAWN = 20;

/** `unit` is the forecast's, or if it had none then, its column's now. */
export function daysCard(forecast, series, unit) {
  const own = ENERGY_UNITS.find((one) => new RegExp(`^${one}?$`, "i").test(unit));
  const controls = h(
    "div.controls",
    own && select("unit", "Energy in", ENERGY_UNITS, { value: own }),
    numeric("limit", withUnit("Limit", unit), { min: null, placeholder: "None" }),
  );
  const view = slot();
  whenChanged(controls, (chosen) => view.show(() => daysTable(forecast, series, chosen)));
  const about = "Read from sample paths, which err as the model did on held-out days.";
  return card(
    { title: own ? "Energy and peak of each day" : "Peak of each day", about, actions: controls },
    view,
    h(
      "p.hint",
      "A day's peak is usually above the forecast's highest step: it may come at any of several " +
        "steps, and whichever turns out highest counts.",
    ),
    !unit &&
      h(
        "p.hint",
        anchor("Give the column a unit", `#/series/${series.name}/settings`),
        " such as kW, to see its energy too.",
      ),
  );
}

async function daysTable(forecast, series, { unit, limit }) {
  const path = `forecasts/${forecast.id}`;
  const [peaks, energy] = await Promise.all([
    get(`${path}/peaks`, { limit }),
    unit && get(path, { frequency: "P1D", unit }).catch(unless("invalid_unit")),
  ]);
  const levels = levelsOf(forecast.quantiles);
  const bandName = `${percent(levels.at(-1) - levels[0])} band`;
  const range = (valueAt) => `${number(valueAt(levels[0]))} to ${number(valueAt(levels.at(-1)))}`;
  const steps = Map.groupBy(forecast.timestamps, (time) => time.slice(0, 10));
  const columns = [
    ["Day", (day) => nearDay(day.date, series.timezone)],
    ["Covers", (day) => duration(series.frequency, steps.get(day.date).length)],
    energy && [`Mean energy (${unit})`, (day) => energy.mean[day.at], number],
    energy && [bandName, (day) => range((level) => energy.quantiles[level][day.at]), String],
    [withUnit("Peak", peaks.unit), (day) => day.point, number],
    [bandName, (day) => range((level) => day.quantiles[level]), String],
    ["Likeliest at", (day) => day.likeliest_time.slice(11, 16), String],
    limit != null && [`Chance above ${number(limit)}`, (day) => day.chance_above_limit, percent],
  ];
  const days = peaks.days.map((day, at) => ({ ...day, at }));
  // The column "Covers" already says which days are partial.
  return [
    stacking(table(columns, days)),
    warnings(peaks.notices.filter(({ code }) => code !== "partial_period")),
  ];
}

export async function pathsView(forecast, target) {
  const path = `forecasts/${forecast.id}/paths`;
  const { timestamps, paths, timezone, unit, notices } = await get(path, { count: PATHS_DRAWN });
  const x = clockOf(timestamps);
  const faint = { width: 1, opacity: 0.45, hoverinfo: "skip", legendgroup: "paths" };
  const download = () => downloadCsv(path, `${forecast.model}-paths.csv`, { count: 100 });
  return [
    warnings(notices),
    chart({
      label: "Sample paths",
      traces: [
        paths.map((y, at) =>
          line("Equally likely futures", x, y, "violet", { ...faint, showlegend: !at }),
        ),
        line("Forecast", x, forecast.point, "accent", { width: 2.4 }),
      ],
      x: timeAxis(timezone),
      y: { title: withUnit(target, unit) },
    }),
    h("div.actions", button("Download 100 paths", download)),
  ];
}
