// The schedules of one model, fleet or series, and the form for another.

import { all, patch, post, Problem, remove } from "../../api.js";
import { refresh } from "../../navigation.js";
import { deleteButton, dialog } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { input, select } from "../../ui/fields.js";
import { fields, form, whenChanged } from "../../ui/form.js";
import { words } from "../../ui/format.js";
import { anchor, badge, button, card } from "../../ui/parts.js";
import { stacking, table } from "../../ui/table.js";
import { wallClock } from "../../ui/time.js";
import { inScreenWords } from "../../ui/wording.js";
import { unusedName } from "../series/columns.js";

const ACTIONS = { forecast: "Forecast", train: "Train", weather: "Fetch the weather" };

export const scheduleColumns = (...between) => [
  ["Schedule", (one) => h("p", one.name, one.notices.map(trouble))],
  ...between,
  ["Action", (one) => words(one.action)],
  ["When", (one) => [h("code", one.cron), h("span.under", one.timezone)]],
  ["Next", (one) => (one.paused ? badge("Paused", "warning") : wallClock(one.next_run))],
  ["Last", lastRun],
  ["", actionsOn],
];

const trouble = ({ detail }) => h("span.under", inScreenWords(detail));

function lastRun({ last_job_id: id, last_run: time, last_status: status }) {
  if (!id) return null;
  const failed = status === "failed" && h("span.under", badge("Failed", "error"));
  return [anchor(wallClock(time), `#/jobs/${id}`), failed];
}

const cronField = (value) =>
  input("cron", "When (cron)", {
    value,
    required: true,
    hint: "Minute, hour, day, month and weekday.",
  });

function actionsOn({ name, paused, cron, timezone }) {
  const path = `schedules/${name}`;
  const question = () => ({
    title: `Change ${name}`,
    content: [cronField(cron), input("timezone", "Time zone", { value: timezone, required: true })],
    submit: "Save",
    action: (values) => patch(path, values).then(refresh),
  });
  return h(
    "div.actions.wrapping",
    button("Change", () => void dialog(question())),
    button(paused ? "Resume" : "Pause", () => patch(path, { paused: !paused }).then(refresh)),
    deleteButton(name, "Jobs that it has queued still run.", () => remove(path).then(refresh)),
  );
}

/** `kind` is "model", "fleet" or "series". */
export async function schedulesView(kind, owner, timezone, more) {
  const own = await all("schedules", { [kind]: owner.name });
  return card(
    { title: "Schedules", about: `On the clock of ${timezone}.` },
    own.length > 0 && stacking(table(scheduleColumns(), own)),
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
  whenChanged(choice, ({ action }) => fill(when, cronField(usualCron(action, owner))));
  return form({
    content: [fields(choice, when), content],
    submit: "Add the schedule",
    tone: content ? "plain" : "primary",
    async action(values) {
      const name = await unusedName("schedules", `${owner.name} ${values.action}`);
      const { notices } = await post("schedules", { name, [kind]: owner.name, ...read(values) });
      const twin = notices.find(({ code }) => code === "duplicate_schedule");
      if (twin) {
        await remove(`schedules/${name}`);
        const detail = twin.detail.replace(/ Delete .*/, " None was added.");
        throw new Problem({ ...twin, detail });
      }
      refresh();
    },
  });
}

function usualCron(action, { delivery }) {
  if (action !== "forecast") return { train: "0 4 * * 0", weather: "30 */6 * * *" }[action];
  const [hour, minute] = (delivery?.issue_time ?? "06:00").split(":").map(Number);
  return `${minute} ${hour} * * *`;
}
