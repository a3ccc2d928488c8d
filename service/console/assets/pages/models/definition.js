// The part of a form that models and fleets share: when to forecast, and how.

import { fill, h } from "../../ui/dom.js";
import { including, select } from "../../ui/fields.js";
import { fields, group, whenChanged } from "../../ui/form.js";
import { folded } from "../../ui/parts.js";
import { covariatesFrom } from "./covariates.js";
import { parameterFields } from "./parameters.js";
import { emptySettings, moreSettings } from "./settings.js";
import { timingFields } from "./timing.js";

const BANDS = [
  [[0.1, 0.5, 0.9], "80 % (0.1 to 0.9)"],
  [[0.05, 0.5, 0.95], "90 % (0.05 to 0.95)"],
  [[0.025, 0.1, 0.5, 0.9, 0.975], "80 % and 95 %"],
];

/**
 * `grid` has a frequency and a timezone. `covariatesFor(state)` gives the fields of covariates.
 * `earlier` is the definition that is being changed.
 */
export function definitionFields(grid, methods, covariatesFor, earlier = {}) {
  const names = methods.map(({ name }) => name);
  const choice = select("method", "Method", names, { value: earlier.method ?? "auto" });
  const bands = including(earlier.quantiles, "As it is", BANDS);
  const [about, covariates, parameters] = [h("p.muted"), h("div.slot"), h("div.slot")];
  const chosen = new Map();
  whenChanged(choice, (values) => {
    const method = methods.find(({ name }) => name === values.method);
    fill(about, method.description);
    fill(covariates, covariatesFor({ method, chosen }));
    fill(
      parameters,
      parameterFields(method.params, method.name === earlier.method && earlier.params),
    );
  });
  return [
    timingFields(grid, earlier),
    group(
      "How",
      null,
      fields(choice, select("quantiles", "Band", bands, { value: earlier.quantiles })),
      about,
      covariates,
      folded("Parameters", parameters),
      moreSettings(earlier),
    ),
  ];
}

/** The request from a form's values. What was left empty is named, so that a change clears it. */
export const definitionFrom = ({ isDelivery, hasScenarios, roles, ...rest }) => ({
  params: {},
  reading_delay: null,
  ...emptySettings(hasScenarios),
  ...covariatesFrom(roles),
  ...rest,
});
