// One fleet, in its views.

import { get } from "../../api.js";
import { group } from "../../ui/form.js";
import { counted } from "../../ui/format.js";
import { asDefined, covariateFields } from "../models/covariates.js";
import { definitionFields } from "../models/definition.js";
import { forecasterPage } from "../models/forecaster.js";
import { statusBoard } from "../status/board.js";
import { backtestsView } from "./backtests.js";
import { forecastView } from "./forecast.js";
import { someMember } from "./members.js";
import { ownCovariates } from "./new.js";
import { patternFields } from "./patterns.js";
import { trainingView } from "./training.js";

const VIEWS = {
  forecast: (fleet, _, query) => forecastView(fleet, query),
  members: ({ name }, _, query) => statusBoard(`#/fleets/${name}/members`, query, { fleet: name }),
  training: (fleet, _, query) => trainingView(fleet, query),
  backtests: (fleet, _, query) => backtestsView(fleet, query),
};

export default forecasterPage("fleet", VIEWS, describe, ["members", "backtests"]);

function describe(fleet) {
  const totals = Object.keys(fleet.totals).length;
  return {
    grid: fleet,
    isTrained: Boolean(fleet.trained_until),
    what:
      counted(fleet.member_count, "member") + (totals ? ` and ${counted(totals, "total")}` : ""),
    state: fleet.pinned && "pinned",
    async formFields(methods) {
      const member = await someMember(fleet);
      const own = member ? ownCovariates(await get(`series/${member.series}`)) : [];
      const covariates = (method) => covariateFields(method, asDefined(fleet, own));
      return [
        group("What to forecast", null, patternFields(fleet)),
        definitionFields(fleet, methods, covariates, fleet),
      ];
    },
  };
}
