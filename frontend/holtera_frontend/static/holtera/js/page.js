// Small behaviours that any page can ask for with a data attribute.

import { element } from "./dom.js";
import { figure, say } from "./words.js";

const IDLE_MS = 60_000;
const POLL_TIMEOUT_MS = 8000;
let submitting = false;
let usedAt = Date.now();
let reportedAt = usedAt;

// Polling does not keep a session alive, so a poll says if someone has used the page since the last.
for (const type of ["keydown", "pointerdown", "wheel"]) {
  document.addEventListener(type, () => (usedAt = Date.now()), { capture: true, passive: true });
}
document.addEventListener("htmx:configRequest", (event) => {
  const { detail } = /** @type {CustomEvent} */ (event);
  if (usedAt > reportedAt) detail.headers["Holtera-Active"] = "1";
  reportedAt = usedAt;
  // A server that hangs gives no error by itself.
  if (detail.elt.matches("[hx-trigger*=every]")) detail.timeout = POLL_TIMEOUT_MS;
});

document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || !(event.target instanceof HTMLFormElement) || event.target.method === "get") return;
  const question = event.target.dataset.confirm;
  // Ignore the second click of a double click, whose refusal would hide that the first succeeded.
  if (submitting || (question && !confirm(question))) return event.preventDefault();
  submitting = true;
  setTimeout(() => (submitting = false), 5000);
  if (event.target.closest(".menu")) sessionStorage.clear(); // Signing out.
});
addEventListener("pageshow", () => (submitting = false));

document.addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  for (const menu of document.querySelectorAll(".menu")) if (!menu.contains(target)) menu.removeAttribute("open");
  if (target.dataset.copy) {
    const input = element(target.dataset.copy, HTMLInputElement);
    input.select();
    // Over plain HTTP there is no clipboard, and the selection has to do.
    await navigator.clipboard?.writeText(input.value);
    target.textContent = navigator.clipboard ? say("Copied") : say("Press Ctrl-C");
  }
});

// Typing into a choice's own field makes that choice.
document.addEventListener("input", ({ target }) => {
  const radio = target instanceof HTMLElement && target.closest(".choice")?.querySelector("[type=radio]");
  if (radio instanceof HTMLInputElement) radio.checked = true;
});

// A number field follows the browser's language, not the page's, and may drop a comma: 2,5 would become 25.
document.addEventListener("beforeinput", (event) => {
  const { target, data } = event;
  if (!(target instanceof HTMLInputElement) || target.type !== "number" || !data?.includes(",") || !figure(0.5).includes(",")) return;
  event.preventDefault();
  // Nothing else can type into such a field, since it has no selection to set.
  document.execCommand("insertText", false, data.replaceAll(",", "."));
});

// A list that refreshes itself must not go stale in silence, nor show the sign-in page in its place.
/** @type {Set<string>} The ids of the live parts whose last request failed. Another part's success must not hide that. */
const failing = new Set();

/**
 * @param {Event} event
 * @param {boolean} failed
 */
function recordPollResult({ target }, failed) {
  if (!(target instanceof HTMLElement)) return;
  if (failed && target.matches("#bell, [data-as-of]")) failing.add(target.id);
  else failing.delete(target.id);
  element("offline", HTMLElement).hidden = !failed && !failing.size;
  if (failed) target.dispatchEvent(new Event("holtera:not-live", { bubbles: true }));
}

document.addEventListener("htmx:beforeOnLoad", (event) => {
  /** @type {XMLHttpRequest} */
  const request = /** @type {CustomEvent} */ (event).detail.xhr;
  const signedOut = new URL(request.responseURL).pathname === "/sign-in/";
  recordPollResult(event, request.status >= 400 || signedOut);
  if (signedOut) {
    event.preventDefault();
    // The bell is on every page, and must not take away what someone is typing.
    if (event.target !== document.getElementById("bell") || Date.now() - usedAt >= IDLE_MS) location.reload();
  }
});
for (const type of ["htmx:sendError", "htmx:timeout"]) document.addEventListener(type, (event) => recordPollResult(event, true));
