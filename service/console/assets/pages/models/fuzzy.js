// An ANFIS explained: its membership functions and rules, and a mixture's regimes.

import { chart, line, tone } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { number, percent, withUnit } from "../../ui/format.js";
import { badge, card, sideBySide } from "../../ui/parts.js";
import { table } from "../../ui/table.js";

const POINTS = 200;

const trapezoid = (x, a, b, c, d) => Math.max(Math.min((x - a) / (b - a), 1, (d - x) / (d - c)), 0);
const GRADES = {
  gaussian: (x, p) => Math.exp(-0.5 * ((x - p.centre) / p.width) ** 2),
  bell: (x, p) => 1 / (1 + Math.abs((x - p.centre) / p.width) ** (2 * p.slope)),
  trapezoid: (x, p) => trapezoid(x, p.left_foot, p.left_shoulder, p.right_shoulder, p.right_foot),
  triangle: (x, p) => trapezoid(x, p.left_foot, p.peak, p.peak, p.right_foot),
};

export function fuzzySystem({ inputs, rules, membership }, unitOf) {
  const columns = [
    ...inputs.map(({ name }, at) => [
      `${at ? "and" : "If"} ${name} is`,
      (rule) => badge(rule.if[name]),
    ]),
    ["then", (rule) => h("p", equation(rule.then))],
    ["Share of firing", (rule) => rule.share, percent],
  ];
  return [
    card(
      {
        title: "Membership functions",
        about: `How far each input counts as low or high (${membership}).`,
      },
      sideBySide(inputs.map((input) => membershipChart(input, unitOf(input.column)))),
    ),
    card({ title: "Rules", about: "In the columns' own units." }, table(columns, rules)),
  ];
}

function equation({ intercept, coefficients }) {
  const term = ([name, slope]) => `${slope < 0 ? "−" : "+"} ${number(Math.abs(slope))} ${name}`;
  return [number(intercept), ...Object.entries(coefficients).map(term)].join(" ");
}

function membershipChart({ name, range: [low, high], memberships }, unit) {
  const x = Array.from({ length: POINTS + 1 }, (_, at) => low + ((high - low) * at) / POINTS);
  const curve = ({ label, shape, parameters }, at) =>
    line(
      label,
      x,
      x.map((value) => GRADES[shape](value, parameters)),
      tone(at),
      { width: 2 },
    );
  return chart({
    label: `Membership functions of ${name}`,
    traces: memberships.map(curve),
    x: { title: withUnit(name, unit) },
    y: { title: "Grade", range: [0, 1.05], hoverformat: ".2f" },
    height: 220,
  });
}

export function regimes({ centres, transition_matrix: transitions }) {
  const columns = [
    ["From", (at) => `Regime ${at + 1}`],
    ["Centre", (at) => centres[at], number],
    ...centres.map((_, to) => [`To regime ${to + 1}`, (at) => transitions[at][to], percent]),
  ];
  const about = "Levels of the target, and the chance of moving between them in one step.";
  return card({ title: "Regimes", about }, table(columns, [...centres.keys()]));
}
