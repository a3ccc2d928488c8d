// Times and steps. The API writes a series' times in its zone, and they are shown as written.

export const DAY_SECONDS = 86_400;

const UNITS = [
  [/^P(\d+)M$/, "month", 30.44 * DAY_SECONDS],
  [/^P(\d+)W$/, "week", 7 * DAY_SECONDS],
  [/^P(\d+)D$/, "day", DAY_SECONDS],
  [/(\d+)H/, "hour", 3600],
  [/T.*?(\d+)M/, "minute", 60],
  [/(\d+)S/, "second", 1],
];

const MOST_COUNTED = 200; // of one unit; more are rounded to a longer one
// A unit, its length, and the span above which it is used.
const ROUNDED = [
  ["year", 365.25 * DAY_SECONDS, 1000 * DAY_SECONDS],
  ["day", DAY_SECONDS, 3 * DAY_SECONDS],
  ["hour", 3600, 3 * 3600],
  ["minute", 60, 3 * 60],
];

/** The clock's reading in a timestamp, whatever zone the browser is in. */
export function wallClock(timestamp) {
  return timestamp ? timestamp.slice(0, 19).replace("T", " ").replace(/:00$/, "") : "–";
}

/** A sentence of the service, with its timestamps as clocks show them. */
export const withClocks = (text) =>
  text.replace(/\d{4}-\d\d-\d\dT[\d:]{8}[+-]\d\d:\d\d/g, wallClock);

export const period = ({ start, end }) => `${wallClock(start)} to ${wallClock(end)}`;

const clocks = new Map();

/** When something happened in the service: on a series' clock, or without one, the browser's. */
export function moment(timestamp, timeZone) {
  if (!timestamp) return "–";
  const style = { dateStyle: "short", timeStyle: "short", timeZone };
  // Swedish dates are ISO 8601's.
  if (!clocks.has(timeZone)) clocks.set(timeZone, new Intl.DateTimeFormat("sv", style));
  return clocks.get(timeZone).format(new Date(timestamp));
}

/** A time as written, with "yesterday", "today" or "tomorrow" where it is one of them. */
export function nearDay(text, timeZone) {
  const today = moment(Date.now(), timeZone).slice(0, 10);
  const days = secondsBetween(today, text.slice(0, 10)) / DAY_SECONDS;
  const word = ["yesterday", "today", "tomorrow"][days + 1];
  return word ? `${text} (${word})` : text;
}

export const secondsBetween = (start, end) => (new Date(end) - new Date(start)) / 1000;

export const shifted = (timestamp, seconds) =>
  new Date(Date.parse(timestamp) + 1000 * Math.round(seconds)).toISOString();

function partsOf(frequency) {
  return UNITS.flatMap(([pattern, unit, seconds]) => {
    const count = Number(frequency.match(pattern)?.[1]);
    return count ? [{ count, unit, seconds }] : [];
  });
}

/** Of an ISO duration; a month counts as its mean length. */
export const stepSeconds = (frequency) =>
  partsOf(frequency).reduce((sum, { count, seconds }) => sum + count * seconds, 0);

/** "PT30M" as "30 minutes", and 48 such steps as "1 day". A long span takes a longer unit. */
export function duration(frequency, steps = 1) {
  const total = steps * stepSeconds(frequency);
  const [, unit, seconds] = frequency.match(UNITS[0][0])
    ? UNITS[0]
    : UNITS.slice(2).find(([, , length]) => total % length === 0);
  const count = Math.round(total / seconds);
  const long = steps > 1 && count > MOST_COUNTED && ROUNDED.find(([, , least]) => total > least);
  if (long) {
    const rounded = Number((total / long[1]).toFixed(1));
    return `${Math.abs(rounded * long[1] - total) < 1 ? "" : "about "}${rounded} ${long[0]}s`;
  }
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

export function elapsed(seconds) {
  if (seconds < 90) return `${Math.max(seconds, 0).toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
