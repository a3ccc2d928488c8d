// A fleet's forecast: its totals as charts, and the whole table as a file.

import { download, downloadCsv, get, post } from "../../api.js";
import { go } from "../../navigation.js";
import { fill, h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { fields } from "../../ui/form.js";
import { counted, number } from "../../ui/format.js";
import { anchor, button, card, empty, folded, slot, warnings } from "../../ui/parts.js";
import { issueFields } from "../models/forecast.js";
import { forecastChart } from "../models/forecast-chart.js";
import { asideNotice, forecastHeading, troubles } from "../models/forecast-parts.js";
import { jobForm } from "../jobs/progress.js";
import { memberAddress } from "../status/states.js";
import { hasForecast, memberSurroundings } from "./member-forecast.js";
import { failuresCard } from "./members.js";

const PARQUET = "application/vnd.apache.parquet";
const MEMBERS_ON_OFFER = 50;

export async function forecastView(fleet, query) {
  const path = `fleets/${fleet.name}`;
  const issue = () => post(`${path}/forecasts`).then(() => go(`#/${path}/forecast`));
  const actions = !query.isBusy && button("Forecast now", issue, "primary");
  const [isIssued, members, { counts }] = await Promise.all([
    hasForecast(fleet),
    get(`${path}/members`, { limit: MEMBERS_ON_OFFER }),
    get("status", { fleet: fleet.name, limit: 1 }),
  ]);
  const running = members.items.filter((one) => one.series && !one.error).map(({ name }) => name);
  const offered = [...Object.keys(fleet.totals), ...running];
  const read = (name, id = query.id ?? "current") => name && memberSurroundings(fleet, name, id);
  // A total that was defined after the forecast is not in it.
  const first = isIssued && ((await read(offered[0])) ?? (await read(running[0])));
  if (!first) return !query.isBusy && empty("No forecast yet", null, actions);

  const [view, run] = [slot(), first.forecast];
  const shown = (around) =>
    around
      ? [
          forecastChart(around, 360),
          h(
            "p",
            anchor(
              `More about this ${around.name.includes("/") ? "member" : "total"}`,
              memberAddress(fleet.name, around.name),
            ),
          ),
        ]
      : h("p.muted", "It is not in this forecast.");
  fill(view, shown(first));
  const picker = select(
    "shown",
    null,
    offered.map((name) => [name, name.includes("/") ? name : `${name} (total)`]),
    {
      value: first.name,
      ariaLabel: "Total or member",
      onchange: ({ target }) =>
        view.show(async () => shown(await read(offered[target.selectedIndex], run.id))),
    },
  );
  const table = `${path}/forecasts/${run.id}`;
  return [
    query.id ? asideNotice(run, path) : troubles(null, run, fleet.frequency, path),
    warnings(run.notices.filter(({ code }) => code !== "members_failed")),
    attention(path, counts),
    card({ ...forecastHeading(run), actions: [h("div.controls", picker), actions] }, view),
    card(
      {
        title: "The whole table",
        about: `${counted(run.timestamps.length, "step")} for each of ${number(run.members)} members and totals.`,
        actions: [
          button("Download CSV", () => downloadCsv(table, `${fleet.name}-forecast.csv`)),
          button("Download Parquet", () =>
            download(table, `${fleet.name}-forecast.parquet`, {}, PARQUET),
          ),
        ],
      },
      folded(
        "Forecast as of an earlier time",
        jobForm({
          content: fields(issueFields(fleet, fleet.timezone)),
          submit: "Forecast",
          start: (request) => post(`${path}/forecasts`, request),
        }),
      ),
    ),
    failuresCard(run),
  ];
}

function attention(path, { ok, ...others }) {
  const count = Object.values(others).reduce((sum, one) => sum + one);
  const text = `${number(count)} of ${counted(count + ok, "member")} ${count === 1 ? "needs" : "need"} attention`;
  return count > 0 && h("p.notice.plain", anchor(text, `#/${path}/members`));
}
