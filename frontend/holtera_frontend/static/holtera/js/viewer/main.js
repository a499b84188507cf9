// Tie the trend, the strip and their controls to one position in the recording.

import { element } from "../dom.js";
import { Clock } from "./clock.js";
import { PX_PER_S, Strip } from "./strip.js";
import { Tiles } from "./tiles.js";
import { Trend } from "./trend.js";

/** @type {import("./types.js").Overview} */
const overview = JSON.parse(element("overview", HTMLScriptElement).text);
const viewer = element("viewer", HTMLElement);
const slider = element("position", HTMLInputElement);
const clock = new Clock(overview);
const strip = new Strip(element("strip", HTMLCanvasElement), overview, clock);
const trend = new Trend(element("trend", HTMLCanvasElement), overview, clock);
const tiles = new Tiles(viewer.dataset.stripUrl ?? "", overview.duration_s, redraw);

// A recorder often runs for a while before its leads are on.
const [firstUnreadable] = overview.unreadable_s;
let startS = firstUnreadable?.[0] === 0 ? firstUnreadable[1] - 1 : 0;
let frame = 0;

const latestStartS = () => Math.max(overview.duration_s - strip.spanS, 0);
// A page overlaps the last by a second, so that no beat falls between two pages.
const pageS = () => Math.max(strip.spanS - 1, 1);

function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    const { tiles: atHand, complete } = tiles.covering(startS, startS + strip.spanS);
    strip.draw(startS, atHand, complete);
    if (!trend.canvas.hidden) trend.draw(startS, strip.spanS);
    const time = clock.dayAndTime(startS);
    Object.assign(slider, { max: latestStartS(), value: startS, ariaValueText: time });
    strip.canvas.ariaBusy = String(!complete);
    element("strip-time", HTMLElement).textContent = time;
    element("strip-status", HTMLElement).textContent =
      tiles.failed && !complete ? "The signal could not be loaded. Trying again…" : "";
  });
}

/** @param {number} timeS */
function moveTo(timeS) {
  startS = Math.min(Math.max(timeS, 0), latestStartS());
  redraw();
}

/** @param {number} timeS */
function centreOn(timeS) {
  moveTo(timeS - strip.spanS / 2);
}

/**
 * Call `onMove` from a press until its release, wherever the pointer goes.
 * @param {HTMLElement} target
 * @param {(event: PointerEvent, movedPx: number) => void} onMove
 */
function onDrag(target, onMove) {
  let lastX = 0;
  target.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    target.setPointerCapture(event.pointerId);
    lastX = event.clientX;
    onMove(event, 0);
  });
  target.addEventListener("pointermove", (event) => {
    if (target.hasPointerCapture(event.pointerId)) onMove(event, event.clientX - lastX);
    lastX = event.clientX;
  });
}

onDrag(trend.canvas, (event) => centreOn(trend.timeAt(event)));
onDrag(strip.canvas, (_, movedPx) => moveTo(startS - movedPx / PX_PER_S));

const readout = element("trend-readout", HTMLElement);
trend.canvas.addEventListener("pointermove", (event) => {
  readout.textContent = trend.describe(trend.timeAt(event));
});
trend.canvas.addEventListener("pointerleave", () => readout.replaceChildren());
trend.canvas.addEventListener("click", () => strip.canvas.focus({ preventScroll: true }));

strip.canvas.addEventListener("wheel", (event) => {
  // The upright wheel is left to scroll the page.
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!sideways && !event.shiftKey) return;
  event.preventDefault();
  moveTo(startS + (sideways ? event.deltaX : event.deltaY) / PX_PER_S);
}, { passive: false });

viewer.addEventListener("keydown", (event) => {
  /** @type {Record<string, number | undefined>} */
  const steps = { ArrowLeft: -1, ArrowRight: 1, PageUp: -pageS(), PageDown: pageS(), Home: -Infinity, End: Infinity };
  const stepS = steps[event.key];
  if (stepS === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  moveTo(startS + stepS);
});

slider.addEventListener("input", () => moveTo(slider.valueAsNumber));
element("back", HTMLElement).addEventListener("click", () => moveTo(startS - pageS()));
element("forward", HTMLElement).addEventListener("click", () => moveTo(startS + pageS()));

for (const button of document.querySelectorAll("[data-show-s]")) {
  button.addEventListener("click", () => {
    centreOn(Number(button.getAttribute("data-show-s")));
    strip.canvas.focus();
  });
}

new ResizeObserver(() => moveTo(startS)).observe(strip.canvas);
