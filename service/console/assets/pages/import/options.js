// The options of reading a file, as a form. Those that the service's words name come first.

import { input, select } from "../../ui/fields.js";
import { fields, form } from "../../ui/form.js";
import { folded } from "../../ui/parts.js";

export const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];
const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
/** A browser on UTC says nothing about a site, and a zone that is offered is easily accepted. */
export const LIKELY_ZONE = /UTC|GMT/.test(OWN_ZONE) ? null : OWN_ZONE;

const OPTIONS = {
  timezone: { label: "Time zone of the file's clock", suggestions: ZONES },
  dayfirst: {
    label: "Order of dates",
    choices: [
      [true, "Day first (31/12/2024)"],
      [false, "Month first (12/31/2024)"],
    ],
  },
  label: {
    label: "Each time marks",
    choices: [
      ["start", "The start of its step"],
      ["end", "The end of its step"],
    ],
  },
  decimal: {
    label: "Decimal mark",
    choices: [
      [".", "Point (1,234.5)"],
      [",", "Comma (1.234,5)"],
    ],
  },
  aggregate: {
    label: "Combine readings in a step",
    choices: [
      ["mean", "Mean (power)"],
      ["sum", "Sum (energy)"],
    ],
  },
  na: { label: "Marks of a missing value", placeholder: "-999; error", isList: true },
  time_column: { label: "Column of times" },
  columns: { label: "Keep only these columns", placeholder: "load; temp", isList: true },
  pivot: { label: "Column of meters' names" },
  difference: { label: "Running totals to difference", placeholder: "meter", isList: true },
  duplicates: {
    label: "Where a time comes twice",
    choices: [
      ["first", "Keep the first reading"],
      ["last", "Keep the last reading"],
    ],
  },
  estimates: {
    label: "Estimated readings",
    choices: [
      ["keep", "Keep them"],
      ["drop", "Leave them out"],
    ],
  },
  year: { label: "Lay a typical year onto", placeholder: "2025" },
  issued_column: { label: "Column of issue times" },
  sheet: { label: "Sheet" },
  zip_file: { label: "File in the zip" },
  table: { label: "Table" },
  encoding: {
    label: "Encoding",
    suggestions: ["utf-8", "cp1250", "cp1251", "cp1252", "shift_jis", "gbk", "big5"],
  },
};

const OF_ONE_SERIES = /^(columns|pivot|difference|estimates|year|issued_column|table)$/;
/** The options that a table of many series takes. */
export const OF_MANY_SERIES = Object.keys(OPTIONS).filter((name) => !OF_ONE_SERIES.test(name));

export const optionsNamedIn = (text) =>
  Object.keys(OPTIONS).filter((name) => text.includes(` ${name}=`));

/** The service speaks of query options, as in "give label=start"; here they are labelled fields. */
export function inFormsWords(text) {
  const option = new RegExp(
    `([Gg]ive (?:its |it as |the decimal mark as )?)?\\b(${Object.keys(OPTIONS).join("|")})=(\\S*[\\w/])?`,
    "g",
  );
  const plain = text.replace(/read the file with difference=(.*)\.$/, "give difference= to “$1”.");
  const worded = plain.replace(option, (_, verb, name, value) => {
    const { label, choices } = OPTIONS[name];
    const choice = choices?.find(([one]) => String(one) === value)?.[1] ?? value;
    if (!verb) return `“${choice ?? label}”`;
    return `${verb[0] === "G" ? "Set" : "set"} “${label}”${choice ? ` to “${choice}”` : ""}`;
  });
  return worded.charAt(0).toUpperCase() + worded.slice(1);
}

/** `question` is a refusal that has to be answered; `read` gets the options as they are then. */
export function optionsForm(options, read, question, offered = Object.keys(OPTIONS)) {
  const named = question ? optionsNamedIn(question.detail) : [];
  const isNeeded = named.length === 1 && !(named[0] in options);
  const others = fields(
    offered.filter((name) => !named.includes(name)).map((name) => optionField(name, options[name])),
  );
  const asked = named.map((name) => {
    const preset = isNeeded ? likelyAnswer(name, question) : null;
    return optionField(name, options[name] ?? preset, isNeeded, candidatesIn(question));
  });
  return form({
    content: named.length ? [fields(asked), folded("Other options", others)] : others,
    submit: named.length ? "Continue" : "Read it again",
    tone: question ? "primary" : "plain",
    action: read,
  });
}

function likelyAnswer(name, { detail, timezone }) {
  if (name === "pivot") return detail.match(/ pivot=(.+)\.$/)?.[1];
  if (name !== "timezone") return null;
  return timezone ?? LIKELY_ZONE;
}

/** The sheets, files or columns that a refusal offers to choose from. */
function candidatesIn({ code, detail }) {
  if (!["ambiguous_sheet", "ambiguous_file", "ambiguous_time_column"].includes(code)) return null;
  return [...detail.matchAll(/(['"])(.+?)\1/g)].map((match) => match[2]);
}

function optionField(name, value, required = false, candidates = null) {
  const { label, choices, isList, ...rest } = OPTIONS[name];
  if (choices) {
    return select(name, label, [[null, required ? "" : "As found"], ...choices], {
      value,
      required,
    });
  }
  if (isList) {
    const parse = (text) =>
      text
        .split(";")
        .map((part) => part.trim())
        .filter(Boolean);
    return input(name, label, { value: value?.join("; "), required, parse, ...rest });
  }
  if (candidates?.length) return select(name, label, candidates, { value });
  return input(name, label, { value, required, placeholder: required ? "" : "As found", ...rest });
}
