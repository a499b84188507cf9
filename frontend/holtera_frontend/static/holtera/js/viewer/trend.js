// Draw the heart rate of the whole recording, with the strip's place in it.

import { ACCENT, EPISODE_COLOURS, freshContext, hatch, label, sharp, stroke } from "./canvas.js";

const LEFT = 38;
const TOP = 14;
const FOOT = 18;

export class Trend {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {import("./types.js").Overview} overview
   * @param {import("./clock.js").Clock} clock
   */
  constructor(canvas, overview, clock) {
    this.canvas = canvas;
    this.overview = overview;
    this.clock = clock;
    const rates = [...overview.trend.min, ...overview.trend.max].flatMap((rate) => rate ?? []);
    this.empty = !rates.length;
    const [slowest, fastest] = this.empty ? [50, 90] : [Math.min(...rates), Math.max(...rates)];
    this.step = fastest - slowest < 90 ? 20 : 50;
    this.low = Math.max(this.step * Math.floor((slowest - 2) / this.step), 0);
    this.high = this.step * Math.ceil((fastest + 2) / this.step);
  }

  /** @param {PointerEvent} event */
  timeAt(event) {
    const share = (event.offsetX - LEFT) / (this.canvas.clientWidth - LEFT);
    return Math.min(Math.max(share, 0), 1) * this.overview.duration_s;
  }

  /** @param {number} timeS */
  describe(timeS) {
    const { bin_s, min, mean, max } = this.overview.trend;
    const [low, middle, high] = [min, mean, max].map((rates) => rates[Math.floor(timeS / bin_s)]?.toFixed(0));
    const reachS = (3 * this.overview.duration_s) / this.canvas.clientWidth;
    const names = this.overview.episodes
      .filter(([kind, fromS, toS]) => EPISODE_COLOURS[kind] && fromS - reachS < timeS && timeS < toS + reachS)
      .map(([kind]) => this.overview.episode_names[kind]);
    const rate = middle ? `${middle} bpm (${low}–${high})` : "no rate";
    return [...new Set(names), this.clock.dayAndTime(timeS), rate].join(" · ");
  }

  /**
   * @param {number} startS
   * @param {number} spanS
   */
  draw(startS, spanS) {
    const { context, width, height } = freshContext(this.canvas);
    const { duration_s, trend, unreadable_s } = this.overview;
    const bottom = height - FOOT;
    const x = (/** @type {number} */ timeS) => LEFT + Math.min(timeS / duration_s, 1) * (width - LEFT);
    const y = (/** @type {number} */ rate) => bottom - ((rate - this.low) / (this.high - this.low)) * (bottom - TOP);

    stroke(context, "#e3e7eb", 1, () => {
      for (let rate = this.low; rate <= this.high; rate += this.step) {
        context.moveTo(LEFT, sharp(y(rate)));
        context.lineTo(width, sharp(y(rate)));
        label(context, String(rate), LEFT - 8, y(rate), "right");
      }
      for (const { timeS, text } of this.clock.ticks(duration_s, width / 110)) {
        context.moveTo(sharp(x(timeS)), TOP);
        context.lineTo(sharp(x(timeS)), bottom);
        if (x(timeS) < width - 30) label(context, text, x(timeS), bottom + FOOT / 2 + 2);
      }
    });
    for (const [fromS, toS] of unreadable_s) hatch(context, x(fromS), x(toS), TOP, bottom);

    for (const [marked, colour = ""] of Object.entries(EPISODE_COLOURS)) {
      context.fillStyle = colour;
      for (const [kind, fromS, toS] of this.overview.episodes) {
        if (kind === marked) context.fillRect(x(fromS), 1, Math.max(x(toS) - x(fromS), 2), TOP - 6);
      }
    }

    context.fillStyle = "#b9dbe2";
    trend.max.forEach((fastest, bin) => {
      const [slowest, left] = [trend.min[bin], x(bin * trend.bin_s)];
      if (fastest === null || slowest === null) return;
      context.fillRect(left, y(fastest) - 1, x((bin + 1) * trend.bin_s) - left + 0.5, y(slowest) - y(fastest) + 2);
    });
    stroke(context, ACCENT, 1.4, () => {
      trend.mean.forEach((rate, bin) => {
        const joined = bin > 0 && trend.mean[bin - 1] !== null;
        if (rate !== null) context[joined ? "lineTo" : "moveTo"](x((bin + 0.5) * trend.bin_s), y(rate));
      });
    });
    if (this.empty) label(context, "No heart rate could be measured", (LEFT + width) / 2, (TOP + bottom) / 2 - 10);

    const window = /** @type {const} */ ([x(startS), 1, Math.max(x(startS + spanS) - x(startS) - 1, 2), bottom]);
    context.fillStyle = "#c2410c22";
    context.fillRect(...window);
    stroke(context, "#c2410c", 1.2, () => context.rect(...window));
  }
}
