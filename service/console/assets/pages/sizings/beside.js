// Two sizings side by side.

import { get } from "../../api.js";
import { go, withQuery } from "../../navigation.js";
import { dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { number, percent } from "../../ui/format.js";
import { inline } from "../../ui/generic.js";
import { button, card, page, sideBySide, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { moment } from "../../ui/time.js";
import { titleOf } from "./list.js";
import { inFormsWords } from "./supply-fields.js";

const LONGEST_SETTING = 120;
const FIGURES = {
  pv_kw: "PV (kW)",
  wind_kw: "Wind (kW)",
  generator_kw: "Generator (kW)",
  battery_kwh: "Battery (kWh)",
  battery_kw: "Battery power (kW)",
  total_cost: "Total cost",
  "finance.capital_cost": "Purchase",
  "finance.cost_per_kwh": "Cost per kWh served",
  "finance.npv": "Net present value",
  "finance.payback_years": "Payback (years)",
  "load_following.total_cost": "Total cost, with no foresight",
  "load_following.npv": "Net present value, with no foresight",
  "bill.without_plant": "Bill without the plant",
  "bill.with_plant": "Bill with the plant",
  saving: "Saving for the period",
  "generator.fuel_litres": "Fuel (litres)",
  unserved_fraction: "Unserved load",
  renewable_share: "Renewable share",
  "energy.load_kwh": "Load (kWh)",
  "energy.import_kwh": "Imported (kWh)",
  "energy.export_kwh": "Exported (kWh)",
  "energy.curtailed_kwh": "Curtailed (kWh)",
};

export function compareButton(sizing) {
  return button("Compare", async () => {
    const others = (await get("sizings", { limit: 100 })).items.filter((o) => o.id !== sizing.id);
    const choices = others.map((one) => [one.id, `${titleOf(one)}, ${moment(one.created_at)}`]);
    void dialog({
      title: "Compare with another sizing",
      content: others.length
        ? select("beside", "The other sizing", choices)
        : h("p", "There is no other yet. New sizing starts from this one."),
      submit: others.length ? "Show side by side" : "New sizing",
      action: (query) =>
        go(query.beside ? withQuery(`#/sizings/${sizing.id}`, query) : `#/new-sizing`),
    });
  });
}

export async function besidePage(first, otherId) {
  const other = encodeURIComponent(otherId);
  const [second, found] = await Promise.all([
    get(`sizings/${other}`),
    get(`sizings/${first.id}/beside/${other}`),
  ]);
  const names = [first, second].map(titleOf);
  if (names[0] === names[1]) names.splice(0, 2, `${names[0]} (first)`, `${names[1]} (second)`);
  const figure = (key, sign) => (row) => {
    const shown = (/_(fraction|share)$/.test(row.field) ? percent : number)(row[key]);
    return sign && row[key] > 0 ? `+${shown}` : shown;
  };
  const figures = [
    ["Figure", ({ field }) => FIGURES[field] ?? field],
    [names[0], figure("first"), String],
    [names[1], figure("second"), String],
    ["Difference", figure("difference", true), String],
  ];
  const settings = [
    ["Setting", ({ field }) => h("code", field)],
    [names[0], (row) => setting(row.first)],
    [names[1], (row) => setting(row.second)],
  ];
  const isIdeal = first.load_following && second.load_following;
  const about = isIdeal && "Unless a row says otherwise, it assumes perfect foresight.";
  const notes = (one, at) =>
    card(
      { title: h("a", { href: `#/sizings/${one.id}` }, names[at]) },
      warnings(one.warnings.map(inFormsWords)) ?? h("p.muted", "It has no warnings."),
    );
  return page(
    { title: "Two sizings", above: ["Sizings", "#/sizings"], about: names },
    warnings(found.warnings),
    card({ title: "What they found", about }, table(figures, found.figures)),
    card(
      { title: "What was asked differently" },
      found.settings.length ? table(settings, found.settings) : h("p.muted", "Nothing."),
    ),
    sideBySide([first, second].map(notes)),
  );
}

function setting(value) {
  const text = value == null ? "Not given" : inline(value);
  return h("p", text.length > LONGEST_SETTING ? `${text.slice(0, LONGEST_SETTING)}…` : text);
}
