// One person: how they stand, their open calls, the time line, and each site beside an earlier day.

import { ask, askFor } from "./ask.js";
import { element, paragraph, setText } from "./dom.js";
import { player } from "./player.js";
import { timeLine } from "./timeline.js";

export const standing = (row) => element("b", { class: `standing ${row.tone}` }, row.standing);
const items = (lines) => element("ul", {}, lines.map((line) => element("li", {}, line)));
const options = (pairs) => pairs.map(([value, label]) => element("option", { value }, label));

/** Draws into `node` only when what is given has changed, so that following the store disturbs nobody. */
function whenChanged(node, draw) {
  let drawn;
  return (...given) => {
    if (drawn !== (drawn = JSON.stringify(given))) node.replaceChildren(...draw(...given).flat().filter(Boolean));
  };
}

function callsForm(refresh) {
  const [list, said] = [element("div"), element("p", { role: "status" })];
  const input = element("input", { required: "", maxlength: 500, autocomplete: "off" });
  const submit = element("button", { class: "primary" }, "Acknowledge");
  const form = element("form", {}, element("h2", {}, "Open calls"), list);
  form.append(element("div", { class: "row" }, element("label", {}, "What was done", input), submit));
  const drawList = whenChanged(list, (calls) => [items(calls)]);
  let shown, read, isSending, isClosed;
  // What is answered is the list as it stood when they began to type.
  input.oninput = () => (read = input.value ? (read ?? shown) : undefined);
  form.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = isSending = true;
    try {
      await ask("acknowledge", { ...(read ?? shown), text: input.value });
      input.value = "";
      isClosed = true;
      setText(said, "The acknowledgement is saved.");
    } catch (error) {
      setText(said, error.message);
    }
    [read, isSending] = [undefined, false];
    await refresh();
    submit.disabled = false;
  };
  function update({ stay, tone, calls, calls_digest }) {
    form.className = `calls ${tone}`;
    shown = { stay, calls: calls_digest };
    form.hidden = !calls.length;
    drawList(calls);
    // Neither an answer's text nor its receipt may wait for the next call.
    if (!calls.length && input.value && !isSending) {
      [input.value, read, isClosed] = ["", undefined, true];
      setText(said, "The calls were closed elsewhere meanwhile, so your text was not saved.");
    } else if (calls.length && isClosed) {
      isClosed = false;
      setText(said, "");
    }
  }
  return { parts: [form, said], update };
}

function heardForm({ heard, choices, listens }, save) {
  const choice = ([value, label]) => {
    const input = element("input", { type: "radio", name: "heard", value, required: "" });
    input.checked = value === heard;
    return element("label", {}, input, label);
  };
  const legend = element("legend", {}, listens.length > 1 ? "I heard, over both listens" : "I heard");
  const back = heard && element("button", { type: "button" }, "Take the mark back");
  const row = element("div", { class: "row" }, Object.entries(choices).map(choice), element("button", { class: "primary" }, "Save"), back);
  const form = element("form", {}, element("fieldset", {}, legend, row));
  if (back) back.onclick = () => save("unmarked");
  form.onsubmit = (event) => {
    event.preventDefault();
    save(form.elements.heard.value);
  };
  return form;
}

function listenView(listen, sound) {
  const score = ({ name, text, threshold, high }) =>
    element("div", { class: high ? "high" : "" }, element("dt", {}, name), element("dd", {}, element("b", {}, text), ` flags at ${threshold}`));
  const why = ({ score: said, lines }) => element("div", { class: "why" }, element("b", {}, said), items(lines));
  return [
    element("h3", {}, `${listen.name}. ${listen.result}`),
    paragraph(listen.fault, "notice"),
    paragraph(listen.part, "notice"),
    sound?.node,
    element("dl", { class: "scores" }, listen.scores.map(score)),
    ...(listen.why ?? []).map(why),
  ];
}

function column(name, isLatestMeant, settings, refresh) {
  const [select, body] = [element("select"), element("div", { class: "stack" })];
  const [said, dated] = [element("p", { role: "status" }), element("p", { class: "notice" })];
  const node = element("section", { class: "card stack", "aria-label": name }, element("label", {}, name, select), dated, body, said);
  let [site, sounds, turn, label, inLatestExam, saidStanding] = [null, [], 0, null, true, null];

  function sayIfDated() {
    const words = select.selectedIndex > 0 ? "There is a later recording of this site." : inLatestExam ? "" : "The latest exam did not record this site.";
    setText(dated, isLatestMeant ? words : "");
  }

  function close() {
    turn++;
    sounds.forEach((sound) => sound?.close());
    sounds = [];
    body.replaceChildren();
  }

  async function load() {
    close();
    const [myTurn, asked] = [turn, { exam: select.value, site }];
    [label, saidStanding] = [select.selectedOptions[0]?.text, null];
    sayIfDated();
    setText(said, asked.exam ? "Loading." : "There is no earlier recording of this site.");
    if (!asked.exam) return;
    const shown = await askFor("site", asked).catch((error) => error);
    if (myTurn !== turn) return;
    setText(said, shown.message ?? "");
    if (shown instanceof Error) {
      label = ""; // so that the next refresh tries again
      return;
    }

    async function save(heard) {
      body.inert = true;
      const saved = await ask("heard", { ...asked, revision: shown.revision, was: shown.heard, heard }).catch((error) => error);
      label = null; // so that it is drawn once, below
      const now = (await refresh())?.standing ?? "not known";
      if (!node.isConnected) return;
      await load();
      body.inert = false;
      saidStanding = saved instanceof Error ? null : now;
      setText(said, saved.message ?? `Saved. The standing is now: ${now}.`);
      body.querySelector("form button")?.focus();
    }

    sounds = shown.listens.map((listen) => listen.query && player(listen, settings, (fault) => setText(said, fault)));
    const parts = [
      paragraph(shown.banner, "notice"),
      element("p", {}, element("b", { class: `standing ${shown.code}` }, shown.status), ` ${shown.notes.join(" ")}`),
      ...shown.listens.flatMap((listen, n) => listenView(listen, sounds[n])),
      heardForm(shown, save),
      paragraph(shown.equipment, "small"),
    ];
    body.replaceChildren(...parts.filter(Boolean));
    sounds.forEach((sound) => sound?.open());
  }

  const drawOptions = whenChanged(select, (exams) => [options(exams)]);
  /** The exam that is being listened to stays, unless the site is another or the exam is gone. */
  function update(chosen, usual, standingNow) {
    const isSameSite = site === chosen.site;
    const kept = isSameSite && chosen.exams.some(([id]) => id === select.value) ? select.value : null;
    [site, inLatestExam] = [chosen.site, chosen.in_latest_exam];
    drawOptions(chosen.exams);
    select.value = kept ?? usual ?? "";
    sayIfDated();
    if (saidStanding && saidStanding !== standingNow) setText(said, "");
    if (!isSameSite || (label !== null && label !== select.selectedOptions[0]?.text)) load();
  }
  select.onchange = load;
  return { node, update, close, retune: () => sounds.forEach((sound) => sound?.retune()) };
}

function sitesView(refresh) {
  const [tabs, hint] = [element("div", { class: "row" }), element("p", { class: "small" })];
  const [filter, zoom] = [element("select"), element("input", { type: "checkbox" })];
  const settings = { filter, zoom };
  const columns = ["This exam", "Beside"].map((name, n) => column(name, n === 0, settings, refresh));
  const key = (kind, label) => element("span", {}, element("i", { class: kind }), label);
  const node = element(
    "section",
    { class: "stack" },
    element("h2", {}, "Listen"),
    tabs,
    element(
      "div",
      { class: "row" },
      element("label", {}, "Filter", filter),
      element("label", {}, zoom, "Zoom in"),
      element("p", { class: "legend" }, "Press to hear:", key("crackles", "like crackles"), key("wheeze", "like wheeze"), key("refused", "refused")),
    ),
    hint,
    element("div", { class: "columns" }, columns.map((one) => one.node)),
  );
  let [person, site] = [null, null];
  const drawFilters = whenChanged(filter, (filters) => [options(filters)]);
  const drawTabs = whenChanged(tabs, (sites) =>
    sites.map((one) => {
      const tab = element("button", { type: "button", value: one.site }, one.label, element("small", { class: one.code }, one.status));
      tab.onclick = () => update(person, one.site);
      return tab;
    }),
  );

  function update(latest, wanted = site) {
    person = latest;
    const chosen = person.sites.find((one) => one.site === wanted) ?? person.sites.find((one) => one.code === "findings") ?? person.sites[0];
    node.hidden = !chosen;
    if (!chosen) return columns.forEach((one) => one.close());
    site = chosen.site;
    drawFilters(person.filters);
    drawTabs(person.sites);
    setText(hint, person.level_matched);
    for (const tab of tabs.children) tab.setAttribute("aria-pressed", tab.value === site);
    columns[0].update(chosen, chosen.exams[0][0], person.standing);
    columns[1].update(chosen, chosen.earlier, person.standing);
  }
  filter.onchange = zoom.onchange = () => columns.forEach((one) => one.retune());
  return { node, update, close: () => columns.forEach((one) => one.close()) };
}

export function personView(refresh) {
  const [heading, top] = [element("h1", { tabindex: -1 }), element("div", { class: "stack" })];
  const [chart, log] = [element("div", { class: "card" }), element("ol", { class: "card log", tabindex: 0, "aria-label": "What happened" })];
  const [calls, sites] = [callsForm(refresh), sitesView(refresh)];
  const history = element("section", { class: "stack" }, element("h2", {}, "Time line"), element("div", { class: "columns" }, chart, log));
  const drawLog = whenChanged(log, (lines) =>
    lines.map(({ time, kind, text }) => element("li", { class: kind }, element("b", {}, time), ` ${text}`)),
  );

  function update(person) {
    const facts = { Course: person.course, "Weight, to target": person.weight, Seen: person.seen, ...person.facts };
    const fact = ([label, text]) => element("span", {}, `${label}: `, element("b", {}, text));
    setText(heading, person.name);
    top.replaceChildren(
      ...person.notices.map((notice) => paragraph(notice, "notice")),
      element("p", { class: "row" }, standing(person), Object.entries(facts).map(fact)),
      paragraph(person.sentences.join(" ")),
    );
    calls.update(person);
    history.hidden = !person.time_line;
    chart.replaceChildren(...(person.time_line ? timeLine(person.time_line) : []));
    drawLog(person.log);
    sites.update(person);
  }
  return { parts: [heading, top, ...calls.parts, history, sites.node], update, close: sites.close };
}
