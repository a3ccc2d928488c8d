// Which other columns a model may learn from.

import { h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { counted } from "../../ui/format.js";
import { folded } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { secondsBetween, stepSeconds, wallClock } from "../../ui/time.js";

const ROLES = { past_covariates: "Known until now", future_covariates: "Known ahead" };
const ADVICE =
  "A column that is known ahead, such as a weather forecast, must run past the target's last " +
  "reading by the horizon. Those of this series that do are used by default.";

export function covariateFields(method, target, columns, horizon) {
  const { frequency } = target.series;
  const roles = Object.keys(ROLES).filter((role) => method[role]);
  const others = columns.filter((one) => one !== target && one.series.frequency === frequency);
  if (!roles.length || !others.length) return null;

  const isOwn = (one) => one.series === target.series;
  const isAhead = (one) =>
    method.future_covariates &&
    isOwn(one) &&
    secondsBetween(target.end, one.end) >= horizon * stepSeconds(frequency);
  const use = (one) => {
    const source = isOwn(one) ? one.name : one.source;
    const choices = [[null, "Not used"], ...roles.map((role) => [{ role, source }, ROLES[role]])];
    const value = isAhead(one) ? { role: "future_covariates", source } : null;
    return select(["roles", one.label], null, choices, { value, ariaLabel: `Use of ${one.label}` });
  };
  const listed = (some) =>
    table(
      [
        ["Also learn from", (one) => one.label],
        ["Readings until", (one) => wallClock(one.end)],
        ["Use", use],
      ],
      some,
    );
  const [own, foreign] = [others.filter(isOwn), others.filter((one) => !isOwn(one))];
  return [
    own.length > 0 && [listed(own), h("p.hint", ADVICE)],
    foreign.length > 0 &&
      folded(`${counted(foreign.length, "column")} of other series`, listed(foreign)),
  ];
}

/** The request's two lists, from the values of those fields. */
export function covariatesFrom(roles = {}) {
  const sources = (wanted) =>
    Object.values(roles)
      .filter(({ role }) => role === wanted)
      .map(({ source }) => source);
  return Object.fromEntries(Object.keys(ROLES).map((role) => [role, sources(role)]));
}
