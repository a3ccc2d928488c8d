// From a file to a series: read it, settle what it leaves open, look, and only then store it.

import { get, upload } from "../../api.js";
import { h } from "../../ui/dom.js";
import { card, failure, folded, page, slot } from "../../ui/parts.js";
import { dropZone, fileButton, takeFile } from "./drop.js";
import { isLongTable, longTableCard } from "./long-table.js";
import { inFormsWords, OF_MANY_SERIES, optionsForm, optionsNamedIn } from "./options.js";
import { readingSummary } from "./summary.js";
import { storingCard } from "./storing.js";

const NO_ZONE = {
  code: "no_timezone",
  detail: "The file does not say which clock its times are on. Give timezone=.",
};

const SELF_EVIDENT = [
  NO_ZONE.code,
  "ambiguous_date",
  "ambiguous_decimal",
  "ambiguous_file",
  "ambiguous_label",
  "ambiguous_sheet",
  "ambiguous_time_column",
];

export default async function (query) {
  const file = takeFile();
  const into = query.series && (await get(`series/${encodeURIComponent(query.series)}`));
  const above = into ? [into.name, `#/series/${into.name}`] : ["Series", "#/series"];
  if (!file) return page({ title: "Import a file", above }, dropZone());

  const view = slot();
  const readMany = (options) => {
    const refused = (error) => refusalCard(error, options, readMany, OF_MANY_SERIES);
    const settle = (error) => view.show(() => (error.code ? refused(error) : failure(error)));
    return view.show(() => longTableCard(file, options, settle).catch(settle));
  };
  const readWith = async (options) => {
    await view.show(() => outcome({ file, options, into, as: query.as }, readWith, readMany));
    // The control that had the focus is gone; the next thing to settle takes it.
    view
      .querySelector("form:not(details *) :is(input, select, button)")
      ?.focus({ preventScroll: true });
  };
  if (!into && (await isLongTable(file))) readMany({});
  else readWith({});
  const about = `Nothing is stored${into ? ` in ${into.name}` : ""} until you say so.`;
  return page(
    { title: `Import ${file.name}`, above, about, actions: fileButton("Choose another file") },
    view,
  );
}

async function outcome(draft, readWith, readMany) {
  const { file, options, into } = draft;
  let read;
  try {
    read = into
      ? await upload(`series/${into.name}/observations`, file, { ...options, dry_run: true })
      : await upload("previews", file, options);
  } catch (error) {
    // One series cannot hold that many, but a table of many series can.
    if (!into && / names in '(series|column)/.test(error.detail)) return readMany({});
    return error.code ? refusalCard(error, options, readWith) : failure(error);
  }
  const has = (code) => read.notices.some((notice) => notice.code === code);
  // A preview takes UTC for want of a zone. Stored so, every time would be hours off.
  if (has("no_timezone")) return refusalCard(NO_ZONE, options, readWith);
  if (has("timezone_inferred")) {
    return refusalCard({ ...NO_ZONE, timezone: read.timezone }, options, readWith);
  }
  return [
    readingSummary(read, folded("Read it differently", optionsForm(options, readWith))),
    await storingCard(draft, read),
  ];
}

function refusalCard(problem, options, readWith, offered) {
  const named = optionsNamedIn(problem.detail);
  if (named.some((name) => !(name in options))) {
    // Where the form offers the very answers, the sentence that lists them is left out.
    const cause = SELF_EVIDENT.includes(problem.code)
      ? problem.detail.replace(/ Give .*$/, "")
      : problem.detail;
    return card(
      { title: "One thing to settle" },
      h("p", inFormsWords(cause)),
      optionsForm(options, readWith, problem, offered),
    );
  }
  const detail = inFormsWords(problem.detail);
  const form = optionsForm(options, readWith, problem, offered);
  return card(
    { title: "This file could not be read" },
    failure({ ...problem, detail }),
    Object.keys(options).length ? form : folded("Read it differently", form),
  );
}
