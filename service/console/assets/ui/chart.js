// Charts, drawn by Plotly. It reads a subset of HTML in labels, so every label is escaped here.

import { h } from "./dom.js";
import { wallClock } from "./time.js";

const DARK = matchMedia("(prefers-color-scheme: dark)");
const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: "reset" };
const ENTITIES = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
const PALETTE = ["accent", "sun", "violet", "green", "red", "ink"];
// Unless it finds this id, Plotly adds styles for maps, which the content policy would refuse.
const MAP_STYLES_ID = "9f215cf04c5486422605d13261cb87401f4e7763b6296af81e98efbc0130da53";
let plotly;

/**
 * Traces are Plotly's, as the functions below make them. `x`, `y` and `y2` are Plotly's axes with
 * a plain `title`; `label` says what the chart shows to those who cannot see it. A `mark`,
 * `{x, text}`, is an upright line.
 */
export function chart({ label, traces, height = 320, ...layout }) {
  const element = h("wattcast-chart", { role: "img", ariaLabel: label });
  element.style.height = `${height}px`;
  element.figure = { traces: traces.flat().filter(Boolean), ...layout };
  return element;
}

export const timeAxis = (zone) => ({
  type: "date",
  title: `Time (${zone})`,
  hoverformat: "%a %Y-%m-%d %H:%M",
});

/** Plotly knows no zones: it is given the series' own clock. */
export const clockOf = (timestamps) => timestamps.map(wallClock);

export const tone = (index) => PALETTE[index % PALETTE.length];

/** Broken at gaps. A reading alone between two gaps is a dot, or it would not be seen. */
export function line(name, x, y, colour, { width = 1.75, dash, shape, ...rest } = {}) {
  const size = y.map((value, at) => (value != null && (y[at - 1] ?? y[at + 1]) == null ? 5 : 0));
  const mode = size.some(Boolean) ? "lines+markers" : "lines";
  const marker = { size, opacity: 1, line: { width: 0 } };
  return { name, x, y, colour, mode, marker, line: { width, dash, shape }, ...rest };
}

export function band(name, x, lower, upper, colour) {
  if (x.length === 1) {
    // One step has no area to fill, so its band is a stroke.
    return [line(name, [x[0], x[0]], [lower[0], upper[0]], colour, { width: 8, opacity: 0.3 })];
  }
  const edge = { x, colour, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  return [
    { ...edge, y: lower, showlegend: false, legendgroup: name },
    { ...edge, y: upper, name, fill: "tonexty", wash: 0.18, legendgroup: name },
  ];
}

export const bars = (name, x, y, colour, rest) => ({ type: "bar", name, x, y, colour, ...rest });

/** Bars that lie down, the first at the top, in a chart as tall as they need. */
export function ranking({ label, title, names, values, ...rest }) {
  return chart({
    label,
    traces: [bars(title, values, [...names.keys()], "accent", { orientation: "h", ...rest })],
    x: { title, showgrid: true, zeroline: true, showspikes: false },
    y: {
      tickvals: [...names.keys()],
      ticktext: names,
      autorange: "reversed",
      showgrid: false,
      zeroline: false,
    },
    bargap: 0.35,
    hovermode: "y",
    height: 70 + 30 * names.length,
  });
}

const escaped = (text) => String(text).replace(/[&<>]/g, (mark) => ENTITIES[mark]);

function themed(name, alpha = 1) {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  return `rgba(${hex.match(/\w\w/g).map((pair) => parseInt(pair, 16))},${alpha})`;
}

function styled({ name = "", colour, wash, ...trace }) {
  const color = themed(colour);
  return {
    ...trace,
    name: escaped(name),
    line: { ...trace.line, color },
    marker: { ...trace.marker, color },
    ...(wash && { fillcolor: themed(colour, wash) }),
    ...(trace.error_x && { error_x: { ...trace.error_x, color: themed("ink") } }),
  };
}

function axis({ title = "", ticktext, ...rest }) {
  return {
    title: { text: escaped(title), standoff: 10, font: { size: 12 } },
    ticktext: ticktext?.map(escaped),
    automargin: true,
    gridcolor: themed("line", 0.7),
    linecolor: themed("line"),
    zerolinecolor: themed("muted", 0.5),
    hoverformat: ",.4~r",
    ...rest,
  };
}

function marked({ x, text }) {
  const line = { color: themed("muted", 0.7), width: 1, dash: "dash" };
  const place = { x, y: 1, yref: "paper", xanchor: "right", yanchor: "top" };
  return {
    shapes: [{ type: "line", x0: x, x1: x, y0: 0, y1: 1, yref: "paper", line }],
    annotations: [{ ...place, text: escaped(text), showarrow: false, font: { size: 11 } }],
  };
}

function layoutOf({ traces, x, y, y2, mark, ...rest }) {
  const spikes = { spikethickness: 1, spikedash: "solid", spikecolor: themed("muted", 0.5) };
  return {
    xaxis: axis({ showgrid: false, showline: true, zeroline: false, ...spikes, ...x }),
    yaxis: axis({ fixedrange: true, ticklabelstandoff: 6, ...y }),
    ...(y2 && { yaxis2: axis({ fixedrange: true, ticklabelstandoff: 6, ...y2 }) }),
    ...(mark && marked(mark)),
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: themed("muted") },
    margin: { t: 8, r: 12, b: 8, l: 8 },
    paper_bgcolor: themed("surface", 0),
    plot_bgcolor: themed("surface", 0),
    showlegend: traces.filter((trace) => trace.showlegend !== false).length > 1,
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1.02, yanchor: "bottom" },
    hovermode: "x unified",
    hoverlabel: {
      bgcolor: themed("surface"),
      bordercolor: themed("line"),
      font: { color: themed("text") },
      namelength: 40,
    },
    ...rest,
  };
}

/** Fetched when the first chart is shown, so that other pages do not wait for it. */
function loadPlotly() {
  plotly ??= new Promise((resolve, onerror) => {
    const onload = () => resolve(window.Plotly);
    const script = h("script", { src: "assets/libraries/plotly.min.js", onload, onerror });
    document.head.append(h("style", { id: MAP_STYLES_ID }), script);
  });
  return plotly;
}

/** Draws when it has a width, again when that or the theme changes, and frees itself. */
class Chart extends HTMLElement {
  #sizes = new ResizeObserver(() => this.#draw());

  #draw = async () => {
    const Plotly = await loadPlotly().catch(() => (plotly = null));
    if (!Plotly) this.textContent = "The chart library could not be loaded. Reload the page.";
    if (!Plotly || !this.clientWidth) return;
    const size = { width: this.clientWidth, height: this.clientHeight, uirevision: true };
    Plotly.react(
      this,
      this.figure.traces.map(styled),
      { ...layoutOf(this.figure), ...size },
      CONFIG,
    );
  };

  connectedCallback() {
    this.#sizes.observe(this);
    DARK.addEventListener("change", this.#draw);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    DARK.removeEventListener("change", this.#draw);
  }
}

customElements.define("wattcast-chart", Chart);
