// The console's entry: the address after # chooses a page, and a page is a function to a node.

import { askForKey } from "./key.js";
import { beginVisit, refresh } from "./navigation.js";
import { acceptDroppedFiles } from "./pages/import/drop.js";
import { button, empty, failure, link, page } from "./ui/parts.js";

const NAME = String.raw`([A-Za-z0-9][\w.-]*)`;
const TAB = String.raw`(?:/(\w+))?`;

// An address, the section that it belongs to, and its module under pages/.
const ROUTES = [
  ["", "", "status/page"],
  ["import", "series", "import/page"],
  ["series", "series", "series/list"],
  [`series/${NAME}${TAB}`, "series", "series/page"],
  [`weather/${NAME}`, "series", "series/fetched"],
  ["models", "models", "models/list"],
  ["new-model", "models", "models/new"],
  [`models/${NAME}${TAB}`, "models", "models/page"],
  [`backtests/${NAME}`, "models", "models/backtest"],
  ["fleets", "fleets", "fleets/list"],
  ["new-fleet", "fleets", "fleets/new"],
  [`fleets/${NAME}/member`, "fleets", "fleets/member"],
  [`fleets/${NAME}${TAB}`, "fleets", "fleets/page"],
  ["comparisons", "comparisons", "comparisons/list"],
  [`comparisons/${NAME}`, "comparisons", "comparisons/page"],
  ["sizings", "sizings", "sizings/list"],
  ["new-sizing", "sizings", "sizings/new"],
  [`sizings/${NAME}`, "sizings", "sizings/page"],
  [`replays/${NAME}`, "sizings", "sizings/replay"],
  ["jobs", "jobs", "jobs/list"],
  [`jobs/${NAME}`, "jobs", "jobs/page"],
  ["schedules", "schedules", "schedules/list"],
];

// Where to go on from a thing that is gone.
const LISTS = {
  series: "series",
  model: "models",
  backtest: "models",
  fleet: "fleets",
  member: "fleets",
  comparison: "comparisons",
  sizing: "sizings",
  replay: "sizings",
  job: "jobs",
};

const main = document.querySelector("main");
let shownPath = null;

async function show() {
  const signal = beginVisit();
  const [, path, search] = location.hash.match(/^#?\/?([^?]*)\??(.*)/);
  main.ariaBusy = "true";
  const content = await build(path, Object.fromEntries(new URLSearchParams(search))).catch(refused);
  if (signal.aborted) return;
  main.ariaBusy = "false";
  main.replaceChildren(content);
  document.title = `${main.querySelector("h1").textContent} · Wattcast`;
  if (shownPath !== null) main.focus({ preventScroll: true });
  if (path !== shownPath) scrollTo(0, 0);
  shownPath = path;
}

async function build(path, query) {
  for (const [pattern, section, module] of ROUTES) {
    const match = path.match(`^${pattern}$`);
    if (!match) continue;
    for (const item of document.querySelectorAll(".rail nav a")) {
      item.ariaCurrent = item.hash === `#/${section}` ? "page" : null;
    }
    const { default: render } = await import(`./pages/${module}.js`);
    return render(query, ...match.slice(1));
  }
  const home = link("Go to the status board", "#/", "primary");
  return page({ title: "No such page" }, empty("Nothing is at this address.", null, home));
}

/** Links outlive what they lead to: in a job's page, a bookmark or a colleague's message. */
function refused(error) {
  const noun = String(error.code).match(/^(\w+)_not_found$/)?.[1];
  if (!Object.hasOwn(LISTS, noun ?? "")) {
    const retry = button("Try again", refresh);
    return page({ title: "This page cannot be shown" }, failure(error), retry);
  }
  const onward = link(`Go to the ${LISTS[noun]}`, `#/${LISTS[noun]}`, "primary");
  const advice = "It was deleted, or the address is mistyped.";
  return page({ title: `No such ${noun}` }, empty(`This ${noun} is not here`, advice, onward));
}

addEventListener("hashchange", show);
document.querySelector("#skip").addEventListener("click", () => main.focus());
document.querySelector("#key").addEventListener("click", async () => {
  if (await askForKey()) refresh();
});
acceptDroppedFiles();
show();
