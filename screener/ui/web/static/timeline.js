// Panels over one axis of time, with a row of marks for calls and another for what people added.

import { element, shape } from "./dom.js";

const [WIDTH, LEFT, RIGHT, PANEL, TITLE, LANE] = [620, 56, 16, 48, 26, 20];
const MARKS = {
  open: [0, "▲", "open call"], call: [0, "△", "closed call"], answer: [0, "✓", "its answer"],
  note: [1, "■", "note or correction"], heard: [1, "◆", "clinician heard"],
};
const x = (position) => LEFT + position * (WIDTH - LEFT - RIGHT);

function panel({ title, ticks, series, mark }, n) {
  const y = (position) => (n + 1) * (PANEL + TITLE) - position * PANEL;
  const level = (position, kind) => shape("line", { class: kind, x1: x(0), x2: x(1), y1: y(position), y2: y(position) });
  const run = (points) => [
    shape("polyline", { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") }),
    ...points.map(([a, b]) => shape("circle", { cx: x(a), cy: y(b), r: 3 })),
  ];
  return shape(
    "g",
    {},
    shape("text", { class: "title", x: x(0), y: y(1) - 6 }, title),
    ticks.map(([position]) => level(position, "grid")),
    [ticks[0], ticks.at(-1)].map(([position, label]) => shape("text", { class: "tick", x: LEFT - 8, y: y(position) + 4 }, label)),
    mark && level(mark[0], "target"),
    series.map(({ name, runs }) => shape("g", { class: `series ${name}` }, runs.flatMap(run))),
  );
}

export function timeLine({ panels, days, marks }) {
  const top = panels.length * (PANEL + TITLE) + 4;
  const bottom = top + 2 * LANE + 4;
  const day = ([position, label]) => [
    shape("line", { class: "grid", x1: x(position), x2: x(position), y1: TITLE, y2: bottom }),
    shape("text", { x: Math.min(x(position), WIDTH - 44), y: bottom + 14 }, label),
  ];
  const mark = ([position, kind, text]) =>
    kind in MARKS &&
    shape("text", { class: `sign ${kind}`, x: x(position), y: top + LANE * (MARKS[kind][0] + 1) }, MARKS[kind][1], shape("title", {}, text));
  const drawing = shape(
    "svg",
    { class: "timeline", viewBox: `0 0 ${WIDTH} ${bottom + 20}`, role: "img", "aria-label": "The figures over time. A list follows." },
    days.flatMap(day),
    panels.map(panel),
    ["Calls", "Notes"].map((label, n) => shape("text", { class: "tick", x: LEFT - 8, y: top + LANE * (n + 1) }, label)),
    marks.map(mark),
  );
  const line = (kind, label) => element("span", {}, element("i", { class: `line ${kind}` }), label);
  const signs = Object.entries(MARKS).map(([kind, [, sign, label]]) => element("span", {}, element("b", { class: `sign ${kind}` }, sign), label));
  const lines = [line("lung_water", "lung water"), line("crackles", "crackles"), line("target", "target")];
  return [drawing, element("p", { class: "legend" }, lines, signs)];
}
