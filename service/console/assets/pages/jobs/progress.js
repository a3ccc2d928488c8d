// A job's state, in a list's cell or followed live.

import { get, post, Problem } from "../../api.js";
import { go, poll, refresh, visit } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { form } from "../../ui/form.js";
import { words } from "../../ui/format.js";
import { badge, button, card, failure } from "../../ui/parts.js";
import { elapsed, secondsBetween } from "../../ui/time.js";

const TONES = { running: "busy", succeeded: "good", failed: "error" };

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);

export function statusOf(job) {
  const share = job.status === "running" ? ` ${Math.floor(100 * job.progress)} %` : "";
  return badge(`${words(job.status)}${share}`, TONES[job.status]);
}

export const secondsTaken = (job) =>
  job.started_at && secondsBetween(job.started_at, job.finished_at ?? Date.now());

export const timeTaken = (job) => job.started_at && elapsed(secondsTaken(job));

/** The console's address for what a job made. */
export function resultOf(job) {
  const [, , kind, id, part, partId] = job.result_url.split("/");
  const ofFleet = { trainings: "training", forecasts: "forecast", backtests: "backtests" }[part];
  if (kind === "fleets") return `#/fleets/${id}/${ofFleet}?id=${partId}`;
  const ofModel = { models: "versions", forecasts: `forecast?id=${id}` }[kind];
  return ofModel ? `#/models/${job.model}/${ofModel}` : `#/${kind}/${id}`;
}

/** `element` shows an unfinished job's progress. `ended` gives the job, unless the page is left. */
function follow(job) {
  const bar = h("progress", { ariaLabel: "Progress" });
  const state = h("p.muted");
  const show = (now) => {
    bar.value = now.progress;
    const done = `${Math.floor(100 * now.progress)} % after ${timeTaken(now)}`;
    const doing = now.started_at ? done : "Waiting for a free worker";
    fill(state, `${doing}. It carries on if you leave this page.`);
  };
  show(job);
  const ended = poll(async () => {
    const now = await get(`jobs/${job.id}`, { wait: 0.4 });
    show(now);
    return !isUnfinished(now) && now;
  }, 100);
  const cancel = button("Cancel", () => post(`jobs/${job.id}/cancel`));
  return { element: h("div.progress", bar, state, cancel), ended };
}

/** Follows an unfinished job, and builds the page again when it ends. */
export function progressCard(title, job) {
  const { element, ended } = follow(job);
  ended.then(refresh, (error) => fill(element, failure(error)));
  return card({ title }, element);
}

/** A form that starts a job and goes on to its result. If the job fails, the form is still there. */
export function jobForm({ content, submit, start }) {
  const place = h("div.slot");
  return form({
    content: [content, place],
    submit,
    async action(values) {
      const signal = visit();
      const started = await start(values);
      signal.throwIfAborted();
      const { element, ended } = follow(started);
      fill(place, element);
      const job = await ended.finally(() => fill(place));
      if (job.error) throw new Problem(job.error);
      if (job.result_url) go(resultOf(job));
    },
  });
}
