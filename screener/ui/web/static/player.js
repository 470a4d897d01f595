// A recording: its spectrogram, waveform and events under one cursor. wavesurfer.js plays, seeks and scrolls.

import { ask } from "./ask.js";
import { element } from "./dom.js";
import WaveSurfer from "./wavesurfer.js";

const AROUND_S = 0.25; // an event is timed to a quarter of a second, and is easier to hear with its edges
const ZOOMED_PX_PER_S = 200;
let isBuilding = false;
let playing = null;

// The library writes one fixed piece of markup, with a style element, and otherwise only empties its nodes.
// Just those two are let through, less the style, which the content policy forbids: player.css stands in for it.
window.trustedTypes?.createPolicy("default", {
  createHTML: (markup) => (isBuilding || markup === "" ? markup.replace(/<style>.*<\/style>/s, "") : null),
});

function build(container) {
  isBuilding = true;
  try {
    const look = { height: 48, normalize: true, waveColor: "#56616e", progressColor: "#0b4f9c", cursorColor: "#00c2d6", cursorWidth: 2 };
    return WaveSurfer.create({ container, backend: "WebAudio", ...look });
  } finally {
    isBuilding = false;
  }
}

function placed(node, styles) {
  for (const [name, share] of Object.entries(styles)) node.style[name] = `${100 * share}%`;
  return node;
}

/** `open` it once its node is on the page. `settings` holds the page's filter and zoom controls. */
export function player({ name, query, start, duration, pitches, spans }, settings, onFault) {
  const toggle = element("button", { type: "button", class: "primary", disabled: "" }, "Play");
  const [clock, holder] = [element("span", { class: "clock" }), element("div")];
  const axis = pitches.map(([bottom, label]) => placed(element("span", {}, label), { bottom }));
  const stage = element("div", { class: "stage" }, element("div", { class: "pitches" }, axis), holder);
  const node = element("div", { class: "player", role: "group", "aria-label": name }, stage, element("div", { class: "row" }, toggle, clock));
  let [surfer, loaded, turn] = [null, null, 0];

  function span({ start: from, end, kind, label }) {
    const place = { left: from / duration, width: (end - from) / duration };
    const button = placed(element("button", { type: "button", class: `span ${kind}`, title: label, "aria-label": label }), place);
    button.onclick = (event) => {
      event.stopPropagation(); // or it would be a seek
      if (!toggle.disabled) surfer.play(Math.max(from - AROUND_S, 0), Math.min(end + AROUND_S, duration));
    };
    return [kind === "refused" && placed(element("div", { class: "veil" }), place), button];
  }

  async function retune() {
    const [url, myTurn] = [`sound.wav?${query}&over=${settings.filter.value}`, ++turn];
    try {
      if (url !== loaded) {
        const [at, wasPlaying] = [surfer.getCurrentTime(), surfer.isPlaying()];
        toggle.disabled = true;
        // Given the samples, the library makes no blob address, which the content policy would refuse.
        const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(await (await ask(url)).arrayBuffer());
        if (myTurn !== turn) return;
        loaded = null;
        await surfer.load(url, [sound.getChannelData(0)]); // with no duration given, it waits until it can play
        if (myTurn !== turn) return;
        loaded = url;
        surfer.setTime(at);
        if (wasPlaying) surfer.play();
      }
      toggle.disabled = false;
      surfer.zoom(settings.zoom.checked ? ZOOMED_PX_PER_S : 0);
    } catch (error) {
      if (myTurn === turn) onFault(error.message);
    }
  }

  function open() {
    surfer = build(holder);
    const sheet = element("link", { rel: "stylesheet", href: "player.css" });
    sheet.onload = retune; // the waveform is drawn to fit
    surfer.getWrapper().getRootNode().append(sheet);
    const picture = element("img", { class: "spectrogram", src: `spectrogram.png?${query}`, alt: `${name}: spectrogram`, draggable: false });
    const seconds = Array.from({ length: Math.ceil(duration / 5 - 0.2) }, (_, n) =>
      placed(element("span", { class: "second" }, `${start + 5 * n} s`), { left: (5 * n) / duration }),
    );
    surfer.getWrapper().append(picture, ...seconds, ...spans.flatMap(span).filter(Boolean));
    surfer.on("timeupdate", (time) => (clock.textContent = `${(start + time).toFixed(1)} s`));
    surfer.on("play", () => {
      if (playing !== surfer) playing?.pause();
      playing = surfer;
      toggle.textContent = "Pause";
    });
    surfer.on("pause", () => (toggle.textContent = "Play"));
    surfer.on("error", (error) => onFault(`The sound could not be played: ${error.message}`));
    toggle.onclick = () => surfer.playPause();
  }

  function close() {
    turn++;
    if (playing === surfer) playing = null;
    surfer?.destroy();
  }

  return { node, open, close, retune };
}
