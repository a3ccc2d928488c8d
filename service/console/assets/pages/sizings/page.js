// One sizing: the plant, what it costs, how it runs, and how the search found it.

import { get, patch, remove } from "../../api.js";
import { go, refresh } from "../../navigation.js";
import { chart, line } from "../../ui/chart.js";
import { deleteButton, dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { input } from "../../ui/fields.js";
import { number, numbersLike, percent } from "../../ui/format.js";
import { generic } from "../../ui/generic.js";
import { button, card, figures, folded, link, page, sideBySide, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { period } from "../../ui/time.js";
import { besidePage, compareButton } from "./beside.js";
import { dispatchCard } from "./dispatch.js";
import { OPTIMISERS, siteOf, titleOf } from "./list.js";
import { billsCard, controllersCard, outagesCard, runsCard, yearsCard } from "./results.js";
import { inFormsWords } from "./supply-fields.js";

const COSTS = {
  pv: "PV",
  battery: "Battery energy",
  battery_power: "Battery power",
  wind: "Wind",
  generator: "Generator",
  fuel: "Fuel",
  om: "Upkeep",
  wear: "Battery wear",
  replacements: "Replacements",
  salvage: "Life left at the end",
  energy_import: "Imports",
  energy_export: "Exports",
  demand_charges: "Demand charges",
  fixed_charges: "Fixed charges",
  minimum_charges: "Minimum charges",
};
const ENERGY = {
  load_kwh: "Load",
  pv_kwh: "PV output",
  wind_kwh: "Wind output",
  generator_kwh: "Generator output",
  charge_kwh: "Into the battery",
  discharge_kwh: "Out of the battery",
  import_kwh: "Imported",
  export_kwh: "Exported",
  curtailed_kwh: "Curtailed",
  unserved_kwh: "Unserved",
};

export default async function ({ beside }, id) {
  const sizing = await get(`sizings/${id}`);
  if (beside) return besidePage(sizing, beside);
  const actions = [
    deleteButton("this sizing", "Its dispatch goes with it.", () =>
      remove(`sizings/${id}`).then(() => go("#/sizings")),
    ),
    renameButton(sizing),
    compareButton(sizing),
    link("New sizing", `#/new-sizing?from=${id}`),
  ];
  return page(
    {
      title: titleOf(sizing),
      above: ["Sizings", "#/sizings"],
      about: [sizing.name && siteOf(sizing), period(sizing), OPTIMISERS[sizing.optimizer]],
      actions,
    },
    warnings(sizing.warnings.map(inFormsWords)),
    headline(sizing),
    promiseCards(sizing),
    dispatchCard(sizing, `sizings/${id}/dispatch`),
    billsCard(sizing.months),
    sideBySide(costsCard(sizing), energyCard(sizing)),
    sideBySide(reliabilityCard(sizing), convergenceCard(sizing)),
    sideBySide(yearsCard(sizing), outagesCard(sizing.outages)),
    card({}, folded("What was asked", generic(sizing.request))),
  );
}

function renameButton({ id, name }) {
  const question = {
    title: "Rename this sizing",
    content: input("name", "Name", { value: name ?? "", maxLength: 100 }),
    submit: "Save",
    action: (values) => patch(`sizings/${id}`, { name: values.name ?? null }).then(refresh),
  };
  return button("Rename", () => void dialog(question));
}

function headline(sizing) {
  const { finance, bill, load_following: following } = sizing;
  const payback = finance?.payback_years;
  const npv = finance?.npv;
  return figures(
    { label: "PV", value: number(sizing.pv_kw), unit: "kW" },
    sizing.request.wind && { label: "Wind", value: number(sizing.wind_kw), unit: "kW" },
    sizing.generator && {
      label: "Generator",
      value: number(sizing.generator_kw),
      unit: "kW",
      note: `runs ${number(sizing.generator.running_hours)} hours; ${percent(sizing.renewable_share)} renewable`,
    },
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
    npv != null && {
      label: "Net present value",
      value: number(npv),
      note: [
        following && "with perfect foresight",
        payback != null && `pays back in ${payback.toFixed(1)} years`,
      ]
        .filter(Boolean)
        .join("; "),
    },
    following && {
      label: "With no foresight",
      value: number(npv == null ? following.total_cost : following.npv),
      note: `${npv == null ? "total cost" : "net present value"} under load following`,
    },
    (!bill || sizing.unserved_fraction > 0) && {
      label: "Unserved load",
      value: percent(sizing.unserved_fraction),
      note: `in ${number(sizing.unserved_hours)} hours`,
    },
  );
}

/** How far the headline holds: without foresight, with age, and on what really happened. */
function promiseCards(sizing) {
  const { load_following: following, aged, on_readings: replay } = sizing;
  const runs = {
    [following ? "With perfect foresight" : "When new"]: { ...sizing, npv: sizing.finance?.npv },
    "Under load following": following,
    "At the end of its life": aged,
  };
  const about = following && "A real controller does not know the load and the weather ahead.";
  const onReadings = { title: "On the readings", about: "The plant through what really happened." };
  return [
    runsCard({ title: "What to expect", about }, runs),
    replay && controllersCard(onReadings, replay),
  ];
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
        gap < 1e-6
          ? "These sizes are proven to have the lowest total cost."
          : `The lowest possible total cost is within ${percent(gap)} of this.`,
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

function reliabilityCard({ reliability, request }) {
  const columns = [
    ["Unserved, at most", (plant) => percent(plant.max_unserved_fraction)],
    ["PV (kW)", (plant) => plant.pv_kw, numbersLike],
    request.wind && ["Wind (kW)", (plant) => plant.wind_kw, numbersLike],
    request.generator && ["Generator (kW)", (plant) => plant.generator_kw, numbersLike],
    ["Battery (kWh)", (plant) => plant.battery_kwh, numbersLike],
    ["Cost", (plant) => plant.total_cost, numbersLike],
  ];
  const heading = {
    title: "The price of reliability",
    about: "The cheapest plant within each limit.",
  };
  return reliability.length > 1 && card(heading, table(columns, reliability));
}

function convergenceCard({ convergence, found_by: stage }) {
  if (!convergence) return null;
  const x = convergence.best.map((_, at) => at + 1);
  return card(
    {
      title: "Convergence",
      about: [
        "The mean includes penalties on plants that fail to serve the load.",
        stage === "ellipsoid" ? " The ellipsoid method then found the final sizes." : "",
      ],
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
