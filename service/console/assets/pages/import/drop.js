// Taking a file from the user: dropped anywhere on the console, or chosen in a dialog.

import { go, visit, withQuery } from "../../navigation.js";
import { h } from "../../ui/dom.js";
import { button } from "../../ui/parts.js";

const MOST_TARIFF_BYTES = 2_000_000;
const URDB_FIELDS = /"(urdb|(energyrate|demandrate|flatdemand)structure)"\s*:/i;

let offered = null;
let tariff = null; // one that waits for the form of a sizing
let takeTariff = null;

/** While the present page is shown, it is handed the text of each tariff that is dropped. */
export function onTariff(take) {
  takeTariff = take;
  visit().addEventListener("abort", () => (takeTariff = null));
  if (tariff) take(tariff);
  tariff = null;
}

/** A URDB record, or the grid of a request. Readings may have a list named `import_price`. */
async function tariffIn(file) {
  const isJson = /^\s*\{/.test(await file.slice(0, 100).text());
  const text = isJson && file.size < MOST_TARIFF_BYTES ? await file.text() : "{}";
  if (URDB_FIELDS.test(text)) return text;
  const { import_price: price } = JSON.parse(text);
  return price == null || Array.isArray(price) ? null : text;
}

/** The file that was just given, once. */
export function takeFile() {
  const file = offered;
  offered = null;
  return file;
}

async function offer(file) {
  if (!file) return;
  const text = await tariffIn(file).catch(() => null); // the import says why a file cannot be read
  if (text && takeTariff) return takeTariff(text);
  if (text) {
    tariff = text;
    const [, from] = location.hash.match(/^#\/sizings\/(\w+)/) ?? [];
    return go(withQuery("#/new-sizing", { from, series: purposeOn(location.hash).series }));
  }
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
