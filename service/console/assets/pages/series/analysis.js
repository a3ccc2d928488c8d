// What an analyst looks at before choosing a model: shape, correlograms and tests.

import { get } from "../../api.js";
import { band, bars, chart, line } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { pickedView } from "../../ui/form.js";
import { number, percent, pValue, withUnit } from "../../ui/format.js";
import { generic } from "../../ui/generic.js";
import { card, facts, folded, sideBySide, warnings } from "../../ui/parts.js";
import {
  DAY_SECONDS,
  duration,
  secondsBetween,
  shifted,
  stepSeconds,
  wallClock,
} from "../../ui/time.js";
import { byColumn, columnsOf } from "./columns.js";

const MOST_STEPS = 20_000; // enough for every statistic here, and quick
const MOST_INPUTS = 4;
const PROFILES = { by_time_of_day: "Time of day", by_weekday: "Weekday", by_month: "Month" };

export const analysisView = (series, query) => byColumn(series, "analysis", query, analysisOf);

function analysisOf(column) {
  const { series } = column;
  const step = stepSeconds(series.frequency);
  const isLong = secondsBetween(column.start, column.end) > MOST_STEPS * step;
  const request = {
    column: column.name,
    start: isLong ? shifted(column.end, -MOST_STEPS * step) : null,
    input: columnsOf([series])
      .map(({ name }) => name)
      .filter((name) => name !== column.name)
      .slice(0, MOST_INPUTS),
  };
  const render = async (difference) =>
    report(await get(`series/${series.name}/analysis`, { ...request, difference }), column);
  const [differences, view] = pickedView("Differences", differenceChoices(series), render);
  const about = "Bars outside the band are more than chance.";
  return [h("div.heading", h("p.muted", about), differences), view];
}

function differenceChoices({ frequency }) {
  const step = stepSeconds(frequency);
  const season =
    frequency === "P1M" ? 12 : (step < DAY_SECONDS ? DAY_SECONDS : 7 * DAY_SECONDS) / step;
  const isSeasonal = Number.isInteger(season) && season > 1 && season <= 1000;
  const lagSets = isSeasonal ? [[1], [season], [1, season]] : [[1]];
  return [
    [[], "As read"],
    ...lagSets.map((lags) => [lags, `Differenced at lag ${lags.join(" and ")}`]),
  ];
}

function report(analysis, column) {
  const { summary, acf, pacf, cross_correlations: crossed } = analysis;
  const lagTitle = `Lag (steps of ${duration(column.series.frequency)})`;
  const correlations = (title, correlogram) =>
    card({ title }, correlogramChart(title, correlogram, lagTitle));
  const profiles = Object.entries(PROFILES).filter(([key]) => Object.keys(summary[key]).length > 2);
  return [
    warnings(analysis.warnings),
    sideBySide(
      correlations("Autocorrelation (ACF)", acf),
      correlations("Partial autocorrelation (PACF)", pacf),
    ),
    card(
      {
        title: "Statistics",
        about: `From ${wallClock(analysis.start)} to ${wallClock(analysis.end)}`,
      },
      findings(analysis),
      folded("All figures", generic(analysis)),
    ),
    sideBySide(
      profiles.map(([key, by]) =>
        card({ title: `By ${by.toLowerCase()}` }, profileChart(summary[key], by, column)),
      ),
      Object.entries(crossed).map(([name, one]) =>
        correlations(`Prewhitened correlation with ${name}`, one.cross_correlation),
      ),
    ),
  ];
}

function findings({ summary, unit_root: unitRoot, box_cox: boxCox, seasons, linearity, ...rest }) {
  const p = (test) => test && pValue(test.p_value);
  return facts([
    ["Mean", number(summary.overall.mean)],
    ["Deviation", number(summary.overall.std)],
    ["Skewness", number(summary.skewness)],
    ...seasons.map(({ period, strength }) => [
      `Season of ${period} steps`,
      `${percent(strength)} strong`,
    ]),
    [
      "Suggested differences",
      rest.suggested_differences.map((lag) => `lag ${lag}`).join(", ") || "None",
    ],
    ["Box-Cox power", boxCox && `${number(boxCox.power)}; try ${number(boxCox.suggested)}`],
    ["Unit root (ADF), p", p(unitRoot?.adf)],
    ["Stationary (KPSS), p", p(unitRoot?.kpss)],
    ["Linear (Teräsvirta), p", p(linearity)],
  ]);
}

function correlogramChart(label, { lags, values, band: limits }, lagTitle) {
  return chart({
    label,
    traces: [
      band(
        "95 % band",
        lags,
        limits.map((limit) => -limit),
        limits,
        "muted",
      ),
      bars("Correlation", lags, values, "accent"),
    ],
    x: { title: lagTitle },
    y: { title: "Correlation", hoverformat: ".3f" },
    height: 250,
  });
}

function profileChart(groups, title, { name, unit }) {
  const [labels, moments] = [Object.keys(groups), Object.values(groups)];
  const of = (key) => moments.map((one) => one[key]);
  return chart({
    label: `${name} by ${title.toLowerCase()}`,
    traces: [
      band("Lowest to highest", labels, of("min"), of("max"), "accent"),
      line("Mean", labels, of("mean"), "accent", { width: 2.2 }),
    ],
    x: { title, type: "category", nticks: 8 },
    y: { title: withUnit(name, unit) },
    height: 250,
  });
}
