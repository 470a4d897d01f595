// Chimes and spoken prompts. Of several tabs, only the one that was used last makes a sound.

const NOTES_HZ = { next: [660, 880], again: [660, 660], done: [523, 659, 784], problem: [440, 330] };
const NOTE_S = 0.2;
const ODD_VOICES =
  /eloquence|\b(Albert|Bad News|Bahh|Bells|Boing|Bubbles|Cellos|Fred|Good News|Jester|Junior|Kathy|Organ|Ralph|Superstar|Trinoids|Whisper|Wobble|Zarvox)\b/;
const button = document.getElementById("voice");
const tabs = new BroadcastChannel("screener");
let audio = null;
let inUse = false;

// Some browsers offer voices that send the words to a server. Those are never used.
// The page has not been tried with a real voice.
function localVoice() {
  const voices = (window.speechSynthesis?.getVoices() ?? []).filter((v) => v.localService && /^en/i.test(v.lang));
  // Safari marks every voice as the default, and lists its joke voices first.
  const chosen = voices.filter((v) => v.default);
  if (chosen.length === 1) return chosen[0];
  const merit = (v) => 2 * !ODD_VOICES.test(`${v.name} ${v.voiceURI}`) + (v.lang === navigator.language);
  return voices.sort((a, b) => merit(b) - merit(a))[0];
}

// A cookie, since local storage belongs to one port and the port changes at each start.
const isMuted = () => document.cookie.split("; ").includes("screener-voice=off");

function showButton() {
  button.hidden = !localVoice();
  button.textContent = isMuted() ? "Turn the voice on" : "Turn the voice off";
}

export function takeOverSound() {
  inUse = true;
  sessionStorage.setItem("in use", "yes");
  tabs.postMessage("in use");
  audio ??= new AudioContext();
  audio.resume();
}

export function hush() {
  window.speechSynthesis?.cancel();
}

export function say(text) {
  hush();
  const voice = localVoice();
  if (!text || !voice || !inUse || isMuted()) return;
  const utterance = new SpeechSynthesisUtterance(text);
  Object.assign(utterance, { voice, lang: voice.lang, rate: 0.9 });
  speechSynthesis.speak(utterance);
}

export function chime(kind) {
  if (!kind || !inUse) return;
  NOTES_HZ[kind].forEach((frequency, index) => {
    const start = audio.currentTime + index * NOTE_S;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.5, start + 0.02);
    volume.gain.exponentialRampToValueAtTime(0.001, start + 2 * NOTE_S);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 2 * NOTE_S);
  });
}

tabs.onmessage = () => {
  inUse = false;
  sessionStorage.clear();
};
if (sessionStorage.getItem("in use")) takeOverSound(); // after a reload
button.onclick = () => {
  document.cookie = `screener-voice=${isMuted() ? "on" : "off"}; Max-Age=31536000; SameSite=Strict`;
  hush();
  showButton();
};
window.speechSynthesis?.addEventListener("voiceschanged", showButton);
showButton();
