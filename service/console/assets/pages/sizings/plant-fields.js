// The parts of a plant: their prices, their limits, and how they age.

import { fields, group, showIf, whenChanged } from "../../ui/form.js";
import { choicesOf, choose } from "./site-fields.js";

const WIND = { speed: "Wind speed", yield: "Yield (kW per kW)" };
const METERED = { power: "Output of an existing turbine" };
const NONE = { placeholder: "0" };
const NO_LIMIT = { placeholder: "No limit" };

export function priceFields({ numeric }) {
  return fields(
    numeric("pv.cost_per_kw", "PV, per kW", { value: 1200, required: true }),
    numeric("battery.cost_per_kwh", "Battery, per kWh", { value: 375, required: true }),
    numeric("battery.cost_per_kw", "Battery power, per kW", NONE),
    numeric("pv.om_per_kw_year", "PV upkeep, per kW and year", NONE),
  );
}

/** A checkbox, and the fields that it shows. */
export function optionalPart(toggle, ...content) {
  const part = fields(content);
  whenChanged(toggle, ({ form }) => showIf(Object.values(form)[0], part));
  return [toggle, part];
}

export function hybridFields({ was, checkbox, numeric, select, share }, columns, { nearest }) {
  const isSpeed = ({ name }) => /wind/i.test(name) && !/dir/i.test(name);
  const kinds = was("wind.power") ? { ...WIND, ...METERED } : WIND;
  const kind = Object.keys(kinds).find((name) => was(`wind.${name}`));
  const source = select("form.wind", "Wind", [[null, "Choose a column"], ...choicesOf(columns)], {
    value: was(`wind.${kind}`) ?? nearest.find(isSpeed)?.source,
  });
  const holds = select("form.windKind", "The wind column holds", Object.entries(kinds), {
    value: kind,
  });
  const wind = optionalPart(
    checkbox("form.hasWind", "Wind turbines", { checked: was("wind") }),
    source,
    holds,
    numeric("wind.cost_per_kw", "Wind, per kW", { value: 3000, required: true }),
    numeric("wind.measured_height_m", "Speed measured at (m)", { min: 1, placeholder: "10" }),
    numeric("wind.hub_height_m", "Hub height (m)", { min: 1, placeholder: "The same" }),
    numeric("wind.max_kw", "Largest wind (kW)", NO_LIMIT),
  );
  const generator = optionalPart(
    checkbox("form.hasGenerator", "A generator", { checked: was("generator") }),
    numeric("generator.cost_per_kw", "Generator, per kW", { value: 500, required: true }),
    numeric("generator.fuel.price_per_litre", "Fuel, per litre", {
      value: was("generator") ? null : 1.2,
      placeholder: "No fuel curve",
    }),
    numeric("generator.fuel.litres_per_kwh", "Litres per kWh", { value: 0.28, required: true }),
    numeric("generator.fuel.litres_per_kw_hour", "Litres at no load", {
      ...NONE,
      hint: "Per kW of size and running hour.",
    }),
    numeric("generator.cost_per_kwh", "Other costs, per kWh", NONE),
    numeric("generator.om_per_running_hour", "Upkeep, per running hour", NONE),
    share("generator.min_load_share", "Least load", NONE),
    numeric("generator.max_kw", "Largest generator (kW)", NO_LIMIT),
  );
  const moveTo = (own) => {
    choose(source, own.find(isSpeed)?.label);
    choose(holds, WIND.speed);
  };
  return { element: group("Wind and generator", null, wind, generator), moveTo };
}

export function advancedFields({ was, checkbox, input, lastDay, numeric, select, share }) {
  const optimisers = [
    [null, "The usual one"],
    ["mpa", "Marine Predators"],
    ["lp", "Linear programme"],
  ];
  const starts = [
    [null, "At 80 %"],
    ["cyclic", "As it ends"],
  ];
  const typeOf = (name) => (was(name)?.length > 10 ? "text" : "date");
  return [
    fields(
      share("battery.charge_efficiency", "Charge efficiency", { placeholder: "95" }),
      share("battery.discharge_efficiency", "Discharge efficiency", { placeholder: "90" }),
      numeric("battery.wear.replacement_cost_per_kwh", "Replacement, per kWh", {
        placeholder: "No wear",
        hint: "Prices the wear of each discharge.",
      }),
      share("battery.min_soc", "Least charge", { placeholder: "20" }),
      share("battery.max_soc", "Most charge", { placeholder: "80" }),
      select("battery.initial_soc", "The battery starts", starts),
      share("pv.end_of_life_share", "PV output at the end of life", { placeholder: "100" }),
      share("battery.end_of_life_share", "Capacity at the end of life", { placeholder: "100" }),
      share("min_renewable_share", "Least renewable share", NONE),
      numeric("pv.existing_kw", "Existing PV (kW)", NONE),
      numeric("pv.max_kw", "Largest PV (kW)", NO_LIMIT),
      numeric("battery.max_kwh", "Largest battery (kWh)", NO_LIMIT),
      numeric("max_gap_hours", "Longest gap to fill (hours)", { placeholder: "6", max: 744 }),
      input("start", "From", { type: typeOf("start") }),
      lastDay("end", "Until", {
        type: typeOf("end"),
        hint: typeOf("end") === "date" ? "This day is included." : null,
      }),
      select("optimizer", "Optimiser", optimisers),
    ),
    checkbox("limit_each_year", "Hold the limit on unserved load in every year"),
  ];
}
