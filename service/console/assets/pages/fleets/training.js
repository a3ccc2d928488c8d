// What a fleet's training did.

import { get } from "../../api.js";
import { number } from "../../ui/format.js";
import { inline } from "../../ui/generic.js";
import { card, empty, facts } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { moment, period } from "../../ui/time.js";
import { failuresCard } from "./members.js";

const CANDIDATES = [
  ["Method", (one) => one.method],
  ["Error, where seasonal naive's is 1", (one) => one.error, number],
];

export async function trainingView(fleet, query) {
  const latest = { fleet: fleet.name, kind: "fleet_training", status: "succeeded", limit: 1 };
  const id = query.id ?? (await get("jobs", latest)).items[0]?.id;
  if (!id)
    return empty(
      "The last training's job is no longer kept",
      "Each member's page has its versions.",
    );
  const training = await get(`fleets/${fleet.name}/trainings/${encodeURIComponent(id)}`);
  return [
    card(
      {
        title: `Training of ${moment(training.created_at, fleet.timezone)}`,
        about: `Times are in ${fleet.timezone}`,
      },
      facts([
        ["Trained on", period(training)],
        ["Members and totals", number(training.trained)],
        ["New versions made active", number(training.promoted)],
        ["Members by method", inline(training.methods)],
      ]),
    ),
    training.leaderboard.length > 0 &&
      card({ title: "The search that the members share" }, table(CANDIDATES, training.leaderboard)),
    failuresCard(training),
  ];
}
