// Jobs, newest first, kept up to date.

import { get } from "../../api.js";
import { poll } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { words } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, empty, failure, page, tabs } from "../../ui/parts.js";
import { moment } from "../../ui/time.js";
import { secondsTaken, statusOf, timeTaken } from "./progress.js";

const STATUSES = { all: "All", running: "Running", queued: "Queued", failed: "Failed" };

const COLUMNS = [
  ["Job", (job) => anchor(words(job.kind), `#/jobs/${job.id}`)],
  ["For", (job) => job.model ?? job.fleet],
  ["Status", statusOf],
  ["Asked for", (job) => moment(job.created_at)],
  ["By", (job) => job.trigger],
  ["Took", timeTaken, null, secondsTaken],
];

export default async function ({ status = "all" }) {
  const query = { limit: 50, status: status === "all" ? null : status };
  const list = h("div");
  let shown;
  const update = async () => {
    const first = await get("jobs", query);
    // Rows are left alone while they are searched or sorted, or older ones are being read.
    const isInUse =
      list.contains(document.activeElement) ||
      list.querySelector("[aria-sort], input:not(:placeholder-shown)") ||
      list.querySelectorAll("tbody tr").length > query.limit;
    if (isInUse || JSON.stringify(first) === shown) return;
    shown = JSON.stringify(first);
    fill(
      list,
      first.items.length
        ? card({}, listing(COLUMNS, first, { path: "jobs", query }))
        : empty(
            "No jobs",
            "Trainings, backtests, comparisons and sizings appear here as they run.",
          ),
    );
  };
  await update();
  poll(update, 2000).catch((error) => fill(list, failure(error)));
  const about = "Long work that the workers do. Times are on this browser's clock.";
  return page({ title: "Jobs", about }, tabs("#/jobs?status=", STATUSES, status), list);
}
