// How far to trust a model: held-out and live error, and its backtests.

import { get, post } from "../../api.js";
import { h } from "../../ui/dom.js";
import { fields } from "../../ui/form.js";
import { number } from "../../ui/format.js";
import { card, figures } from "../../ui/parts.js";
import { pagedTable, table } from "../../ui/table.js";
import { period } from "../../ui/time.js";
import { jobForm } from "../jobs/progress.js";
import { columnOf, testStartField } from "../series/columns.js";
import { leadChart, metricColumns, metricFigures } from "./metrics.js";

export async function accuracyView(model, series) {
  const path = `models/${model.name}`;
  const [metrics, backtests] = await Promise.all([
    get(`${path}/metrics`),
    get(`${path}/backtests`, { limit: 10 }),
  ]);
  const target = columnOf(series, model.target);
  const measures = metricColumns(target.unit, (row, name) => row.metrics[name]);
  const samples = [
    { name: "Held out", metrics: metrics.validation },
    { name: "In sample", metrics: metrics.in_sample },
    { name: "Issued forecasts", metrics: metrics.live },
  ].filter((sample) => sample.metrics);
  const tested = ["Period", (row) => h("a", { href: `#/backtests/${row.id}` }, period(row))];
  return [
    figures(...metricFigures(metrics.validation, target.unit, model.quantiles)),
    card(
      {
        title: "Error by lead",
        about: "Held out: on the latest training rows, by a fit that did not see them.",
      },
      leadChart(
        { "Held out": metrics.validation_by_lead, "Issued forecasts": metrics.live?.by_lead },
        series,
        target.unit,
      ),
      table(
        [
          ["Scored on", (row) => row.name],
          ["Values", (row) => row.metrics.count, number],
          ...measures,
        ],
        samples,
      ),
    ),
    card(
      {
        title: "Backtests",
        about: "Fit on the readings before a date, then forecast the rest, horizon by horizon.",
      },
      backtests.items.length > 0 &&
        pagedTable([tested, ...measures], backtests, `${path}/backtests`),
      jobForm({
        content: fields(testStartField(target)),
        submit: "Run a backtest",
        start: (request) => post(`${path}/backtests`, request),
      }),
    ),
  ];
}
