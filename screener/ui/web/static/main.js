// The server holds the one state of the check. Each tab asks for it over and over, and draws it.

import { setText } from "./dom.js";
import { nextColumn } from "./live.js";
import { drawScreen } from "./screen.js";
import { chime, hush, say, takeOverSound } from "./sound.js";

const STALE_MS = 2500;
const GONE_MS = 20000;
const RETRY_MS = 1000;
const GONE = {
  turn: "gone",
  kind: "start",
  title: "Screener has stopped.",
  lines: [
    "Nothing is being listened to.",
    "Close this page. Then double-click the Screener icon, or type “screener serve”, to carry on.",
  ],
};

let shown = null;
let update = () => {};
let heardAt = 0;

function show(screen) {
  if (screen.version < shown?.version) return; // overtaken by the answer to a button
  heardAt = Date.now();
  if (screen.turn !== shown?.turn) {
    const banner = document.getElementById("banner");
    banner.hidden = !screen.banner;
    setText(banner, screen.banner ?? "");
    setText(document.getElementById("person"), screen.person ?? "");
    setText(document.getElementById("place"), screen.place ?? "");
    setText(document.getElementById("safety"), screen.safety_net);
    update = drawScreen(screen, (action, value) => act(screen.turn, action, value));
    chime(screen.chime);
    say(screen.say);
  }
  shown = screen;
  update(screen.moment);
}

function showGone() {
  // Advice to call must stay, whatever becomes of the server.
  if (shown?.tone === "emergency") {
    shown = { ...shown, turn: GONE.turn, version: undefined }; // the next server counts from the start
    return;
  }
  const calls = (shown?.calls ?? []).map(({ text, tone }) => ({ text, tone, place: "first", buttons: [] }));
  show({ ...GONE, calls, person: shown?.person, banner: shown?.banner, safety_net: shown?.safety_net ?? "" });
}

async function request(path, options) {
  const response = await fetch(path, { signal: AbortSignal.timeout(GONE_MS), ...options });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

// `turn` names the screen that was answered, so that a late press cannot answer the next question.
async function act(turn, action, value) {
  takeOverSound();
  hush();
  const body = JSON.stringify({ turn, action, value });
  await request("act", { method: "POST", body, headers: { "Content-Type": "application/json" } }).then(show, showGone);
}

async function follow() {
  for (;;) {
    try {
      show(await request(`state?after=${shown?.version ?? -1}&column=${nextColumn()}`));
    } catch (error) {
      console.warn(error);
      showGone();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

function clearIfStale() {
  if (Date.now() - heardAt > STALE_MS) update(null);
}

history.replaceState(null, "", "/"); // the key is now in a cookie
setInterval(clearIfStale, 250);
document.addEventListener("visibilitychange", clearIfStale);
follow();
