// The last step of an import: naming the series, or adding to one that exists.

import { post, remove, upload } from "../../api.js";
import { go, visit } from "../../navigation.js";
import { freeName, input, nameInput } from "../../ui/fields.js";
import { fields, form } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { card, folded } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { placeFields, unitField } from "../series/settings.js";
import { inFormsWords, ZONES } from "./options.js";
import { unitIn } from "./summary.js";

const FREQUENCIES = ["PT1M", "PT5M", "PT10M", "PT15M", "PT30M", "PT1H", "P1D", "P1M"];

export function storingCard({ file, options, into, series }, read) {
  const send = (name, query) => upload(`series/${name}/observations`, file, query);
  // A large file takes a while, and whoever has moved on meanwhile is not called back.
  const signal = visit();
  const open = (name) => signal.aborted || go(`#/series/${name}`);
  if (into) {
    const action = () => send(into.name, options).then(() => open(into.name));
    const heading = {
      title: `Add to ${into.name}`,
      about: "Readings at the same times are replaced.",
    };
    return card(heading, form({ submit: `Add ${counted(read.rows, "row")}`, action }));
  }

  const name = freeName(
    file.name.replace(/(\.\w+)+$/, ""),
    series.map((one) => one.name),
  );
  const columns = [
    ["Column", (column) => column],
    ["Empty cells", (column) => number(read.missing[column])],
    ["Unit", (column) => unitField(column, unitIn(read, column))],
  ];
  const element = form({
    content: [
      fields(
        nameInput("Series name", name),
        input("timezone", "Time zone", {
          value: read.timezone,
          suggestions: ZONES,
          required: true,
          hint: "Best the site's own, such as Europe/Berlin: daily patterns follow its clock.",
        }),
        input("frequency", "Step", {
          value: read.frequency,
          suggestions: FREQUENCIES,
          required: true,
          hint: "ISO 8601: PT15M, PT1H, P1D …",
        }),
      ),
      table(columns, read.columns),
      folded("Country and coordinates, for better forecasts", placeFields()),
    ],
    submit: "Store the readings",
    async action(definition) {
      await post("series", definition);
      // The file is read on the clock that the preview showed, whatever the series' own zone.
      const timezone = definition.timezone === read.timezone ? null : read.how?.timezone;
      await send(definition.name, { timezone, ...options }).catch(async (error) => {
        await remove(`series/${definition.name}`); // or the empty series would hold the name
        throw Object.assign(error, { detail: error.detail && inFormsWords(error.detail) });
      });
      open(definition.name);
    },
  });
  return card({ title: "Store it as a series" }, element);
}
