// The load and the sunshine of a sizing. Columns are preset by their names.

import { h } from "../../ui/dom.js";
import { fields, group, showIf, whenChanged } from "../../ui/form.js";
import { kindOf, likely } from "../series/columns.js";

const SUNSHINE = {
  yield: "PV yield (kW per kWp)",
  ghi: "Irradiance (GHI)",
  power: "Output of an existing array",
};
const MODELS = [
  ["pvwatts", "PVWatts"],
  ["simple", "Simple formula (optimistic)"],
];

export const choicesOf = (columns) => columns.map((one) => [one.source, one.label]);

/** The columns of the load's series come first. */
export function nearestFirst(columns, seriesName) {
  const own = columns.filter((one) => one.series.name === seriesName);
  const load = likely("load", own) ?? own[0] ?? likely("load", columns) ?? columns[0];
  return { load, nearest: [...columns.filter((one) => one.series === load.series), ...columns] };
}

export function siteFields({ was, numeric, select }, columns, { load, nearest }) {
  const sunshine = nearest.find((one) => one !== load && kindOf(one) in SUNSHINE);
  const earlierKind = Object.keys(SUNSHINE).find((kind) => was(`solar.${kind}`));
  const choices = choicesOf(columns);
  const itsSeries = columns.filter((one) => one.series === sunshine?.series);

  const source = select("form.sunshine", "Sunshine", [[null, "None: no PV"], ...choices], {
    value: was("load") ? was(`solar.${earlierKind}`) : sunshine?.source,
    hint: sunshine
      ? null
      : [
          "PV output or irradiance. If you have none, ",
          h("a", { href: "#/import" }, "import it"),
          ".",
        ],
  });
  const kind = select("form.kind", "That column holds", Object.entries(SUNSHINE), {
    value: earlierKind ?? (sunshine && kindOf(sunshine)),
  });
  const place = (name, label, most) =>
    numeric(`solar.${name}`, label, {
      min: -most,
      max: most,
      value: sunshine?.series[name],
      placeholder: "The series' own",
    });
  const details = {
    ghi: fields(
      select("solar.model", "Yield model", MODELS, { hint: "PVWatts needs the position." }),
      select("solar.temperature", "Air temperature", [[null, "Not known"], ...choices], {
        value: was("solar.ghi") ? null : likely("temperature", itsSeries)?.source,
      }),
      place("latitude", "Latitude (° north)", 90),
      place("longitude", "Longitude (° east)", 180),
      numeric("solar.tilt", "Tilt (°)", { max: 90, placeholder: "Flat" }),
      numeric("solar.azimuth", "Azimuth (° from north)", {
        max: 360,
        placeholder: "To the equator",
      }),
    ),
    power: fields(numeric("solar.rated_kw", "Rating of that array (kWp)", { required: true })),
  };
  const chosen = fields(select("load", "Load", choices, { value: load.source }), source, kind);
  whenChanged(chosen, ({ form }) => {
    for (const [name, fieldset] of Object.entries(details))
      showIf(Boolean(form.sunshine) && name === form.kind, fieldset);
  });
  return group("Site", null, chosen, Object.values(details));
}
