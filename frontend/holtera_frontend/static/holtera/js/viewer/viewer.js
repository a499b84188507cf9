// Tie the overview, the strip and the full disclosure to one place in the recording.

import { all, element } from "../dom.js";
import { figure, say } from "../words.js";
import { onDrag } from "./canvas.js";
import { Clock } from "./clock.js";
import { Disclosure, TILE_S } from "./disclosure.js";
import { OverviewChart } from "./overview.js";
import { LEFT, Strip } from "./strip.js";
import { Tiles } from "./tiles.js";
import { MM, View } from "./view.js";
import { Zoom } from "./zoom.js";

/** @import { BeatTile, Facts, LineTile, MarkTile, SignalTile, State } from "./types.js" */

const SNAP_S = 0.12;
const WHEEL_STEP = 300;

export class Viewer {
  #frame = 0;
  #linesDrawn = "";
  #followedS = 0;
  pane = element("signal", HTMLElement);

  /**
   * @param {string} url
   * @param {Facts} facts
   * @param {State} state
   */
  constructor(url, facts, { overview }) {
    const redraw = () => (this.#frame ||= requestAnimationFrame(() => this.#draw()));
    const clock = new Clock(overview.started_at, facts.time_zone);
    this.facts = facts;
    this.view = new View(facts.duration_s, redraw);
    /** @type {Tiles<SignalTile>} */
    this.signal = new Tiles(`${url}strip/`, 20, facts.duration_s, redraw);
    /** @type {Tiles<BeatTile>} */
    this.found = new Tiles(`${url}beats/`, 60, facts.duration_s, redraw);
    const redrawLines = () => {
      this.#linesDrawn = "";
      redraw();
    };
    /** @type {Tiles<LineTile>} */
    this.lines = new Tiles(`${url}disclosure/`, TILE_S, facts.duration_s, redrawLines);
    /** @type {Tiles<MarkTile>} */
    this.marks = new Tiles(`${url}marks/`, TILE_S, facts.duration_s, redrawLines);
    this.chart = new OverviewChart(element("overview", HTMLCanvasElement), facts, overview, clock, new Zoom(`${url}overview/`, facts.duration_s, () => {
      this.chart.draw();
      redraw();
    }));
    this.strip = new Strip(element("strip", HTMLCanvasElement), facts, this.view, clock);
    this.disclosure = new Disclosure(element("disclosure", HTMLCanvasElement), this.view, this.lines, this.marks, clock);
    this.#watchControls();
    this.#watchPointer();
    this.layOut();
    new ResizeObserver(() => this.layOut()).observe(this.pane);
    new ResizeObserver(() => this.chart.draw()).observe(this.chart.canvas);
  }

  /** @param {State} state */
  show({ overview, etag }) {
    this.chart.clock = this.strip.clock = this.disclosure.clock = new Clock(overview.started_at, this.facts.time_zone);
    this.chart.overview = overview;
    this.chart.zoom.reload();
    this.chart.draw();
    this.marks.query = this.found.query = `version=${etag}`;
    this.#chooseLead();
  }

  layOut() {
    const { view } = this;
    const middleS = view.startS && view.startS + view.spanS / 2;
    const toolRows = new Map(all(this.pane, ".tools").map((tools) => [tools.offsetTop, tools.offsetHeight]));
    const room = this.pane.clientHeight - [...toolRows.values()].reduce((sum, height) => sum + height, 0);
    const alone = !this.disclosure.canvas.clientWidth;
    this.strip.fit(alone ? room : this.pane.classList.contains("disclosing") ? 0.25 * room : Math.max(0.68 * room, Math.min(room - 52, 330)));
    view.widthPx = Math.max(this.strip.canvas.clientWidth - LEFT, 50);
    view.scrollTo(middleS - view.spanS / 2);
  }

  /**
   * Move the cursor to the next beat, or the one before. Where there is none, go on by a second.
   * @param {number} direction
   * @param {boolean} selecting
   */
  step(direction, selecting) {
    const { startS, spanS } = this.view;
    const cursorS = this.view.shows(this.view.cursorS) ? this.view.cursorS : startS + spanS / 2;
    const ahead = this.#beatsAround(cursorS).filter((timeS) => direction * (timeS - cursorS) > 0.01);
    const nextS = direction > 0 ? ahead[0] : ahead.at(-1);
    this.view.point(nextS !== undefined && Math.abs(nextS - cursorS) < spanS ? nextS : cursorS + direction, selecting);
  }

  /** @param {boolean} [away] By default, the other way from now. */
  fold(away) {
    const folded = document.body.classList.toggle("folded", away);
    element("fold", HTMLElement).ariaPressed = String(folded);
    if (folded) this.strip.canvas.focus({ preventScroll: true });
  }

  /**
   * @param {number} steps
   * @param {number} aroundS
   */
  zoom(steps, aroundS) {
    this.chart.zoom.by(steps, aroundS);
  }

  /** @param {number} timeS */
  selectRhythmAt(timeS) {
    const rhythm = this.chart.rhythmAt(timeS);
    if (!rhythm) return;
    this.view.point(rhythm[1]);
    this.view.anchorS = rhythm[2];
  }

  toggleCalipers() {
    const on = this.pane.classList.toggle("measuring");
    const spanS = this.view.selectionS;
    this.view.calipers = on && spanS ? { fromS: spanS[0], toS: spanS[1], fromY: 60, toY: 60 } : null;
    element("calipers", HTMLElement).ariaPressed = String(on);
    this.view.point(this.view.cursorS);
  }

  togglePWaves() {
    const button = document.getElementById("p-waves");
    if (!button) return;
    this.view.pWaves = !this.view.pWaves;
    button.ariaPressed = String(this.view.pWaves);
    this.view.onChange();
  }

  toggleDisclosure() {
    element("disclose", HTMLElement).ariaPressed = String(this.pane.classList.toggle("disclosing"));
    this.layOut();
  }

  /** @param {number} timeS */
  #beatsAround(timeS) {
    const { tiles } = this.found.covering(timeS - this.view.spanS, timeS + this.view.spanS);
    return tiles.flatMap((tile) => tile.beats.map((beat) => beat.time_s));
  }

  #chooseLead() {
    this.lines.query = `lead=${element("lead", HTMLSelectElement).value}`;
    this.#linesDrawn = "";
    this.view.onChange();
  }

  #draw() {
    const { view, chart } = this;
    this.#frame = 0;
    const gliding = view.advance();
    if (view.cursorS !== this.#followedS) chart.zoom.keepInView((this.#followedS = view.cursorS));
    const [signal, found] = [this.signal, this.found].map((tiles) => tiles.covering(view.shownS, view.shownS + view.spanS));
    const failed = (this.signal.failed && !signal.complete) || (this.found.failed && !found.complete);
    const notice = failed ? say("The signal could not be loaded. Trying again…") : signal.complete ? "" : say("Loading the signal…");
    this.strip.draw(/** @type {SignalTile[]} */ (signal.tiles), /** @type {BeatTile[]} */ (found.tiles), chart.overview, notice);
    this.strip.canvas.ariaBusy = String(gliding || !signal.complete || !found.complete);
    const lines = [view.shownS, view.spanS, view.mmPerMv, this.disclosure.canvas.clientHeight].join();
    if (!gliding && this.disclosure.canvas.clientWidth && lines !== this.#linesDrawn) {
      this.#linesDrawn = lines;
      this.disclosure.draw();
    }
    const [fromS, toS] = view.selectionS ?? [Infinity, 0];
    const [left, right] = [chart.x(Math.min(view.shownS, fromS)), chart.x(Math.max(view.shownS + view.spanS, toS))];
    Object.assign(element("window", HTMLElement).style, { left: `${left}px`, width: `${right - left}px` });
    element("strip-time", HTMLElement).textContent = chart.clock.dayAndTime(view.shows(view.cursorS) ? view.cursorS : view.startS);
    element("measure", HTMLElement).textContent = this.#measurement();
    if (gliding) view.onChange();
  }

  #measurement() {
    const { calipers, selectionS, mmPerMv } = this.view;
    if (!calipers) return selectionS ? say("{s} s selected", { s: figure(selectionS[1] - selectionS[0], 1) }) : "";
    const lengthS = Math.abs(calipers.toS - calipers.fromS);
    const lead = this.strip.leadAt(calipers.fromY);
    const voltage = lead?.unit === "mV" && lead === this.strip.leadAt(calipers.toY) && calipers.fromY !== calipers.toY;
    return [
      say("{ms} ms", { ms: String(Math.round(1000 * lengthS)) }),
      ...(lengthS >= 0.15 ? [say("{rate} bpm", { rate: Math.round(60 / lengthS) })] : []),
      ...(voltage ? [say("{mv} mV", { mv: figure((calipers.fromY - calipers.toY) / (mmPerMv * MM), 2) })] : []),
    ].join(" · ");
  }

  #watchControls() {
    const { view } = this;
    /** @type {Record<string, (value: string) => void>} */
    const controls = {
      speed: (value) => {
        view.mmPerS = Number(value);
        view.scrollTo(view.cursorS - view.spanS / 2);
      },
      gain: (value) => {
        view.mmPerMv = Number(value);
        // Their height was set on a trace of another size.
        if (view.calipers) view.calipers.toY = view.calipers.fromY;
      },
      filter: (value) => {
        this.signal.query = `filter=${value}`;
        this.signal.forget();
      },
      lead: () => {
        this.lines.forget();
        this.#chooseLead();
      },
    };
    for (const [id, apply] of Object.entries(controls)) {
      const select = element(id, HTMLSelectElement);
      apply(select.value);
      select.addEventListener("change", () => {
        apply(select.value);
        view.onChange();
      });
    }
  }

  #watchPointer() {
    const { view, chart, strip, disclosure } = this;
    const readout = element("readout", HTMLElement);
    onDrag(chart.canvas, (now, press, phase) => {
      if (phase === "press") view.centreOn(chart.snappedTimeAt(now), press.shiftKey);
      else if (Math.abs(now.clientX - press.clientX) > 2) {
        if (press.shiftKey) view.anchorS = chart.timeAt(press);
        view.centreOn(chart.timeAt(now), press.shiftKey);
      }
      if (phase === "release") strip.canvas.focus({ preventScroll: true });
    });
    chart.canvas.addEventListener("pointermove", (event) => {
      Object.assign(readout, { hidden: false, textContent: chart.describe(chart.timeAt(event)) });
      const leftOfIt = event.offsetX > chart.width / 2;
      readout.style.left = `${leftOfIt ? event.offsetX - readout.offsetWidth - 12 : event.offsetX + 12}px`;
    });
    chart.canvas.addEventListener("dblclick", (event) => this.selectRhythmAt(chart.timeAt(event)));
    chart.canvas.addEventListener("wheel", (event) => {
      // Where the page itself scrolls, the wheel is left to it.
      if (!event.ctrlKey && document.documentElement.scrollHeight > innerHeight) return;
      event.preventDefault();
      this.zoom(-event.deltaY / WHEEL_STEP, chart.timeAt(event));
    }, { passive: false });
    chart.canvas.addEventListener("pointerleave", () => (readout.hidden = true));
    disclosure.canvas.addEventListener("click", (event) => {
      view.centreOn(disclosure.timeAt(event), event.shiftKey);
      strip.canvas.focus({ preventScroll: true });
    });
    disclosure.canvas.addEventListener("wheel", (event) => view.centreOn(view.cursorS + 60 * Math.sign(event.deltaY)), { passive: true });

    let fromS = 0;
    onDrag(strip.canvas, (now, press, phase) => {
      const [timeS, movedPx] = [strip.timeAt(now), now.clientX - press.clientX];
      if (phase === "press") fromS = timeS;
      if (this.pane.classList.contains("measuring")) this.#measure(timeS, now.offsetY, phase);
      else if (Math.abs(movedPx) > 3 && press.shiftKey) Object.assign(view, { anchorS: fromS }).point(timeS, true);
      else if (Math.abs(movedPx) > 3) view.scrollTo(view.shownS + fromS - timeS);
      else if (phase === "release") {
        view.point(this.#beatsAround(timeS).find((beatS) => Math.abs(beatS - timeS) < SNAP_S) ?? timeS, press.shiftKey);
      }
    });
    strip.canvas.addEventListener("wheel", (event) => {
      // The upright wheel is left to scroll through the leads.
      const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (!sideways && !event.shiftKey) return;
      event.preventDefault();
      view.scrollTo(view.startS + (sideways ? event.deltaX : event.deltaY) / view.pxPerS);
    }, { passive: false });
  }

  /**
   * A press on one leg of the calipers moves that leg. Anywhere else it begins anew.
   * @param {number} timeS
   * @param {number} y
   * @param {string} phase
   */
  #measure(timeS, y, phase) {
    const { view } = this;
    let held = view.calipers;
    const near = (/** @type {number} */ legS) => Math.abs(legS - timeS) * view.pxPerS < 6;
    if (phase === "press" && held && near(held.fromS)) held = { ...held, fromS: held.toS, fromY: held.toY };
    else if (!held || (phase === "press" && !near(held.toS))) held = { fromS: timeS, toS: timeS, fromY: y, toY: y };
    view.calipers = { ...held, toS: timeS, toY: y };
    view.onChange();
  }
}
