// Training a model or a fleet from the console. The service goes on to a forecast by itself.

import { get, post, remove } from "../../api.js";
import { go, visit } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { inScreenWords } from "../../ui/wording.js";
import { isUnfinished, progressCard } from "../jobs/progress.js";

/** `path` is the model's or the fleet's. Whoever has moved on meanwhile is not called back. */
export async function trainAndForecast(path, signal = visit()) {
  await post(`${path}/trainings`, { forecast: true });
  if (!signal.aborted) go(`#/${path}/forecast`);
}

/** Defines one of the "models" or "fleets", and has the service train it and forecast. */
export async function defineAndTrain(resource, definition, signal = visit()) {
  const path = `${resource}/${definition.name}`;
  await post(resource, definition);
  await trainAndForecast(path, signal).catch(async (error) => {
    await remove(path); // or it would hold the name against a second try
    throw error;
  });
}

/** What the latest training and forecast of `{model}` or `{fleet}` say: progress, or a failure. */
export async function jobNotice(owner) {
  const latest = async (kind) => {
    const query = { ...owner, kind: owner.fleet ? `fleet_${kind}` : kind, limit: 1 };
    return (await get("jobs", query)).items[0];
  };
  const training = await latest("training");
  if (training && isUnfinished(training)) return progressCard("Training", training);
  const forecast = await latest("forecast"); // second, because the end of a training queues it
  if (forecast && isUnfinished(forecast)) return progressCard("Forecasting", forecast);
  if (training?.error) return failed("The latest training", training);
  const isNews = forecast?.error && !(training?.started_at > forecast.created_at);
  return isNews ? failed("The latest job to forecast", forecast) : null;
}

const failed = (what, job) =>
  h("p.notice.error", `${what} failed. ${inScreenWords(job.error.detail)}`);
