// When a model or a fleet forecasts, and how far: in words, and as fields.

import { fill } from "../../ui/dom.js";
import { input, numeric, select } from "../../ui/fields.js";
import { fields, group, showIf, whenChanged } from "../../ui/form.js";
import { counted } from "../../ui/format.js";
import { DAY_SECONDS, duration, stepSeconds } from "../../ui/time.js";

const HOUR_SECONDS = 3600;

/** "24 hours ahead", or "tomorrow, at 10:00". Without a frequency, a horizon is in steps. */
export function reachOf({ horizon, delivery }, frequency) {
  if (!delivery)
    return frequency ? `${duration(frequency, horizon)} ahead` : counted(horizon, "step");
  const { issue_time: time, days_ahead: ahead, days } = delivery;
  const first = ["the rest of today", "tomorrow"][ahead] ?? `the day ${ahead} days ahead`;
  return `${first}${days > 1 ? ` and ${counted(days - 1, "more day")}` : ""}, at ${time}`;
}

export const delayOf = ({ reading_delay: delay }) =>
  delay && stepSeconds(delay) > 0 && `readings ${duration(delay)} late`;

/** A day of short steps, and a dozen or so of long ones. */
export function usualHorizon(frequency) {
  const seconds = stepSeconds(frequency);
  if (seconds >= DAY_SECONDS) return seconds === DAY_SECONDS ? 14 : 12;
  return seconds < 300 ? 60 : Math.ceil(DAY_SECONDS / seconds);
}

/** `earlier` is the definition that is being changed, or empty. */
export function timingFields({ frequency, timezone }, { horizon, delivery, reading_delay: delay }) {
  const kinds = [
    [false, "The next steps"],
    [true, "Whole days, at a fixed time"],
  ];
  const fillsADay = DAY_SECONDS % stepSeconds(frequency) === 0;
  const kind = select("isDelivery", "Forecast", fillsADay ? kinds : kinds.slice(0, 1), {
    value: Boolean(delivery),
  });
  const steps = fields(horizonField(frequency, horizon ?? usualHorizon(frequency)));
  const days = deliveryFields(
    timezone,
    delivery ?? { issue_time: "10:00", days_ahead: 1, days: 1 },
  );
  for (const part of [steps, days]) part.classList.add("inner");
  whenChanged(kind, ({ isDelivery }) => {
    showIf(!isDelivery, steps);
    showIf(isDelivery, days);
  });
  const late = numeric("reading_delay", "Readings arrive late by (hours)", {
    value: delay && stepSeconds(delay) / HOUR_SECONDS,
    max: 366 * 24,
    placeholder: "0",
    parse: asDuration,
    hint: "24 for a meter that is a day behind.",
  });
  return group("When", null, fields(kind, steps, days, late));
}

function asDuration(hours) {
  const seconds = Math.round(hours * HOUR_SECONDS);
  if (!seconds) return null;
  return seconds % HOUR_SECONDS ? `PT${seconds}S` : `PT${seconds / HOUR_SECONDS}H`;
}

function horizonField(frequency, value) {
  const hint = (steps) => (steps >= 1 ? `${duration(frequency, Math.floor(steps))} ahead` : "");
  const element = numeric("horizon", "Horizon (steps)", {
    value,
    min: 1,
    step: 1,
    required: true,
    hint: hint(value),
  });
  element.oninput = ({ target }) =>
    fill(element.querySelector(".hint"), hint(target.valueAsNumber));
  return element;
}

function deliveryFields(timezone, delivery) {
  const count = (name, label, min, hint) =>
    numeric(`delivery.${name}`, label, {
      value: delivery[name],
      min,
      step: 1,
      required: true,
      hint,
    });
  return fields(
    input("delivery.issue_time", "Issued at", {
      type: "time",
      value: delivery.issue_time,
      required: true,
      hint: `On the clock of ${timezone}.`,
    }),
    count("days_ahead", "Days ahead", 0, "1 is tomorrow, and 0 the rest of today."),
    count("days", "Number of days", 1),
  );
}
