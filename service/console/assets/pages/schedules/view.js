// The schedules of one model, fleet or series, and the form for another.

import { all, patch, post, remove } from "../../api.js";
import { refresh } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { input, select } from "../../ui/fields.js";
import { fields, form, whenChanged } from "../../ui/form.js";
import { words } from "../../ui/format.js";
import { anchor, badge, button, card } from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { wallClock } from "../../ui/time.js";
import { unusedName } from "../series/columns.js";

const ACTIONS = { forecast: "Forecast", train: "Train", weather: "Fetch the weather" };

export const scheduleColumns = (...between) => [
  ["Schedule", (one) => one.name],
  ...between,
  ["Action", (one) => words(one.action)],
  ["When", (one) => h("code", one.cron)],
  ["Time zone", (one) => one.timezone],
  ["Next", (one) => (one.paused ? badge("Paused", "warning") : wallClock(one.next_run))],
  [
    "Last",
    (one) => one.last_job_id && anchor(wallClock(one.last_run), `#/jobs/${one.last_job_id}`),
  ],
  ["", actionsOn],
];

function actionsOn({ name, paused }) {
  const path = `schedules/${name}`;
  return h(
    "div.actions",
    button(paused ? "Resume" : "Pause", () => patch(path, { paused: !paused }).then(refresh)),
    deleteButton(name, "Jobs that it has queued still run.", () => remove(path).then(refresh)),
  );
}

/** `kind` is "model", "fleet" or "series". */
export async function schedulesView(kind, owner, timezone, more) {
  const own = await all("schedules", { [kind]: owner.name });
  return card(
    { title: "Schedules", about: `On the clock of ${timezone}.` },
    own.length > 0 && table(scheduleColumns(), own),
    scheduleForm(kind, owner, more),
  );
}

/** `more` has further fields as its `content`, and `read` makes the request of the values. */
export function scheduleForm(kind, owner, { content, read = (values) => values } = {}) {
  const offered = kind === "series" ? ["weather"] : ["forecast", "train"];
  const choice = select(
    "action",
    "Action",
    offered.map((one) => [one, ACTIONS[one]]),
  );
  const when = h("div.inner");
  const hint = "Minute, hour, day, month and weekday.";
  whenChanged(choice, ({ action }) =>
    fill(
      when,
      input("cron", "When (cron)", { value: usualCron(action, owner), required: true, hint }),
    ),
  );
  return form({
    content: [fields(choice, when), content],
    submit: "Add the schedule",
    tone: content ? "plain" : "primary",
    async action(values) {
      const name = await unusedName("schedules", `${owner.name} ${values.action}`);
      await post("schedules", { name, [kind]: owner.name, ...read(values) });
      refresh();
    },
  });
}

function usualCron(action, { delivery }) {
  if (action !== "forecast") return { train: "0 4 * * 0", weather: "30 */6 * * *" }[action];
  const [hour, minute] = (delivery?.issue_time ?? "06:00").split(":").map(Number);
  return `${minute} ${hour} * * *`;
}
