// What can change about a series: its columns, their units and bounds, and where it is.

import { patch } from "../../api.js";
import { go } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { input, numeric } from "../../ui/fields.js";
import { fields, form, group } from "../../ui/form.js";
import { card } from "../../ui/parts.js";
import { stacking, table } from "../../ui/table.js";
import { columnOf } from "./columns.js";
import { deleteColumnButton } from "./removing.js";
import { zoneCard } from "./zone.js";

const NO_PLACE = { country: null, subdivision: null, latitude: null, longitude: null };
const NO_FACTS = { unit: null, min: null, max: null };

export function settingsView(series) {
  const names = Object.keys(series.columns);
  const bound = (key, label) => (name) =>
    numeric(["columns", name, key], null, {
      value: series.columns[name][key],
      min: null,
      ariaLabel: `${label} of ${name}`,
    });
  const columns = [
    ["Column", (name) => name],
    ["Unit", (name) => unitField(name, series.columns[name].unit)],
    ["Least", bound("min", "Least")],
    ["Most", bound("max", "Most")],
    ["", (name) => h("div.actions", deleteColumnButton(columnOf(series, name)))],
  ];
  const element = form({
    content: [
      group(
        "Columns",
        "Forecasts stay within the bounds. Sizing converts the units.",
        stacking(table(columns, names)),
      ),
      group("Place", null, placeFields(series)),
    ],
    submit: "Save",
    async action({ columns: given = {}, ...place }) {
      // An emptied field clears its value, but only in the rows that were shown.
      const shown = names.slice(0, element.querySelector("tbody").rows.length);
      const facts = Object.fromEntries(
        shown.map((name) => [name, { ...NO_FACTS, ...given[name] }]),
      );
      await patch(`series/${series.name}`, { ...NO_PLACE, ...place, columns: facts });
      go(`#/series/${series.name}`);
    },
  });
  return [card({}, element), zoneCard(series)];
}

export const unitField = (name, value) =>
  input(["columns", name, "unit"], null, {
    value,
    placeholder: "kW, MWh, °C …",
    ariaLabel: `Unit of ${name}`,
  });

export function placeFields({ country, subdivision, latitude, longitude } = {}) {
  return fields(
    input("country", "Country", {
      value: country,
      hint: "A code such as DE, for public holidays.",
    }),
    input("subdivision", "State or region", { value: subdivision, hint: "A code such as BY." }),
    numeric("latitude", "Latitude", {
      value: latitude,
      min: -90,
      max: 90,
      hint: "For the sun's position.",
    }),
    numeric("longitude", "Longitude", { value: longitude, min: -180, max: 180 }),
  );
}
