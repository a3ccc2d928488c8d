// Correcting a series' time zone.

import { patch } from "../../api.js";
import { go } from "../../navigation.js";
import { dialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { input, select } from "../../ui/fields.js";
import { fields, form } from "../../ui/form.js";
import { card, warnings } from "../../ui/parts.js";
import { DAY_SECONDS, stepSeconds } from "../../ui/time.js";
import { ZONES } from "../import/options.js";

const REASONS = [
  [null, ""],
  [true, "Stay: the file was read in the wrong zone"],
  [false, "Change: the moments are right"],
];

export function zoneCard(series) {
  const path = `series/${series.name}`;
  const hasClockSteps = stepSeconds(series.frequency) < DAY_SECONDS;
  const content = fields(
    input("timezone", "Time zone", { value: series.timezone, suggestions: ZONES, required: true }),
    hasClockSteps && select("keep_clock_times", "Clock times", REASONS, { required: true }),
  );
  const action = async (change) => {
    if (change.timezone === series.timezone) return;
    const { notices } = await patch(path, change, { dry_run: true });
    const effect = !hasClockSteps
      ? "Each reading keeps its date."
      : change.keep_clock_times
        ? `The readings move: one at 08:00 is then at 08:00 in ${change.timezone}.`
        : `Each reading keeps its moment, and is shown on the clock of ${change.timezone}.`;
    void dialog({
      title: `Change the zone to ${change.timezone}?`,
      content: [h("p", effect), warnings(notices)],
      submit: "Change the zone",
      action: () => patch(path, change).then(() => go(`#/${path}`)),
    });
  };
  return card(
    { title: "Time zone", about: "You see what a change does before it is made." },
    form({ content, submit: "Change the zone…", tone: "plain", action }),
  );
}
