// A table of many series, `series, column, timestamp, value`: stored whole, perhaps as a fleet.

import { get, unless, upload } from "../../api.js";
import { go, keepingTheTab, visit } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { checkbox, input, nameInput } from "../../ui/fields.js";
import { fields, form, showIf, whenChanged } from "../../ui/form.js";
import { number } from "../../ui/format.js";
import { card, facts, slot, warnings } from "../../ui/parts.js";
import { duration, period } from "../../ui/time.js";
import { freeFleetName, startFleet } from "../fleets/new.js";
import { commonGlob, exactly, looksLikeCovariate, patternFields } from "../fleets/patterns.js";
import { definitionFrom } from "../models/definition.js";
import { howFields } from "./fleet.js";
import { LIKELY_ZONE, optionsNamedIn, ZONES } from "./options.js";
import { clearEmptyField, nameOf, stepField } from "./storing.js";

const HEADERS = ["series", "column", "value"];
const WEATHER_SERIES = /weather|wetter|meteo/i;

/** By the header of a text file, which may stand beneath titles. */
export async function isLongTable(file) {
  const lines = (await file.slice(0, 4000).text()).toLowerCase().split(/[\r\n]+/);
  const namesIn = (line) => line.split(/[,;\t|]/).map((c) => c.replace(/"|[([].*/g, "").trim());
  return lines.some((line) => HEADERS.every((name) => namesIn(line).includes(name)));
}

/** `options` are those of reading it, and `settle` shows a refusal that asks for one more. */
export async function longTableCard(file, options, settle) {
  const check = (query) => upload("observations", file, { ...query, dry_run: true });
  const known = await check(options).catch(unless("unknown_series"));
  if (known) return storingCards(file, options, known);

  const next = slot();
  const question = form({
    content: fields(
      input("timezone", "Time zone", {
        value: LIKELY_ZONE,
        suggestions: ZONES,
        required: true,
        hint: "Of the new series, and of times without an offset.",
      }),
      stepField(),
      input("country", "Country", { hint: "A code such as DE, for public holidays." }),
    ),
    submit: "Continue",
    async action(values) {
      const query = { ...options, ...values, create: true };
      const read = await check(query).catch((error) => {
        const named = optionsNamedIn(error.detail ?? "");
        if (named.every((name) => name in query)) throw error;
        return void settle(error);
      });
      if (read) await next.show(() => storingCards(file, query, read));
    },
  });
  question.addEventListener("input", () => next.show(() => null)); // it was read with other answers
  const about = "It names series that do not exist yet. They will be made with these settings.";
  return [card({ title: "A table of many series", about }, question), next];
}

async function storingCards(file, query, read) {
  const [signal, methods, name, members, grid] = await Promise.all([
    visit(),
    get("methods"),
    freeFleetName(nameOf(file)),
    likelyMembers(read),
    query.create ? { ...query, frequency: read.frequency } : get(`series/${read.series_names[0]}`),
  ]);
  const isCut = read.series_names.length < read.series;
  const fleet = h(
    "fieldset.stack",
    fields(nameInput("Fleet name", name)),
    patternFields({ members, totals: { all: ["*"] } }),
    isCut &&
      h(
        "p.hint",
        "That pattern was made from the first 1,000 series. Check that it fits the rest.",
      ),
    howFields(grid, methods.items, likelyCovariates(read)),
  );
  const choice = checkbox("isFleet", "Make a fleet of them, train it and forecast", {
    checked: read.created_series > 0,
  });
  whenChanged(choice, ({ isFleet }) => showIf(isFleet, fleet));
  const leavesReadings = read.notices.some(({ code }) => code === "stored_readings_kept");
  const store = async ({ isFleet, clear_empty, ...values }) => {
    await upload("observations", file, { ...query, clear_empty });
    if (!isFleet) return signal.aborted || go("#/");
    await startFleet(definitionFrom(values), signal).catch((error) => {
      throw Object.assign(error, {
        detail: `The readings are stored, but the fleet was refused. ${error.detail}`,
      });
    });
  };
  return card(
    { title: "Store it", about: "A value replaces the reading at its time." },
    facts([
      ["Rows", number(read.rows)],
      ["Series", `${number(read.series)}, of which ${number(read.created_series)} new`],
      ["Columns in all", number(read.columns)],
      ["Step", duration(grid.frequency)],
      [`Period (${query.timezone ?? "UTC"})`, period(read)],
    ]),
    warnings(read.notices),
    form({
      content: [leavesReadings && clearEmptyField(), choice, fleet],
      submit: "Store the readings",
      action: (values) => keepingTheTab(() => store(values)),
    }),
  );
}

/** One pattern, if it takes in no series from outside the file; or else each series by its name. */
async function likelyMembers({ series, series_names: all, column_names: names }) {
  const own = all.filter((name) => !WEATHER_SERIES.test(name));
  const feeders = names.filter((name) => !looksLikeCovariate({ name }));
  const columns = [0, names.length].includes(feeders.length) ? ["*"] : feeders.map(exactly);
  const glob = commonGlob(own.length ? own : all);
  const start = glob.slice(0, -1).toLowerCase();
  const { items, next } = await get("series", { search: start, limit: 200 });
  const isStranger = ({ name }) => name.toLowerCase().startsWith(start) && !own.includes(name);
  const isFit = all.length < series || !own.length || (start && !next && !items.some(isStranger));
  return (isFit ? [glob] : own).map((one) => ({ series: one, columns }));
}

/** They are offered unused, because only stored readings tell how far ahead they reach. */
function likelyCovariates({ series_names: all, column_names: names }) {
  const series = all.find((name) => WEATHER_SERIES.test(name));
  return names
    .filter((name) => looksLikeCovariate({ name }))
    .map((column) => ({ source: series ? { series, column } : column }));
}
