// The service words its messages for programs. Here they get the words of the console's screens.

import { withClocks } from "./time.js";

// Fields that a job's failure or a result's notice names, far from the form that has their labels.
const LABELS = new Map(
  Object.entries({
    max_unserved_fraction: "Load that may go unserved",
    min_renewable_share: "Least renewable share",
    limit_each_year: "Hold the limit on unserved load in every year",
    max_gap_hours: "Longest gap to fill",
    "pv.max_kw": "Largest PV",
    "wind.max_kw": "Largest wind",
    "generator.max_kw": "Largest generator",
    "battery.max_kwh": "Largest battery",
    "battery.initial_soc": "The battery starts",
    "finance.battery_life_years": "Battery life",
    "grid.import_limit_kw": "Import limit",
    "grid.net_metering": "Exports are credited",
    "grid.export_price": "Export price",
    "grid.earlier_peaks": "Peaks before the data",
    models: "Models",
    reading_delay: "Readings arrive late by",
    leave_out: "Periods to leave out",
    past_covariates: "Known until now",
    future_covariates: "Known ahead",
  }),
);

const inPercent = (share) => `${Number((100 * share).toPrecision(4))} %`;
const NUMBER = String.raw`(\d+(?:\.\d+)?(?:e-\d+)?)`;

const PHRASES = [
  [/POST \/v1\/\S+\/trainings, and wait for the job\./, "Choose “Train” on its page."],
  [/To correct those, give into= with their name\./, "To correct those, choose them below."],
  [/give clear_empty=true/, "tick “An empty cell deletes the stored reading”"],
  [/List should have at least (\d+) items?( after validation)?, not \d+/g, "Choose at least $1"],
  [/List should have at most (\d+) items?( after validation)?, not \d+/g, "Choose at most $1"],
  [/Input should be greater than or equal to/g, "It must be at least"],
  [/Input should be less than or equal to/g, "It must be at most"],
  [/(Input|String) should (be a valid|be|have)/g, (_, __, verb) => `It must ${verb}`],
  [/Field required/g, "Fill this in"],
  // The forms take these shares in per cent.
  [new RegExp(`a fraction of ${NUMBER}`), (_, share) => inPercent(share)],
  [
    new RegExp(`(max_unserved_fraction is|min_renewable_share|battery.initial_soc) ${NUMBER}`, "g"),
    (_, name, share) => `${name} ${inPercent(share)}`,
  ],
];

// Text in quotes is a user's own name, and stays as it is.
const NAMES = /(?<!\w)'[^']*'|“[^”]*”|`?[a-z]\w*(?:\.\w+)*`?/g;
const BEFORE_A_FINDING = /(?<=^|; )([a-z][\w.]*): /g;

/** `labels` maps a field's name to its label. A plain word counts only at a finding's start. */
export function withLabels(text, labels) {
  const labelOf = (name) => labels.get(name) ?? labels.get(name.replace(/(\.\d+)+$/, ""));
  return PHRASES.reduce((worded, [from, to]) => worded.replace(from, to), text)
    .replace(BEFORE_A_FINDING, (all, name) => (labelOf(name) ? `“${labelOf(name)}”: ` : all))
    .replace(NAMES, (all) => {
      const label = /[_.]/.test(all) && labelOf(all.replaceAll("`", ""));
      return label ? `“${label}”` : all;
    });
}

export const inScreenWords = (text) => withLabels(withClocks(text), LABELS);
