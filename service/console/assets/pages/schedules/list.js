// Every schedule: training, forecasting and fetching weather by the clock.

import { all, get } from "../../api.js";
import { fill, h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { fields, whenChanged } from "../../ui/form.js";
import { listing } from "../../ui/listing.js";
import { card, empty, link, page } from "../../ui/parts.js";
import { scheduleColumns, scheduleForm } from "./view.js";

const WEATHER = "To fetch weather by the clock, open a series and choose Weather.";

export default async function () {
  const [schedules, models] = await Promise.all([all("schedules"), get("models", { limit: 1000 })]);
  const owners = models.items.map((one) => [{ kind: "model", owner: one }, one.name]);
  const first = link("New model", "#/new-model", "primary");
  return page(
    { title: "Schedules", about: "Train, forecast and fetch weather by the clock." },
    schedules.length > 0 &&
      card({}, listing(scheduleColumns(["For", ownerOf]), { items: schedules })),
    owners.length
      ? card({ title: "New schedule", about: WEATHER }, newSchedule(owners, schedules))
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
  return h("a", { href }, model ?? fleet ?? series);
}

function newSchedule(owners, schedules) {
  const [picker, place] = [fields(select("chosen", "Model", owners)), h("div")];
  whenChanged(picker, ({ chosen }) =>
    fill(place, scheduleForm(chosen.kind, chosen.owner, schedules)),
  );
  return [picker, place];
}
