// Every schedule: training, forecasting and fetching weather by the clock.

import { all, get } from "../../api.js";
import { fill, h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { fields, whenChanged } from "../../ui/form.js";
import { listing } from "../../ui/listing.js";
import { anchor, card, empty, link, page } from "../../ui/parts.js";
import { stacking } from "../../ui/table.js";
import { scheduleColumns, scheduleForm } from "./view.js";

const WEATHER = "To fetch weather by the clock, open a series and choose Weather.";

export default async function () {
  const source = { path: "schedules", query: { limit: 200 }, isNamed: true };
  const [schedules, models, fleets] = await Promise.all([
    get(source.path, source.query),
    get("models", { limit: 1000 }),
    all("fleets"),
  ]);
  const owners = [
    ...fleets.map((owner) => [{ kind: "fleet", owner }, `${owner.name} (fleet)`]),
    ...models.items.map((owner) => [{ kind: "model", owner }, owner.name]),
  ];
  const first = link("New model", "#/new-model", "primary");
  return page(
    { title: "Schedules", about: "Train, forecast and fetch weather by the clock." },
    schedules.items.length > 0 &&
      card({}, stacking(listing(scheduleColumns(["For", ownerOf]), schedules, source))),
    owners.length
      ? card({ title: "New schedule", about: WEATHER }, newSchedule(owners))
      : empty(
          "Nothing to schedule yet",
          `A schedule trains a model or issues its forecast. ${WEATHER}`,
          first,
        ),
  );
}

function ownerOf({ model, fleet, series }) {
  const href = model
    ? `#/models/${model}`
    : fleet
      ? `#/fleets/${fleet}`
      : `#/series/${series}/weather`;
  return anchor(model ?? fleet ?? series, href);
}

function newSchedule(owners) {
  const [picker, place] = [fields(select("chosen", "Model or fleet", owners)), h("div")];
  whenChanged(picker, ({ chosen }) => fill(place, scheduleForm(chosen.kind, chosen.owner)));
  return [picker, place];
}
