// Make a new alert heard, and seen in a tab that is in the background.

import { element } from "./dom.js";
import { say } from "./words.js";

const REPEAT_MS = 15000;
const bell = element("bell", HTMLElement);
const title = document.title;
/** @type {Record<string, string>} */
const ALERTS = { critical: say("critical alert"), urgent: say("urgent alert") };
let shown = "";
let soundedAt = 0;
/** @type {AudioContext | undefined} */
let audio;

// A screen reader reads each swap aloud, so only a change is swapped in.
bell.addEventListener("htmx:beforeSwap", (event) => {
  const { detail } = /** @type {CustomEvent} */ (event);
  const changed = detail.serverResponse !== shown;
  shown = detail.serverResponse;
  detail.shouldSwap &&= changed;
  const level = shown.match(/data-wakes="(\w+)"/)?.[1];
  document.title = level ? `(${ALERTS[level]}) ${title}` : title;
  if (level && (changed || (level === "critical" && Date.now() - soundedAt > REPEAT_MS))) sound(level === "critical" ? 3 : 1);
});

/** @param {number} beeps */
function sound(beeps) {
  // Browsers stay silent until the page has been clicked or typed in.
  if (!navigator.userActivation?.hasBeenActive) return;
  soundedAt = Date.now();
  audio ??= new AudioContext();
  const volume = new GainNode(audio, { gain: 0.15 });
  volume.connect(audio.destination);
  for (let beep = 0; beep < beeps; beep++) {
    const tone = new OscillatorNode(audio, { frequency: 880 });
    tone.connect(volume);
    tone.start(audio.currentTime + 0.3 * beep);
    tone.stop(audio.currentTime + 0.3 * beep + 0.15);
  }
}
