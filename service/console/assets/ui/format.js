// Numbers and field names as people read them.

const ABSENT = "–";
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const FINE = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const ACRONYMS =
  /\b(mae|mse|rmse|s?mape|mase|aic|sbc|p?acf|adf|kpss|arch|lm|pv|npv|id|cpu|csv|utc)\b/g;

export function number(value) {
  if (value == null) return ABSENT;
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1);
  return (Math.abs(value) >= 1000 ? WHOLE : FINE).format(value + 0); // adding turns -0 into 0
}

/** A format with the same decimals for all of these values, so that a column lines up. */
export function numbersLike(values) {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value ?? 0)), 0);
  const wanted = largest ? 3 - Math.floor(Math.log10(largest)) : 0;
  const isWhole = values.every((value) => Number.isInteger(value ?? 0));
  if (wanted > 8) return number;
  const digits = isWhole ? 0 : Math.max(wanted, 0);
  const { format } = new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
  return (value) => (value == null ? ABSENT : format(value + 0));
}

export function percent(share) {
  if (share == null) return ABSENT;
  // Nearly none and nearly all must not read as none and all.
  const margin = Math.min(Math.abs(share), Math.abs(1 - share));
  const digits = margin < 1e-8 ? 0 : Math.max(1, Math.ceil(-Math.log10(100 * margin)));
  return `${Number((100 * share).toFixed(digits))} %`;
}

export const pValue = (p) => (p == null ? ABSENT : p < 0.001 ? "< 0.001" : p.toFixed(3));

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The parts of a text between its separators, trimmed, without the empty ones. */
export const nonEmpty = (text, separator) =>
  text
    .split(separator)
    .map((part) => part.trim())
    .filter(Boolean);

/** "load (kW)", unless the name already ends in its unit. */
export function withUnit(name, unit) {
  const isStated = unit && [`(${unit})`, `[${unit}]`].some((ending) => name.endsWith(ending));
  return unit && !isStated ? `${name} (${unit})` : name;
}

/** "held_out_rmse" as "Held out RMSE". */
export function words(field) {
  const text = field
    .replace("box_cox", "Box-Cox")
    .replaceAll("_", " ")
    .replace(ACRONYMS, (word) => word.toUpperCase());
  return text.charAt(0).toUpperCase() + text.slice(1);
}
