// The panels beside the strip. Each is a list of items, one of which the strip shows.

import { all, element } from "../dom.js";
import { say } from "../words.js";
import { Fragment } from "./fragment.js";
import { drawPlots } from "./plots.js";

const WIDE_PANELS = ["templates", "rr", "hours", "similar", "waves", "lab"];
const LIST_PANELS = ["guide", "episodes", "templates", "waves"];

export class Panels {
  name = "";
  place = element("panel", HTMLElement);
  /** @type {Record<string, number>} How many episodes of a kind to list, where more were asked for. */
  listed = {};
  /** @type {Record<string, string>} What the Signal lab is to show. */
  lab = {};
  /** The stop of the guided review that is shown, and its page. */
  guide = { stop: "", page: "1" };
  onShown = () => {};
  /** @type {(string | undefined)[]} The templates, as they were last laid out. */
  #places = [];
  /** @type {Record<string, string | undefined>} The item at which each panel was left. */
  #left = {};
  #before = "findings";

  /**
   * @param {import("./server.js").Server} server
   * @param {import("../viewer/view.js").View} view
   * @param {import("./members.js").Members} members
   */
  constructor(server, view, members) {
    this.fragment = new Fragment(server);
    this.server = server;
    this.view = view;
    this.members = members;
  }

  get #query() {
    return { panel: this.name, ...(this.name === "lab" ? this.lab : this.name === "guide" ? this.guide : this.listed) };
  }

  get items() {
    return all(this.place, "[data-item]");
  }

  /** @returns {HTMLElement | undefined} */
  get current() {
    return all(this.place, "[data-item][aria-current]")[0];
  }

  /** @param {string} name */
  async open(name, focus = true) {
    this.#switchTo(name);
    history.replaceState(null, "", `#${name}`);
    this.place.replaceChildren(Object.assign(document.createElement("p"), { className: "empty", textContent: say("Loading…") }));
    if (focus) this.place.focus({ preventScroll: true });
    if (name !== "guide") this.onShown();
    await this.fragment.load(this.place, this.#query, (html) => {
      this.#fill(html);
      const { items } = this;
      const first = items.find((item) => item.dataset.item === this.#left[name]) ?? items.find((item) => !item.matches(".accepted"));
      if (LIST_PANELS.includes(name)) this.choose(first ?? items[0], document.activeElement === this.place);
      if (name === "rr") drawPlots(this.server, this.members);
    });
  }

  /**
   * Show the beats that are like those of a correction.
   * @param {number} number
   */
  async openSimilar(number) {
    if (this.name !== "similar") this.#before = this.name;
    this.#switchTo("similar");
    this.place.innerHTML = '<section id="members"></section>';
    await this.members.open({ like: number });
    (document.getElementById("apply") ?? this.place).focus();
  }

  closeSimilar() {
    if (this.name === "similar") this.open(this.#before);
  }

  /**
   * Draw the panel again after a change, and keep the reviewer's place in it.
   * @param {number} [atS] Go to the episode at this time, if there is one.
   * @param {boolean} [own] After someone else's change, no other item takes the place of one that has gone.
   */
  async refresh(atS, own = true) {
    if (this.name === "similar") return this.members.reload();
    await this.fragment.load(this.place, this.#query, (html) => {
      const { current, place } = this;
      const index = current ? this.items.indexOf(current) : -1;
      const restore = saveViewState(place);
      const grid = this.members.place;
      this.#fill(html);
      if (grid) this.members.place?.replaceWith(grid);
      const focusLost = restore();
      const { items } = this;
      const holding = (/** @type {number} */ fromS, toS = fromS) => (/** @type {HTMLElement} */ item) =>
        Number(item.dataset.startS) <= toS && fromS <= Number(item.dataset.endS);
      const sameKind = items.filter((item) => item.dataset.kind === current?.dataset.kind);
      const same = items.find((item) => item.dataset.item === current?.dataset.item) ??
        sameKind.find(holding(Number(current?.dataset.startS), Number(current?.dataset.endS)));
      const wanted = atS === undefined ? undefined : items.find((item) => Math.abs(Number(item.dataset.showS) - atS) < 0.01);
      const next = wanted ?? same ?? (index < 0 || !own ? undefined : items[Math.min(index, items.length - 1)]);
      if (next && next === same && !wanted) this.#mark(next, focusLost);
      else this.choose(next, focusLost);
      if (focusLost && !next) place.focus({ preventScroll: true });
      if (this.name === "templates" && !next) this.members.open(null);
      else if (next === same) this.members.reload();
      if (this.name === "rr") drawPlots(this.server, this.members);
    });
  }

  /** @param {HTMLElement | undefined} item */
  choose(item, focus = true) {
    this.#mark(item, focus);
    if (!item?.dataset.showS) return;
    this.view.centreOn(Number(item.dataset.showS));
    const startS = Number(item.dataset.startS);
    if (startS > this.view.startS) this.view.point(startS);
    if (item.dataset.template) this.members.open({ template: item.dataset.template });
  }

  /** @param {number} step */
  move(step) {
    const { items, current } = this;
    this.choose(items[current ? items.indexOf(current) + step : 0] ?? current);
  }

  /** Go on to the next episode that has no verdict. */
  moveOn() {
    const { items, current } = this;
    current?.classList.add("sent");
    const next = items.slice(current ? items.indexOf(current) : 0).find((item) => !item.matches(".accepted, .sent"));
    if (next) this.choose(next);
  }

  /**
   * Templates keep their places, whatever their class and size have become. A new one takes that of one that has gone.
   * @param {string} html
   */
  #fill(html) {
    this.place.innerHTML = html;
    const cards = new Map(all(this.place, "[data-template]").map((card) => [card.dataset.template, card]));
    if (cards.size) {
      const fresh = [...cards.keys()].filter((id) => !this.#places.includes(id));
      const kept = this.#places.flatMap((id) => (cards.has(id) ? [id] : fresh.splice(0, 1)));
      this.#places = [...kept, ...fresh];
      element("shapes", HTMLElement).append(...this.#places.flatMap((id) => cards.get(id) ?? []));
    }
    this.onShown();
  }

  /** @param {string} name */
  #switchTo(name) {
    this.#left[this.name] = this.current?.dataset.item;
    this.name = name;
    this.fragment.cancel();
    this.members.open(null);
    this.#mark(undefined, false);
    this.place.ariaBusy = "false";
    element("side", HTMLElement).classList.toggle("broad", WIDE_PANELS.includes(name));
    element("side", HTMLElement).dataset.panel = name;
    for (const tab of all(document, "[role=tab]")) tab.ariaSelected = String(tab.id === `tab-${name}`);
    this.place.setAttribute("aria-labelledby", name === "similar" ? "offer" : `tab-${name}`);
  }

  /**
   * @param {HTMLElement | undefined} item
   * @param {boolean} focus
   */
  #mark(item, focus) {
    this.current?.removeAttribute("aria-current");
    item?.setAttribute("aria-current", "true");
    for (const each of this.items) each.tabIndex = !item || each === item ? 0 : -1;
    if (focus) item?.focus({ preventScroll: true });
    const busyElsewhere = this.members.place?.contains(document.activeElement) || (this.name === "waves" && !focus);
    if (!busyElsewhere) item?.scrollIntoView({ block: "nearest" });
    element("evidence", HTMLElement).textContent = item?.dataset.evidence ?? "";
    this.view.episodeS = item?.dataset.kind ? [Number(item.dataset.startS), Number(item.dataset.endS)] : null;
    this.view.onChange();
  }
}

/**
 * Note what is typed, scrolled and focused in a place. The function returned puts that back into
 * the place's new content, and tells whether the focus still needs somewhere to go.
 * @param {HTMLElement} place
 */
function saveViewState(place) {
  const fields = () => /** @type {HTMLInputElement[]} */ (all(place, "input:not([type=hidden]), select[name]"));
  const keyOf = (/** @type {HTMLInputElement} */ field) => field.id || field.name;
  const typed = new Map(fields().filter((field) => field.value !== field.defaultValue && !field.dataset.boundary).map((field) => [keyOf(field), field.value]));
  const focused = /** @type {HTMLInputElement | null} */ (place.contains(document.activeElement) ? document.activeElement : null);
  const scrolled = [place.scrollTop, document.getElementById("shapes")?.scrollTop ?? 0];
  return () => {
    for (const field of fields()) field.value = typed.get(keyOf(field)) ?? field.value;
    [place, document.getElementById("shapes")].forEach((each, at) => each?.scrollTo(0, scrolled[at]));
    const again = focused?.isConnected && focused !== place ? focused : fields().find((field) => focused && keyOf(field) === keyOf(focused));
    again?.focus({ preventScroll: true });
    return Boolean(focused && !again);
  };
}
