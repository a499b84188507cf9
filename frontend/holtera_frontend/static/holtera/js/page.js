// Small behaviours that any page can ask for with a data attribute.

import { element } from "./dom.js";

let submitting = false;

document.addEventListener("submit", (event) => {
  const question = event.target instanceof HTMLFormElement && event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  submitting = !event.defaultPrevented;
});

addEventListener("beforeunload", (event) => {
  const text = document.querySelector("[data-guard-unsent] textarea");
  if (!submitting && text instanceof HTMLTextAreaElement && text.value.trim()) {
    event.preventDefault();
  }
});

document.addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  if (!target.closest(".menu")) document.querySelector(".menu")?.removeAttribute("open");
  if (target.dataset.copy) {
    const input = element(target.dataset.copy, HTMLInputElement);
    input.select();
    // Over plain HTTP there is no clipboard, and the selection has to do.
    await navigator.clipboard?.writeText(input.value);
    target.textContent = navigator.clipboard ? "Copied" : "Press Ctrl-C";
  }
});

// A list that refreshes itself must not go stale in silence, nor show the sign-in page in its place.
document.addEventListener("htmx:beforeOnLoad", (event) => {
  /** @type {XMLHttpRequest} */
  const request = /** @type {CustomEvent} */ (event).detail.xhr;
  element("offline", HTMLElement).hidden = request.status < 400;
  if (new URL(request.responseURL).pathname === "/sign-in/") {
    event.preventDefault();
    location.reload();
  }
});
document.addEventListener("htmx:sendError", () => {
  element("offline", HTMLElement).hidden = false;
});
