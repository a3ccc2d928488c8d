// Choosing which stretch of a long range of time to show.

import { h } from "./dom.js";
import { select } from "./fields.js";
import { whenChanged } from "./form.js";
import { button } from "./parts.js";

const DAY_MS = 86_400_000;

/**
 * `lengths` maps labels to days, the preset one first. `show` gets `{start, end}` as dates, which
 * the API reads in the series' zone, so that a window begins at local midnight.
 * It opens at the range's start, with `fromEnd` at its end, or just before the time `at`.
 */
export function windowControls(range, lengths, show, { fromEnd = false, at } = {}) {
  const dayOf = (timestamp) => Date.parse(timestamp.slice(0, 10)) / DAY_MS;
  const dateOf = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);
  const first = dayOf(range.start);
  const stop = dayOf(range.end) + (range.end.includes("T00:00:00") ? 0 : 1);
  let start = (at && dayOf(at) - 1) || (fromEnd ? stop : first);
  let days;

  const moveTo = (day) => {
    start = Math.max(Math.min(day, stop - days), first);
    picker.value = dateOf(start);
    earlier.disabled = start === first;
    later.disabled = start + days >= stop;
    show({ start: dateOf(start), end: dateOf(Math.min(start + days, stop)) });
  };
  const arrow = (sign, ariaLabel, direction) => {
    const move = () => moveTo(start + direction * days);
    return Object.assign(button(sign, move), { ariaLabel });
  };
  const [earlier, later] = [arrow("‹", "Earlier", -1), arrow("›", "Later", 1)];
  const picker = h("input", {
    type: "date",
    ariaLabel: "First day",
    required: true,
    min: dateOf(first),
    max: dateOf(stop - 1),
    onchange: () => picker.validity.valid && moveTo(dayOf(picker.value)),
  });
  const ascending = Object.entries(lengths).sort(([, a], [, b]) => a - b);
  const length = select(
    "days",
    null,
    ascending.map(([label, value]) => [value, label]),
    {
      value: Object.values(lengths)[0],
      ariaLabel: "Length shown",
    },
  );
  const lengthBox = whenChanged(h("div.controls", length), (values) => {
    const wasAtEnd = fromEnd && start + (days ?? 0) >= stop;
    days = values.days;
    moveTo(wasAtEnd ? stop : start);
  });
  return h("div.controls", lengthBox, earlier, picker, later);
}
