// A week of a plant's running: the flows of power, and below them the state of charge.

import { downloadCsv, get } from "../../api.js";
import { chart, clockOf, line, timeAxis } from "../../ui/chart.js";
import { button, card, slot } from "../../ui/parts.js";
import { windowControls } from "../../ui/window.js";

// Supply is stacked above the axis, and what takes the surplus below it. Curtailment can dwarf
// the rest, so it waits in the legend.
const FLOWS = [
  { key: "used_kw", name: "PV used", colour: "sun", sign: 1 },
  { key: "discharge_kw", name: "Discharge", colour: "accent", sign: 1 },
  { key: "import_kw", name: "Import", colour: "violet", sign: 1 },
  { key: "unserved_kw", name: "Unserved", colour: "red", sign: 1 },
  { key: "charge_kw", name: "Charge", colour: "green", sign: -1 },
  { key: "export_kw", name: "Export", colour: "ink", sign: -1 },
  { key: "curtailed_kw", name: "PV curtailed", colour: "edge", sign: 1, visible: "legendonly" },
];

export function dispatchCard(sizing) {
  const path = `sizings/${sizing.id}/dispatch`;
  const view = slot();
  const show = (range) =>
    view.show(async () => dispatchChart(await get(path, range), sizing.timezone));
  const actions = [
    windowControls(sizing, { Week: 7, Day: 1, Month: 31 }, show),
    button("Download CSV", () => downloadCsv(path, "dispatch.csv")),
  ];
  return card({ title: "Dispatch", actions }, view);
}

function dispatchChart(dispatch, timezone) {
  const x = clockOf(dispatch.timestamps);
  const powers = {
    ...dispatch,
    used_kw: dispatch.pv_kw.map((kw, at) => kw - dispatch.curtailed_kw[at]),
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
      ...FLOWS.filter(({ key }) => powers[key].some((kw) => kw > 1e-9)).map(flow),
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
