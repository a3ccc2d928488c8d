// Labelled controls, and reading them back as the JSON that the API takes.
// A name is a path such as "pv.cost_per_kw", or a list of keys where a key may hold a dot.

import { h } from "./dom.js";
import { nonEmpty } from "./format.js";

const readers = new WeakMap();
let lastId = 0;

/** The nested values of the enabled controls within an element. Empty ones are left out. */
export function valuesOf(container) {
  const values = Object.create(null);
  for (const control of container.querySelectorAll(":enabled")) {
    const { path, read } = readers.get(control) ?? {};
    const value = read?.();
    if (value == null || value === "") continue;
    const parent = path.slice(0, -1).reduce((at, key) => (at[key] ??= Object.create(null)), values);
    parent[path.at(-1)] = value;
  }
  return values;
}

/** A map from the name of each control within an element to its label. */
export function labelsOf(container) {
  const controls = [...container.querySelectorAll(":enabled")].filter((one) => readers.has(one));
  const label = (control) => control.labels[0]?.textContent ?? control.ariaLabel;
  const pair = (control) => [readers.get(control).path.join("."), label(control)];
  return new Map(controls.filter(label).map(pair));
}

function field(name, label, hint, control, read) {
  readers.set(control, { path: Array.isArray(name) ? name : name.split("."), read });
  control.id = `field-${++lastId}`;
  if (!label) return control;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    control.type === "checkbox" ? "div.field.check" : "div.field",
    h("label", { htmlFor: control.id }, label),
    control,
    hint && h("p.hint", { id: `${control.id}-hint` }, hint),
  );
}

/** `parse` turns the text into the value to send; `suggestions` are offered while typing. */
export function input(name, label, { hint, parse = String, suggestions, ...properties } = {}) {
  const control = h("input", { autocomplete: "off", spellcheck: false, ...properties });
  const read = () => (control.value.trim() === "" ? null : parse(control.value.trim()));
  const element = field(name, label, hint, control, read);
  if (suggestions) {
    const options = suggestions.map((value) => h("option", { value }));
    element.append(h("datalist", { id: `${control.id}-list` }, options));
    control.setAttribute("list", `${control.id}-list`);
  }
  return element;
}

export const numeric = (name, label, options) =>
  input(name, label, { type: "number", step: "any", min: 0, parse: Number, ...options });

/** Its value is a list of the lines that are not empty, or what `parse` makes of that. */
export function lines(name, label, { hint, parse = (found) => found, ...properties } = {}) {
  const control = h("textarea", { spellcheck: false, rows: 3, ...properties });
  return field(name, label, hint, control, () => parse(nonEmpty(control.value, "\n")));
}

/** A time on a series' clock. */
export const timeInput = (name, label, timezone, options) =>
  input(name, `${label} (${timezone})`, { type: "datetime-local", ...options });

/** Typed in per cent, and sent as a share. */
export const share = (name, label, options) =>
  numeric(name, `${label} (%)`, { max: 100, parse: (text) => text / 100, ...options });

/** The name of a series, a model or a schedule. */
export const nameInput = (label, value) =>
  input("name", label, {
    value,
    required: true,
    maxLength: 100,
    pattern: String.raw`[A-Za-z0-9][\w.\-]*`,
    hint: "Letters, digits, - _ and .",
  });

/** `wanted` made a valid name, and numbered if it is among `taken`. */
export function freeName(wanted, taken) {
  const plain = wanted.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const stem = (plain.match(/[a-z0-9]+/g) ?? ["untitled"]).join("-").slice(0, 60);
  let name = stem;
  for (let count = 2; taken.includes(name); count++) name = `${stem}-${count}`;
  return name;
}

/** A choice is a string, or `[value, label]` with a value of any type. */
export function select(name, label, choices, { value, hint, ...properties } = {}) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  const chosen = pairs.findIndex(([one]) => JSON.stringify(one) === JSON.stringify(value));
  const options = pairs.map(([, text]) => h("option", text));
  const control = h("select", { selectedIndex: Math.max(chosen, 0), ...properties }, options);
  return field(name, label, hint, control, () => pairs[control.selectedIndex]?.[0]);
}

/** The choices, and `value` too if they lack it. */
export function including(value, label, choices) {
  const isListed = choices.some(([one]) => JSON.stringify(one) === JSON.stringify(value));
  return value == null || isListed ? choices : [...choices, [value, label]];
}

/** Calls `changed` with the text once typing pauses. */
export function searchBox(changed, { value, placeholder = "Search" } = {}) {
  let timer;
  const oninput = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => target.isConnected && changed(target.value.trim()), 150);
  };
  const properties = { type: "search", ariaLabel: "Search", maxLength: 100 };
  return h("input", { ...properties, value, placeholder, oninput });
}

export function checkbox(name, label, { hint, ...properties } = {}) {
  const control = h("input", { type: "checkbox", ...properties });
  return field(name, label, hint, control, () => control.checked);
}
