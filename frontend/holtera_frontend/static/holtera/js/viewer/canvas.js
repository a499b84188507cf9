// Drawing helpers that the trend and the strip share.

export const INK = "#111";
export const MUTED = "#56616c";
export const ACCENT = "#0b6477";
export const VENTRICULAR = "#a3271f";
export const SUPRAVENTRICULAR = "#1d5fb8";

/** @type {Record<string, string | undefined>} The episodes that the trend marks. */
export const EPISODE_COLOURS = {
  af: "#6d4bb0",
  sv_run: SUPRAVENTRICULAR,
  pause: "#b45309",
  v_run: VENTRICULAR,
  vf: VENTRICULAR,
};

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
  Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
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
export function sharp(position) {
  return (Math.floor(position * devicePixelRatio) + 0.5) / devicePixelRatio;
}
