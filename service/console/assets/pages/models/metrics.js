// Measures of error, as figures, columns and a chart by lead.

import { chart, line, tone } from "../../ui/chart.js";
import { number, percent, withUnit } from "../../ui/format.js";
import { duration } from "../../ui/time.js";

const inPercent = (value) => percent(value == null ? null : value / 100);

function errorFigure({ mae, mape }, unit) {
  const label = "Mean absolute error";
  return { label, value: number(mae), unit, note: mape != null && `MAPE ${inPercent(mape)}` };
}

/** Two figures that are easily taken for each other, so they always stand together. */
export function liveAndHeldOut(live, heldOut, unit) {
  const figure = (label, metrics, otherwise) => ({
    label,
    value: number(metrics?.mae),
    unit: metrics && unit,
    note: metrics
      ? metrics.naive_mae != null && `seasonal naive has ${number(metrics.naive_mae)}`
      : otherwise,
  });
  return [
    figure("Live error (MAE)", live, "no issued forecast is scored yet"),
    figure("Held-out error (MAE)", heldOut),
  ];
}

function skillFigure({ skill }) {
  if (skill == null) return null;
  const note = `${skill < 0 ? "more" : "less"} error than seasonal naive`;
  return { label: "Skill", value: percent(Math.abs(skill)), note };
}

export function metricFigures(metrics, unit, levels) {
  return [
    errorFigure(metrics, unit),
    skillFigure(metrics),
    { label: "Bias", value: number(metrics.bias), unit, note: "forecast less reading" },
    metrics.coverage != null && {
      label: "Within the band",
      value: percent(metrics.coverage),
      note: `${percent(Math.max(...levels) - Math.min(...levels))} intended`,
    },
  ];
}

/** Table columns for rows from which `metric(row, name)` picks a measure. */
export function metricColumns(unit, metric) {
  const column = (header, name, format) => [header, (row) => metric(row, name), format];
  return [
    column(withUnit("MAE", unit), "mae", number),
    column(withUnit("RMSE", unit), "rmse", number),
    column("MAPE", "mape", inPercent),
    column("MASE", "mase", number),
    column("Pinball", "pinball", number),
    column("In band", "coverage", percent),
    column("Skill", "skill", percent),
  ];
}

/** `curves` maps a name to its rows by lead; seasonal naive is drawn for the first. */
export function leadChart(curves, { delivery }, series, unit) {
  const drawn = Object.entries(curves).filter(([, rows]) => rows?.length);
  const curve = (name, rows, key, ...style) =>
    line(
      name,
      rows.map(({ lead }) => lead),
      rows.map((row) => row[key]),
      ...style,
    );
  return chart({
    label: "Mean absolute error by lead",
    traces: [
      ...drawn.map(([name, rows], at) => curve(name, rows, "mae", tone(at), { width: 2.2 })),
      drawn.length > 0 &&
        curve("Seasonal naive", drawn[0][1], "naive_mae", "muted", { dash: "dot" }),
    ],
    x: {
      title: `${delivery ? "Step of the delivery" : "Lead"} (${duration(series.frequency)} each)`,
    },
    y: { title: withUnit("MAE", unit), rangemode: "tozero" },
    height: 280,
  });
}
