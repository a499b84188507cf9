// The Lorenz plot, the RR histogram and the HRV spectrum. A selection in the first two lists its beats.

import { element } from "../dom.js";
import { ACCENT, freshContext, label, onDrag, picture, snapToPixel, stroke } from "../viewer/canvas.js";
import { bareFigure, locale, say } from "../words.js";
import { showStatus } from "./status.js";

/**
 * @typedef {object} Plots
 * @property {number} top_ms Longer intervals are drawn at this edge.
 * @property {{side: number, cells: string}} lorenz
 * @property {number[]} histogram
 * @property {{step_hz: number, density: number[], bands: Record<string, number[]>} | null} spectrum
 */

const [LEFT, RIGHT, TOP, FOOT] = [40, 16, 6, 16];
const NO_LIMIT_MS = 10 ** 7;

/**
 * Load and draw the panel's plots, and handle selections in them.
 * @param {import("./server.js").Server} server
 * @param {import("./members.js").Members} members
 */
export function drawPlots(server, members) {
  const form = element("intervals", HTMLFormElement);
  const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  const [lorenz, histogram, spectrum] = ["lorenz", "histogram", "spectrum"].map((id) => element(id, HTMLCanvasElement));
  /** @type {Plots | undefined} */
  let plots;

  function draw() {
    if (!plots || !form.isConnected) return;
    const [rrMs, nextMs] = ["rr", "next"].map((name) => ["from", "to"].map((end) => field(`${name}_${end}`).valueAsNumber));
    drawLorenz(lorenz, plots, rrMs, nextMs);
    drawHistogram(histogram, plots, rrMs);
    drawSpectrum(spectrum, plots.spectrum);
  }

  async function load() {
    try {
      plots = await (await server.get(`plots/?pairs=${field("pairs").value}`)).json();
      draw();
    } catch {
      showStatus(say("The plots could not be loaded."), true);
    }
  }

  async function list() {
    const given = [...new FormData(form)].filter(([, value]) => value);
    await members.open(/** @type {Record<string, string>} */ (Object.fromEntries(given)));
    members.focus(members.cells[0]);
    draw();
  }

  for (const canvas of [lorenz, histogram]) {
    onDrag(canvas, (now, press, phase) => {
      const topMs = plots?.top_ms ?? 0;
      const box = canvas.getBoundingClientRect();
      const shares = {
        rr: [press, now].map(({ clientX }) => (clientX - box.left - LEFT) / (box.width - LEFT - RIGHT)),
        next: [press, now].map(({ clientY }) => (box.bottom - FOOT - clientY) / (box.height - TOP - FOOT)),
      };
      // A click selects a little to each side.
      const reach = Math.hypot(now.clientX - press.clientX, now.clientY - press.clientY) < 4 ? 0.015 : 0;
      for (const [name, ends] of Object.entries(shares)) {
        const [fromMs, toMs] = [Math.min(...ends) - reach, Math.max(...ends) + reach].map((share) => Math.round(Math.max(share, 0) * topMs));
        const used = name === "rr" || canvas === lorenz;
        field(`${name}_from`).value = used ? String(Math.min(fromMs, topMs - 10)) : "";
        field(`${name}_to`).value = used ? String(toMs >= topMs ? NO_LIMIT_MS : toMs) : "";
      }
      draw();
      if (phase === "release") list();
    });
  }
  field("pairs").addEventListener("change", load);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    list();
  });
  new ResizeObserver(draw).observe(lorenz);
  load();
}

/**
 * Draw the axes, and return the functions that map values to pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} across The ticks, from 0 to the axis' end.
 * @param {number[]} up
 */
function frame(canvas, across, up) {
  const { context, width, height } = freshContext(canvas);
  const x = (/** @type {number} */ value) => LEFT + Math.min(value / across[across.length - 1], 1) * (width - LEFT - RIGHT);
  const y = (/** @type {number} */ value) => height - FOOT - Math.min(value / up[up.length - 1], 1) * (height - TOP - FOOT);
  const short = new Intl.NumberFormat(locale, { notation: "compact" });
  context.font = "10px Text, sans-serif";
  stroke(context, "#e3e7eb", 1, () => {
    for (const value of across) {
      context.moveTo(snapToPixel(x(value)), TOP);
      context.lineTo(snapToPixel(x(value)), y(0));
      label(context, value > 1000 && value === across.at(-1) ? `≥${value}` : bareFigure(value), x(value), height - 6);
    }
    for (const value of up) {
      context.moveTo(LEFT, snapToPixel(y(value)));
      context.lineTo(width - RIGHT, snapToPixel(y(value)));
      label(context, value < 1e4 ? bareFigure(value) : short.format(value), LEFT - 4, y(value), "right");
    }
  });
  return { context, x, y };
}

/** @param {number} topMs */
const everyHalfSecond = (topMs) => Array.from({ length: topMs / 500 + 1 }, (_, at) => 500 * at);

/** @param {number} most */
function ticksUpTo(most) {
  const power = 10 ** Math.floor(Math.log10(Math.max(most, 2)));
  const top = power * ([2, 4, 6, 8].find((size) => size * power >= most) ?? 10);
  return [0, top / 2, top];
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number[]} edges Left, right, bottom and top. With one unknown, nothing is drawn.
 */
function selection(context, [left, right, bottom, top]) {
  context.fillStyle = "#c2410c1a";
  stroke(context, "#c2410c", 1, () => context.rect(left, top, right - left, bottom - top));
  context.fill();
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Plots} plots
 * @param {number[]} rrMs
 * @param {number[]} nextMs
 */
function drawLorenz(canvas, { top_ms, lorenz }, rrMs, nextMs) {
  const { context, x, y } = frame(canvas, everyHalfSecond(top_ms), everyHalfSecond(top_ms));
  stroke(context, "#cfd6dc", 1, () => {
    context.moveTo(x(0), y(0));
    context.lineTo(x(top_ms), y(top_ms));
  });
  context.imageSmoothingEnabled = false;
  const dots = picture(lorenz.cells, lorenz.side, (shade) => [20 - shade / 16, 150 - shade / 2, 175 - shade / 2, 150 + shade]);
  context.drawImage(dots, x(0), y(top_ms), x(top_ms) - x(0), y(0) - y(top_ms));
  selection(context, [...rrMs.map(x), ...(nextMs.some(Number.isNaN) ? [0, top_ms] : nextMs).map(y)]);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Plots} plots
 * @param {number[]} rrMs
 */
function drawHistogram(canvas, { top_ms, histogram }, rrMs) {
  const { context, x, y } = frame(canvas, everyHalfSecond(top_ms), ticksUpTo(Math.max(...histogram)));
  const stepMs = top_ms / histogram.length;
  context.fillStyle = ACCENT;
  histogram.forEach((count, bar) => {
    const tall = count && Math.max(y(0) - y(count), 1.5);
    context.fillRect(x(bar * stepMs), y(0) - tall, x(stepMs) - x(0), tall);
  });
  selection(context, [...rrMs.map(x), y(0), TOP]);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Plots["spectrum"]} spectrum
 */
function drawSpectrum(canvas, spectrum) {
  if (!spectrum) {
    const { context, width, height } = freshContext(canvas);
    return label(context, say("It needs two minutes of nearly all N beats."), width / 2, height / 2);
  }
  // The lowest frequencies have far more power than the rest, and may be clipped.
  const most = Math.max(...spectrum.density.filter((_, at) => at * spectrum.step_hz >= 0.025));
  const { context, x, y } = frame(canvas, [0, 0.1, 0.2, 0.3, 0.4, 0.5], ticksUpTo(most));
  Object.entries(spectrum.bands).forEach(([name, [lowHz, highHz]], at) => {
    context.fillStyle = at % 2 ? "#0b647722" : "#0b64770d";
    context.fillRect(x(lowHz), TOP, x(highHz) - x(lowHz), y(0) - TOP);
    if (at) label(context, name, x(highHz) - 3, TOP + 8, "right");
  });
  stroke(context, ACCENT, 1.3, () => spectrum.density.forEach((value, at) => at && context.lineTo(x(at * spectrum.step_hz), y(value))));
}
