// The last step of an import: making a series or a fleet, or adding to a series that exists.

import { post, remove, upload } from "../../api.js";
import { go, keepingTheTab, visit, withQuery } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { checkbox, input, nameInput, select, timeInput } from "../../ui/fields.js";
import { fields, form, whenChanged } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { card, folded, slot } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { looksLikeFleet } from "../fleets/patterns.js";
import { unusedName } from "../series/columns.js";
import { placeFields, unitField } from "../series/settings.js";
import { asWideFleet } from "./fleet.js";
import { inFormsWords, ZONES } from "./options.js";
import { unitIn } from "./summary.js";

const FREQUENCIES = ["PT1M", "PT5M", "PT10M", "PT15M", "PT30M", "PT1H", "P1D", "P1M"];

export async function storingCard(draft, read) {
  if (draft.into) return addingCard(draft, read);
  const name = await unusedName("series", nameOf(draft.file));
  const columns = read.columns.map((one) => ({ name: one, unit: unitIn(read, one) }));
  const asSeries = () => seriesForm(draft, read, name, asPlainSeries(read));
  if (columns.length < 2 || read.runs) return card({ title: "Store it as a series" }, asSeries());

  const isLong = read.how?.layout === "long";
  const choices = [
    [false, "As a series"],
    [true, "As a fleet"],
  ];
  const value = draft.as === "fleet" && (isLong || looksLikeFleet(columns));
  const picker = h(
    "div.controls",
    select("isFleet", null, choices, { value, ariaLabel: "Store it as" }),
  );
  const view = slot();
  const asFleet = async () => seriesForm(draft, read, name, await asWideFleet(read, columns));
  whenChanged(picker, ({ isFleet }) => view.show(isFleet ? asFleet : asSeries));
  return card(
    {
      title: "Store it",
      about: "A fleet is a series whose columns are all forecast.",
      actions: picker,
    },
    view,
  );
}

export const nameOf = (file) => file.name.replace(/(\.\w+)+$/, "");

/** A large file takes a while, and whoever has moved on meanwhile is not called back. */
function opener() {
  const signal = visit();
  return (name, column) => signal.aborted || go(withQuery(`#/series/${name}`, { column }));
}

function addingCard({ file, options, into, as }, read) {
  const [open, isRun] = [opener(), as === "run"];
  const path = `series/${into.name}/observations`;
  const queryOf = ({ homes, ...rest }) => ({
    ...options,
    ...rest,
    into: homes && read.columns.map((name, at) => homes[at] ?? name),
  });
  const action = async (values) => {
    const { columns } = await upload(path, file, queryOf(values));
    open(into.name, columns.length === 1 ? columns[0] : null);
  };
  const about =
    read.runs || isRun
      ? "A run replaces no reading, and only a run with the same issue time."
      : "A value replaces the reading at its time. An empty cell leaves that reading as it is.";
  const hasEmptyCells = Object.values(read.missing).some(Boolean);
  const content = [
    homeFields(into, read.columns),
    hasEmptyCells && !(read.runs || isRun) && clearEmptyField(),
    !read.runs && issueTimeField(into.timezone, isRun),
  ];
  const submit = `Add ${counted(read.rows, "row")}`;
  return card({ title: `Add to ${into.name}`, about }, form({ content, submit, action }));
}

export const clearEmptyField = () =>
  checkbox("clear_empty", "An empty cell deletes the stored reading");

/** A header that the series lacks may be a new column, or another name for one that it has. */
function homeFields(series, sent) {
  const others = Object.keys(series.columns).filter((name) => !sent.includes(name));
  const choices = [[null, "A new column"], ...others];
  const homes = sent.flatMap((name, at) =>
    Object.hasOwn(series.columns, name) ? [] : select(["homes", at], `Store ${name} as`, choices),
  );
  return others.length > 0 && homes.length > 0 && fields(homes);
}

function asPlainSeries(read) {
  const columns = [
    ["Column", (column) => column],
    ["Empty cells", (column) => number(read.missing[column])],
    ["Unit", (column) => unitField(column, unitIn(read, column))],
  ];
  const open = opener();
  return {
    nameLabel: "Series name",
    content: table(columns, read.columns),
    submit: "Store the readings",
    split: (values) => [values],
    finish: ({ name }) => open(name),
  };
}

/**
 * `purpose` adds its `content` to the form. It will `split` the values into the series' definition
 * and the rest, and `finish` with both once the readings are stored.
 */
function seriesForm({ file, options }, read, name, purpose) {
  const zoneField = input("timezone", "Time zone", {
    value: read.timezone,
    suggestions: ZONES,
    required: true,
    hint: "Best the site's own, such as Europe/Berlin: daily patterns follow its clock.",
  });
  const clockQuestion = slot();
  zoneField.addEventListener("input", ({ target }) => {
    if (!options.timezone) return;
    clockQuestion.replaceChildren(...whichClock(options.timezone, target.value.trim()));
  });
  const store = async ({ clock, ...values }) => {
    const [definition, rest] = purpose.split(values);
    const path = `series/${definition.name}`;
    await post("series", definition);
    // The file is read on the clock that the preview showed, unless the answer was another.
    const shown = definition.timezone === read.timezone ? null : read.how?.timezone;
    const timezone = clock ?? options.timezone ?? shown;
    try {
      await upload(`${path}/observations`, file, { ...options, timezone });
      await purpose.finish(definition, rest);
    } catch (error) {
      await remove(path); // or it would hold the name against a second try
      throw Object.assign(error, { detail: error.detail && inFormsWords(error.detail) });
    }
  };
  return form({
    content: [
      fields(nameInput(purpose.nameLabel, name), zoneField, stepField(read.frequency)),
      clockQuestion,
      purpose.content,
      folded("Country and coordinates, for better forecasts", placeFields()),
    ],
    submit: purpose.submit,
    action: (values) => keepingTheTab(() => store(values)),
  });
}

/** Without a value, the service finds the step. */
export const stepField = (value) =>
  input("frequency", "Step", {
    value,
    suggestions: FREQUENCIES,
    required: Boolean(value),
    placeholder: value ? null : "As found",
    hint: "ISO 8601: PT15M, PT1H, P1D …",
  });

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
