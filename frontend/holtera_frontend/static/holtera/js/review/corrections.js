// Turn a reviewer's decision into a change to the beats or the episode that is selected.

import { all, element } from "../dom.js";
import { say, sayN } from "../words.js";
import { showStatus } from "./status.js";

/** A selection that ends on a beat includes it. */
const SELECTION_MARGIN_S = 0.02;

const OFFER_AFTER_MS = 400;

export class Corrections {
  /** The correction for which similar beats are on offer, or 0. */
  offered = 0;
  /** @type {object[]} What takes back the pins and diary entries since the last correction. */
  #reversals = [];

  /**
   * @param {import("./server.js").Server} server
   * @param {import("../viewer/view.js").View} view
   * @param {import("./panels.js").Panels} panels
   */
  constructor(server, view, panels) {
    this.server = server;
    this.view = view;
    this.panels = panels;
    this.members = panels.members;
  }

  /**
   * Relabel or delete beats: those chosen in the panel, or else those at the strip's cursor.
   * @param {{action: string, label?: string}} change
   * @param {boolean} inPanel
   */
  async beats(change, inPanel) {
    const { selectionS, cursorS } = this.view;
    const inStrip = selectionS
      ? { among: { start_s: selectionS[0] - SELECTION_MARGIN_S, end_s: selectionS[1] + SELECTION_MARGIN_S } }
      : { times_s: [cursorS] };
    if (!inPanel && !selectionS && !this.#cursorShows()) return;
    const target = inPanel ? (this.members.target ?? this.#templates(false)) : inStrip;
    if (!target) return showStatus(say("Select some beats first."), true);
    this.members.untick();
    const state = await this.send({ ...change, ...target });
    if (state?.number && change.action === "relabel" && this.panels.name !== "similar") this.#offer(state.number);
  }

  insert() {
    if (this.#cursorShows()) this.send({ action: "insert", label: "N", times_s: [this.view.cursorS] });
  }

  /** @param {string} label */
  async applyOffer(label) {
    const { among } = this.members;
    this.panels.closeSimilar();
    await this.send({ action: "relabel", label, among });
  }

  /** @param {string} label */
  mark(label) {
    const times_s = this.view.selectionS;
    if (!times_s) return showStatus(say("Select a stretch first: hold Shift and drag, or double-click a rhythm in the overview."), true);
    this.view.point(this.view.cursorS);
    this.send({ action: "mark", label, times_s });
  }

  /**
   * @param {string} action
   * @param {string} [label]
   */
  verdict(action, label) {
    const code = this.panels.current?.dataset.statement;
    if (code && action !== "retype") {
      this.panels.moveOn();
      return void this.send({ action: action === "accept" ? "accept_statement" : "remove_statement", label: code });
    }
    const episode = this.#episode();
    if (!episode) return;
    if (!this.view.shows(episode.spanS[0], episode.spanS[1])) {
      this.panels.choose(this.panels.current);
      return showStatus(say("This is the episode in hand. Press the key again for your verdict."), true);
    }
    if (this.server.state.editable) this.panels.moveOn();
    this.send({ action, label, episode: episode.key });
  }

  /** @param {number} end 0 for its start, 1 for its end. */
  moveEnd(end) {
    const episode = this.#episode();
    if (!episode || !this.#cursorShows()) return;
    episode.spanS[end] = this.view.cursorS;
    this.send({ action: "move", episode: episode.key, times_s: episode.spanS });
  }

  /**
   * @param {string} label
   * @param {number} [atMs] With none, the wave is not there.
   */
  boundary(label, atMs) {
    this.send({ action: "boundary", label, times_s: atMs ? [atMs / 1000] : [] });
  }

  merge() {
    const target = this.#templates(true);
    if (!target || target.templates.length < 2) return showStatus(say("Tick the templates to merge, with Space."), true);
    this.send({ action: "merge", ...target });
  }

  split() {
    const ticked = [...this.members.ticked];
    const template = this.panels.current?.dataset.template;
    if (!template) return showStatus(say("Choose a template first."), true);
    this.members.untick();
    this.send({ action: "split", ...(ticked.length ? { times_s: ticked } : { templates: [template] }) });
  }

  /** @param {string} action `undo` or `redo`. */
  async undoOrRedo(action) {
    await this.server.settled;
    await Promise.resolve();
    const reversal = action === "undo" && this.#reversals.pop();
    if (reversal) return this.server.change(reversal);
    const atS = (await this.send({ action }))?.at_s;
    if (atS === undefined || this.panels.name === "templates") return;
    if (atS < this.view.startS || atS > this.view.startS + this.view.spanS) this.view.centreOn(atS);
    if (this.panels.name === "episodes") this.panels.refresh(atS);
  }

  /** @param {object} body */
  async send(body) {
    this.offered = 0;
    element("offer", HTMLElement).hidden = true;
    const state = await this.server.change(body);
    if (state) this.#reversals = state.reversal ? [...this.#reversals, state.reversal] : [];
    return state;
  }

  #cursorShows() {
    const shows = this.view.shows(this.view.cursorS) && element("strip", HTMLElement).clientWidth > 0;
    if (!shows) showStatus(say("The cursor is not in view. Click in the strip, or press an arrow key."), true);
    return shows;
  }

  /**
   * The ticked templates. The one in hand joins them for a merge, and else serves if none is ticked.
   * @param {boolean} merging
   */
  #templates(merging) {
    const ticked = all(document, "#shapes [aria-pressed=true]");
    const cards = new Set([...ticked, ...(merging || !ticked.length ? all(document, "#shapes [aria-current]") : [])]);
    return cards.size ? { templates: [...cards].map((card) => card.dataset.template) } : null;
  }

  #episode() {
    const { kind, startS, endS } = this.panels.current?.dataset ?? {};
    if (!kind) return showStatus(say("Choose an episode first: 2 opens their list."), true);
    return { key: { kind, start_s: Number(startS) }, spanS: [Number(startS), Number(endS)] };
  }

  /** @param {number} number */
  async #offer(number) {
    this.offered = number;
    // The page comes first, and a reviewer who goes straight on needs no offer.
    await new Promise((resolve) => setTimeout(resolve, OFFER_AFTER_MS));
    if (this.offered !== number) return;
    const response = await this.server.get(`panel/?panel=members&like=${number}`).catch(() => null);
    const count = Number((await response?.text())?.match(/data-count="(\d+)"/)?.[1]);
    if (!count || this.offered !== number) return;
    const offer = element("offer", HTMLElement);
    const words = sayN("{n} similar beat has another label. Look", "{n} similar beats have another label. Look", count);
    offer.replaceChildren(`${words} `, Object.assign(document.createElement("kbd"), { textContent: "L" }));
    offer.hidden = false;
  }
}
