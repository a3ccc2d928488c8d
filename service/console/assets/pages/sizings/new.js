// Asking for a sizing. Fields are named as in the request, and columns are preset by their names.

import { all, post } from "../../api.js";
import { h } from "../../ui/dom.js";
import { checkbox, input, numeric, select, share, valuesOf } from "../../ui/fields.js";
import { fields, group, showIf, whenChanged } from "../../ui/form.js";
import { card, folded, page } from "../../ui/parts.js";
import { jobForm } from "../jobs/progress.js";
import { columnsOf, kindOf, likely, noReadings } from "../series/columns.js";

const SUNSHINE = {
  yield: "PV yield (kW per kWp)",
  ghi: "Irradiance (GHI)",
  power: "Output of an existing array",
};

export default async function (query) {
  const heading = {
    title: "New sizing",
    above: ["Sizings", "#/sizings"],
    about: "The cheapest PV and battery that serve a site.",
  };
  const columns = columnsOf(await all("series"));
  if (!columns.length)
    return page(heading, noReadings("A sizing needs a site's load and sunshine."));

  const element = jobForm({
    content: [
      siteFields(columns, query.series),
      group("Prices", "In any one currency.", priceFields()),
      supplyFields(),
      folded("Battery, limits and optimiser", advancedFields()),
    ],
    submit: "Find the cheapest plant",
    start: (values) => post("sizings", requestFrom(values)),
  });
  return page(heading, card({}, element));
}

/** Values under `form` steer this form, and are no part of the request. */
function requestFrom({ form: { kind, sunshine, peak }, ...request }) {
  request.solar = { ...request.solar, [kind]: sunshine };
  if (peak?.price !== undefined) {
    request.grid.import_price = { default: request.grid.import_price, periods: [peak] };
  }
  return request;
}

function siteFields(columns, seriesName) {
  const own = columns.filter((one) => one.series.name === seriesName);
  const load = likely("load", own) ?? own[0] ?? likely("load", columns) ?? columns[0];
  const nearest = [...columns.filter((one) => one.series === load.series), ...columns];
  const sunshine = nearest.find((one) => one !== load && kindOf(one) in SUNSHINE);
  const choices = columns.map((one) => [one.source, one.label]);
  const temperature = likely(
    "temperature",
    columns.filter((one) => one.series === sunshine?.series),
  );

  const kind = select("form.kind", "That column holds", Object.entries(SUNSHINE), {
    value: sunshine && kindOf(sunshine),
  });
  const details = {
    ghi: fields(
      select("solar.temperature", "Air temperature", [[null, "25 °C throughout"], ...choices], {
        value: temperature?.source,
      }),
      numeric("solar.tilt", "Tilt (°)", {
        max: 90,
        placeholder: "Flat",
        hint: "Needs the series' coordinates.",
      }),
      numeric("solar.azimuth", "Azimuth (° from north)", {
        max: 360,
        placeholder: "To the equator",
      }),
    ),
    power: fields(numeric("solar.rated_kw", "Rating of that array (kWp)", { required: true })),
  };
  whenChanged(kind, ({ form }) => {
    for (const [name, fieldset] of Object.entries(details)) showIf(name === form.kind, fieldset);
  });
  return group(
    "Site",
    null,
    fields(
      select("load", "Load", choices, { value: load.source }),
      select("form.sunshine", "Sunshine", [[null, ""], ...choices], {
        value: sunshine?.source,
        required: true,
        hint: sunshine
          ? null
          : [
              "PV output or irradiance. If you have none yet, ",
              h("a", { href: "#/import" }, "import it"),
              ".",
            ],
      }),
      kind,
    ),
    Object.values(details),
  );
}

function priceFields() {
  return fields(
    numeric("pv.cost_per_kw", "PV, per kW", { value: 1200, required: true }),
    numeric("battery.cost_per_kwh", "Battery, per kWh", { value: 375, required: true }),
    numeric("battery.cost_per_kw", "Battery power, per kW", { placeholder: "0" }),
    numeric("pv.om_per_kw_year", "PV upkeep, per kW and year", { placeholder: "0" }),
  );
}

function supplyFields() {
  const kind = select("form.connected", "The site is", [
    [false, "Off the grid"],
    [true, "On the grid"],
  ]);
  const unserved = fields(
    share("max_unserved_fraction", "Load that may go unserved", { value: 1, max: 99 }),
  );
  const tariff = fields(
    numeric("grid.import_price", "Import price, per kWh", { value: 0.3, required: true }),
    numeric("grid.export_price", "Export price, per kWh", { placeholder: "No export" }),
    numeric("grid.demand_charge_per_kw", "Demand charge, per kW", {
      placeholder: "0",
      hint: "On each month's peak.",
    }),
    numeric("form.peak.price", "Peak price, per kWh", { placeholder: "No peak hours" }),
    input("form.peak.start", "Peak from", { type: "time", step: 300, value: "17:00" }),
    input("form.peak.end", "Peak until", { type: "time", step: 300, value: "21:00" }),
  );
  const counted = checkbox("form.lifetime", "Count costs over the project's life");
  const finance = fields(
    numeric("finance.years", "Life (years)", {
      value: 20,
      min: 1,
      max: 100,
      step: 1,
      required: true,
    }),
    share("finance.discount_rate", "Discount rate", { value: 6, required: true }),
    numeric("finance.battery_life_years", "Battery life (years)", { value: 12, min: 1 }),
  );
  whenChanged(counted, ({ form }) => showIf(form.lifetime, finance));
  whenChanged(kind, ({ form: { connected } }) => {
    showIf(!connected, unserved);
    showIf(connected, tariff);
    // Without a lifetime, the whole plant would be set against the bills of the data's span alone.
    if (connected && !valuesOf(counted).form.lifetime) counted.querySelector("input").click();
  });
  return group("Supply", null, fields(kind), unserved, tariff, counted, finance);
}

function advancedFields() {
  const optimisers = [
    [null, "The usual one"],
    ["mpa", "Marine Predators"],
    ["lp", "Linear programme"],
  ];
  return fields(
    share("battery.charge_efficiency", "Charge efficiency", { placeholder: "95" }),
    share("battery.discharge_efficiency", "Discharge efficiency", { placeholder: "90" }),
    share("battery.min_soc", "Least charge", { placeholder: "20" }),
    share("battery.max_soc", "Most charge", { placeholder: "80" }),
    numeric("battery.wear.replacement_cost_per_kwh", "Replacement, per kWh", {
      placeholder: "No wear",
      hint: "Prices the wear of each discharge.",
    }),
    numeric("pv.max_kw", "Largest PV (kW)", { placeholder: "No limit" }),
    numeric("battery.max_kwh", "Largest battery (kWh)", { placeholder: "No limit" }),
    numeric("max_gap_hours", "Longest gap to fill (hours)", { placeholder: "6", max: 744 }),
    input("start", "From", { type: "date" }),
    input("end", "Until", { type: "date" }),
    select("optimizer", "Optimiser", optimisers),
  );
}
