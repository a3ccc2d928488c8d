// The settings that few need. Any that has no control of its own gets one from the API's schema.

import schema from "../../settings-schema.js";
import { checkbox, lines } from "../../ui/fields.js";
import { fields, showIf, whenChanged } from "../../ui/form.js";
import { folded } from "../../ui/parts.js";
import { schemaField } from "./parameters.js";

const OWN_CONTROLS = [
  ...["horizon", "delivery", "reading_delay", "method", "params", "quantiles"],
  ...["past_covariates", "future_covariates", "leave_out", "weather_scenarios"],
];
const OTHERS = Object.entries(schema.properties).filter(([name]) => !OWN_CONTROLS.includes(name));

export function moreSettings(earlier) {
  const periods = lines("leave_out", "Periods to leave out", {
    value: (earlier.leave_out ?? []).map(({ start, end }) => `${start}/${end}`).join("\n"),
    parse: (found) => found.map((line) => line.split(/\s*\/\s*(.*)/, 2)).map(asPeriod),
    hint: "A line for each, as in 2024-03-01/2024-03-08. Their readings count as missing.",
  });
  const choice = checkbox("hasScenarios", "Use earlier years' weather beyond its forecast", {
    checked: Boolean(earlier.weather_scenarios),
  });
  const scenarios = fields(
    Object.entries(schema.$defs.Scenarios.properties).map(([name, one]) =>
      schemaField(["weather_scenarios", name], one, earlier.weather_scenarios?.[name]),
    ),
  );
  whenChanged(choice, ({ hasScenarios }) => showIf(hasScenarios, scenarios));
  const others = OTHERS.map(([name, one]) => schemaField([name], one, earlier[name]));
  return folded("More settings", fields(others, periods), choice, scenarios);
}

const asPeriod = ([start, end = ""]) => ({ start, end });

/** What those fields stand for when they are left empty. */
export const emptySettings = (hasScenarios) => ({
  ...Object.fromEntries(OTHERS.map(([name, one]) => [name, one.default])),
  weather_scenarios: hasScenarios ? {} : null,
});
