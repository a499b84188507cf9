// Which key gives which command. `review/_keys.html` lists them for the reviewer.

/** @type {Record<string, string | undefined>} */
const PLAIN = {
  0: "panel guide", 1: "panel findings", 2: "panel episodes", 3: "panel templates", 4: "panel rr", 5: "panel hours", 6: "panel diary", 7: "panel details",
  8: "panel waves", 9: "panel lab",
  n: "label N", s: "label S", v: "label V", f: "label F", q: "label Q", p: "label P", i: "insert", Delete: "delete", Backspace: "delete",
  u: "mark unreadable", y: "mark readable", g: "mark af", h: "mark not_af",
  a: "accept", r: "reject", m: "merge", x: "split", l: "similar", z: "undo",
  k: "pin", e: "diary", w: "report", c: "calipers", j: "atria", d: "disclose", t: "next speed", o: "next filter", b: "fold",
};
/** @type {Record<string, string | undefined>} */
const SHIFTED = {
  v: "retype v_run", s: "retype sv_run", a: "retype af", f: "retype vf", p: "retype pause", u: "retype unreadable", z: "redo", m: "rhythm",
};
/** @type {Record<string, string | undefined>} With Shift or without. These may be held down. */
const WITH_OR_WITHOUT_SHIFT = {
  ArrowLeft: "step -1", ArrowRight: "step 1", ArrowUp: "item -1", ArrowDown: "item 1", PageUp: "page -1", PageDown: "page 1",
  Home: "page -1e9", End: "page 1e9", ",": "nudge -1", "<": "nudge -1", ".": "nudge 1", ">": "nudge 1",
  "+": "gain 1", "=": "gain 1", "-": "gain -1", Escape: "escape", "?": "help",
};
/** @type {Record<string, string | undefined>} Many keyboards need AltGr for these. */
const BRACKETS = { "[": "begin", "]": "end", "{": "zoom -1", "}": "zoom 1" };
/** @type {Record<string, string | undefined>} */
const BY_KEY_CODE = { BracketLeft: "[", BracketRight: "]", Comma: ",", Period: "." };

/** @param {KeyboardEvent} event */
export function commandFor({ key, code, shiftKey, ctrlKey, metaKey, altKey, repeat }) {
  // On a Ukrainian layout, the key that is marked with a question mark gives a comma.
  if (code === "Slash" && key === "," && shiftKey) return "help";
  // On a Cyrillic or Greek layout, a key is known by its place.
  const foreign = key.length === 1 && key > "~";
  const name = foreign ? (BY_KEY_CODE[code] ?? code.replace(/^Key|^Digit/, "").toLowerCase()) : key.length === 1 ? key.toLowerCase() : key;
  if (foreign && shiftKey && BRACKETS[name]) return BRACKETS[name === "[" ? "{" : "}"];
  if (BRACKETS[name] && !metaKey && !repeat) return BRACKETS[name];
  if (altKey) return undefined;
  if (name === " " && !repeat && !ctrlKey && !metaKey) return shiftKey ? "back" : "onward";
  if (ctrlKey || metaKey) return { z: shiftKey ? "redo" : "undo", y: "redo", a: "all" }[name];
  // A key that is held down must not give a verdict on episodes that nobody has seen.
  return WITH_OR_WITHOUT_SHIFT[name] ?? (repeat ? undefined : (shiftKey && !/\d/.test(name) ? SHIFTED : PLAIN)[name]);
}
