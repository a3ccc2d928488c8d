// One model, in its views.

import { get } from "../../api.js";
import { columnOf, columnsOf } from "../series/columns.js";
import { accuracyView } from "./accuracy.js";
import { asDefined, besideTheTarget, covariateFields } from "./covariates.js";
import { definitionFields } from "./definition.js";
import { explanationView } from "./explanation.js";
import { forecastView } from "./forecast.js";
import { forecasterPage } from "./forecaster.js";
import { versionsView } from "./versions.js";

const VIEWS = {
  forecast: forecastView,
  accuracy: accuracyView,
  explanation: explanationView,
  versions: versionsView,
};

export default forecasterPage("model", VIEWS, async (model) => {
  const series = await get(`series/${model.series}`);
  const isTrained = model.active_version !== null;
  return {
    grid: series,
    isTrained,
    what: `${(model.in_use ?? model).target} of ${series.name}`,
    state: isTrained && `version ${model.active_version}${model.pinned ? ", pinned" : ""}`,
    formFields(methods) {
      const own = besideTheTarget(columnOf(series, model.target), columnsOf([series]));
      const covariates = (method) => covariateFields(method, asDefined(model, own), series.name);
      return definitionFields(series, methods, covariates, model);
    },
  };
});
