// The guided review: one key leads through everything that could change the report, and then to it.

import { all, element } from "../dom.js";
import { say } from "../words.js";
import { showStatus } from "./status.js";

/** @import { Stop } from "../viewer/types.js" */

/** A stop comes up again when it has gained or lost an episode. */
const tokenOf = (/** @type {Stop} */ stop) => `${stop.key} ${stop.count}`;

export class Guide {
  /** @type {Set<string>} The stops that were passed with no verdict. The browser's tab remembers them. */
  #passed;
  /** @type {string[]} */
  #trail = [];
  #busy = false;

  /**
   * @param {import("./server.js").Server} server
   * @param {import("./panels.js").Panels} panels
   * @param {import("./corrections.js").Corrections} correct
   * @param {() => unknown} finish
   */
  constructor(server, panels, correct, finish) {
    this.server = server;
    this.panels = panels;
    this.correct = correct;
    this.finish = finish;
    this.#passed = new Set(JSON.parse(sessionStorage.getItem(server.url) ?? "[]"));
    panels.onShown = () => this.show();
  }

  /** @returns {Stop | null} The one whose strips are in view. */
  get stop() {
    return JSON.parse(this.panels.place.querySelector("#stop")?.textContent ?? "null");
  }

  get #pending() {
    return this.server.state.stops.filter((stop) => !stop.done && !this.#passed.has(tokenOf(stop)));
  }

  /** Show the gravest stop that is left, or else the gravest. */
  start(focus = true) {
    return this.open((this.#pending[0] ?? this.server.state.stops[0])?.key ?? "", focus);
  }

  /** @param {string} key */
  open(key, focus = true, page = "1") {
    if (key && key !== this.#trail.at(-1)) this.#trail.push(key);
    this.panels.guide = { stop: key, page };
    return this.panels.open("guide", focus);
  }

  /** @param {string} page */
  turn(page) {
    return this.open(this.panels.guide.stop, true, page);
  }

  back() {
    if (this.panels.name === "guide" && this.#trail.length > 1) this.#trail.pop();
    return this.#trail.length ? this.open(this.#trail.at(-1) ?? "") : this.start();
  }

  onward() {
    return this.#whenSeen(async () => {
      await this.server.settled;
      const stop = this.stop ?? this.server.state.stops.find(({ key }) => key === this.#trail.at(-1));
      if (stop) this.#passed.add(tokenOf(stop));
      sessionStorage.setItem(this.server.url, JSON.stringify([...this.#passed]));
      await this.#goOn();
    });
  }

  /** @param {string} action `accept` or `reject`. */
  verdict(action) {
    const { stop } = this;
    if (stop && !stop.group && !stop.statement) {
      return action === "accept" ? this.onward() : showStatus(say("There is nothing to reject here. Correct the beats, or mark the stretch."), true);
    }
    return this.#whenSeen(async () => {
      if (!stop) return;
      const ticked = all(this.panels.place, "[aria-pressed=true]").map((each) => Number(each.dataset.startS));
      const change = stop.group
        ? { action, group: stop.group, times_s: ticked }
        : { action: action === "accept" ? "accept_statement" : "remove_statement", label: stop.statement };
      if ((await this.correct.send(change)) && !ticked.length) await this.#goOn();
    });
  }

  /** @param {object} change What is to be done to the template in view. */
  correctTemplate(change) {
    return this.#whenSeen(async () => {
      if (await this.correct.send({ ...change, templates: [this.stop?.template] })) await this.#goOn();
    });
  }

  /** @param {HTMLElement | undefined} sight */
  tick(sight) {
    if (sight?.ariaPressed) sight.ariaPressed = String(sight.ariaPressed !== "true");
  }

  show() {
    const { stop } = this;
    const pending = this.#pending;
    const others = pending.filter(({ key }) => key !== (stop?.key ?? this.#trail.at(-1)));
    element("left", HTMLElement).textContent = say("{n} left", { n: pending.length });
    element("left", HTMLElement).classList.toggle("grave", pending.some(({ grave }) => grave));
    element("stop-title", HTMLElement).textContent = stop?.title ?? (others[0] ? say("Next: {title}", { title: others[0].title }) : "");
    element("stop-title", HTMLElement).classList.toggle("error", Boolean(stop?.grave));
    Object.assign(element("advice", HTMLElement), { textContent: stop?.advice ?? "", title: stop?.advice ?? "" });
    Object.assign(document.getElementById("verdicts") ?? {}, { hidden: !stop?.group && !stop?.statement });
    element("to-next", HTMLElement).hidden = !others.length;
    element("to-report", HTMLElement).hidden = Boolean(others.length);
  }

  #goOn() {
    const [next] = this.#pending;
    return next ? this.open(next.key) : this.finish();
  }

  /**
   * A key that is pressed before a stop is in view must not pass it, or judge it.
   * @param {() => Promise<unknown>} work
   */
  async #whenSeen(work) {
    if (this.#busy || (this.panels.name === "guide" && this.panels.place.ariaBusy === "true")) return;
    this.#busy = true;
    await work().finally(() => (this.#busy = false));
  }
}
