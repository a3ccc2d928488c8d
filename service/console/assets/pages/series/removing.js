// Deleting readings, a column or a run. Each says what would go before anything does.

import { get, remove } from "../../api.js";
import { go, refresh } from "../../navigation.js";
import { deleteButton, dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { checkbox, timeInput } from "../../ui/fields.js";
import { whenChanged } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { button, card, slot } from "../../ui/parts.js";
import { stacking } from "../../ui/table.js";
import { period, shifted, stepSeconds, wallClock } from "../../ui/time.js";

export const deleteReadingsButton = (column) =>
  button("Delete readings…", () => void askWhichReadings(column));

function askWhichReadings({ series, name }) {
  const path = `series/${series.name}/observations`;
  const step = stepSeconds(series.frequency) < 60 ? 1 : 60;
  const choice = h(
    "div.stack",
    timeInput("first", "First reading", series.timezone, { required: true, step }),
    timeInput("last", "Last reading", series.timezone, {
      step,
      hint: "It goes too. Leave this empty to delete one reading.",
    }),
    Object.keys(series.columns).length > 1 && checkbox("everywhere", "In every column"),
  );
  const selection = ({ first, last = first, everywhere }) => ({
    start: first,
    end: shifted(`${last}Z`, 1).slice(0, 19),
    columns: everywhere ? null : name,
  });
  const count = slot();
  whenChanged(choice, (values) =>
    count.show(async () => {
      if (!values.first) return null;
      if (values.last < values.first) return h("p.notice.error", "The last is before the first.");
      const answer = await remove(path, { ...selection(values), dry_run: true });
      const { deleted } = await answer.json();
      return h("p.notice.warning", `This deletes ${counted(deleted, "value")}, for good.`);
    }),
  );
  return dialog({
    title: `Delete readings of ${name}`,
    content: [choice, count],
    submit: "Delete",
    tone: "danger",
    action: (values) => remove(path, selection(values)).then(refresh),
  });
}

export function deleteColumnButton({ series, name, ...column }) {
  const span = column.start ? `: ${period(column)}` : "";
  const consequence = `Its readings and runs go with it${span}.`;
  const action = () =>
    remove(`series/${series.name}/columns`, { column: name }).then(() =>
      go(`#/series/${series.name}/settings`),
    );
  const element = deleteButton(`the column ${name}`, consequence, action);
  element.ariaLabel = `Delete ${name}`;
  return element;
}

/** Nothing for a series without runs. */
export async function runsCard(series) {
  const source = { path: `series/${series.name}/runs`, query: { limit: 20 } };
  const first = await get(source.path, source.query);
  if (!first.items.length) return null;
  const deletion = ({ issued_at, values }) =>
    deleteButton(
      `the run of ${wallClock(issued_at)}`,
      `That deletes ${counted(values, "value")}. Later forecasts use the run before it.`,
      () => remove(`series/${series.name}/observations`, { issued_at }).then(refresh),
    );
  const columns = [
    ["Issued", (run) => wallClock(run.issued_at)],
    ["Columns", (run) => h("p", run.columns.join(", "))],
    ["Covers", period],
    ["Values", (run) => run.values, number],
    ["", (run) => h("div.actions", deletion(run))],
  ];
  return card({ title: "Runs", about: "Newest first." }, stacking(listing(columns, first, source)));
}
