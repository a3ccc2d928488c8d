// Fields that start from what an earlier sizing asked. Each is named as in the request.

import { checkbox, including, input, numeric, select, share } from "../../ui/fields.js";

/** `request` is empty for a first sizing. An option `value` is for a part that it lacks. */
export function fieldsFrom(request) {
  const at = (path) => path.reduce((part, key) => part?.[key], request);
  const was = (name) => at(name.split("."));
  const kept =
    (make, shown = (value) => value) =>
    (name, label, { value, ...options } = {}) => {
      const hasPart = "load" in request && at(name.split(".").slice(0, -1));
      const earlier = hasPart ? was(name) : undefined;
      const isBlank = earlier == null || String(earlier) === options.placeholder;
      const start = isBlank ? (hasPart && !options.required ? "" : value) : shown(earlier);
      return make(name, label, { ...options, value: start ?? "" });
    };
  return {
    was,
    numeric: kept(numeric),
    share: kept(share, (value) => Number((100 * value).toPrecision(12))),
    input: kept(input),
    checkbox: (name, label, options) =>
      checkbox(name, label, { ...options, checked: Boolean(was(name) ?? options?.checked) }),
    /** A choice that the list lacks, such as a backtest, is added to it. */
    select(name, label, choices, { value, ...options } = {}) {
      const chosen = was(name) ?? value;
      const offered = including(chosen, "As in the earlier sizing", choices);
      return select(name, label, offered, { ...options, value: chosen });
    },
  };
}
