// A patient's moving traces. They play a little behind the newest chunk, so that they move evenly.

import { element } from "./dom.js";
import { ACCENT, BEAT_COLOURS, INK, MUTED, VENTRICULAR, freshContext, label, snapToPixel, stroke } from "./viewer/canvas.js";
import { MM } from "./viewer/view.js";
import { locale, say } from "./words.js";

/**
 * @typedef {object} Trace Its times are Unix times.
 * @property {string} name
 * @property {string} kind
 * @property {string} unit
 * @property {number} fs
 * @property {number} start_s
 * @property {(number | null)[]} samples
 * @property {[number, string][]} beats
 */

const POLL_MS = 1000;
const POLL_TIMEOUT_MS = 8000;
const MAX_LAG_S = 12;
const LATE_S = 20;
const LEFT = 64;
const FOOT = 18;
/** @type {Record<string, string | undefined>} */
const COLOURS = { ecg: INK, ppg: ACCENT, resp: "#6d4bb0" };

const canvas = element("traces", HTMLCanvasElement);
const clock = new Intl.DateTimeFormat(locale, { timeZone: canvas.dataset.zone, timeStyle: "medium" });
/** @type {Trace[] | null} */
let traces = null;
/** @type {number | null} The moment that is held, or null while live. */
let heldS = null;
let rightS = 0;
let serverS = 0;
let lagS = 2;
let newestS = 0;
let failed = false;
let asked = 0;

const rowHeight = (/** @type {Trace} */ trace) => (trace.kind === "ecg" ? 35 : 15) * MM;
const pxPerS = () => 25 * MM * Math.max(Math.ceil((canvas.clientWidth - LEFT) / (25 * MM) / 18), 1);
const spanS = () => (canvas.clientWidth - LEFT) / pxPerS();

async function load() {
  const mine = ++asked;
  try {
    const address = canvas.dataset.url + (heldS === null ? "" : `?at=${Math.round(heldS)}`);
    const response = await fetch(address, { signal: AbortSignal.timeout(POLL_TIMEOUT_MS) });
    if (!response.ok || response.redirected) throw new Error(response.statusText);
    const answer = await response.json();
    if (mine !== asked) return;
    ({ traces, now_s: serverS } = answer);
    failed = false;
  } catch {
    failed = true;
    return;
  }
  const endS = Math.max(0, ...(traces ?? []).map((trace) => trace.start_s + trace.samples.length / trace.fs));
  // The lag follows the size of the chunks.
  if (heldS === null && endS > newestS && endS - newestS < MAX_LAG_S) lagS = Math.max(endS - newestS + 1, 0.9 * lagS);
  if (heldS === null) newestS = endS;
  canvas.style.height = `${Math.max((traces ?? []).reduce((sum, trace) => sum + rowHeight(trace), FOOT), 90)}px`;
}

/** @param {number | null} atS */
function hold(atS) {
  heldS = atS;
  rightS = 0;
  element("live", HTMLElement).ariaPressed = String(atS === null);
  load();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Trace} trace
 * @param {number} top
 * @param {(timeS: number) => number} x
 */
function drawTrace(context, trace, top, x) {
  const { name, unit, kind, fs, start_s, samples, beats } = trace;
  const [tall, width] = [rowHeight(trace), canvas.clientWidth];
  const first = Math.max(Math.ceil((rightS - spanS() - start_s) * fs), 0);
  const shown = samples.slice(first, Math.max(Math.floor((rightS - start_s) * fs), 0));
  const sorted = Float32Array.from(samples.filter((value, at) => value !== null && at % 5 === 0).map(Number)).sort();
  const calibrated = kind === "ecg" && unit === "mV";
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const scale = calibrated ? 10 * MM : (0.8 * tall) / (high - low || 1);
  const middle = calibrated ? sorted[sorted.length >> 1] + 0.3 : (low + high) / 2;
  stroke(context, kind === "ecg" ? "#f3d2d2" : "#e9edf0", 1, () => {
    for (let y = top; y <= top + tall + 1; y += kind === "ecg" ? 5 * MM : tall) {
      context.moveTo(LEFT, snapToPixel(y));
      context.lineTo(width, snapToPixel(y));
    }
    const stepS = kind === "ecg" ? 0.2 : 1;
    for (let line = Math.ceil((rightS - spanS()) / stepS); line * stepS < rightS; line++) {
      context.moveTo(snapToPixel(x(line * stepS)), top);
      context.lineTo(snapToPixel(x(line * stepS)), top + tall);
    }
  });
  stroke(context, COLOURS[kind] ?? MUTED, 1.3, () => {
    shown.forEach((value, at) => {
      const y = Math.max(top + tall / 2 - ((value ?? 0) - middle) * scale, 0);
      if (value !== null) context[at && shown[at - 1] !== null ? "lineTo" : "moveTo"](x(start_s + (first + at) / fs), y);
    });
  });
  context.font = "600 12px Text, sans-serif";
  label(context, name.slice(0, 9), 0, top + 12, "left", INK);
  for (const [timeS, type] of beats) if (x(timeS) > LEFT) label(context, type, x(timeS), top + 9, "center", BEAT_COLOURS[type] ?? ACCENT);
  context.font = "10px Text, sans-serif";
  if (kind === "ecg") label(context, calibrated ? say("10 mm/mV") : say("uncalibrated"), 0, top + 27, "left");
  if (!shown.some((value) => value !== null)) label(context, say("No samples"), width / 2, top + tall / 2, "center", INK);
}

let frameMs = performance.now();

/** @param {number} nowMs */
function draw(nowMs) {
  const delayS = newestS - rightS;
  if (heldS !== null) rightS = heldS + spanS() / 2;
  else if (delayS < 0 || delayS > lagS + MAX_LAG_S / 2) rightS = newestS - (serverS - newestS > LATE_S ? 0 : lagS);
  else rightS = Math.min(rightS + ((nowMs - frameMs) / 1000) * (delayS > lagS + 1 ? 1.25 : 1), newestS);
  frameMs = nowMs;

  const { context, width, height } = freshContext(canvas);
  const x = (/** @type {number} */ timeS) => width - (rightS - timeS) * pxPerS();
  let top = 0;
  for (const trace of traces ?? []) {
    drawTrace(context, trace, top, x);
    top += rowHeight(trace);
  }
  for (let second = 2 * Math.ceil((rightS - spanS()) / 2); top && x(second) < width - 26; second += 2) {
    label(context, clock.format(1000 * second), x(second), height - FOOT / 2);
  }
  const lateS = Math.round(serverS - newestS);
  const stopped = heldS === null && top && lateS > LATE_S;
  const empty = heldS === null ? say("No stream is open.") : say("No open stream has signal at that time. A closed one is in its study.");
  const notice = failed ? say("Holtera does not answer. This is not live.") : stopped ? say("Not live: the newest samples are {s} s old.", { s: String(lateS) }) : top ? "" : traces ? empty : say("Loading…");
  context.font = "600 14px Text, sans-serif";
  if (notice && top) {
    const wide = context.measureText(notice).width + 20;
    context.fillStyle = "#fff";
    context.fillRect((width - wide) / 2, 22, wide, 24);
  }
  if (notice) label(context, notice, width / 2, top ? 34 : height / 2, "center", top ? VENTRICULAR : MUTED);
  const when = element("when", HTMLElement);
  const words = !top ? "" : heldS === null ? (notice ? say("not live") : say("live")) : say("held at {time}", { time: clock.format(1000 * heldS) });
  if (when.textContent !== words) when.textContent = words;
  // At rest, a few frames a second are enough.
  if (heldS === null && rightS < newestS) requestAnimationFrame(draw);
  else setTimeout(() => requestAnimationFrame(draw), 150);
}

element("earlier", HTMLElement).addEventListener("click", () => hold(rightS - 1.4 * spanS()));
element("later", HTMLElement).addEventListener("click", () => hold(rightS + 0.4 * spanS() < newestS ? rightS + 0.4 * spanS() : null));
element("live", HTMLElement).addEventListener("click", () => hold(heldS === null ? rightS - spanS() / 2 : null));
document.addEventListener("click", ({ target, clientX }) => {
  const hit = target instanceof Element && target.closest("[data-from], [data-at]");
  if (!(hit instanceof HTMLElement || hit instanceof SVGElement)) return;
  const { left, width } = hit.getBoundingClientRect();
  const { at, from, to } = hit.dataset;
  hold(at ? Number(at) : Number(from) + ((clientX - left) / width) * (Number(to) - Number(from)));
  canvas.scrollIntoView({ block: "nearest" });
});

requestAnimationFrame(draw);
for (;;) {
  if (heldS === null && !document.hidden) await load();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
