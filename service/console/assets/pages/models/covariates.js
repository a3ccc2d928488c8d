// Which other columns a model or a fleet may learn from.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { searchBox, select } from "../../ui/fields.js";
import { foldedUntilAsked, slot } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { secondsBetween, stepSeconds, wallClock } from "../../ui/time.js";
import { columnsOf } from "../series/columns.js";
import { usualHorizon } from "./timing.js";

const ROLES = { past_covariates: "Known until now", future_covariates: "Known ahead" };
const ADVICE =
  "A column that is known ahead, such as a weather forecast, must reach to the forecast's end.";
const MOST_SERIES = 20;

export const covariateLabel = (one) => (one.series ? `${one.series} / ${one.column}` : one);

/** Columns of the target's own series. By default those are used that run past it by a horizon. */
export function besideTheTarget(target, columns) {
  const { frequency } = target.series;
  const isAhead = (one) =>
    secondsBetween(target.end, one.end) >= usualHorizon(frequency) * stepSeconds(frequency);
  return columns
    .filter((one) => one.name !== target.name)
    .map((one) => ({ source: one.name, end: one.end, role: isAhead(one) && "future_covariates" }));
}

/** The covariates of a definition, and after them the other `candidates`, unused. */
export function asDefined(definition, candidates = []) {
  const used = Object.keys(ROLES).flatMap((role) =>
    definition[role].map((source) => ({
      ...candidates.find((one) => one.source === source),
      source,
      role,
    })),
  );
  const others = candidates.filter((one) => !used.some(({ source }) => source === one.source));
  return [...used, ...others.map((one) => ({ ...one, role: null }))];
}

/** A candidate is `{source, end, role}`. More are found in any series but the one named `own`. */
export function covariateFields({ method, chosen }, preset, own) {
  const roles = Object.keys(ROLES).filter((role) => method[role]);
  if (!roles.length) return null;
  // The fields are made anew for each method, and `chosen` keeps the user's choices.
  const listedBefore = new Map(preset.map((one) => [covariateLabel(one.source), one]));
  const candidates = [...new Map([...listedBefore, ...chosen]).values()];
  const use = ({ source, end, role }) => {
    const choices = [
      [null, "Not used"],
      ...roles.map((one) => [{ role: one, source }, ROLES[one]]),
    ];
    return select(["roles", JSON.stringify(source)], null, choices, {
      value: { role, source },
      ariaLabel: `Use of ${covariateLabel(source)}`,
      onchange({ target }) {
        const picked = choices[target.selectedIndex][0]?.role;
        chosen.set(covariateLabel(source), { source, end, role: picked });
      },
    });
  };
  const listed = (some) =>
    table(
      [
        ["Also learn from", (one) => covariateLabel(one.source)],
        ["Values until", (one) => wallClock(one.end)],
        ["Use", use],
      ],
      some,
    );
  const taken = candidates.map(({ source }) => covariateLabel(source));
  return [
    candidates.length > 0 && [listed(candidates), h("p.hint", ADVICE)],
    foldedUntilAsked("Columns of other series", () => finder(own, taken, listed)),
  ];
}

/** A column that has been given a use stays listed through later searches. */
function finder(own, taken, listed) {
  const place = slot();
  let shown = [];
  const find = async (search) => {
    const { items, next } = await get("series", { search, limit: MOST_SERIES });
    const uses = [...place.querySelectorAll("select")].map((one) => one.selectedOptions[0].text);
    const kept = shown
      .map((one, at) => ({
        ...one,
        role: Object.keys(ROLES).find((key) => ROLES[key] === uses[at]),
      }))
      .filter(({ role }) => role);
    const known = [...taken, ...kept.map(({ source }) => covariateLabel(source))];
    const found = columnsOf(items.filter(({ name }) => name !== own))
      .filter(({ label }) => !known.includes(label))
      .map(({ source, end }) => ({ source, end }));
    shown = [...kept, ...found];
    return [
      shown.length ? listed(shown) : h("p.muted", "No other series matches."),
      next && h("p.hint", `These are the first ${MOST_SERIES} series. Search to find another.`),
    ];
  };
  const search = searchBox((text) => place.show(() => find(text)), {
    placeholder: "A series' name",
  });
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  place.show(() => find(""));
  return [h("div.controls", search), place];
}

/** The request's two lists, from the values of those fields. */
export function covariatesFrom(roles = {}) {
  const sources = (wanted) =>
    Object.values(roles)
      .filter(({ role }) => role === wanted)
      .map(({ source }) => source);
  return Object.fromEntries(Object.keys(ROLES).map((role) => [role, sources(role)]));
}
