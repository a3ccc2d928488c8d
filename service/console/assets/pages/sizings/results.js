// The cards that a sizing and a replay share: bills, controllers, years and outages.

import { bars, chart } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { number, numbersLike, percent } from "../../ui/format.js";
import { card, facts, folded } from "../../ui/parts.js";
import { table } from "../../ui/table.js";

export const CONTROLLERS = {
  without_battery: "Without the battery",
  load_following: "Load following",
  planned: "Planned on forecasts",
  perfect_foresight: "Perfect foresight",
};
const CHARGES = [
  ["energy", "Energy", "accent"],
  ["flat_demand", "Demand", "violet"],
  ["tou_demand", "Timed demand", "sun"],
  ["fixed", "Fixed", "edge"],
  ["minimum", "Up to the minimum", "red"],
  ["exports", "Exports", "green"],
];
const MONEY = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** The columns that say how each of these runs did; one that none has a figure for is left out. */
function performanceColumns(runs) {
  const columns = [
    ["Bill", (run) => run.bill?.with_plant, numbersLike],
    ["Fuel (litres)", (run) => run.generator?.fuel_litres, numbersLike],
    ["Running cost", (run) => (run.generator ? run.running_cost : null), numbersLike],
    ["Unserved load, worth", (run) => run.unserved_value || null, numbersLike],
    ["Starting charge, worth", (run) => run.initial_charge_value || null, numbersLike],
    ["Saving", (run) => run.saving, numbersLike],
    ["Net present value", (run) => run.npv, numbersLike],
    [
      "Unserved",
      (run) => (run.bill && !run.unserved_fraction ? null : run.unserved_fraction),
      percent,
    ],
  ];
  return columns.filter(([, pick]) => runs.some((run) => pick(run) != null));
}

/** `runs` are by their labels; those that are null are left out. */
export function runsCard(heading, runs) {
  const rows = Object.entries(runs).flatMap(([label, run]) => (run ? [{ ...run, label }] : []));
  const columns = [["Run", (run) => run.label], ...performanceColumns(rows)];
  return rows.length > 1 && card(heading, table(columns, rows));
}

export const controllersCard = (heading, replay) =>
  runsCard(
    heading,
    Object.fromEntries(Object.entries(CONTROLLERS).map(([key, label]) => [label, replay[key]])),
  );

export function billsCard(months) {
  if (!months?.length) return null;
  const charges = CHARGES.filter(([key]) => months.some((month) => month[key]));
  const x = months.map(({ month }) => month);
  const money = (value) => MONEY.format(value + 0);
  const columns = [
    ["Month", ({ month }) => month],
    ["Imported (kWh)", (month) => month.import_kwh, numbersLike],
    ["Peak (kW)", (month) => month.peak_kw, numbersLike],
    ...charges.map(([key, label]) => [label, (month) => month[key], money]),
    ["Bill", (month) => month.total, money],
  ];
  const stack = ([key, label, colour]) =>
    bars(
      label,
      x,
      months.map((month) => month[key]),
      colour,
    );
  return card(
    { title: "Monthly bills", about: "With the plant." },
    charges.length > 0 &&
      chart({
        label: "Each month's bill, by charge",
        traces: charges.map(stack),
        x: { type: "category" },
        y: { title: "Charge" },
        barmode: "relative",
        height: 260,
      }),
    folded("As a table", table(columns, months)),
  );
}

export function yearsCard({ years, variation }) {
  if (years.length < 2) return null;
  const isSampled = years[0].path != null;
  const columns = [
    isSampled && ["Path", (year) => String(year.path)],
    ["From", (year) => year.start.slice(0, 10)],
    ["Sun and wind (kWh)", ({ energy }) => energy.pv_kwh + energy.wind_kwh, numbersLike],
    ...performanceColumns(years),
  ];
  const odds = (figure, format) => figure && `${format(figure.p50)} and ${format(figure.p90)}`;
  return card(
    {
      title: isSampled ? "Each sample path" : "Each year",
      about: variation && "Half do at least as well as P50, and nine in ten as well as P90.",
    },
    variation &&
      facts([
        ["Sun and wind, P50 and P90 (kWh)", odds(variation.renewable_kwh, number)],
        ["Saving, P50 and P90", odds(variation.saving, number)],
        ["Unserved, P50 and P90", odds(variation.unserved_fraction, percent)],
      ]),
    table(columns, years),
  );
}

export function outagesCard(outages) {
  if (!outages) return null;
  const columns = [
    ["An outage of", ({ hours }) => `${number(hours)} h`],
    ["Is carried", ({ share }) => share, percent],
  ];
  const [half, most] = [outages.p50_hours, outages.p90_hours].map(number);
  return card(
    {
      title: "Outages",
      about: `The plant carries ${percent(outages.critical_share)} of the load alone, from any step.`,
    },
    table(columns, outages.survival),
    h("p.muted", `Half are carried for ${half} hours or more, and nine in ten for ${most}.`),
  );
}
