// One sizing: the plant, what it costs, how it runs, and how the search found it.

import { get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { chart, line } from "../../ui/chart.js";
import { deleteButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { number, numbersLike, percent } from "../../ui/format.js";
import { generic } from "../../ui/generic.js";
import { card, figures, folded, link, page, sideBySide, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { period } from "../../ui/time.js";
import { dispatchCard } from "./dispatch.js";
import { OPTIMISERS, siteOf } from "./list.js";

const COSTS = {
  pv: "PV",
  battery: "Battery energy",
  battery_power: "Battery power",
  om: "Upkeep",
  wear: "Battery wear",
  replacements: "Replacements",
  salvage: "Life left at the end",
  energy_import: "Imports",
  energy_export: "Exports",
  demand_charges: "Demand charges",
};
const ENERGY = {
  load_kwh: "Load",
  pv_kwh: "PV output",
  charge_kwh: "Into the battery",
  discharge_kwh: "Out of the battery",
  import_kwh: "Imported",
  export_kwh: "Exported",
  curtailed_kwh: "Curtailed",
  unserved_kwh: "Unserved",
};

export default async function (_, id) {
  const sizing = await get(`sizings/${id}`);
  const actions = [
    deleteButton("this sizing", "Its dispatch goes with it.", () =>
      remove(`sizings/${id}`).then(() => go("#/sizings")),
    ),
    link("New sizing", "#/new-sizing"),
  ];
  return page(
    {
      title: `Sizing of ${siteOf(sizing)}`,
      above: ["Sizings", "#/sizings"],
      about: [period(sizing), OPTIMISERS[sizing.optimizer]],
      actions,
    },
    warnings(sizing.warnings),
    headline(sizing),
    dispatchCard(sizing),
    sideBySide(costsCard(sizing), energyCard(sizing)),
    sideBySide(reliabilityCard(sizing), convergenceCard(sizing)),
    card({}, folded("What was asked", generic(sizing.request))),
  );
}

function headline(sizing) {
  const { finance, bill } = sizing;
  const payback = finance?.payback_years;
  return figures(
    { label: "PV", value: number(sizing.pv_kw), unit: "kW" },
    {
      label: "Battery",
      value: number(sizing.battery_kwh),
      unit: "kWh",
      note: `${number(sizing.battery_kw)} kW`,
    },
    {
      label: finance ? "Lifetime cost" : "Total cost",
      value: number(sizing.total_cost),
      note: finance && `${number(finance.cost_per_kwh)} per kWh served`,
    },
    bill && {
      label: "Bill for the period",
      value: number(bill.with_plant),
      note: `${number(bill.without_plant)} without the plant`,
    },
    finance?.npv != null && {
      label: "Net present value",
      value: number(finance.npv),
      note: payback != null && `pays back in ${payback.toFixed(1)} years`,
    },
    (!bill || sizing.unserved_fraction > 0) && {
      label: "Unserved load",
      value: percent(sizing.unserved_fraction),
      note: `in ${number(sizing.unserved_hours)} hours`,
    },
  );
}

const partsOf = (labels, values) =>
  Object.entries(labels)
    .map(([key, label]) => [label, values[key]])
    .filter(([, value]) => value);

function costsCard({ costs, total_cost: total, finance, gap }) {
  const rows = [...partsOf(COSTS, costs), [h("strong", "Total"), total]];
  return card(
    { title: "Costs", about: finance && "Present values over the project's life." },
    table(
      [
        ["Part", ([label]) => label],
        ["Cost", ([, cost]) => cost, numbersLike],
      ],
      rows,
    ),
    gap != null &&
      h(
        "p.muted",
        gap < 1e-6 ? "No plant is cheaper." : `No plant is over ${percent(gap)} cheaper.`,
      ),
  );
}

function energyCard({ energy }) {
  const columns = [
    ["Flow", ([label]) => label],
    ["kWh", ([, kwh]) => kwh, numbersLike],
    ["Of the load", ([, kwh]) => kwh / energy.load_kwh, percent],
  ];
  return card({ title: "Energy" }, table(columns, partsOf(ENERGY, energy)));
}

function reliabilityCard({ reliability }) {
  const columns = [
    ["Unserved, at most", (plant) => percent(plant.max_unserved_fraction)],
    ["PV (kW)", (plant) => plant.pv_kw, numbersLike],
    ["Battery (kWh)", (plant) => plant.battery_kwh, numbersLike],
    ["Cost", (plant) => plant.total_cost, numbersLike],
  ];
  const heading = {
    title: "The price of reliability",
    about: "The cheapest plant within each limit.",
  };
  return reliability.length > 1 && card(heading, table(columns, reliability));
}

function convergenceCard({ convergence }) {
  if (!convergence) return null;
  const x = convergence.best.map((_, at) => at + 1);
  return card(
    {
      title: "Convergence",
      about: "The mean includes penalties on plants that fail to serve the load.",
    },
    chart({
      label: "Cost by iteration of the search",
      traces: [
        line("Best", x, convergence.best, "accent", { width: 2.2 }),
        line("Mean", x, convergence.mean, "sun"),
      ],
      x: { title: "Iteration" },
      y: { title: "Cost (log scale)", type: "log" },
      height: 240,
    }),
  );
}
