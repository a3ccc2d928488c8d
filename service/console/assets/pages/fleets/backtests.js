// A fleet's backtests, and one of them member by member.

import { downloadCsv, get, remove } from "../../api.js";
import { go } from "../../navigation.js";
import { deleteButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { counted } from "../../ui/format.js";
import { listing } from "../../ui/listing.js";
import { button, card, empty, figures, slot } from "../../ui/parts.js";
import { period } from "../../ui/time.js";
import { backtestsCard } from "../models/accuracy.js";
import { predictionsChart } from "../models/backtest.js";
import { metricColumns, metricFigures } from "../models/metrics.js";
import { columnOf } from "../series/columns.js";
import { stateOf, unitOfFleet } from "../status/states.js";
import { asForecast, failuresCard, someMember } from "./members.js";
import { exactly } from "./patterns.js";

/** Those that some row has. */
const measuresOf = (rows, unit) =>
  metricColumns(unit, (row, name) => row.metrics[name]).filter(([, pick]) =>
    rows.some((row) => pick(row) != null),
  );

export async function backtestsView(fleet, { id }) {
  const path = `fleets/${fleet.name}/backtests`;
  if (id) return backtestView(fleet, `${path}/${encodeURIComponent(id)}`);
  const [first, member] = await Promise.all([get(path, { limit: 10 }), someMember(fleet)]);
  const column = member && columnOf(await get(`series/${member.series}`), member.column);
  if (!column?.start) return empty("Its members have no readings to test on");
  return backtestsCard(fleet, column, measuresOf(first.items, await unitOfFleet(fleet)), first, {
    path,
    query: { limit: 10 },
  });
}

async function backtestView(fleet, path) {
  const [backtest, unit] = await Promise.all([get(path), unitOfFleet(fleet)]);
  const view = slot();
  const draw = ({ name }) =>
    view.show(async () => {
      const [{ table }, state] = await Promise.all([
        get(`${path}/predictions`, { member: exactly(name) }),
        stateOf(name, fleet.name),
      ]);
      const target = { name, unit: state?.unit ?? unit };
      return predictionsChart(asForecast(table), target, fleet.timezone);
    });
  const choice = (member) => {
    const onclick = () => draw(member).then(() => view.scrollIntoView({ block: "nearest" }));
    return h("button.link", { type: "button", onclick }, member.name);
  };
  draw(backtest.members.find((one) => !one.series) ?? backtest.members[0]);
  const actions = [
    deleteButton(
      "this backtest",
      "The fleet stays as it is.",
      () => remove(path).then(() => go(`#/fleets/${fleet.name}/backtests`)),
      "Delete the backtest",
    ),
    button("Download CSV", () => downloadCsv(`${path}/predictions`, `${fleet.name}-backtest.csv`)),
  ];
  const about = `${counted(backtest.origin_count, "forecast")} of each member. The figures above leave out the totals.`;
  const columns = [
    ["Member", choice],
    ["Method", (one) => one.method],
    ...measuresOf(backtest.members, unit),
  ];
  return [
    figures(...metricFigures(backtest.metrics, unit, fleet.quantiles)),
    card({ title: `Backtest of ${period(backtest)}`, about, actions }, view),
    card(
      { title: "By member", about: "Choose one to draw it." },
      listing(columns, { items: backtest.members }),
    ),
    failuresCard(backtest),
  ];
}
