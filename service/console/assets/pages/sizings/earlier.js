// Fields that start from what an earlier sizing asked. Each is named as in the request.

import { checkbox, including, input, numeric, select, share } from "../../ui/fields.js";

/** A time of day is exact, and stays as it is. */
function daysOn(text, days) {
  const time = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(text) + days * 86_400_000 : NaN;
  return Number.isNaN(time) ? text : new Date(time).toISOString().slice(0, 10);
}

/** `request` is empty for a first sizing. An option `value` is for a part that it lacks. */
export function fieldsFrom(request) {
  const at = (path) => path.reduce((part, key) => part?.[key], request);
  const was = (name) => at(name.split("."));
  const asked = new Set(); // the names of the fields that were made
  const kept =
    (make, shown = (value) => value) =>
    (name, label, { value, ...options } = {}) => {
      asked.add(name);
      const hasPart = "load" in request && at(name.split(".").slice(0, -1));
      const earlier = hasPart ? was(name) : undefined;
      const isBlank = earlier == null || String(earlier) === options.placeholder;
      const start = isBlank ? (hasPart && !options.required ? "" : value) : shown(earlier);
      return make(name, label, { ...options, value: start ?? "" });
    };
  return {
    was,
    asked,
    numeric: kept(numeric),
    share: kept(share, (value) => Number((100 * value).toPrecision(12))),
    input: kept(input),
    /** The last day that counts. A request's `end` is the first that does not. */
    lastDay: kept(
      (name, label, options) => input(name, label, { ...options, parse: (day) => daysOn(day, 1) }),
      (end) => daysOn(end, -1),
    ),
    checkbox(name, label, options) {
      asked.add(name);
      return checkbox(name, label, { ...options, checked: Boolean(was(name) ?? options?.checked) });
    },
    /** A choice that the list lacks, such as a backtest, is added to it. */
    select(name, label, choices, { value, ...options } = {}) {
      asked.add(name);
      const chosen = was(name) ?? value;
      const offered = including(chosen, "As in the earlier sizing", choices);
      return select(name, label, offered, { ...options, value: chosen });
    },
  };
}
