// Draw the ECG on its grid. A millimetre is a CSS millimetre, the same across and up.

import { figure, say, sayIn } from "../words.js";
import {
  ACCENT, BEAT_COLOURS, EPISODE_COLOURS, INK, MUTED, RHYTHM_COLOURS, freshContext, hatch, label, rhythmName, snapToPixel, stroke,
} from "./canvas.js";
import { MM } from "./view.js";

/** @import { Beat, BeatTile, Episode, Facts, Overview, Rhythm, SignalTile, Trace } from "./types.js" */

export const LEFT = 10 * MM; // Room for the lead's name and its calibration pulse.
const TOP = 9 * MM;
const LETTERS_Y = 10;
const FOOT = 5 * MM;
const LANE = 18;
const MIN_CONFIDENCE = 0.7;
const NOISY = "#7a8590";
const CURSOR = "#c2410c";
/** @type {Record<string, string>} */
const FAULTS = {
  missing: sayIn("lead", "missing"),
  flat: sayIn("lead", "flat"),
  clipped: sayIn("lead", "clipped"),
  noisy: sayIn("lead", "noisy"),
  calibration: sayIn("lead", "calibration"),
  handling: sayIn("lead", "handling"),
};

export class Strip {
  rowHeight = 30 * MM;
  bottom = 0;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Facts} facts
   * @param {import("./view.js").View} view
   * @param {import("./clock.js").Clock} clock
   */
  constructor(canvas, facts, view, clock) {
    this.canvas = canvas;
    this.facts = facts;
    this.view = view;
    this.clock = clock;
  }

  /**
   * Give each lead as many large squares as this height allows.
   * @param {number} heightPx
   */
  fit(heightPx) {
    const squares = Math.floor((heightPx - TOP - FOOT) / this.facts.leads.length / (5 * MM));
    this.rowHeight = 5 * MM * Math.min(Math.max(squares, 3), 16);
    this.bottom = TOP + this.facts.leads.length * this.rowHeight;
    this.canvas.style.height = `${Math.ceil(this.bottom + FOOT)}px`;
  }

  /** @param {MouseEvent} event */
  timeAt({ clientX }) {
    return this.view.shownS + (clientX - this.canvas.getBoundingClientRect().left - LEFT) / this.view.pxPerS;
  }

  /**
   * Return the lead drawn at this height.
   * @param {number} y
   */
  leadAt(y) {
    return this.facts.leads[Math.floor((y - TOP) / this.rowHeight)];
  }

  /**
   * @param {SignalTile[]} signal
   * @param {BeatTile[]} found
   * @param {Overview} overview
   * @param {string} notice
   */
  draw(signal, found, overview, notice) {
    const { context, width, height } = freshContext(this.canvas);
    const startS = this.view.shownS;
    const endS = startS + this.view.spanS;
    const x = (/** @type {number} */ timeS) => LEFT + (timeS - startS) * this.view.pxPerS;

    context.save();
    context.beginPath();
    context.rect(LEFT, 0, width, height);
    context.clip();
    this.#shade(context, this.view.episodeS, "#f2c94c26", x);
    this.#shade(context, this.view.selectionS, "#0b647724", x);
    this.#grid(context, startS, endS, x, width);
    const unreadable = overview.unreadable_s.filter(([fromS, toS]) => toS >= startS && fromS <= endS);
    for (const [fromS, toS] of unreadable) hatch(context, x(Math.max(fromS, startS)), x(Math.min(toS, endS)), TOP, this.bottom);
    const episodes = new Map(found.flatMap((tile) => tile.episodes).map((each) => [String(each), each]));
    this.#episodes(context, [...episodes.values()], startS, endS, x);
    context.font = "11px Text, sans-serif";
    this.facts.leads.forEach((lead, row) => {
      const points = signal.flatMap((tile) => pointsIn(tile.leads[row], startS, endS));
      const faults = found.flatMap((tile) => tile.faults).filter((fault) => fault.lead === row);
      // Unreadable time is hatched already, and must stay easy to judge by eye.
      const faulty = (/** @type {number} */ timeS) =>
        faults.some((fault) => fault.start_s <= timeS && timeS < fault.end_s) &&
        !unreadable.some(([fromS, toS]) => fromS <= timeS && timeS <= toS);
      this.#trace(context, points, row, lead.ecg && lead.unit === "mV", x, faulty);
      const fault = faults.find((each) => each.end_s > startS && each.start_s < endS && faulty(Math.max(each.start_s, startS)));
      if (fault) label(context, FAULTS[fault.fault], Math.max(x(fault.start_s), LEFT) + 3, TOP + (row + 1) * this.rowHeight - 8, "left");
    });
    this.#notes(context, overview, startS, endS, x);
    this.#beats(context, found.flatMap((tile) => tile.beats), x);
    this.#rhythms(context, overview.rhythms ?? [], startS, endS, x);
    if (this.view.pWaves) this.#pWaves(context, found.flatMap((tile) => tile.p_waves_s), x);
    this.#spikes(context, found.flatMap((tile) => tile.spikes), x);
    this.#cursor(context, x(this.view.cursorS));
    this.#calipers(context, x, width);
    context.restore();

    this.facts.leads.forEach((lead, row) => this.#legend(context, lead, row));
    // Bare paper would look like asystole.
    context.font = "600 13px Text, sans-serif";
    if (notice) label(context, notice, width / 2, TOP + 30, "center", INK);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number[] | null} spanS
   * @param {string} colour
   * @param {(timeS: number) => number} x
   */
  #shade(context, spanS, colour, x) {
    if (!spanS) return;
    const [left, right] = spanS.map((timeS) => Math.min(Math.max(x(timeS), -20), this.canvas.clientWidth + 20));
    context.fillStyle = colour;
    context.fillRect(left - 6, 0, right - left + 12, this.bottom);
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
    const lastS = Math.min(endS, this.facts.duration_s);
    const right = Math.min(x(lastS), width);
    for (const { stepMm, colour } of [{ stepMm: 1, colour: "#fbe9e9" }, { stepMm: 5, colour: "#edb3b3" }]) {
      const stepS = stepMm / this.view.mmPerS;
      stroke(context, colour, 1 / devicePixelRatio, () => {
        for (let line = Math.ceil(startS / stepS); line * stepS <= lastS; line++) {
          context.moveTo(snapToPixel(x(line * stepS)), TOP);
          context.lineTo(snapToPixel(x(line * stepS)), this.bottom);
        }
        for (let y = TOP; y <= this.bottom + 0.1; y += stepMm * MM) {
          context.moveTo(LEFT, snapToPixel(y));
          context.lineTo(right, snapToPixel(y));
        }
      });
    }
    const everyS = Math.max(50 / this.view.mmPerS, 1);
    for (let second = everyS * Math.floor(startS / everyS); second <= lastS; second += everyS) {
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
    const scale = calibrated ? this.view.mmPerMv * MM : (0.06 * this.view.mmPerMv * this.rowHeight) / (high - low || 1);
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
   * @param {Beat[]} beats
   * @param {(timeS: number) => number} x
   */
  #beats(context, beats, x) {
    for (const { time_s, counted, rr_ms, label: type, confidence, paced, corrected } of beats) {
      context.font = "11px Text, sans-serif";
      const roomy = rr_ms !== null && (rr_ms / 1000) * this.view.pxPerS > 22;
      if (roomy) this.#wholeLabel(context, String(rr_ms), x(time_s - rr_ms / 2000), TOP - 8);
      const letter = paced ? "P" : (type ?? "▾") + ((confidence ?? 1) < MIN_CONFIDENCE ? "?" : "");
      const colour = BEAT_COLOURS[type ?? ""];
      context.font = `${colour ? 700 : 500} 13px Text, sans-serif`;
      if (counted) label(context, letter, x(time_s), LETTERS_Y, "center", colour ?? ACCENT);
      else label(context, "·", x(time_s), LETTERS_Y);
      if (counted && corrected) context.fillRect(x(time_s) - 5, LETTERS_Y + 6, 10, 1.5);
    }
  }

  /**
   * Name each rhythm in view at the foot of the paper, at the end of its stretch.
   * @param {CanvasRenderingContext2D} context
   * @param {Rhythm[]} rhythms
   * @param {number} startS
   * @param {number} endS
   * @param {(timeS: number) => number} x
   */
  #rhythms(context, rhythms, startS, endS, x) {
    context.font = "600 11px Text, sans-serif";
    for (const rhythm of rhythms.filter(([kind, fromS, toS]) => kind !== "unreadable" && toS > startS && fromS < endS)) {
      const [left, right] = [x(Math.max(rhythm[1], startS)), x(Math.min(rhythm[2], endS))];
      const name = rhythmName(this.facts, rhythm);
      context.fillStyle = RHYTHM_COLOURS[rhythm[0]] ?? MUTED;
      context.fillRect(left, this.bottom - 3, right - left, 3);
      if (context.measureText(name).width + 8 < right - left) label(context, name, right - 4, this.bottom - 10, "right");
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number[]} timesS
   * @param {(timeS: number) => number} x
   */
  #pWaves(context, timesS, x) {
    context.font = "600 11px Text, sans-serif";
    for (const timeS of timesS) {
      context.fillStyle = `${ACCENT}22`;
      context.fillRect(x(timeS - 0.04), TOP, x(timeS + 0.04) - x(timeS - 0.04), this.bottom - TOP);
      label(context, "p", x(timeS), TOP + this.rowHeight - 8, "center", ACCENT);
    }
  }

  /**
   * Mark each pacing spike with a tick and its chamber, clear of the trace.
   * @param {CanvasRenderingContext2D} context
   * @param {[number, string][]} spikes
   * @param {(timeS: number) => number} x
   */
  #spikes(context, spikes, x) {
    context.font = "600 11px Text, sans-serif";
    for (const [timeS, mark] of spikes) {
      context.fillStyle = ACCENT;
      context.fillRect(x(timeS) - 0.75, TOP + this.rowHeight - 7, 1.5, 14);
      label(context, mark, x(timeS) + 3, TOP + this.rowHeight, "left", ACCENT);
    }
  }

  /**
   * Name the episodes in view, each on a bar along its own time.
   * @param {CanvasRenderingContext2D} context
   * @param {Episode[]} episodes
   * @param {number} startS
   * @param {number} endS
   * @param {(timeS: number) => number} x
   */
  #episodes(context, episodes, startS, endS, x) {
    /** @type {number[]} Where the last bar in each lane ends. */
    const lanes = [];
    context.font = "600 11px Text, sans-serif";
    for (const [kind, fromS, toS] of episodes) {
      if (toS < startS || fromS > endS) continue;
      const [left, right] = [x(Math.max(fromS, startS)), x(Math.min(toS, endS))];
      const name = this.facts.episode_names[kind];
      const lane = [...lanes, -1].findIndex((end) => end < left);
      lanes[lane] = Math.max(right, left + context.measureText(name).width + 8);
      const colour = EPISODE_COLOURS[kind] ?? MUTED;
      context.fillStyle = "#fffc";
      context.fillRect(left, TOP + lane * LANE, context.measureText(name).width + 6, LANE - 1);
      context.fillStyle = colour;
      context.fillRect(left, TOP + lane * LANE, right - left, 3);
      label(context, name, left + 3, TOP + lane * LANE + 10, "left", colour);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Overview} overview
   * @param {number} startS
   * @param {number} endS
   * @param {(timeS: number) => number} x
   */
  #notes(context, { diary, pins_s }, startS, endS, x) {
    const inView = (/** @type {number} */ timeS) => timeS >= startS && timeS <= endS;
    for (const [timeS, text] of diary) if (inView(timeS)) label(context, `▲ ${text}`, x(timeS) - 5, this.bottom - 8, "left", ACCENT);
    for (const timeS of pins_s) if (inView(timeS)) label(context, `◆ ${say("pinned")}`, x(timeS) - 5, this.bottom - 22, "left", ACCENT);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} at
   */
  #cursor(context, at) {
    stroke(context, CURSOR, 1, () => context.roundRect(snapToPixel(at - 10), 1.5, 20, 18, 4));
    stroke(context, `${CURSOR}66`, 1, () => {
      context.moveTo(snapToPixel(at), 20);
      context.lineTo(snapToPixel(at), this.bottom);
    });
  }

  /**
   * The ticks to each side repeat the interval, to show whether a rhythm keeps step with it.
   * @param {CanvasRenderingContext2D} context
   * @param {(timeS: number) => number} x
   * @param {number} width
   */
  #calipers(context, x, width) {
    if (!this.view.calipers) return;
    const { fromS, toS, fromY, toY } = this.view.calipers;
    const [from, to, step] = [x(fromS), x(toS), Math.abs(x(toS) - x(fromS))];
    stroke(context, "#1d4ed8", 1.2, () => {
      for (const [at, y] of [[from, fromY], [to, toY]]) {
        context.moveTo(at, TOP);
        context.lineTo(at, this.bottom);
        context.moveTo(from, y);
        context.lineTo(to, y);
      }
      for (let at = from % step; step > 12 && at < width; at += step) {
        context.moveTo(at, fromY - 7);
        context.lineTo(at, fromY + 7);
      }
    });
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
   * @param {Facts["leads"][number]} lead
   * @param {number} row
   */
  #legend(context, lead, row) {
    const top = TOP + row * this.rowHeight;
    const calibrated = lead.ecg && lead.unit === "mV";
    context.font = "600 12px Text, sans-serif";
    label(context, calibrated || !lead.ecg ? lead.name : say("{lead} (uncalibrated)", { lead: lead.name }), 0, top + 10, "left", INK);
    if (!calibrated) return;
    // The pulse is 1 mV, unless that is too tall for its row. Then it says what it is.
    const pulseMv = [1, 0.5, 0.25].find((mv) => (mv * this.view.mmPerMv + 4) * MM <= this.rowHeight) ?? 0.25;
    const tall = pulseMv * this.view.mmPerMv * MM;
    const foot = top + Math.min(5 * MM * Math.ceil((this.rowHeight + tall) / (10 * MM)), this.rowHeight);
    context.font = "9px Text, sans-serif";
    if (pulseMv < 1) label(context, figure(pulseMv), 3.5 * MM, foot - 6);
    stroke(context, INK, 1.2, () => {
      for (const [mm, mv] of [[0, 0], [1, 0], [1, 1], [6, 1], [6, 0], [7.5, 0]]) {
        context.lineTo(mm * MM, foot - mv * tall);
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
