// Schedules: training and forecasting by the clock.

import { all, patch, post, remove } from "../api.js";
import { refresh } from "../navigation.js";
import { deleteButton } from "../ui/dialog.js";
import { h } from "../ui/dom.js";
import { freeName, input, select } from "../ui/fields.js";
import { fields, form } from "../ui/form.js";
import { words } from "../ui/format.js";
import { badge, button, card, empty, link, page } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { wallClock } from "../ui/time.js";

const COLUMNS = [
  ["Schedule", (one) => one.name],
  ["Model", (one) => h("a", { href: `#/models/${one.model}` }, one.model)],
  ["Action", (one) => words(one.action)],
  ["When", (one) => h("code", one.cron)],
  ["Time zone", (one) => one.timezone],
  ["Next", (one) => (one.paused ? badge("Paused", "warning") : wallClock(one.next_run))],
  [
    "Last",
    (one) =>
      one.last_job_id && h("a", { href: `#/jobs/${one.last_job_id}` }, wallClock(one.last_run)),
  ],
  ["", actionsOn],
];

export default async function () {
  const [schedules, models] = await Promise.all([all("schedules"), all("models")]);
  const first = link("New model", "#/new-model", "primary");
  return page(
    { title: "Schedules", about: "Train and forecast by the clock." },
    schedules.length > 0 && card({}, table(COLUMNS, schedules)),
    models.length
      ? card({ title: "New schedule" }, newSchedule(models, schedules))
      : empty(
          "Nothing to schedule yet",
          "A schedule trains a model or issues its forecast.",
          first,
        ),
  );
}

function actionsOn({ name, paused }) {
  const path = `schedules/${name}`;
  return h(
    "div.actions",
    button(paused ? "Resume" : "Pause", () => patch(path, { paused: !paused }).then(refresh)),
    deleteButton(name, "Jobs that it has queued still run.", () => remove(path).then(refresh)),
  );
}

function newSchedule(models, schedules) {
  const taken = schedules.map(({ name }) => name);
  return form({
    content: fields(
      select(
        "model",
        "Model",
        models.map(({ name }) => name),
      ),
      select("action", "Action", [
        ["forecast", "Forecast"],
        ["train", "Train"],
      ]),
      input("cron", "When (cron)", {
        value: "0 6 * * *",
        required: true,
        hint: "Minute, hour, day, month and weekday, in the series' time zone.",
      }),
    ),
    submit: "Add the schedule",
    async action(values) {
      const name = freeName(`${values.model} ${values.action}`, taken);
      await post("schedules", { name, ...values });
      refresh();
    },
  });
}
