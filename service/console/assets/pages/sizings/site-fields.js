// The load and the sunshine of a sizing. Columns are preset by their names.

import { h } from "../../ui/dom.js";
import { valuesOf } from "../../ui/fields.js";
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

/** Picks the choice with this label in a field's list, or else the first. */
export function choose(field, label) {
  const control = field.querySelector("select");
  const at = [...control.options].findIndex((option) => option.textContent === label);
  control.selectedIndex = Math.max(at, 0);
}

/** The columns of the load's series come first. */
export function nearestFirst(columns, seriesName) {
  const own = columns.filter((one) => one.series.name === seriesName);
  const load = likely("load", own) ?? own[0] ?? likely("load", columns) ?? columns[0];
  return { load, nearest: [...columns.filter((one) => one.series === load.series), ...columns] };
}

/** `moved` is called with the columns of the load's series, when that becomes another. */
export function siteFields({ was, numeric, select }, columns, { load, nearest }, moved) {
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
  const position = [
    place("latitude", "Latitude (° north)", 90),
    place("longitude", "Longitude (° east)", 180),
  ];
  const temperatures = [[null, "Not known"], ...choices];
  const temperature = select("solar.temperature", "Air temperature", temperatures, {
    value: was("solar.ghi") ? null : likely("temperature", itsSeries)?.source,
  });
  const details = {
    ghi: fields(
      select("solar.model", "Yield model", MODELS, { hint: "PVWatts needs the position." }),
      temperature,
      position,
      numeric("solar.tilt", "Tilt (°)", { max: 90, placeholder: "Flat" }),
      numeric("solar.azimuth", "Azimuth (° from north)", {
        max: 360,
        placeholder: "To the equator",
      }),
    ),
    power: fields(numeric("solar.rated_kw", "Rating of that array (kWp)", { required: true })),
  };
  const chosen = fields(select("load", "Load", choices, { value: load.source }), source, kind);
  const remark = h("p.notice.warning", { role: "status" });
  const columnsIn = (name) => columns.filter((one) => one.series.name === name);

  // What was chosen for one site must not stay on unseen for the next.
  let { load: lastLoad, form: lastForm } = valuesOf(chosen);
  let lostSunshine = false;
  chosen.addEventListener("change", () => {
    const now = valuesOf(chosen).load;
    if (now.series && now.series !== lastLoad.series) {
      const own = columnsIn(now.series);
      const sun = own.find((one) => one.name !== now.column && kindOf(one) in SUNSHINE);
      lostSunshine = !sun && (lostSunshine || Boolean(lastForm?.sunshine));
      choose(source, sun?.label);
      choose(kind, sun && SUNSHINE[kindOf(sun)]);
      moved(own);
    }
    const { form } = valuesOf(chosen);
    if (form.sunshine?.series !== lastForm?.sunshine?.series) {
      choose(temperature, likely("temperature", columnsIn(form.sunshine?.series))?.label);
      for (const field of [...position, details.power]) field.querySelector("input").value = "";
    }
    [lastLoad, lastForm] = [now, form];
  });
  whenChanged(chosen, ({ load: { series }, form }) => {
    for (const [name, fieldset] of Object.entries(details))
      showIf(Boolean(form.sunshine) && name === form.kind, fieldset);
    const elsewhere = series && form.sunshine?.series !== series && form.sunshine?.series;
    remark.textContent = elsewhere
      ? `The sunshine is that of ${elsewhere}, and the load that of ${series}.`
      : `${series} has no sunshine of its own. Choose a column, or the plant has no PV.`;
    remark.hidden = !(elsewhere || (lostSunshine && !form.sunshine));
  });
  return group("Site", null, chosen, remark, Object.values(details));
}
