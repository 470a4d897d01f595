// The clinician's page: the board, or with a stay after the # that person. It follows the store.

import { askFor } from "./ask.js";
import { element, paragraph, setText, shape } from "./dom.js";
import { personView, standing } from "./person.js";

const FOLLOW_MS = 15000;
const main = document.querySelector("main");
const part = (id) => document.getElementById(id);
let view = null;
let asked = 0;
let latest = null;

function bars(points) {
  const tone = (height) => (height < 0.5 ? "low" : "high");
  const said = points.map(({ height, mark }) => mark || tone(height)).join(", ");
  const bar = ({ height, mark }, n) =>
    mark
      ? shape("text", { x: 12 * n + 5, y: 20 }, mark)
      : shape("rect", { class: tone(height), x: 12 * n, y: 22 - 22 * height, width: 10, height: 2 + 22 * height });
  return shape("svg", { class: "bars", viewBox: "0 0 72 24", role: "img", "aria-label": said || "no exam" }, points.map(bar));
}

function boardRow(row) {
  const link = element("a", { href: `#${row.stay}` }, row.name);
  const cells = [standing(row), row.course, row.weight, ...row.bases.map(bars), row.seen];
  const name = element("th", { scope: "rowgroup", rowspan: 2 }, link);
  const node = element(
    "tbody",
    { class: row.tone },
    element("tr", {}, name, cells.map((cell) => element("td", {}, cell))),
    element("tr", {}, element("td", { colspan: cells.length, class: "small" }, row.sentences.join(" "))),
  );
  node.onclick = () => (location.hash = row.stay);
  return node;
}

function boardView() {
  const [heading, node] = [element("h1", { tabindex: -1 }), element("div", { class: "stack" })];
  function update({ summary, notices, columns, rows, caption }) {
    const head = element("thead", {}, element("tr", {}, columns.map((name) => element("th", {}, name))));
    const table = element("table", { class: "board" }, head, rows.map(boardRow));
    const focused = document.activeElement.hash;
    setText(heading, summary);
    node.replaceChildren(
      ...notices.map((notice) => paragraph(notice, "notice")),
      rows.length ? element("div", { class: "scrolls" }, table) : paragraph("“screener exam --person NAME” starts a record."),
      paragraph(caption, "small"),
    );
    [...node.querySelectorAll("a")].find((link) => link.hash === focused)?.focus({ preventScroll: true });
  }
  return { parts: [heading, node], update, close() {} };
}

/** Resolves to what is then on the screen, or to nothing if the store could not be read. */
const refresh = () => (latest = follow());

async function follow() {
  const [stay, turn] = [location.hash.slice(1), ++asked];
  const answer = await (stay ? askFor("person", { stay }) : askFor("board")).catch((error) => error);
  if (turn !== asked) return latest;
  const failed = answer instanceof Error;
  // A calm board that has stopped following the store must not pass for a current one.
  setText(part("fault"), failed ? `${answer.message} ${view ? "What is below may be out of date." : ""}` : "");
  if (failed) return;
  const isNew = !view;
  view ??= stay ? personView(refresh) : boardView();
  if (isNew) main.replaceChildren(...view.parts);
  setText(part("person"), stay ? `${answer.name}: ${answer.standing}` : "");
  setText(part("time"), `As of ${answer.time}`);
  setText(part("small-print"), answer.small_print);
  view.update(answer);
  if (isNew) main.querySelector("h1").focus();
  return answer;
}

function navigate() {
  view?.close();
  view = null;
  main.replaceChildren();
  setText(part("person"), "");
  refresh();
}

history.replaceState(null, "", `/${location.hash}`); // the key is now in a cookie
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", refresh);
setInterval(refresh, FOLLOW_MS);
navigate();
