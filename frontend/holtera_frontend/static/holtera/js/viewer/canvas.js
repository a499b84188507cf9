// Drawing helpers that the charts share.

import { say } from "../words.js";

export const INK = "#111";
export const MUTED = "#56616c";
export const ACCENT = "#0b6477";
export const VENTRICULAR = "#a3271f";
export const SUPRAVENTRICULAR = "#1d5fb8";

/** @type {Record<string, string | undefined>} */
export const EPISODE_COLOURS = {
  af: "#6d4bb0",
  sv_run: SUPRAVENTRICULAR,
  pause: "#b45309",
  v_run: VENTRICULAR,
  vf: VENTRICULAR,
};

/**
 * The most serious come last, so that they are drawn over the others.
 * @type {Record<string, string | undefined>}
 */
export const RHYTHM_COLOURS = {
  sinus: "#bfe0cc",
  undetermined: "#c4cad1",
  paced: "#9fd0db",
  ectopic_atrial: "#7fa8e0",
  junctional: "#0b6477",
  svt: SUPRAVENTRICULAR,
  af: EPISODE_COLOURS.af,
  flutter: "#b03a9c",
  bigeminy: "#e3a5a0",
  trigeminy: "#f0cdc4",
  mobitz_1: "#e0a43c",
  mobitz_2: "#d97706",
  high_grade_block: EPISODE_COLOURS.pause,
  complete_block: "#713f12",
  idioventricular: "#d0665c",
  vt: VENTRICULAR,
  asystole: INK,
  vf: "#e11d74",
};

/** @type {Record<string, string | undefined>} */
export const BEAT_COLOURS = { V: VENTRICULAR, F: VENTRICULAR, S: SUPRAVENTRICULAR };

/**
 * @param {import("./types.js").Facts} facts
 * @param {import("./types.js").Rhythm} rhythm
 */
export function rhythmName(facts, [kind, , , uncertain]) {
  const name = facts.rhythm_names[kind];
  return uncertain && kind !== "undetermined" ? say("{name} (uncertain)", { name }) : name;
}

/**
 * Clear a canvas at the screen's resolution, and return a context that draws in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function freshContext(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { font: "11px Text, sans-serif", textBaseline: "middle", lineJoin: "round" });
  return { context, width, height };
}

/**
 * Stroke the path that `trace` builds.
 * @param {CanvasRenderingContext2D} context
 * @param {string} colour
 * @param {number} width
 * @param {() => void} trace
 */
export function stroke(context, colour, width, trace) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.beginPath();
  trace();
  context.stroke();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} [align]
 * @param {string} [colour]
 */
export function label(context, text, x, y, align = "center", colour = MUTED) {
  Object.assign(context, { fillStyle: colour, textAlign: align });
  context.fillText(text, x, y);
}

/**
 * Mark unreadable time by a pattern as well as by a shade.
 * @param {CanvasRenderingContext2D} context
 * @param {number} left
 * @param {number} right
 * @param {number} top
 * @param {number} bottom
 */
export function hatch(context, left, right, top, bottom) {
  const height = bottom - top;
  context.save();
  context.beginPath();
  context.rect(left, top, Math.max(right - left, 1), height);
  context.fillStyle = "#56616c2b";
  context.fill();
  context.clip();
  stroke(context, "#56616c40", 1, () => {
    for (let x = left - height; x < right; x += 9) {
      context.moveTo(x, bottom);
      context.lineTo(x + height, top);
    }
  });
  context.restore();
}

/**
 * Put a one-pixel line on a pixel, so that it is sharp.
 * @param {number} position
 */
export function snapToPixel(position) {
  return (Math.floor(position * devicePixelRatio) + 0.5) / devicePixelRatio;
}

/**
 * Turn a grid of bytes into a picture with a pixel for each.
 * @param {string} base64
 * @param {number} columns
 * @param {(value: number) => number[]} colour Red, green, blue and opacity.
 */
export function picture(base64, columns, colour) {
  const cells = atob(base64);
  const image = new ImageData(columns, cells.length / columns);
  for (let at = 0; at < cells.length; at++) {
    if (cells.charCodeAt(at)) image.data.set(colour(cells.charCodeAt(at)), 4 * at);
  }
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/**
 * Call `onMove` from a press until its release, wherever the pointer goes.
 * @param {HTMLElement} target
 * @param {(now: PointerEvent, press: PointerEvent, phase: "press" | "move" | "release") => void} onMove
 */
export function onDrag(target, onMove) {
  /** @type {PointerEvent | null} */
  let press = null;
  target.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    target.setPointerCapture(event.pointerId);
    onMove(event, (press = event), "press");
  });
  target.addEventListener("pointermove", (event) => press && onMove(event, press, "move"));
  target.addEventListener("pointerup", (event) => press && onMove(event, press, "release"));
  target.addEventListener("lostpointercapture", () => (press = null));
}
