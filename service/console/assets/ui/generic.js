// Any JSON, made readable: what a method or an analysis reports without a view of its own.

import { h } from "./dom.js";
import { number, pValue, words } from "./format.js";
import { facts, folded } from "./parts.js";
import { table } from "./table.js";
import { wallClock } from "./time.js";

const LONGEST_INLINE = 12;
const TIMESTAMP = /^\d{4}-\d\d-\d\dT[\d:]{8}[+-]\d\d:\d\d$/;

const isRecord = (value) => value?.constructor === Object;
const isPlain = (value) => value === null || typeof value !== "object";
const isFlat = (value) => isRecord(value) && Object.values(value).every(isInline);
const isBlank = (value) => value == null || (!isPlain(value) && !Object.keys(value).length);

const isLengthy = (value) => !isPlain(value) && JSON.stringify(value).length > 400;

function isInline(value) {
  if (!Array.isArray(value)) return isPlain(value);
  const leaves = value.flat();
  return leaves.every(isPlain) && leaves.length <= LONGEST_INLINE;
}

export function inline(value, key = "") {
  if (Array.isArray(value)) {
    return value.map((one) => (isPlain(one) ? inline(one) : `[${inline(one)}]`)).join(", ");
  }
  if (isRecord(value)) {
    return Object.entries(value)
      .map(([name, one]) => `${name}: ${inline(one, name)}`)
      .join("; ");
  }
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return TIMESTAMP.test(value) ? wallClock(value) : value;
  return key.startsWith("p_") ? pValue(value) : number(value);
}

export function generic(value) {
  if (isInline(value)) return h("p", inline(value));
  if (Array.isArray(value)) {
    if (value.every((one) => isRecord(one) && !Object.values(one).some(isLengthy)))
      return records(value);
    if (!value.some(isRecord)) return h("p.wrapped", inline(value));
    return h(
      "div.stack",
      value.map((one, at) => folded(`Item ${at + 1}`, generic(one))),
    );
  }
  const entries = Object.entries(value).filter(([, one]) => !isBlank(one));
  const values = entries.map(([, one]) => one);
  if (values.length && values.every(isFlat) && shareKeys(values)) {
    return records(
      values,
      entries.map(([name]) => name),
    );
  }
  const simple = entries.filter(([, one]) => isInline(one));
  const nested = entries.filter(([, one]) => !isInline(one));
  return h(
    "div.stack",
    simple.length > 0 && facts(simple.map(([key, one]) => [words(key), inline(one, key)])),
    nested.map(([key, one]) => folded(words(key), generic(one))),
  );
}

const shareKeys = (rows) =>
  rows.every((row) => `${Object.keys(row)}` === `${Object.keys(rows[0])}`);

/** A row for each record, and a column for each key that any of them has. */
function records(rows, names) {
  const keys = [...new Set(rows.flatMap(Object.keys))].filter((key) =>
    rows.some((row) => !isBlank(row[key])),
  );
  const column = (key) =>
    rows.every((row) => typeof (row[key] ?? 0) === "number")
      ? [words(key), (at) => rows[at][key], (value) => inline(value, key)]
      : [words(key), (at) => cell(inline(rows[at][key], key))];
  const cell = (text) => (text.length > 40 ? h("p", text) : text);
  return table([names && ["Name", (at) => names[at]], ...keys.map(column)], [...rows.keys()]);
}
