// Taking a file from the user: dropped anywhere on the console, or chosen in a dialog.

import { go, withQuery } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { button } from "../../ui/parts.js";

let offered = null;

/** The file that was just given, once. */
export function takeFile() {
  const file = offered;
  offered = null;
  return file;
}

function offer(file) {
  if (!file) return;
  offered = file;
  go(
    location.hash.startsWith("#/import")
      ? location.hash
      : withQuery("#/import", purposeOn(location.hash)),
  );
}

/** A file is meant for the series whose page it is given on, and there under Weather as a run. */
function purposeOn(hash) {
  const [, series, tab] = hash.match(/^#\/series\/([\w.-]+)\/?(\w*)/) ?? [];
  if (series) return { series, as: tab === "weather" ? "run" : null };
  return { as: /^#?\/?(\?|$|fleets|new-fleet)/.test(hash) ? "fleet" : null };
}

export function acceptDroppedFiles() {
  const highlight = (isOn) => document.body.classList.toggle("dragging", isOn);
  const withFiles = (handle) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    handle(event);
  };
  addEventListener(
    "dragover",
    withFiles(() => highlight(true)),
  );
  addEventListener("dragleave", (event) =>
    highlight(event.relatedTarget !== null && document.body.matches(".dragging")),
  );
  addEventListener(
    "drop",
    withFiles((event) => {
      highlight(false);
      offer(event.dataTransfer.files[0]);
    }),
  );
}

export function fileButton(label, tone) {
  const picker = h("input", { type: "file", hidden: true, onchange: () => offer(picker.files[0]) });
  return [button(label, () => picker.click(), tone), picker];
}

export function dropZone() {
  return h(
    "div.drop",
    h("h2", "Drop a file of readings here"),
    h("p.muted", "CSV, Excel, ODS, Parquet or JSON, just as your meter or utility exported it."),
    h("div.actions", fileButton("Choose a file", "primary")),
  );
}
