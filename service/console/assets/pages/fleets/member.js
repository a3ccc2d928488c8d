// One member or total of a fleet: its state, and its forecasts over its readings.

import { downloadCsv, get, Problem } from "../../api.js";
import { h } from "../../ui/dom.js";
import { number, withUnit } from "../../ui/format.js";
import {
  button,
  card,
  empty,
  figures,
  folded,
  link,
  page,
  slot,
  warnings,
} from "../../ui/parts.js";
import { table } from "../../ui/table.js";
import { shifted, stepSeconds, wallClock } from "../../ui/time.js";
import { forecastChart } from "../models/forecast-chart.js";
import {
  earlierCard,
  extremes,
  forecastHeading,
  troubles,
  valuesTable,
} from "../models/forecast-parts.js";
import { liveAndHeldOut } from "../models/metrics.js";
import { reachOf } from "../models/timing.js";
import { addressOf, columnReadings } from "../series/columns.js";
import { readingsChart } from "../series/readings.js";
import { stateNotice, stateOf } from "../status/states.js";
import { hasForecast, memberSurroundings } from "./member-forecast.js";
import { exactly } from "./patterns.js";

const STEPS_WITHOUT_FORECAST = 336;

export default async function ({ name = "" }, fleetName) {
  const path = `fleets/${fleetName}`;
  const [fleet, { items }] = await Promise.all([
    get(path),
    get(`${path}/members`, { member: name }),
  ]);
  const [member] = items;
  if (!member) {
    throw new Problem({
      code: "member_not_found",
      detail: `The fleet ${fleetName} has no member “${name}”.`,
    });
  }
  const column = { series: { name: member.series }, name: member.column };
  return page(
    {
      title: name,
      above: [fleetName, `#/${path}/members`],
      about: [
        member.series
          ? "A member"
          : `The total of ${fleet.totals[name].join("; ").replace(/^\*$/, "all members")}`,
        reachOf(fleet, fleet.frequency),
        member.active_version && `version ${member.active_version}`,
      ],
      actions: member.series && link("All its readings", addressOf(column, "readings")),
    },
    slot(async () => {
      const [state, isIssued] = await Promise.all([stateOf(name, fleetName), hasForecast(fleet)]);
      const around =
        isIssued &&
        !member.error &&
        (await memberSurroundings(fleet, name, "current", state?.last_reading));
      return around
        ? forecastView(fleet, member, state, around)
        : readingsView(fleet, member, state);
    }),
  );
}

function forecastView(fleet, member, state, around) {
  const path = `fleets/${fleet.name}`;
  const { forecast, unit } = around;
  const download = () =>
    downloadCsv(`${path}/forecasts/${forecast.id}`, `${member.column}-forecast.csv`, {
      member: exactly(member.name),
    });
  const active = member.versions.find(({ version }) => version === member.active_version);
  const [live, heldOut] = liveAndHeldOut(state?.live, active?.validation, unit);
  return [
    troubles(state, forecast, fleet.frequency, path),
    figures(...extremes(forecast, unit), member.series && live, active && heldOut),
    card(
      { ...forecastHeading(forecast), actions: button("Download CSV", download) },
      forecastChart(around, 360),
    ),
    earlierCard(around),
    card(
      {},
      folded("Values", valuesTable(forecast, unit, fleet.timezone)),
      versions(member, active, unit),
    ),
  ];
}

async function readingsView(fleet, member, state) {
  const isTold = !member.error || state?.cause.includes(member.error.detail);
  const notices = [stateNotice(state), !isTold && warnings([member.error])];
  if (!state?.last_reading) return [notices, empty("It has no forecast")];
  const { timestamp } = state.last_reading;
  const start = shifted(timestamp, -STEPS_WITHOUT_FORECAST * stepSeconds(fleet.frequency));
  const { timestamps, values } = await columnReadings(member.series, member.column, { start });
  const chart = readingsChart(timestamps, values, state, state.timezone);
  return [notices, card({ title: "Its last readings", about: "It has no forecast." }, chart)];
}

function versions({ versions: list }, active, unit) {
  const columns = [
    ["Version", (one) => `${one.version}${one === active ? ", active" : ""}`],
    ["Method", (one) => one.method],
    ["Trained until", (one) => wallClock(one.end)],
    [withUnit("Held-out MAE", unit), (one) => one.validation.mae, number],
    ["Decision", (one) => h("p", one.promotion.reason)],
  ];
  return list.length > 0 && folded("Versions", table(columns, list), warnings(active?.notices));
}
