// Draws a screen as the server describes it.

import { trendSection } from "./chart.js";
import { answerList, buttonRows, callBox, form, settle } from "./controls.js";
import { element, fromTemplate, paragraph } from "./dom.js";
import { listeningView } from "./listening.js";
import { liveView } from "./live.js";

const main = document.querySelector("main");

function picture({ view, side, description }) {
  const node = fromTemplate(`picture-${view}`);
  node.setAttribute("aria-label", description);
  node.dataset.side = side ?? "";
  return node;
}

const list = ({ heading, items }) =>
  element("section", {}, element("h2", {}, heading), element("ul", {}, items.map((item) => element("li", {}, item))));

/** Returns a function that shows the latest moment of listening, or with null clears it. */
export function drawScreen(screen, act) {
  const heading = element("h1", { tabindex: -1 }, screen.title);
  const words = element(
    "div",
    { class: "words", id: "words" },
    paragraph(screen.alarm, "alarm"),
    paragraph(screen.news, "news"),
    paragraph(screen.notice, "notice"),
    paragraph(screen.dated, "small"),
    heading,
    screen.lines.map((line) => paragraph(line)),
    paragraph(screen.contact, "contact"),
  );
  const boxes = (place) => screen.calls.filter((call) => call.place === place).map((call) => callBox(call, act));
  // A call that came or went with a tick would move the list under the finger.
  const leading = screen.in_place && main.querySelector(".sign") ? main.querySelectorAll(".standing.first") : boxes("first");
  const { signs, major, minor, helper } = buttonRows(screen.buttons ?? [], act);
  const answers = screen.answers && answerList(screen.answers, act);
  const controls = [answers, signs, major, screen.field && form(screen.field, act), minor, helper];
  const view = { listening: listeningView, live: liveView }[screen.kind]?.(screen);
  const pictures = [screen.picture && picture(screen.picture), view?.ring].filter(Boolean);
  const lists = (screen.lists ?? []).map(list);

  let parts = [words, ...lists, ...controls];
  if (screen.kind === "result") {
    const saved = element("p", { id: "saved", class: "news", role: "status" });
    parts = [words, ...controls, saved, ...lists, screen.trend && trendSection(screen.trend)];
  } else if (screen.kind === "live") {
    parts = [element("div", { class: "beside" }, words, controls), ...view.parts];
  } else if (pictures.length) {
    const left = element("div", { class: "words" }, words, view?.coaching, controls);
    parts = [element("div", { class: "beside" }, left, element("div", { class: "pictures" }, pictures))];
  }
  // Someone else's call heads no screen, but is in sight beside a result. Nothing comes before an emergency.
  parts.splice(screen.kind === "result" ? 1 : parts.length, 0, ...boxes("last"));
  parts.splice(screen.tone === "emergency" ? 1 : 0, 0, ...leading);
  const focused = [...main.querySelectorAll("button")].indexOf(document.activeElement);
  main.className = [screen.kind, screen.layout, screen.tone].join(" ");
  main.replaceChildren(...parts.filter(Boolean), paragraph(screen.small_print, "small") || "");
  heading.setAttribute("aria-describedby", "words");
  const first = screen.in_place ? main.querySelectorAll("button")[focused] : !major && main.querySelector("input");
  (first || heading).focus({ preventScroll: true });
  first?.select?.();
  if (!screen.in_place) scrollTo(0, 0);
  if (screen.picture) heading.scrollIntoView({ block: "nearest" }); // a long call must not hide which side it is
  settle(screen.in_place && first ? [first] : main.querySelectorAll("button"));
  return view?.update ?? (() => {});
}
