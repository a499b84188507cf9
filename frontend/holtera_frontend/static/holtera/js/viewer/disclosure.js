// Full disclosure: the minutes around the strip, one a line.

import { say } from "../words.js";
import { BEAT_COLOURS, INK, freshContext, hatch, label, stroke } from "./canvas.js";

export const TILE_S = 300;
const LINE_S = 60;
const LEFT = 62;

export class Disclosure {
  firstLine = 0;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {import("./view.js").View} view
   * @param {import("./tiles.js").Tiles<import("./types.js").LineTile>} tiles
   * @param {import("./tiles.js").Tiles<import("./types.js").MarkTile>} marks
   * @param {import("./clock.js").Clock} clock
   */
  constructor(canvas, view, tiles, marks, clock) {
    this.canvas = canvas;
    this.view = view;
    this.tiles = tiles;
    this.marks = marks;
    this.clock = clock;
  }

  get lineCount() {
    return Math.max(Math.floor(this.canvas.clientHeight / (this.canvas.clientWidth > 1800 ? 50 : 32)), 1);
  }

  /** @param {MouseEvent} event */
  timeAt({ offsetX, offsetY }) {
    const line = this.firstLine + Math.floor((offsetY / this.canvas.clientHeight) * this.lineCount);
    return LINE_S * (line + Math.max(offsetX - LEFT, 0) / (this.canvas.clientWidth - LEFT - 8));
  }

  draw() {
    const { context, width, height } = freshContext(this.canvas);
    const { shownS, spanS, durationS, mmPerMv } = this.view;
    const [count, lines] = [this.lineCount, Math.ceil(durationS / LINE_S)];
    const current = Math.floor(Math.min(shownS + spanS / 2, durationS - 1e-3) / LINE_S);
    // The lines stay put while the strip is on one of them.
    if (current < this.firstLine || current >= this.firstLine + count) this.firstLine = current - (count >> 1);
    this.firstLine = Math.max(Math.min(this.firstLine, lines - count), 0);
    for (const each of [this.tiles, this.marks]) each.covering(this.firstLine * LINE_S, (this.firstLine + count) * LINE_S - 1);

    const tall = height / count;
    for (let line = this.firstLine; line < Math.min(this.firstLine + count, lines); line++) {
      const [fromS, top] = [line * LINE_S, (line - this.firstLine) * tall];
      const x = (/** @type {number} */ timeS) => LEFT + (Math.min(Math.max(timeS - fromS, 0), LINE_S) / LINE_S) * (width - LEFT - 8);
      context.font = "10px Text, sans-serif";
      label(context, this.clock.time(fromS), 8, top + tall / 2, "left");
      if (x(shownS + spanS) > x(shownS)) {
        context.fillStyle = "#c2410c14";
        stroke(context, "#c2410c", 1, () => context.rect(x(shownS), top + 1, x(shownS + spanS) - x(shownS), tall - 2));
        context.fill();
      }
      const tile = this.tiles.at(Math.floor(fromS / TILE_S));
      if (!tile) {
        label(context, this.tiles.failed ? say("Could not be loaded") : say("Loading…"), width / 2, top + tall / 2);
        continue;
      }
      const marks = this.marks.at(Math.floor(fromS / TILE_S));
      for (const [startS, endS] of marks?.unreadable_s ?? []) if (x(endS) > x(startS)) hatch(context, x(startS), x(endS), top, top + tall);
      const first = 2 * (fromS % TILE_S) * tile.per_s;
      const pxPerMv = 0.03 * tall * mmPerMv;
      stroke(context, INK, 0.6, () => {
        let penDown = false;
        tile.outline.slice(first, first + 2 * LINE_S * tile.per_s).forEach((mv, at) => {
          const y = top + 0.58 * tall - Math.min(Math.max((mv ?? 0) * pxPerMv, -tall), tall);
          if (mv !== null) context[penDown ? "lineTo" : "moveTo"](x(fromS + at / 2 / tile.per_s), y);
          penDown = mv !== null;
        });
      });
      context.font = "700 8px Text, sans-serif";
      for (const [timeS, type] of marks?.ectopic ?? []) {
        if (timeS >= fromS && timeS < fromS + LINE_S) label(context, type, x(timeS), top + 5, "center", BEAT_COLOURS[type]);
      }
    }
  }
}
