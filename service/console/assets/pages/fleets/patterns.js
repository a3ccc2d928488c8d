// A fleet's members and totals, as lines of text.

import { lines } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { nonEmpty } from "../../ui/format.js";
import { kindOf } from "../series/columns.js";

/** `earlier` has the `members` and `totals` to start from. Untouched text changes nothing. */
export function patternFields(earlier) {
  const field = (name, label, written, parsed, options) => {
    const text = written(earlier[name]).join("\n");
    const parse = (found) => (found.join("\n") === text ? earlier[name] : parsed(found));
    return lines(name, label, { value: text, parse, ...options });
  };
  const element = fields(
    field("members", "Members", memberLines, membersFrom, {
      required: true,
      hint:
        "A line for each SERIES/COLUMN, where * is any text, as in north-*/load*. " +
        "A column that comes to match joins by itself.",
    }),
    field("totals", "Totals", totalLines, totalsFrom, {
      hint:
        "A line for each, as in harbour = north-3/load_a; north-4/*. " +
        "A total is forecast too, and its members add up to it.",
    }),
  );
  element.classList.add("wide");
  return element;
}

const memberLines = (members) =>
  members.flatMap(({ series, columns }) => columns.map((column) => `${series}/${column}`));

const totalLines = (totals) =>
  Object.entries(totals).map(([name, globs]) => `${name} = ${globs.join("; ")}`);

/** A series' name has no slash, so the first one divides. */
const membersFrom = (found) =>
  grouped(found, "/").map(([series, names]) => ({
    series,
    columns: names.map((one) => one || "*"),
  }));

const totalsFrom = (found) =>
  Object.fromEntries(
    grouped(found, "=").map(([name, texts]) => [name, nonEmpty(texts.join(";"), ";")]),
  );

/** For each text that stands before the first `mark` of a line, the texts that follow it. */
function grouped(found, mark) {
  const parts = found.map((line) => line.split(mark));
  const groups = [...Map.groupBy(parts, ([first]) => first.trim())];
  return groups.map(([first, own]) => [first, own.map(([, ...rest]) => rest.join(mark).trim())]);
}

/** "north-*" for north-1 and north-27. Numbers are cut off, because more of them may follow. */
export function commonGlob(names) {
  let [shared] = names;
  while (!names.every((name) => name.startsWith(shared))) shared = shared.slice(0, -1);
  return `${shared.replace(/\d+$/, "")}*`;
}

/** The service reads names as globs, and this one is to match itself alone. */
export const exactly = (name) => name.replace(/[*?[]/g, "[$&]");

/**
 * Globs for these columns of a series: one if they are numbered alike, so that the next number
 * joins by itself. With "*", weather that is added to the series later would become a member.
 */
export function columnGlobs(names, others) {
  const [stem] = names[0]?.match(/^\D*/) ?? [];
  const matches = (name) =>
    name.toLowerCase().startsWith(stem.toLowerCase()) && /\d/.test(name[stem.length]);
  const isNumbered = names.length > 1 && names.every(matches) && !others.some(matches);
  return isNumbered ? [`${exactly(stem)}[0-9]*`] : names.map(exactly);
}

const NOT_A_FEEDER =
  /(?<![a-z])(temp(erat\w*)?|ghi|dni|dhi|irradia\w*|\w*radiation|humid\w*|dew|cloud\w*|rain|precip\w*|pressure|speed|price|holiday)(?![a-z])|°[cf]|w\/m|m\/s/i;

/** By its name and unit. It only presets a form. */
export const looksLikeCovariate = ({ name, unit }) => NOT_A_FEEDER.test(`${name} ${unit ?? ""}`);

/** Three columns or more that could be feeders, and that are not a site's load and its PV. */
export function looksLikeFleet(columns) {
  const kinds = Map.groupBy(
    columns.filter((one) => !looksLikeCovariate(one)),
    kindOf,
  );
  return [...kinds.values()].some((alike) => alike.length >= 3);
}
