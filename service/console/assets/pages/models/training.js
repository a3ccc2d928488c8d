// Training from the console, which goes on to a forecast.

import { get, post } from "../../api.js";
import { go } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { failure } from "../../ui/parts.js";
import { isUnfinished, progressCard } from "../jobs/progress.js";

// Only trainings started here are followed by a forecast: watching another's must store nothing.
const owedForecast = new Set();

export async function trainAndForecast(name) {
  owedForecast.add((await post(`models/${name}/trainings`)).id);
  go(`#/models/${name}/forecast`);
}

/** What the model's latest training has to say: its progress, its failure, or nothing. */
export async function trainingNotice(name) {
  const [job] = (await get("jobs", { model: name, kind: "training", limit: 1 })).items;
  if (!job) return null;
  if (isUnfinished(job)) return progressCard("Training", job);
  if (job.error) return h("p.notice.error", `The latest training failed. ${job.error.detail}`);
  if (job.status !== "succeeded" || !owedForecast.delete(job.id)) return null;
  return post(`models/${name}/forecasts`).then(() => null, failure);
}
