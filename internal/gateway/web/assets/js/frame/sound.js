// Short chimes, and the button that turns them off. Of several tabs, the one that was used last sounds.

import { byId, setText } from "../ui/dom.js";
import { onSetting, saveSetting, setting } from "../ui/settings.js";

/** Pitches in hertz. A fill rises, a warning falls, and a call for an answer repeats. */
const TUNES = { fill: [660, 880], warning: [520, 390], call: [880, 1175, 880, 1175], sample: [660] };
const NOTE = 0.12;
/** In milliseconds. A sweep's many fills make one chime. */
const PAUSE = 1000;

/** @type {AudioContext | undefined} A browser allows sound only after a key press or a click. */
let audio;
let usedLast = false;
/** @type {Map<keyof typeof TUNES, number>} */
const played = new Map();

const wanted = () => setting("sound") !== "off";

/** @param {AbortSignal} signal */
export function mountSound(signal) {
  const tabs = new BroadcastChannel("nybx.sound");
  tabs.onmessage = ({ data }) => (usedLast = data === "left");
  function used() {
    audio ??= new AudioContext();
    if (!usedLast) tabs.postMessage("used");
    usedLast = true;
  }
  // Signing in was one such press.
  if (navigator.userActivation?.hasBeenActive) used();
  for (const type of ["keyup", "click"]) addEventListener(type, used, { signal, capture: true });
  addEventListener("pagehide", () => usedLast && tabs.postMessage("left"), { signal });
  signal.addEventListener("abort", () => tabs.close());

  const show = () => setText(byId("sound"), wanted() ? "Sound on" : "Sound off");
  byId("sound").addEventListener("click", () => {
    saveSetting("sound", wanted() ? "off" : "on");
    show();
    chime("sample");
  });
  onSetting(show, signal);
  show();
}

/** @param {keyof typeof TUNES} tune */
export function chime(tune) {
  if (!audio || !usedLast || !wanted() || Date.now() - (played.get(tune) ?? 0) < PAUSE) return;
  played.set(tune, Date.now());
  if (audio.state === "suspended") audio.resume();
  for (const [i, frequency] of TUNES[tune].entries()) {
    const start = audio.currentTime + i * NOTE;
    const [note, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.15, start).exponentialRampToValueAtTime(0.001, start + 2 * NOTE);
    note.connect(volume).connect(audio.destination);
    note.start(start);
    note.stop(start + 2 * NOTE);
  }
}
