// How a file was read, with its first readings to check that by.

import { h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { whenChanged } from "../../ui/form.js";
import { number, numbersLike, withUnit } from "../../ui/format.js";
import { card, facts, sideBySide, slot, warnings } from "../../ui/parts.js";
import { arrayTable } from "../../ui/table.js";
import { duration, wallClock } from "../../ui/time.js";
import { inScreenWords } from "../../ui/wording.js";
import { readingsChart } from "../series/readings.js";
import { inFormsWords } from "./options.js";

const MARKS = {
  ",": "comma",
  ";": "semicolon",
  "\t": "tab",
  "|": "bar",
  " ": "space",
  ".": "point",
};
const LAYOUTS = { day_rows: "A row for each day", long: "A row for each meter and time" };
const FORMATS = { green_button: "Green Button", entsoe: "ENTSO-E XML" };
const ROWS_SHOWN = 6;

export const unitIn = ({ how }, name) =>
  Object.hasOwn(how?.units ?? {}, name) ? how.units[name] : null;

export function readingSummary(read, ...more) {
  const { timestamps, values } = read.preview;
  const picker = h("div.controls", select("name", null, read.columns, { ariaLabel: "Column" }));
  const view = slot();
  whenChanged(picker, ({ name }) =>
    view.show(() =>
      readingsChart(
        timestamps,
        values[name],
        { name, unit: unitIn(read, name) },
        read.timezone,
        230,
      ),
    ),
  );
  const firstRows = arrayTable([
    ["First rows", timestamps.slice(0, ROWS_SHOWN).map(wallClock)],
    ...read.columns.map((name) => [withUnit(name, unitIn(read, name)), values[name], numbersLike]),
  ]);
  return card(
    { title: "How it was read", actions: read.columns.length > 1 && picker },
    facts([
      ["Rows", number(read.rows)],
      ["Runs", read.runs > 0 && number(read.runs)],
      ["Step", duration(read.frequency)],
      ["From", wallClock(read.start)],
      ["Until", wallClock(read.end)],
      ...(read.how ? choicesMade(read.how) : [["Format", "JSON"]]),
    ]),
    warnings(read.warnings.map((one) => inFormsWords(inScreenWords(one)))),
    sideBySide(firstRows, view),
    more,
  );
}

function choicesMade(how) {
  const format = [
    FORMATS[how.format] ?? how.format.toUpperCase(),
    MARKS[how.separator] ?? how.separator,
    how.encoding,
    how.compression,
  ];
  return [
    ["Clock", how.timezone],
    ["Times mark", `The ${how.label} of a step`],
    ["Format", format.filter(Boolean).join(", ")],
    ["Rules of", how.convention !== how.format && how.convention?.replace("_", "-").toUpperCase()],
    ["File", how.zip_file],
    ["Sheet", how.sheet],
    ["Table", how.table],
    ["Header", how.header_row && `Row ${how.header_row}`],
    ["Layout", LAYOUTS[how.layout]],
    ["Times from", how.time_columns.join(", ")],
    ["Issue times from", how.issued_column],
    ["Dates", how.dayfirst !== null && `${how.dayfirst ? "Day" : "Month"} first`],
    ["Decimal mark", MARKS[how.decimal]],
  ];
}
