// Draw the whole recording on one time axis, a lane for each subject.

import { figure, say } from "../words.js";
import {
  ACCENT, BEAT_COLOURS, EPISODE_COLOURS, INK, MUTED, RHYTHM_COLOURS, freshContext, hatch, label, picture, rhythmName, snapToPixel, stroke,
} from "./canvas.js";

/** @import { Facts, Overview, Rhythm } from "./types.js" */
/** @typedef {{context: CanvasRenderingContext2D, top: number, bottom: number, width: number}} Lane */

const LEFT = 80;
const FOOT = 16;
const LANE_PX = 14;
const MARK_PX = 11;
const FEW_BEATS_S = 600;
/** The gravest first. */
const GLYPHS = new Map([["vf", say("VF")], ["v_run", "▼"], ["pause", "■"], ["sv_run", "●"]]);
const GRID = "#e3e7eb";
const PALE = ["sinus", "undetermined", "paced", "ectopic_atrial", "bigeminy", "trigeminy", "mobitz_1", "unreadable"];
const DOTS = [[], [70, 82, 94, 170], [29, 95, 184, 255], [163, 39, 31, 255]];

export class OverviewChart {
  /** @type {Record<string, Lane | undefined>} */
  #lanes = {};
  /** @type {{left: number, right: number, atS: number}[]} The marks of the events' lane, as drawn. */
  #marks = [];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Facts} facts
   * @param {Overview} overview
   * @param {import("./clock.js").Clock} clock
   * @param {import("./zoom.js").Zoom} zoom
   */
  constructor(canvas, facts, overview, clock, zoom) {
    this.canvas = canvas;
    this.facts = facts;
    this.overview = overview;
    this.clock = clock;
    this.zoom = zoom;
    this.width = canvas.clientWidth;
  }

  get #detail() {
    return this.zoom.detail ?? this.overview.whole;
  }

  /**
   * A time that is out of view is put at the edge.
   * @param {number} timeS
   */
  x(timeS) {
    return Math.min(Math.max(this.#unclipped(timeS), LEFT), this.width);
  }

  /** @param {number} timeS */
  #unclipped(timeS) {
    return LEFT + ((timeS - this.zoom.fromS) / this.zoom.lengthS) * (this.width - LEFT);
  }

  /** @param {number} fromS */
  #shows(fromS, toS = fromS) {
    return toS >= this.zoom.fromS && fromS <= this.zoom.fromS + this.zoom.lengthS;
  }

  /** @param {MouseEvent} event */
  timeAt(event) {
    return this.zoom.fromS + Math.min(Math.max((event.offsetX - LEFT) / (this.width - LEFT), 0), 1) * this.zoom.lengthS;
  }

  /**
   * A pixel can be minutes wide, so a click on a mark means the mark.
   * @param {MouseEvent} event
   */
  snappedTimeAt(event) {
    const { offsetX, offsetY } = event;
    const { diary, pins_s, rhythms } = this.overview;
    const within = (/** @type {Lane | undefined} */ lane) => lane && lane.top - 1 <= offsetY && offsetY <= lane.bottom;
    const mark = within(this.#lanes.events) ? this.#marks.find(({ left, right }) => left <= offsetX && offsetX <= right) : undefined;
    const changesS = within(this.#lanes.rhythm) ? (rhythms ?? []).filter(([kind]) => kind !== "sinus").map((each) => each[1]) : [];
    const timesS = within(this.#lanes.diary) ? [...diary.map(([atS]) => atS), ...pins_s] : changesS;
    const away = (/** @type {number} */ markS) => Math.abs(this.#unclipped(markS) - offsetX);
    return mark?.atS ?? timesS.filter((markS) => away(markS) < 4).sort((a, b) => away(a) - away(b))[0] ?? this.timeAt(event);
  }

  /** @param {number} timeS */
  rhythmAt(timeS) {
    return this.overview.rhythms?.find(([, fromS, toS]) => fromS <= timeS && timeS <= toS);
  }

  /** @param {number} timeS */
  describe(timeS) {
    const { episodes, diary, unreadable_s } = this.overview;
    const { trend, span_s } = this.#detail;
    const [low, middle, high] = [trend.min, trend.mean, trend.max].map((rates) => rates[Math.floor((timeS - span_s[0]) / trend.bin_s)]?.toFixed(0));
    const reachS = (4 * this.zoom.lengthS) / this.width;
    const near = (/** @type {number} */ fromS, toS = fromS) => fromS - reachS < timeS && timeS < toS + reachS;
    const names = episodes.filter(([, fromS, toS]) => near(fromS, toS)).map(([kind]) => this.facts.episode_names[kind]);
    const rhythm = this.rhythmAt(timeS);
    if (rhythm) names.unshift(rhythmName(this.facts, rhythm));
    if (unreadable_s.some((span) => near(...span))) names.push(say("Unreadable"));
    const notes = diary.filter(([atS]) => near(atS)).slice(0, 2).map(([, text]) => text.slice(0, 40));
    return [this.clock.dayAndTime(timeS), middle ? `${say("{rate} bpm", { rate: middle })} (${low}–${high})` : say("no rate"), ...new Set(names), ...notes].join(" · ");
  }

  draw() {
    const { context, width, height } = freshContext(this.canvas);
    if (!width) return;
    this.width = width;
    const { episodes, diary, pins_s, rhythms, unreadable_s } = this.overview;
    const bottom = height - FOOT;
    // A lane with nothing in it gives its room to the rate.
    const narrow = Object.entries({
      V: say("V beats"),
      S: say("S beats"),
      events: episodes.some(([kind]) => GLYPHS.has(kind)) ? say("Events") : "",
      rhythm: rhythms ? say("Rhythm") : say("AF"),
      diary: diary.length || pins_s.length ? say("Diary") : "",
    }).filter(([, name]) => name);
    const tall = bottom - narrow.length * LANE_PX;
    const edges = [0, 0.55 * tall, tall, ...narrow.map((_, at) => tall + (at + 1) * LANE_PX)].map(Math.round);
    const lanes = Object.fromEntries([["rate", say("Rate")], ["rr", say("RR, s")], ...narrow].map(([key, name], at) => {
      context.font = "600 11px Text, sans-serif";
      label(context, name, 12, (edges[at] + edges[at + 1]) / 2 + 1, "left");
      context.font = "10px Text, sans-serif";
      context.fillStyle = "#cfd6dc";
      context.fillRect(LEFT, edges[at + 1], width, 1);
      return [key, { context, top: edges[at] + 1, bottom: edges[at + 1], width }];
    }));
    this.#lanes = lanes;
    const { fromS, lengthS } = this.zoom;
    stroke(context, GRID, 1, () => {
      for (const { timeS, text } of this.clock.ticks(fromS, lengthS, width / 100)) {
        context.moveTo(snapToPixel(this.x(timeS)), 0);
        context.lineTo(snapToPixel(this.x(timeS)), bottom);
        if (this.x(timeS) < width - 30) label(context, text, this.x(timeS), bottom + FOOT / 2 + 1);
      }
    });
    for (const span of unreadable_s) if (this.#shows(...span)) hatch(context, this.x(span[0]), this.x(span[1]), 0, lanes.rhythm.bottom);
    this.#rate(lanes.rate);
    this.#scatter(lanes.rr);
    this.#bars(lanes.V, "V");
    this.#bars(lanes.S, "S");
    if (lanes.events) this.#events(lanes.events);
    this.#rhythms(lanes.rhythm);
    for (const [timeS] of diary) if (this.#shows(timeS)) label(context, "▲", this.x(timeS), lanes.diary.top + 7, "center", ACCENT);
    for (const timeS of pins_s) if (this.#shows(timeS)) label(context, "◆", this.x(timeS), lanes.diary.top + 7, "center", INK);
  }

  /**
   * Marks that would cover each other become one: the gravest, with their number.
   * @param {Lane} lane
   */
  #events({ context, top, bottom, width }) {
    const order = [...GLYPHS.keys()];
    const events = this.overview.episodes.filter(([kind, fromS, toS]) => GLYPHS.has(kind) && this.#shows(fromS, toS));
    context.font = "600 10px Text, sans-serif";
    this.#marks = [];
    for (let first = 0; first < events.length;) {
      const left = this.x(events[first][1]) - MARK_PX / 2;
      let [gravest, stop] = [events[first], first + 1];
      const text = () => `${GLYPHS.get(gravest[0])}${stop - first > 1 ? stop - first : ""}`;
      const right = () => left + MARK_PX + 7 * (text().length - 1);
      for (; stop < events.length && (this.x(events[stop][1]) - MARK_PX / 2 < right() || right() > width - 3 * MARK_PX); stop++) {
        if (order.indexOf(events[stop][0]) < order.indexOf(gravest[0])) gravest = events[stop];
      }
      label(context, text(), Math.min(left + 1, width - (right() - left)), (top + bottom) / 2 + 0.5, "left", EPISODE_COLOURS[gravest[0]]);
      this.#marks.push({ left, right: right(), atS: gravest[1] });
      first = stop;
    }
  }

  /**
   * An uncertain stretch has half the height, and one that is wide enough carries its name.
   * @param {Lane} lane
   */
  #rhythms({ context, top, bottom }) {
    const af = this.overview.episodes.filter(([kind]) => kind === "af").map((each) => /** @type {Rhythm} */ ([...each, false]));
    const rhythms = (this.overview.rhythms ?? af).filter(([, fromS, toS]) => this.#shows(fromS, toS));
    for (const [drawn, colour] of Object.entries(RHYTHM_COLOURS)) {
      context.fillStyle = colour ?? MUTED;
      for (const [kind, fromS, toS, uncertain] of rhythms) {
        const from = uncertain ? (top + bottom) / 2 : top;
        if (kind === drawn) context.fillRect(this.x(fromS), from, Math.max(this.x(toS) - this.x(fromS), 1), bottom - from);
      }
    }
    context.font = "600 10px Text, sans-serif";
    for (const [kind, fromS, toS, uncertain] of rhythms) {
      const name = this.facts.rhythm_names[kind];
      const room = this.x(toS) - this.x(fromS) - 8;
      if (uncertain || room < 20 || context.measureText(name).width > room) continue;
      label(context, name, this.x(fromS) + 4, (top + bottom) / 2 + 0.5, "left", PALE.includes(kind) ? INK : "#fff");
    }
  }

  /** @param {Lane} lane */
  #rate({ context, top, bottom, width }) {
    const { trend, span_s: [startS] } = this.#detail;
    context.font = "10px Text, sans-serif";
    const rates = [...trend.min, ...trend.max].flatMap((rate) => rate ?? []);
    if (!rates.length) return label(context, say("No heart rate could be measured"), (LEFT + width) / 2, (top + bottom) / 2);
    const [low, high] = [Math.min(...rates) - 6, Math.max(...rates) + 6];
    const y = (/** @type {number} */ rate) => bottom - ((rate - low) / (high - low)) * (bottom - top);
    const step = [10, 20, 25, 50, 100].find((size) => y(0) - y(size) >= 14) ?? 200;
    stroke(context, GRID, 1, () => {
      for (let rate = step * Math.ceil(low / step); rate < high; rate += step) {
        context.moveTo(LEFT, snapToPixel(y(rate)));
        context.lineTo(width, snapToPixel(y(rate)));
        label(context, String(rate), LEFT - 4, Math.min(Math.max(y(rate), 5), bottom - 6), "right");
      }
    });
    context.fillStyle = "#b9dbe2";
    trend.max.forEach((fastest, bin) => {
      const [slowest, left] = [trend.min[bin], this.x(startS + bin * trend.bin_s)];
      if (!this.#shows(startS + bin * trend.bin_s, startS + (bin + 1) * trend.bin_s) || fastest === null || slowest === null) return;
      context.fillRect(left, y(fastest) - 1, this.x(startS + (bin + 1) * trend.bin_s) - left + 0.5, y(slowest) - y(fastest) + 2);
    });
    stroke(context, ACCENT, 1.2, () => {
      trend.mean.forEach((rate, bin) => {
        const joined = bin > 0 && trend.mean[bin - 1] !== null;
        const timeS = startS + (bin + 0.5) * trend.bin_s;
        if (rate !== null && this.#shows(timeS)) context[joined ? "lineTo" : "moveTo"](this.x(timeS), y(rate));
      });
    });
  }

  /** @param {Lane} lane */
  #scatter({ context, top, bottom, width }) {
    const { span_s, scatter: { columns, cells, range_s: [low, high] } } = this.#detail;
    const y = (/** @type {number} */ rrS) => top + ((bottom - top) * Math.log(high / rrS)) / Math.log(high / low);
    for (const rrS of y(1) - y(2) < 12 ? [0.5, 1.5] : [0.5, 1, 2]) {
      context.fillStyle = GRID;
      context.fillRect(LEFT, Math.round(y(rrS)), width, 1);
      label(context, figure(rrS), LEFT - 4, y(rrS), "right");
    }
    const dots = picture(cells, columns, (value) => DOTS[value]);
    // More than once, a little apart, so that a lone beat is large enough to see.
    const perS = columns / (span_s[1] - span_s[0]);
    const shown = /** @type {const} */ ([(this.zoom.fromS - span_s[0]) * perS, 0, this.zoom.lengthS * perS, dots.height]);
    const shifts = this.zoom.lengthS < FEW_BEATS_S ? [-1, -0.3, 0.3, 1] : [-0.4, 0.4];
    for (const shift of shifts) context.drawImage(dots, ...shown, LEFT + shift, top + shift, width - LEFT, bottom - top);
  }

  /**
   * @param {Lane} lane
   * @param {string} type
   */
  #bars({ context, top, bottom }, type) {
    const { ectopy, trend, span_s: [startS] } = this.#detail;
    const most = Math.max(...ectopy[type], 3);
    context.fillStyle = `${BEAT_COLOURS[type]}99`;
    ectopy[type].forEach((count, bin) => {
      const fromS = startS + bin * trend.bin_s;
      const [left, tall] = [this.x(fromS), Math.max(((bottom - top - 2) * count) / most, 2)];
      if (count && this.#shows(fromS, fromS + trend.bin_s)) context.fillRect(left, bottom - tall, Math.max(this.x(fromS + trend.bin_s) - left, 1), tall);
    });
  }
}
