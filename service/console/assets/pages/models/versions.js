// A model's versions, why each was or was not made active, and rolling back.

import { all, patch, post } from "../../api.js";
import { refresh } from "../../navigation.js";
import { dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { number, withUnit } from "../../ui/format.js";
import { inline } from "../../ui/generic.js";
import { badge, button, card, facts, warnings } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { moment, period } from "../../ui/time.js";
import { columnOf } from "../series/columns.js";
import { covariateLabel } from "./covariates.js";
import { delayOf, reachOf } from "./timing.js";

export async function versionsView(model, series) {
  const path = `models/${model.name}`;
  const versions = (await all(`${path}/versions`)).reverse();
  const active = versions.find((version) => version.active);
  const question = ({ version, method }) => ({
    title: `Activate version ${version}?`,
    content: h(
      "p",
      `The model takes that version's definition, with the method ${method}, and forecasts now. `,
      "Other versions' forecasts for those steps are withdrawn.",
    ),
    submit: "Activate",
    action: () => post(`${path}/versions/${version}/activate`).then(refresh),
  });
  const activate = (one) => button("Activate", () => void dialog(question(one)));
  const pin = () => patch(path, { pinned: !model.pinned }).then(refresh);
  const columns = [
    ["Version", (one) => one.version],
    ["Trained", (one) => moment(one.created_at, series.timezone)],
    ["Method", (one) => one.method],
    ["Readings", (one) => one.readings, number],
    [
      withUnit("Held-out MAE", columnOf(series, model.target).unit),
      (one) => one.validation.mae,
      number,
    ],
    ["Decision", (one) => h("p", one.promotion.reason)],
    ["", (one) => h("div.actions", one.active ? badge("Active", "good") : activate(one))],
  ];
  return [
    warnings(active.notices),
    card(
      {
        title: "Versions",
        about: "A pinned version stays active whatever is trained later.",
        actions: button(model.pinned ? "Unpin" : "Pin the active version", pin),
      },
      table(columns, versions),
    ),
    card(
      { title: `Version ${active.version}` },
      facts([
        ["Trained on", period(active)],
        [
          "Forecasts",
          [reachOf(active, series.frequency), delayOf(active)].filter(Boolean).join("; "),
        ],
        ["Known until now", covariates(active.past_covariates)],
        ["Known ahead", covariates(active.future_covariates)],
        ["Quantiles", inline(active.quantiles)],
        ["Parameters", inline(active.params) || "The method's own"],
        ["Seed", active.seed],
      ]),
    ),
  ];
}

const covariates = (list) => list.map(covariateLabel).join(", ");
