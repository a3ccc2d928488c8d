// Asking for a sizing. The form starts from the one that it was opened from, or else the latest.

import { get, post } from "../../api.js";
import { group } from "../../ui/form.js";
import { card, folded, link, page } from "../../ui/parts.js";
import { jobForm } from "../jobs/progress.js";
import { columnsOf, noReadings, seriesOnOffer } from "../series/columns.js";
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
  hybrid.addEventListener("change", ({ target }) => target.checked && supply.countLifetime());
  const element = jobForm({
    content: [
      siteFields(kept, columns, presets),
      group("Prices", "In any one currency.", priceFields(kept)),
      hybrid,
      supply.element,
      folded("Battery, ageing, limits and optimiser", advancedFields(kept)),
    ],
    submit: "Find the cheapest plant",
    start: (values) => post("sizings", requestFrom(values, supply.gridFrom, earlier)),
  });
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
  form: supplyOf(request.grid),
});

/** Values under `form` steer this form, and are no part of the request. */
function requestFrom({ form, ...request }, gridFrom, earlier) {
  request.grid = gridFrom(form, request.grid);
  if (form.sunshine) request.solar = { ...request.solar, [form.kind]: form.sunshine };
  else delete request.pv;
  if (form.hasWind) {
    const { measured_height_m, hub_height_m, ...costs } = request.wind;
    const { power_curve, shear_exponent, losses } = earlier?.wind ?? {};
    const turbine = { measured_height_m, hub_height_m, power_curve, shear_exponent, losses };
    request.wind = {
      ...costs,
      ...(form.windKind === "speed" && turbine),
      [form.windKind]: form.wind,
    };
  }
  if (request.generator?.fuel.price_per_litre === undefined) delete request.generator?.fuel;
  if (request.load.backtest) request.paths = earlier?.paths;
  return request;
}
