// A week of a plant's running: the flows of power, and below them the state of charge.

import { downloadCsv, get } from "../../api.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { button, card, slot } from "../../ui/parts.js";
import { windowControls } from "../../ui/window.js";

// Supply is stacked above the axis, and what takes the surplus below it. Curtailment can dwarf
// the rest, so it waits in the legend.
const FLOWS = [
  { key: "used_kw", name: "PV used", colour: "sun", sign: 1 },
  { key: "wind_used_kw", name: "Wind used", colour: "edge", sign: 1 },
  { key: "generator_kw", name: "Generator", colour: "ink", sign: 1 },
  { key: "discharge_kw", name: "Discharge", colour: "accent", sign: 1 },
  { key: "import_kw", name: "Import", colour: "violet", sign: 1 },
  { key: "unserved_kw", name: "Unserved", colour: "red", sign: 1 },
  { key: "charge_kw", name: "Charge", colour: "green", sign: -1 },
  { key: "export_kw", name: "Export", colour: "ink", sign: -1 },
  { key: "curtailed_kw", name: "Curtailed", colour: "muted", sign: 1, visible: "legendonly" },
];

/** Of a sizing or a replay. `query` goes with each read of `path`. */
export function dispatchCard(result, path, query) {
  const view = slot();
  const show = (range) =>
    view.show(async () => dispatchChart(await get(path, { ...query, ...range }), result.timezone));
  const actions = [
    windowControls(result, { Week: 7, Day: 1, Month: 31 }, show),
    button("Download CSV", () => downloadCsv(path, "dispatch.csv", query)),
  ];
  return card({ title: "Dispatch", actions }, view);
}

function dispatchChart(dispatch, timezone) {
  const x = clockOf(dispatch.timestamps);
  // Sun and wind share the curtailment by their output.
  const used = (outputs) =>
    outputs?.map((kw, at) => {
      const both = dispatch.pv_kw[at] + (dispatch.wind_kw?.[at] ?? 0);
      return kw && kw * Math.max(1 - dispatch.curtailed_kw[at] / both, 0);
    });
  const powers = {
    ...dispatch,
    used_kw: used(dispatch.pv_kw),
    wind_used_kw: used(dispatch.wind_kw),
  };
  const flow = ({ key, name, colour, sign, visible = true }) =>
    line(
      name,
      x,
      powers[key].map((kw) => sign * kw),
      colour,
      {
        width: 0,
        shape: "hv",
        stackgroup: String(sign),
        wash: 0.6,
        visible,
      },
    );
  // A step's charge is that at its end, which is the next step's start.
  const charge = dispatch.soc.slice(0, -1).map((soc) => 100 * soc);
  return chart({
    label: "Flows of power and the battery's state of charge",
    traces: [
      ...FLOWS.filter(({ key }) => powers[key]?.some((kw) => kw > 1e-9)).map(flow),
      line("Load", x, dispatch.load_kw, "text", { width: 1.5, shape: "hv" }),
      line("State of charge", x.slice(1), charge, "green", {
        yaxis: "y2",
        fill: "tozeroy",
        wash: 0.12,
      }),
    ],
    x: { ...timeAxis(timezone), anchor: "y2" },
    y: { title: "Power (kW)", domain: [0.32, 1] },
    y2: {
      title: "Charge (%)",
      domain: [0, 0.24],
      range: [0, 100],
      tickvals: [0, 50, 100],
      hoverformat: ".0f",
    },
    hoversubplots: "axis",
    height: 440,
  });
}
