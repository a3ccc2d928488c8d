// Fields for a method's parameters, from their JSON schema. One left empty keeps its default.

import { h } from "../../ui/dom.js";
import { input, select } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { words } from "../../ui/format.js";

export function parameterFields({ properties = {} }, given) {
  const field = ([name, schema]) =>
    schemaField(["params", name], schema, given ? given[name] : null);
  return [
    h("p.muted", "Left empty, each takes its default. Lists are written as [1, 2, 24]."),
    fields(Object.entries(properties).map(field)),
  ];
}

export function schemaField(path, schema, value) {
  const [label, hint] = [words(path.at(-1)), schema.description?.replaceAll("`", "")];
  const preset = schema.default == null ? "" : written(schema.default);
  const kinds = (schema.anyOf ?? [schema]).filter(({ type }) => type !== "null");
  const named = kinds.map(valuesNamedBy);
  if (!named.every(Boolean)) {
    const text = value == null ? null : written(value);
    return input(path, label, { value: text, placeholder: preset, parse: parsed, hint });
  }
  const choices = named.flat().map((one) => [one, written(one)]);
  return select(path, label, [[null, preset ? `Default (${preset})` : "Default"], ...choices], {
    value,
    hint,
  });
}

function valuesNamedBy(kind) {
  if (kind.type === "boolean") return [true, false];
  return "const" in kind ? [kind.const] : kind.enum;
}

const written = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** JSON, or else a bare word such as `auto`. The service judges it. */
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
