// One job.

import { get } from "../../api.js";
import { h } from "../../ui/dom.js";
import { words } from "../../ui/format.js";
import { anchor, card, facts, failure, link, page } from "../../ui/parts.js";
import { moment } from "../../ui/time.js";
import { isUnfinished, progressCard, resultOf, statusOf, timeTaken } from "./progress.js";

export default async function (_, id) {
  const job = await get(`jobs/${id}`);
  const actions = job.result_url && link("Open the result", resultOf(job), "primary");
  return page(
    { title: words(job.kind), above: ["Jobs", "#/jobs"], actions },
    isUnfinished(job) && progressCard("In progress", job),
    job.error && failure(job.error),
    card(
      {},
      facts([
        ["Status", !isUnfinished(job) && statusOf(job)],
        ["Model", job.model && anchor(job.model, `#/models/${job.model}`)],
        ["Fleet", job.fleet && anchor(job.fleet, `#/fleets/${job.fleet}`)],
        ["Asked for", moment(job.created_at)],
        ["By", job.trigger],
        ["Took", job.finished_at && timeTaken(job)],
        ["Attempts", job.attempts > 1 && job.attempts],
        ["ID", h("code", job.id)],
      ]),
    ),
  );
}
