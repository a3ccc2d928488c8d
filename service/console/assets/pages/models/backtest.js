// One backtest: its error, and its forecasts over what then happened.

import { downloadCsv, get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { deleteButton } from "../../ui/dialog.js";
import { counted, withUnit } from "../../ui/format.js";
import { button, card, figures, page, slot, warnings } from "../../ui/parts.js";
import { period } from "../../ui/time.js";
import { columnOf } from "../series/columns.js";
import { bandsOf } from "./forecast-chart.js";
import { leadChart, metricFigures } from "./metrics.js";

const MOST_STEPS = 100_000;

export default async function (_, id) {
  const backtest = await get(`backtests/${id}`);
  const model = await get(`models/${backtest.model}`);
  const series = await get(`series/${model.series}`);
  const target = columnOf(series, model.target);
  const path = `backtests/${id}/predictions`;
  return page(
    {
      title: "Backtest",
      above: [model.name, `#/models/${model.name}/accuracy`],
      about: [period(backtest), counted(backtest.origin_count, "forecast")],
      actions: [
        deleteButton("this backtest", "The model stays as it is.", () =>
          remove(`backtests/${id}`).then(() => go(`#/models/${model.name}/accuracy`)),
        ),
        button("Download CSV", () => downloadCsv(path, `${model.name}-backtest.csv`)),
      ],
    },
    warnings(backtest.notices),
    figures(...metricFigures(backtest.metrics, target.unit, backtest.quantiles)),
    backtest.metrics.count <= MOST_STEPS &&
      card(
        {
          title: "Forecasts and readings",
          about: "Drag across the chart to zoom; double-click to go back.",
        },
        slot(async () => predictionsChart(await get(path), target, series.timezone)),
      ),
    card(
      { title: "Error by lead" },
      leadChart({ [model.name]: backtest.by_lead }, model, series, target.unit),
    ),
  );
}

export function predictionsChart({ timestamps, actual, point, quantiles }, target, timezone) {
  // Where horizons overlap, each time is shown once, as it was last forecast.
  const steps = [...new Map(timestamps.map((time, at) => [time, at])).values()];
  const kept = (values) => steps.map((at) => values[at]);
  const x = clockOf(kept(timestamps));
  const bands = Object.entries(quantiles).map(([level, values]) => [level, kept(values)]);
  return chart({
    label: "The backtest's forecasts over the readings",
    traces: [
      line("Readings", x, kept(actual), "ink", { width: 1.2 }),
      ...bandsOf(x, Object.fromEntries(bands)),
      line("Forecast", x, kept(point), "accent"),
    ],
    x: timeAxis(timezone),
    y: { title: withUnit(target.name, target.unit) },
  });
}
