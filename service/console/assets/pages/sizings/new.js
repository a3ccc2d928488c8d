// Asking for a sizing. The form starts from the one that it was opened from, or else the latest.

import { get, post, Problem } from "../../api.js";
import { input } from "../../ui/fields.js";
import { fields, group } from "../../ui/form.js";
import { card, folded, link, page } from "../../ui/parts.js";
import { onTariff } from "../import/drop.js";
import { jobForm } from "../jobs/progress.js";
import { columnsOf, noReadings, seriesOnOffer } from "../series/columns.js";
import { carriedFields, carry, leftOver } from "./carried.js";
import { fieldsFrom } from "./earlier.js";
import { advancedFields, hybridFields, priceFields } from "./plant-fields.js";
import { nearestFirst, siteFields } from "./site-fields.js";
import { supplyFields, supplyOf } from "./supply-fields.js";

export default async function (query) {
  const earlier = await earlierRequest(query);
  const { series, hint } = await seriesOnOffer(query.series, earlier?.load.series);
  const heading = {
    title: "New sizing",
    above: ["Sizings", "#/sizings"],
    about: [
      "The cheapest PV, wind, generator and battery that serve a site",
      earlier && "Filled in from an earlier sizing",
      hint,
    ],
    actions: earlier && link("Clear the form", "#/new-sizing?from=none"),
  };
  const columns = columnsOf(series);
  if (!columns.length)
    return page(heading, noReadings("A sizing needs a site's load and sunshine."));

  const kept = fieldsFrom(earlier ? startFrom(earlier) : {});
  const presets = nearestFirst(columns, query.series);
  const supply = supplyFields(kept);
  const hybrid = hybridFields(kept, columns, presets);
  // Fuel is a cost of every year, so a generator too is judged over the project's life.
  hybrid.element.addEventListener("change", (e) => e.target.checked && supply.countLifetime());
  const content = [
    fields(input("name", "Name", { maxLength: 100, placeholder: "Optional" })),
    siteFields(kept, columns, presets, hybrid.moveTo),
    group("Prices", "In any one currency.", priceFields(kept)),
    hybrid.element,
    supply.element,
    folded("Battery, ageing, limits and optimiser", advancedFields(kept)),
  ];
  const others = leftOver(earlier && startFrom(earlier), kept.asked);
  const element = jobForm({
    content: [content, carriedFields(others)],
    submit: "Find the cheapest plant",
    start(values) {
      const request = requestFrom(values, supply.gridFrom);
      if (values.form.carries) carry(others, earlier, request);
      return post("sizings", request);
    },
  });
  onTariff(supply.takeTariff);
  return page(heading, card({}, element));
}

async function earlierRequest({ from, series }) {
  if (from === "none") return null;
  const sizing = from
    ? await get(`sizings/${from}`)
    : (await get("sizings", { limit: 1 })).items[0];
  return sizing && (!series || sizing.request.load.series === series) ? sizing.request : null;
}

/** A sizing without PV holds a stand-in for it, whose price is not worth keeping. */
const startFrom = (request) => ({
  ...request,
  pv: request.solar && request.pv,
  form: {
    ...supplyOf(request.grid),
    unservedOnGrid: request.grid && request.max_unserved_fraction,
  },
});

/** Values under `form` steer this form, and are no part of the request. */
function requestFrom({ form, ...request }, gridFrom) {
  request.grid = gridFrom(form, request.grid);
  request.max_unserved_fraction ??= form.unservedOnGrid;
  if (form.sunshine) request.solar = { ...request.solar, [form.kind]: form.sunshine };
  else delete request.pv;
  if (form.hasWind) {
    const { measured_height_m, hub_height_m, ...costs } = request.wind;
    const turbine = { measured_height_m, hub_height_m };
    if (!form.wind) throw new Problem({ code: "no_wind", detail: "Choose the column of wind." });
    request.wind = {
      ...costs,
      ...(form.windKind === "speed" && turbine),
      [form.windKind]: form.wind,
    };
  }
  if (request.generator?.fuel.price_per_litre === undefined) delete request.generator?.fuel;
  return request;
}
