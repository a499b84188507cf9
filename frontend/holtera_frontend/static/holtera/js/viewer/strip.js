// Draw the ECG on its grid. A millimetre is a CSS millimetre, the same across and up.

import {
  ACCENT, EPISODE_COLOURS, INK, MUTED, SUPRAVENTRICULAR, VENTRICULAR, freshContext, hatch, label, sharp, stroke,
} from "./canvas.js";

/** @import { Overview, Tile, Trace } from "./types.js" */

const MM = 96 / 25.4;
export const PX_PER_S = 25 * MM;
const PX_PER_MV = 10 * MM;
const LEFT = 10 * MM; // Room for the lead's name and its calibration pulse.
const TOP = 9 * MM;
const LETTERS_Y = 10;
const FOOT = 5 * MM;
const LANE = 18;
const SURE = 0.7;
const NOISY = "#7a8590";
/** @type {Record<string, string | undefined>} */
const BEAT_COLOURS = { V: VENTRICULAR, F: VENTRICULAR, S: SUPRAVENTRICULAR };

export class Strip {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Overview} overview
   * @param {import("./clock.js").Clock} clock
   */
  constructor(canvas, overview, clock) {
    this.canvas = canvas;
    this.overview = overview;
    this.clock = clock;
    this.rowHeight = ([0, 60, 40, 30][overview.leads.length] ?? 25) * MM;
    this.bottom = TOP + overview.leads.length * this.rowHeight;
    canvas.style.height = `${Math.ceil(this.bottom + FOOT)}px`;
  }

  get spanS() {
    return Math.max(this.canvas.clientWidth - LEFT, PX_PER_S) / PX_PER_S;
  }

  /**
   * @param {number} startS
   * @param {Tile[]} tiles
   * @param {boolean} complete
   */
  draw(startS, tiles, complete) {
    const { context, width, height } = freshContext(this.canvas);
    const endS = startS + this.spanS;
    const x = (/** @type {number} */ timeS) => LEFT + (timeS - startS) * PX_PER_S;

    context.save();
    context.beginPath();
    context.rect(LEFT, 0, width, height);
    context.clip();
    this.#grid(context, startS, endS, x, width);
    const unreadable = this.overview.unreadable_s.filter(([fromS, toS]) => toS >= startS && fromS <= endS);
    for (const [fromS, toS] of unreadable) {
      const [left, right] = [x(Math.max(fromS, startS)), x(Math.min(toS, endS))];
      hatch(context, left, right, TOP, this.bottom);
      if (right - left > 70) label(context, "unreadable", (left + right) / 2, this.bottom - 10, "center", INK);
    }
    this.overview.leads.forEach((lead, row) => {
      const points = tiles.flatMap((tile) => pointsIn(tile.leads[row], startS, endS));
      const faults = tiles.flatMap((tile) => tile.faults).filter((fault) => fault.lead === row);
      // Unreadable time is hatched already, and must stay easy to judge by eye.
      const faulty = (/** @type {number} */ timeS) =>
        faults.some((fault) => fault.start_s <= timeS && timeS < fault.end_s) &&
        !unreadable.some(([fromS, toS]) => fromS <= timeS && timeS <= toS);
      this.#trace(context, points, row, lead.unit === "mV", x, faulty);
    });
    this.#episodes(context, startS, endS, x);
    this.#beats(context, tiles, x);
    context.restore();

    this.overview.leads.forEach((lead, row) => this.#legend(context, lead, row));
    // Bare paper would look like asystole.
    if (!complete) label(context, "Loading the signal…", width / 2, TOP + 14, "center", INK);
  }

  /**
   * The grid is tied to time, so it moves with the trace as paper does.
   * @param {CanvasRenderingContext2D} context
   * @param {number} startS
   * @param {number} endS
   * @param {(timeS: number) => number} x
   * @param {number} width
   */
  #grid(context, startS, endS, x, width) {
    const lastS = Math.min(endS, this.overview.duration_s);
    const right = Math.min(x(lastS), width);
    for (const { stepMm, colour } of [{ stepMm: 1, colour: "#fbe9e9" }, { stepMm: 5, colour: "#edb3b3" }]) {
      const stepS = (stepMm * MM) / PX_PER_S;
      stroke(context, colour, 1 / devicePixelRatio, () => {
        for (let line = Math.ceil(startS / stepS); line * stepS <= lastS; line++) {
          context.moveTo(sharp(x(line * stepS)), TOP);
          context.lineTo(sharp(x(line * stepS)), this.bottom);
        }
        for (let y = TOP; y <= this.bottom + 0.1; y += stepMm * MM) {
          context.moveTo(LEFT, sharp(y));
          context.lineTo(right, sharp(y));
        }
      });
    }
    for (let second = 2 * Math.floor(startS / 2); second <= lastS; second += 2) {
      context.fillStyle = "#8d98a3";
      context.fillRect(Math.floor(x(second)), this.bottom, 1, 12);
      this.#wholeLabel(context, this.clock.time(second), x(second) + 32, this.bottom + FOOT / 2 + 1);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {{timeS: number, value: number | null}[]} points
   * @param {number} row
   * @param {boolean} calibrated
   * @param {(timeS: number) => number} x
   * @param {(timeS: number) => boolean} faulty
   */
  #trace(context, points, row, calibrated, x, faulty) {
    const sorted = Float64Array.from(points.flatMap(({ value }) => value ?? [])).sort();
    if (!sorted.length) return;
    const [low, median, high] = [sorted[0], sorted[sorted.length >> 1], sorted[sorted.length - 1]];
    const scale = calibrated ? PX_PER_MV : (0.6 * this.rowHeight) / (high - low || 1);
    // The baseline stays mid-row, unless it has to move to keep the peaks in the row.
    const reach = (this.rowHeight / 2 - MM) / scale;
    const fitted = Math.min(Math.max(median, high - reach), low + reach);
    const level = high - low <= 2 * reach ? fitted : (low + high) / 2;
    const centre = Math.min(Math.max(level, median - 0.8 * reach), median + 0.8 * reach);
    const middle = TOP + (row + 0.5) * this.rowHeight;
    for (const colour of [NOISY, INK]) {
      stroke(context, colour, 1.2, () => {
        let penDown = false;
        for (const { timeS, value } of points) {
          if (value !== null) context[penDown ? "lineTo" : "moveTo"](x(timeS), middle - (value - centre) * scale);
          penDown = value !== null && faulty(timeS) === (colour === NOISY);
        }
      });
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Tile[]} tiles
   * @param {(timeS: number) => number} x
   */
  #beats(context, tiles, x) {
    for (const { time_s, counted, rr_ms, label: type, confidence, paced } of tiles.flatMap((tile) => tile.beats)) {
      context.font = "11px system-ui, sans-serif";
      if (rr_ms !== null) this.#wholeLabel(context, String(rr_ms), x(time_s - rr_ms / 2000), TOP - 8);
      const letter = paced ? "P" : (type ?? "▾") + ((confidence ?? 1) < SURE ? "?" : "");
      const colour = BEAT_COLOURS[type ?? ""];
      context.font = `${colour ? 700 : 500} 13px system-ui, sans-serif`;
      if (counted) label(context, letter, x(time_s), LETTERS_Y, "center", colour ?? ACCENT);
      else label(context, "·", x(time_s), LETTERS_Y);
    }
  }

  /**
   * Name the episodes in view, each on a bar along its own time.
   * @param {CanvasRenderingContext2D} context
   * @param {number} startS
   * @param {number} endS
   * @param {(timeS: number) => number} x
   */
  #episodes(context, startS, endS, x) {
    /** @type {number[]} Where the last bar in each lane ends. */
    const lanes = [];
    context.font = "600 11px system-ui, sans-serif";
    for (const [kind, fromS, toS] of this.overview.episodes) {
      if (toS < startS || fromS > endS) continue;
      const [left, right] = [x(Math.max(fromS, startS)), x(Math.min(toS, endS))];
      const name = this.overview.episode_names[kind];
      const lane = [...lanes, -1].findIndex((end) => end < left);
      lanes[lane] = Math.max(right, left + context.measureText(name).width + 8);
      const colour = EPISODE_COLOURS[kind] ?? MUTED;
      context.fillStyle = "#fffc";
      context.fillRect(left, TOP + lane * LANE, context.measureText(name).width + 6, LANE - 1);
      context.fillStyle = colour;
      context.fillRect(left, TOP + lane * LANE, right - left, 3);
      label(context, name, left + 3, TOP + lane * LANE + 10, "left", colour);
    }
    for (const [timeS, text] of this.overview.marks) {
      if (timeS >= startS && timeS <= endS) label(context, `▲ ${text}`, x(timeS) - 5, this.bottom - 8, "left", ACCENT);
    }
  }

  /**
   * Write a number only if all of it fits: cut off by an edge, it would read as another.
   * @param {CanvasRenderingContext2D} context
   * @param {string} text
   * @param {number} x
   * @param {number} y
   */
  #wholeLabel(context, text, x, y) {
    const half = context.measureText(text).width / 2;
    if (x - half >= LEFT && x + half <= this.canvas.clientWidth) label(context, text, x, y);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Overview["leads"][number]} lead
   * @param {number} row
   */
  #legend(context, lead, row) {
    const top = TOP + row * this.rowHeight;
    const calibrated = lead.unit === "mV";
    context.font = "600 12px system-ui, sans-serif";
    label(context, calibrated ? lead.name : `${lead.name} (uncalibrated)`, 0, top + 10, "left", INK);
    if (!calibrated) return;
    const foot = top + 5 * MM * Math.round(this.rowHeight / (10 * MM) + 1);
    stroke(context, INK, 1.2, () => {
      for (const [mm, mv] of [[0, 0], [1, 0], [1, 1], [6, 1], [6, 0], [7.5, 0]]) {
        context.lineTo(mm * MM, foot - mv * PX_PER_MV);
      }
    });
  }
}

/**
 * @param {Trace} trace
 * @param {number} startS
 * @param {number} endS
 */
function pointsIn({ fs, start_s, samples }, startS, endS) {
  const first = Math.max(Math.floor((startS - start_s) * fs), 0);
  const last = Math.max(Math.ceil((endS - start_s) * fs) + 1, 0);
  return samples.slice(first, last).map((value, offset) => ({ timeS: start_s + (first + offset) / fs, value }));
}
