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
  // A file given on a series' own page is meant for that series; under Weather, as a run.
  const series = location.hash.match(/^#\/(?:series\/|import\?series=)([\w.-]+)/)?.[1];
  const run = /^#\/(series\/[^/]+\/weather|import.*run=)/.test(location.hash) ? 1 : null;
  go(withQuery("#/import", { series, run }));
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
