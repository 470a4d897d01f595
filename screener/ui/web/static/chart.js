// The trend: a chart for each panel that the server describes, and the same figures as a table.

import { element, paragraph, shape } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 230, 100, 16, 14, 38];
const MOST_DOTS = 31;

// The server gives positions from 0 to 1, up and to the right.
const x = (position) => LEFT + position * (WIDTH - LEFT - RIGHT);
const y = (position) => HEIGHT - BOTTOM - position * (HEIGHT - BOTTOM - TOP);
const level = (position, kind) => shape("line", { class: kind, x1: x(0), x2: x(1), y1: y(position), y2: y(position) });

function run(points) {
  const dotted = points.length > MOST_DOTS ? points.slice(-1) : points;
  return [
    shape("polyline", { class: "series", points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") }),
    ...dotted.map(([a, b]) => shape("circle", { class: "dot", cx: x(a), cy: y(b), r: 6 })),
  ];
}

function chart({ title, description, ticks, days, series, mark }) {
  const key = (name, label) => element("span", {}, element("i", { class: name }), label);
  const drawing = shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": description },
    ticks.flatMap(([position, label]) => [
      level(position, "grid"),
      shape("text", { x: LEFT - 12, y: y(position) + 7, "text-anchor": "end" }, label),
    ]),
    days.map(([position, label]) =>
      shape("text", { x: x(position), y: HEIGHT - 6, "text-anchor": position ? "end" : "start" }, label),
    ),
    mark && level(mark[0], "mark"),
    series.map(({ name, runs }) => shape("g", { class: name }, runs.flatMap(run))),
  );
  const keys = [...series.map(({ name, label }) => key(name, label)), mark && key("mark", mark[1])];
  return element("figure", { class: "chart" }, element("figcaption", {}, title), drawing, element("p", { class: "legend" }, keys));
}

function table(columns, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, rows.map((cells) => row("td", cells)));
  const figures = element("table", {}, element("thead", {}, row("th", columns)), body);
  return element("div", { class: "scrolls", tabindex: 0, role: "region", "aria-label": "The numbers" }, figures);
}

export const trendSection = ({ heading, caption, charts, columns, rows, extent }) =>
  element(
    "section",
    {},
    element("h2", {}, heading),
    element("div", { class: "charts" }, charts.map(chart)),
    paragraph(caption, "small"),
    rows.length > 0 &&
      element("details", {}, element("summary", {}, "Show the numbers"), paragraph(extent, "small"), table(columns, rows)),
  );
