// The review workstation: its commands, and the keys, clicks and forms that give them.

import { all, element, takesText } from "../dom.js";
import { Viewer } from "../viewer/viewer.js";
import { say } from "../words.js";
import { Corrections } from "./corrections.js";
import { Guide } from "./guide.js";
import { commandFor } from "./keys.js";
import { watchLab } from "./lab.js";
import { Members } from "./members.js";
import { Panels } from "./panels.js";
import { Server } from "./server.js";
import { showStatus } from "./status.js";
import { watchWaves } from "./waves.js";

/** @import { State } from "../viewer/types.js" */

const NUDGE_S = 0.04;
const MORE_EPISODES = 100;

const { url = "", token = "" } = element("study", HTMLElement).dataset;
/** @type {State} */
const first = JSON.parse(element("state", HTMLScriptElement).text);
const viewer = new Viewer(url, JSON.parse(element("facts", HTMLScriptElement).text), first);
const { view } = viewer;
const server = new Server(url, token, first, (state, own) => {
  show(state);
  panels.refresh(undefined, own);
});
const members = new Members(server, view);
const panels = new Panels(server, view, members);
const correct = new Corrections(server, view, panels);
const guide = new Guide(server, panels, correct, () => commands.report("", { shift: false, inPanel: false }));

/** @param {State} state */
function show(state) {
  for (const [id, html] of Object.entries(state.html)) element(id, HTMLElement).innerHTML = html;
  for (const name of /** @type {const} */ (["undo", "redo"])) {
    Object.assign(document.getElementById(name) ?? {}, { disabled: !state[name], title: state[name] ?? "" });
  }
  viewer.show(state);
  guide.show();
}

/**
 * @param {string} id
 * @param {number} step
 * @param {boolean} round Go on from the last choice to the first.
 */
function stepSelect(id, step, round) {
  const select = element(id, HTMLSelectElement);
  const next = select.selectedIndex + step;
  select.selectedIndex = round ? next % select.length : Math.min(Math.max(next, 0), select.length - 1);
  select.dispatchEvent(new Event("change"));
}

const here = () => (view.shows(view.cursorS) ? view.cursorS : Math.min(view.startS + view.spanS / 2, view.durationS));

/**
 * @param {{action: string, label?: string}} change
 * @param {boolean} inPanel
 */
function correctBeats(change, inPanel) {
  return inPanel && panels.name === "guide" ? guide.correctTemplate(change) : correct.beats(change, inPanel);
}

/** @type {string[] | null} */
let held = null;

/**
 * Keys that are typed ahead are meant for what is on its way, and must not run as commands here.
 * @param {Promise<unknown>} until
 */
async function holdKeys(until) {
  const keys = /** @type {string[]} */ ((held = []));
  await until.finally(() => (held = null));
  return keys.join("");
}

/** @type {Record<string, (value: string, how: {shift: boolean, inPanel: boolean}) => unknown>} */
const commands = {
  panel(name) {
    viewer.fold(false);
    return name !== "guide" ? panels.open(name) : panels.guide.stop ? guide.open(panels.guide.stop) : guide.start();
  },
  onward: () => document.body.matches(".resting") || guide.onward(),
  back: () => guide.back(),
  stop: (key) => guide.open(key),
  turn: (page) => guide.turn(page),
  fold: () => viewer.fold(),
  zoom: (step) => viewer.zoom(Number(step), here()),
  rhythm() {
    if (!view.selectionS) viewer.selectRhythmAt(here());
    const choices = /** @type {HTMLSelectElement | null} */ (document.getElementById("mark"));
    choices?.focus();
    choices?.addEventListener("change", () => viewer.strip.canvas.focus({ preventScroll: true }), { once: true });
    choices?.showPicker?.();
  },
  item: (step) => panels.move(Number(step)),
  step(step, { shift, inPanel }) {
    if (inPanel && panels.name === "templates") return panels.move(Number(step));
    if (inPanel) viewer.strip.canvas.focus();
    viewer.step(Number(step), shift);
  },
  page: (pages, { shift }) => view.pageBy(Number(pages), shift),
  nudge: (step, { shift }) => view.point(view.cursorS + NUDGE_S * Number(step), shift),
  gain: (step) => stepSelect("gain", Number(step), false),
  next: (id) => stepSelect(id, 1, true),
  calipers: () => viewer.toggleCalipers(),
  atria: () => viewer.togglePWaves(),
  disclose: () => viewer.toggleDisclosure(),
  label: (label, { inPanel }) => correctBeats({ action: "relabel", label }, inPanel),
  delete: (_, { inPanel }) => correctBeats({ action: "delete" }, inPanel),
  insert: () => correct.insert(),
  mark: (label) => correct.mark(label),
  accept: () => (panels.name === "guide" ? guide : correct).verdict("accept"),
  reject: () => (panels.name === "guide" ? guide : correct).verdict("reject"),
  retype: (kind) => correct.verdict("retype", kind),
  begin: () => correct.moveEnd(0),
  end: () => correct.moveEnd(1),
  wave(value) {
    const [label, atMs] = value.split(":");
    correct.boundary(label, Number(atMs));
  },
  merge: () => correct.merge(),
  split: () => (panels.name === "guide" ? guide.tick(panels.current) : correct.split()),
  all: () => members.tickAll(),
  similar: () => correct.offered && panels.openSimilar(correct.offered),
  apply: (label) => correct.applyOffer(label),
  async undo() {
    const known = new Set(server.state.stops.filter((stop) => !stop.done).map((stop) => stop.key));
    await correct.undoOrRedo("undo");
    const reopened = server.state.stops.find((stop) => !stop.done && !known.has(stop.key));
    if (reopened && panels.name === "guide") guide.open(reopened.key);
  },
  redo: () => correct.undoOrRedo("redo"),
  pin() {
    correct.send({ action: "pin", time_s: here() });
  },
  remove: (id) => correct.send({ action: "remove", note_id: id }),
  async diary() {
    const typed = await holdKeys(panels.open("diary"));
    Object.assign(document.getElementById("symptom") ?? {}, { value: typed });
    document.getElementById("symptom")?.focus();
  },
  async report() {
    showStatus(say("Opening the report…"));
    holdKeys(new Promise((resolve) => addEventListener("pageshow", resolve, { once: true })));
    await server.settled;
    location.assign(element("report", HTMLAnchorElement).href);
  },
  help: () => element("keys", HTMLDialogElement).showModal(),
  escape() {
    if (members.ticked.size || members.everything) return members.untick();
    if (panels.name === "similar") return panels.closeSimilar();
    if (view.selectionS) return view.point(view.cursorS);
    if (viewer.pane.matches(".measuring")) return viewer.toggleCalipers();
    if (panels.current) panels.choose(panels.current);
  },
};

/**
 * Keys correct templates and their members only while the focus is among them, and nothing is selected in the strip.
 * @param {string} command
 * @param {boolean} shift
 * @param {string} [target] What a button says that it is for.
 */
function run(command, shift, target) {
  const [name, value] = command.split(" ");
  const amongShapes = panels.place.contains(document.activeElement) && (members.place || panels.place.ariaBusy === "true" || Number.isInteger(guide.stop?.template));
  commands[name](value, { shift, inPanel: target ? target === "shapes" : Boolean(amongShapes) && !view.selectionS });
}

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (element("keys", HTMLDialogElement).open || !(target instanceof HTMLElement)) return;
  if (held && !event.ctrlKey && !event.metaKey && !/^F\d/.test(key)) {
    if (key.length === 1) held.push(key);
    return event.preventDefault();
  }
  if (takesText(target)) return key === "Escape" && viewer.strip.canvas.focus();
  const command = commandFor(event);
  if (target.matches("[data-template]") && key === "Enter") holdKeys(members.shown).then(() => members.focus(members.cells[0]));
  else if (target.matches("[data-template]") && key === " ") target.ariaPressed = String(target.ariaPressed !== "true");
  else if (members.move(event)) return event.preventDefault();
  // Space still presses a control that was reached with Tab.
  else if (key === " " && target.matches("button:not([data-item]), input, summary")) return;
  else if (command) run(command, event.shiftKey);
  else return;
  event.preventDefault();
});
// Firefox clicks a button when Space comes up, whatever happened when it went down.
document.addEventListener("keyup", (event) => {
  if (event.key === " " && event.target instanceof HTMLElement && event.target.dataset.template) event.preventDefault();
});

// A tool acts on what has the focus, so a press on it must not take the focus away.
document.addEventListener("mousedown", (event) => {
  if (event.target instanceof Element && event.target.closest("button[data-do]")) event.preventDefault();
});
document.addEventListener("click", (event) => {
  const hit = event.target instanceof Element && event.target.closest("button, a[data-do], a[data-show-s]");
  if (!(hit instanceof HTMLElement)) return;
  const { do: command, target, item, template, showS, beatS, page, more, listed } = hit.dataset;
  if (command) {
    event.preventDefault();
    run(command, event.shiftKey, target);
  } else if (hit instanceof HTMLAnchorElement) {
    event.preventDefault();
    showMoment(Number(showS));
  } else if ((template || hit.matches(".sights [aria-pressed]")) && (event.ctrlKey || event.metaKey || event.shiftKey)) hit.ariaPressed = String(hit.ariaPressed !== "true");
  else if (item) panels.choose(hit);
  else if (showS) view.centreOn(Number(showS));
  else if (beatS) members.tick(hit, event.shiftKey);
  else if (page) members.goToPage(Number(page));
  else if (more) {
    panels.listed[more] = Number(listed) + MORE_EPISODES;
    panels.refresh();
  }
});

document.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLInputElement && "saves" in target.dataset) target.form?.requestSubmit();
  if (!(target instanceof HTMLSelectElement)) return;
  const { value, dataset } = target;
  if (dataset.do && value) run(`${dataset.do} ${value}`, false);
  if (dataset.do) target.value = "";
});
// After a choice with the mouse, the keys are commands again.
document.addEventListener("pointerdown", ({ target }) => {
  if (!(target instanceof HTMLSelectElement) || target.form) return;
  target.addEventListener("change", () => viewer.strip.canvas.focus({ preventScroll: true }), { once: true });
});

panels.place.addEventListener("submit", async (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  const { action, confirm: question } = form.dataset;
  if (!action) return;
  event.preventDefault();
  if (question && !confirm(question)) return;
  const saved = await correct.send({ action, ...(action === "diary" && { time_s: here() }), ...Object.fromEntries(new FormData(form)) });
  const adds = action === "diary" || action === "add_statement";
  if (saved && adds) /** @type {HTMLFormElement[]} */ (all(panels.place, `[data-action=${action}]`))[0]?.reset();
});
document.body.addEventListener("assigned", () => server.refresh(true));

/** @param {number} atS */
function showMoment(atS) {
  // A resting ECG's sheet covers the strip.
  if (!viewer.strip.canvas.clientWidth) panels.open("findings");
  view.centreOn(atS);
}

watchWaves(correct, view);
watchLab(panels, view);
show(first);
document.fonts.addEventListener("loadingdone", () => viewer.show(server.state));
// A recorder often runs for a while before its leads are on.
const [unreadable] = first.overview.unreadable_s;
if (unreadable?.[0] === 0 && unreadable[1] < view.durationS) view.centreOn(unreadable[1]);
const [asked, atS] = [location.hash.slice(1), Number(new URLSearchParams(location.search).get("at_s") ?? NaN)];
const focus = !document.getElementById("conflict");
if (Number.isFinite(atS)) panels.open("findings", focus).then(() => view.centreOn(atS));
else if (asked !== "guide" && document.getElementById(`tab-${asked}`)) panels.open(asked, focus);
else if (document.body.matches(".resting")) panels.open("waves", focus);
else if (first.stops.length) guide.start(focus);
else panels.open("findings", focus);
