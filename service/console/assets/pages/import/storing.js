// The last step of an import: naming the series, or adding to one that exists.

import { post, remove, upload } from "../../api.js";
import { go, visit, withQuery } from "../../navigation.js";
import { input, nameInput, select, timeInput } from "../../ui/fields.js";
import { fields, form } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { card, folded, slot } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { unusedName } from "../series/columns.js";
import { placeFields, unitField } from "../series/settings.js";
import { inFormsWords, ZONES } from "./options.js";
import { unitIn } from "./summary.js";

const FREQUENCIES = ["PT1M", "PT5M", "PT10M", "PT15M", "PT30M", "PT1H", "P1D", "P1M"];

export async function storingCard({ file, options, into, isRun }, read) {
  const send = (name, query) => upload(`series/${name}/observations`, file, query);
  // A large file takes a while, and whoever has moved on meanwhile is not called back.
  const signal = visit();
  const open = (name, column) => signal.aborted || go(withQuery(`#/series/${name}`, { column }));
  if (into) {
    const action = (run) =>
      send(into.name, { ...options, ...run }).then(() => open(into.name, read.columns[0]));
    const about =
      read.runs || isRun
        ? "A run replaces no reading, and only a run with the same issue time."
        : "Readings at the same times are replaced.";
    const content = !read.runs && issueTimeField(into.timezone, isRun);
    const submit = `Add ${counted(read.rows, "row")}`;
    return card({ title: `Add to ${into.name}`, about }, form({ content, submit, action }));
  }

  const name = await unusedName("series", file.name.replace(/(\.\w+)+$/, ""));
  const columns = [
    ["Column", (column) => column],
    ["Empty cells", (column) => number(read.missing[column])],
    ["Unit", (column) => unitField(column, unitIn(read, column))],
  ];
  const zoneField = input("timezone", "Time zone", {
    value: read.timezone,
    suggestions: ZONES,
    required: true,
    hint: "Best the site's own, such as Europe/Berlin: daily patterns follow its clock.",
  });
  const clockQuestion = slot();
  const element = form({
    content: [
      fields(
        nameInput("Series name", name),
        zoneField,
        input("frequency", "Step", {
          value: read.frequency,
          suggestions: FREQUENCIES,
          required: true,
          hint: "ISO 8601: PT15M, PT1H, P1D …",
        }),
      ),
      clockQuestion,
      table(columns, read.columns),
      folded("Country and coordinates, for better forecasts", placeFields()),
    ],
    submit: "Store the readings",
    async action({ clock, ...definition }) {
      await post("series", definition);
      // The file is read on the clock that the preview showed, unless the answer was another.
      const shown = definition.timezone === read.timezone ? null : read.how?.timezone;
      const timezone = clock ?? options.timezone ?? shown;
      await send(definition.name, { ...options, timezone }).catch(async (error) => {
        await remove(`series/${definition.name}`); // or the empty series would hold the name
        throw Object.assign(error, { detail: error.detail && inFormsWords(error.detail) });
      });
      open(definition.name);
    },
  });
  zoneField.addEventListener("input", ({ target }) => {
    if (!options.timezone) return;
    clockQuestion.replaceChildren(...whichClock(options.timezone, target.value.trim()));
  });
  return card({ title: "Store it as a series" }, element);
}

function issueTimeField(timezone, isRun) {
  const field = timeInput("issued_at", "Issued at", timezone, {
    required: isRun,
    hint: "When you received it. Forecasts issued earlier will not see it.",
  });
  return isRun ? fields(field) : folded("This is a forecast, such as a weather run", fields(field));
}

/** A second zone may correct the first, or be the site's beside a logger's. Only the user knows. */
function whichClock(first, second) {
  if (!second || second === first) return [];
  const choices = [
    [null, ""],
    [second, `${second}: keep the times as they are written`],
    [first, `${first}: convert the times to ${second}`],
  ];
  const label = "The file's times are on the clock of";
  return [fields(select("clock", label, choices, { required: true }))];
}
