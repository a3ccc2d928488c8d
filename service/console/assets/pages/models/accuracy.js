// How far to trust a model: held-out and live error, and its backtests.

import { get, post } from "../../api.js";
import { input, select } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, figures, section } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { DAY_SECONDS, period, stepSeconds } from "../../ui/time.js";
import { jobForm } from "../jobs/progress.js";
import { columnOf, testStartField } from "../series/columns.js";
import { leadChart, metricColumns, metricFigures } from "./metrics.js";

export async function accuracyView(model, series) {
  const path = `models/${model.name}`;
  const [metrics, backtests] = await Promise.all([
    get(`${path}/metrics`),
    get(`${path}/backtests`, { limit: 10 }),
  ]);
  const used = model.in_use ?? model;
  const target = columnOf(series, used.target);
  const measures = metricColumns(target.unit, (row, name) => row.metrics[name]);
  const samples = [
    { name: "Live", metrics: metrics.live },
    { name: "Held out", metrics: metrics.validation },
    { name: "In sample", metrics: metrics.in_sample },
  ].filter((sample) => sample.metrics);
  const tiles = (sample) => figures(...metricFigures(sample, target.unit, used.quantiles));
  return [
    metrics.live
      ? section(
          "Live",
          `${counted(metrics.live.forecasts, "issued forecast")} against the readings that came.`,
          tiles(metrics.live),
        )
      : section("Live", "No issued forecast has met a reading yet."),
    section(
      "Held out",
      "On the latest training rows, by a fit that did not see them.",
      tiles(metrics.validation),
    ),
    card(
      { title: "Error by lead" },
      leadChart(
        { "Held out": metrics.validation_by_lead, Live: metrics.live?.by_lead },
        used,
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
    backtestsCard(model, target, measures, backtests, { path: `${path}/backtests` }),
  ];
}

/** Of a model or a fleet. `first` is a page of the list at `source`; `column` has the readings. */
export function backtestsCard(owner, column, measures, first, source) {
  const addressOf = ({ fleet, id }) => (fleet ? `#/${source.path}?id=${id}` : `#/backtests/${id}`);
  const tested = ["Period", (row) => anchor(period(row), addressOf(row))];
  return card(
    { title: "Backtests", about: backtestAdvice(owner) },
    first.items.length > 0 && listing([tested, ...measures], first, source),
    jobForm({
      content: backtestFields(owner, column),
      submit: "Run a backtest",
      start: (request) => post(source.path, request),
    }),
  );
}

const backtestAdvice = ({ delivery }) =>
  delivery
    ? `Forecast each day from a date on, from what was known at ${delivery.issue_time}.`
    : "Fit on the readings before a date, then forecast the rest, horizon by horizon.";

/** `column` gives the range of readings. A delivery sets its own origins. */
function backtestFields({ delivery }, column) {
  const every = [
    [null, "Horizon"],
    ["P1D", "Day"],
    ["P1W", "Week"],
  ];
  const isChoice = !delivery && stepSeconds(column.series.frequency) < DAY_SECONDS;
  return fields(
    testStartField(column),
    input("end", "Until", { type: "date", hint: "Empty means the last reading." }),
    isChoice && select("every", "One forecast each", every),
  );
}
