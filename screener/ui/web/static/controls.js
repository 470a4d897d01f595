// Buttons and boxes to type in.

import { element, paragraph } from "./dom.js";

const [REST_MS, LONGEST_MS] = [1000, 3000];
let settling = { buttons: [], drawnAt: 0, timer: 0 };

// A second click, or a shaking hand, must not answer a screen that nobody has read. So new buttons ignore
// the pointer until it has rested. Keys need no such wait, since a new screen takes the focus off its buttons.
export function settle(buttons, drawnAt = performance.now()) {
  const mark = (value) => buttons.forEach((node) => (node.ariaDisabled = value));
  const waitMs = Math.min(REST_MS, drawnAt + LONGEST_MS - performance.now());
  clearTimeout(settling.timer);
  settling = { buttons, drawnAt, timer: setTimeout(mark, waitMs, null) };
  mark("true");
}

function isTooSoon(event) {
  const isByPointer = event.detail > 0;
  if (!isByPointer || !event.currentTarget.ariaDisabled) return false;
  event.preventDefault();
  settle(settling.buttons, settling.drawnAt);
  return true;
}

// The PDF takes some seconds, and a browser's own sign of a download is easy to miss.
async function download(href, node) {
  if (node.ariaBusy === "true") return;
  const status = document.getElementById("saved");
  node.ariaBusy = "true";
  status.textContent = "Making the PDF. Please wait.";
  try {
    const response = await fetch(href);
    if (!response.ok) throw new Error(response.statusText);
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
    element("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
    status.textContent = `The PDF is ready. Look for “${name}” in your Downloads folder.`;
  } catch {
    status.textContent = "The PDF could not be made. Read this screen to your doctor instead.";
  }
  node.ariaBusy = "false";
}

function button({ label, action, value, style, href, ticked }, act) {
  const node = element("button", { type: "button", class: style }, label);
  if (ticked !== null) node.setAttribute("aria-pressed", ticked);
  node.onclick = (event) => {
    if (isTooSoon(event)) return;
    node.focus({ preventScroll: true }); // Safari does not, and the next screen must know which sign was pressed
    href ? download(href, node) : act(action, value);
  };
  return node;
}

export function buttonRows(buttons, act) {
  function row(kind, ...styles) {
    const some = buttons.filter(({ style }) => styles.includes(style));
    return some.length > 0 && element("div", { class: `buttons ${kind}` }, some.map((one) => button(one, act)));
  }
  return {
    signs: row("several", "sign"),
    major: row("major", "primary", "choice"),
    minor: row("lesser", "minor"),
    helper: row("helpers", "helper"),
  };
}

export const callBox = ({ text, tone, place, buttons }, act) =>
  element("div", { class: `standing ${tone} ${place}` }, paragraph(text), buttons.map((one) => button(one, act)));

export function answerList(answers, act) {
  const row = ({ label, text, button: change }) =>
    element("div", {}, element("dt", {}, label), element("dd", { class: "given" }, text), element("dd", {}, button(change, act)));
  return element("dl", { class: "answers" }, answers.map(row));
}

export function form(field, act) {
  const boxes = [field, ...field.more].map(({ label, text }) => {
    const input = element("input", { value: text, maxlength: 100, autocomplete: "off", spellcheck: "false" });
    input.required = field.required;
    input.setAttribute("aria-describedby", "words");
    return element("label", {}, label, input);
  });
  const inputs = boxes.map((box) => box.lastChild);
  const submit = element("button", { class: "primary" }, field.submit);
  const node = element("form", {}, boxes, submit);
  submit.addEventListener("click", isTooSoon);
  // Enter leads from box to box, so that the weight alone is not sent by habit.
  node.onkeydown = (event) => {
    const next = inputs[inputs.indexOf(event.target) + 1 || inputs.length];
    if (event.key !== "Enter" || !(next || event.repeat)) return;
    event.preventDefault();
    if (!event.repeat) next.focus();
  };
  node.onsubmit = (event) => {
    event.preventDefault();
    act("answer", inputs.map((input) => input.value).join("\n"));
  };
  return node;
}
