// On or off the grid, the tariff, and the project's life.

import { Problem } from "../../api.js";
import { h } from "../../ui/dom.js";
import { valuesOf } from "../../ui/fields.js";
import { fields, group, showIf, whenChanged } from "../../ui/form.js";
import { optionalPart } from "./plant-fields.js";
import { choose } from "./site-fields.js";

const SUPPLIES = [
  ["off", "Off the grid"],
  ["prices", "On the grid"],
  ["tariff", "On the grid, with a tariff file"],
];
const EXPORT_RULES = [
  [null, "As the tariff or the export price says"],
  [true, "Net metering"],
  [false, "No net metering"],
];
const EARLIER_PEAKS = [
  [null, "Not known"],
  ["repeated", "Like the data's own"],
  ["zero", "Zero: a new connection"],
];
const ADVICE = [
  [/Give grid\.net_metering .*/, "Choose “Exports are credited”, or give an export price."],
  [/give grid\.earlier_peaks as zero/, "set “Peaks before the data” to zero"],
];
// What the form has fields for, whichever way the tariff is given.
const OWN = [
  "net_metering",
  "earlier_peaks",
  "charge_from_grid",
  "discharge_to_grid",
  "import_limit_kw",
];
const SIMPLE = ["import_price", "demand_charge_per_kw", "fixed_charge_per_month"];

const isSet = (value) => Boolean(Array.isArray(value) ? value.length : value);

/** A notice names fields of the request; here they are those of the form. */
export const inFormsWords = (text) => ADVICE.reduce((said, pair) => said.replace(...pair), text);

/** An earlier sizing's grid, as the values of this part's own fields. */
export function supplyOf(grid) {
  if (!grid) return { supply: "off" };
  const isOwn = ([name, value]) =>
    OWN.includes(name) || (name === "export_price" && typeof value === "number");
  const rest = Object.entries(grid).filter(
    (pair) =>
      !isOwn(pair) && (isSet(pair[1]) || ["import_price", "export_limit_kw"].includes(pair[0])),
  );
  const { default: price = grid.import_price, periods = [] } = grid.import_price ?? {};
  const [peak] = periods;
  const isSimple =
    rest.every(([name]) => SIMPLE.includes(name)) &&
    [price, peak?.price ?? 0].every((one) => typeof one === "number") &&
    periods.length < 2 &&
    !(peak?.weekdays || peak?.months || peak?.except_holidays || peak?.end === "24:00");
  const exportPrice = typeof grid.export_price === "number" ? grid.export_price : null;
  if (isSimple) return { supply: "prices", price, peak, exportPrice };
  const tariff = grid.urdb && rest.length === 1 ? grid.urdb : Object.fromEntries(rest);
  return { supply: "tariff", tariff: JSON.stringify(tariff), exportPrice };
}

/** `gridFrom` makes the request's grid from the form's values. */
export function supplyFields({ was, checkbox, input, numeric, select, share }) {
  const kind = select("form.supply", "The site is", SUPPLIES);
  const unserved = fields(
    share("max_unserved_fraction", "Load that may go unserved", {
      value: 1,
      max: 99,
      required: true,
    }),
  );
  const prices = fields(
    numeric("form.price", "Import price, per kWh", { value: 0.3, required: true }),
    numeric("grid.demand_charge_per_kw", "Demand charge, per kW", {
      placeholder: "0",
      hint: "On each month's peak.",
    }),
    numeric("grid.fixed_charge_per_month", "Fixed charge, per month", { placeholder: "0" }),
    numeric("form.peak.price", "Peak price, per kWh", { placeholder: "No peak hours" }),
    input("form.peak.start", "Peak from", { type: "time", step: 300, value: "17:00" }),
    input("form.peak.end", "Peak until", { type: "time", step: 300, value: "21:00" }),
  );
  const { tariff, text } = tariffFields(was("form.tariff"));
  tariff.append(
    select("grid.earlier_peaks", "Peaks before the data", EARLIER_PEAKS, {
      hint: "For a ratchet.",
    }),
  );
  const connection = fields(
    numeric("form.exportPrice", "Export price, per kWh", { placeholder: "None" }),
    select("grid.net_metering", "Exports are credited", EXPORT_RULES),
    numeric("grid.import_limit_kw", "Import limit (kW)", { placeholder: "No limit" }),
    share("form.unservedOnGrid", "Unserved, at most", {
      max: 99,
      placeholder: "0",
    }),
    share("outage.critical_share", "Critical load in an outage", { placeholder: "Not asked" }),
    checkbox("grid.charge_from_grid", "The battery may charge from the grid", { checked: true }),
    checkbox("grid.discharge_to_grid", "The battery may export", { checked: true }),
  );
  const counted = checkbox("form.lifetime", "Count costs over the project's life", {
    checked: was("finance"),
  });
  const finance = optionalPart(
    counted,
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
  whenChanged(kind, ({ form: { supply } }) => {
    showIf(supply === "off", unserved);
    showIf(supply === "prices", prices);
    showIf(supply === "tariff", tariff);
    showIf(supply !== "off", connection);
  });
  // Without a lifetime, the whole plant would be set against the bills of the data's span alone.
  const countLifetime = () =>
    valuesOf(counted).form.lifetime || counted.querySelector("input").click();
  kind.addEventListener("change", () => valuesOf(kind).form.supply !== "off" && countLifetime());

  const gridFrom = ({ supply, price, peak, exportPrice }, grid) => {
    if (supply === "off") return undefined;
    const timed = peak?.price === undefined ? price : { default: price, periods: [peak] };
    const own = supply === "tariff" ? tariffIn(text.value) : { import_price: timed };
    return { export_price: exportPrice, ...own, ...grid };
  };
  const takeTariff = (json) => {
    text.value = json;
    choose(kind, SUPPLIES.at(-1)[1]);
    kind.dispatchEvent(new Event("change"));
    text.scrollIntoView({ block: "center" });
  };
  const parts = [fields(kind), unserved, prices, tariff, connection, finance];
  return { element: group("Supply", null, parts), gridFrom, countLifetime, takeTariff };
}

function tariffFields(earlier = "") {
  const text = h("textarea", {
    id: "tariff",
    rows: 3,
    required: true,
    spellcheck: false,
    value: earlier,
  });
  const file = h("input", { id: "tariff-file", type: "file", accept: ".json,application/json" });
  file.style.padding = "4px";
  file.addEventListener("change", async () => {
    if (file.files[0]) text.value = await file.files[0].text();
  });
  const hint = "From the OpenEI Utility Rate Database, or the grid of an API request.";
  const tariff = fields(
    h("div.field", h("label", { htmlFor: file.id }, "Tariff file"), file, h("p.hint", hint)),
    h("div.field", h("label", { htmlFor: text.id }, "Tariff, as JSON"), text),
  );
  return { tariff, text };
}

function tariffIn(text) {
  let given;
  try {
    given = JSON.parse(text);
  } catch (error) {
    throw new Problem({
      code: "invalid_json",
      detail: `The tariff is not JSON: ${error.message}.`,
    });
  }
  return given?.urdb || given?.import_price != null ? given : { urdb: given };
}
