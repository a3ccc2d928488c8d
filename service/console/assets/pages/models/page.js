// One model, in its views.

import { get, patch, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { form } from "../../ui/form.js";
import { button, card, empty, page, slot, tabs } from "../../ui/parts.js";
import { schedulesView } from "../schedules/view.js";
import { columnOf, columnsOf } from "../series/columns.js";
import { accuracyView } from "./accuracy.js";
import { asDefined, besideTheTarget, covariateFields } from "./covariates.js";
import { definitionFields, definitionFrom } from "./definition.js";
import { explanationView } from "./explanation.js";
import { forecastView } from "./forecast.js";
import { delayOf, reachOf } from "./timing.js";
import { jobNotice, trainAndForecast } from "./training.js";
import { versionsView } from "./versions.js";

const LABELS = {
  forecast: "Forecast",
  accuracy: "Accuracy",
  explanation: "Explanation",
  versions: "Versions",
  schedules: "Schedules",
  definition: "Definition",
};
const VIEWS = {
  forecast: forecastView,
  accuracy: accuracyView,
  explanation: explanationView,
  versions: versionsView,
  schedules: (model, series) => schedulesView("model", model, series.timezone),
  definition: definitionView,
};
const FORMS = ["schedules", "definition"];

export default async function (query, name, tab) {
  const path = `models/${name}`;
  const view = Object.hasOwn(VIEWS, tab) ? tab : "forecast";
  // Read first, so that the rest is no older. A job's end would clear a form, so those have none.
  const notice = FORMS.includes(view) ? null : await jobNotice({ model: name });
  const model = await get(path);
  const series = await get(`series/${model.series}`);
  const isTrained = model.active_version !== null;
  const isBusy = Boolean(notice?.querySelector("progress"));
  const about = [
    `${model.target} of ${series.name}`,
    reachOf(model, series.frequency),
    delayOf(model),
    `method ${model.method}`,
    isTrained && `version ${model.active_version}${model.pinned ? ", pinned" : ""}`,
  ];
  const actions = [
    deleteButton(name, "Its versions, forecasts, backtests and schedules go with it.", async () => {
      await remove(path);
      go("#/models");
    }),
    !isBusy && button(isTrained ? "Train again" : "Train", () => trainAndForecast(path)),
  ];
  return page(
    { title: name, above: ["Models", "#/models"], about, actions },
    notice,
    tabs(`#/${path}/`, LABELS, view),
    isTrained || FORMS.includes(view)
      ? slot(() => VIEWS[view](model, series, { ...query, isBusy }))
      : !isBusy && empty("Not trained yet", "Train it, and its forecast appears here."),
  );
}

async function definitionView(model, series) {
  const path = `models/${model.name}`;
  const own = besideTheTarget(columnOf(series, model.target), columnsOf([series]));
  const covariates = (method) => covariateFields(method, asDefined(model, own), series.name);
  const element = form({
    content: definitionFields(series, (await get("methods")).items, covariates, model),
    submit: "Save and train",
    async action(values) {
      await patch(path, definitionFrom(values));
      await trainAndForecast(path);
    },
  });
  return card({}, element);
}
