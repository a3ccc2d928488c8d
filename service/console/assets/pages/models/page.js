// One model, in four views.

import { get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { button, empty, page, slot, tabs } from "../../ui/parts.js";
import { duration } from "../../ui/time.js";
import { accuracyView } from "./accuracy.js";
import { explanationView } from "./explanation.js";
import { forecastView } from "./forecast.js";
import { trainAndForecast, trainingNotice } from "./training.js";
import { versionsView } from "./versions.js";

const LABELS = {
  forecast: "Forecast",
  accuracy: "Accuracy",
  explanation: "Explanation",
  versions: "Versions",
};
const VIEWS = {
  forecast: forecastView,
  accuracy: accuracyView,
  explanation: explanationView,
  versions: versionsView,
};

export default async function (query, name, tab) {
  const notice = await trainingNotice(name); // first, so that the model read is no older than it
  const model = await get(`models/${name}`);
  const series = await get(`series/${model.series}`);
  const view = Object.hasOwn(VIEWS, tab) ? tab : "forecast";
  const isTrained = model.active_version !== null;
  const isTraining = Boolean(notice?.querySelector("progress"));
  const about = [
    `${model.target} of ${series.name}`,
    `${duration(series.frequency, model.horizon)} ahead`,
    `method ${model.method}`,
    isTrained && `version ${model.active_version}${model.pinned ? ", pinned" : ""}`,
  ];
  const actions = [
    deleteButton(name, "Its versions, forecasts, backtests and schedules go with it.", async () => {
      await remove(`models/${name}`);
      go("#/models");
    }),
    !isTraining && button(isTrained ? "Train again" : "Train", () => trainAndForecast(name)),
  ];
  return page(
    { title: name, above: ["Models", "#/models"], about, actions },
    notice,
    isTrained
      ? [tabs(`#/models/${name}/`, LABELS, view), slot(() => VIEWS[view](model, series, query))]
      : !notice && empty("Not trained yet", "Train it, and its forecast appears here."),
  );
}
