// Save the report's text as it is typed. What the server does not have yet stays in the browser's tab.

import { element, takesText } from "./dom.js";
import { say } from "./words.js";

const SAVE_DELAY_MS = 600;
const RETRY_MS = 4000;
const SAVED_FIELDS = ["indication", "conclusion", "conclusion_basis", "text_version", "recommendation"];

const form = document.getElementById("writing");
const save = form instanceof HTMLFormElement ? autosave(form) : async () => {};
sessionStorage.removeItem(document.querySelector("[data-draft-done]")?.getAttribute("data-draft-done") ?? "");

/** @param {string} id */
async function follow(id) {
  await save();
  location.assign(element(id, HTMLAnchorElement).href);
}

for (const id of ["back", "pdf"]) {
  element(id, HTMLElement).addEventListener("click", (event) => {
    event.preventDefault();
    follow(id);
  });
}
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape" && (!takesText(target) || form?.contains(/** @type {Node} */ (target)))) follow("back");
});

/**
 * A stock phrase goes into the text that was last in hand, at its caret.
 * @param {HTMLFormElement} form
 */
function offerPhrases(form) {
  let text = element("conclusion", HTMLTextAreaElement);
  form.addEventListener("focusin", ({ target }) => (text = target instanceof HTMLTextAreaElement ? target : text));
  document.getElementById("recommend")?.addEventListener("click", () => {
    element("advice", HTMLElement).hidden = false;
    element("recommendation", HTMLElement).focus();
    element("recommend", HTMLElement).remove();
  });
  document.getElementById("phrases")?.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    const gap = /\S$/.test(text.value.slice(0, text.selectionStart)) ? " " : "";
    text.setRangeText(gap + target.textContent, text.selectionStart, text.selectionEnd, "end");
    text.dispatchEvent(new Event("input"));
    element("phrases", HTMLDetailsElement).open = false;
    text.focus();
  });
}

/** @param {HTMLFormElement} form */
function autosave(form) {
  const key = form.dataset.draft ?? "";
  const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
  const names = SAVED_FIELDS.filter(field);
  const status = element("saved", HTMLElement);
  let timer = 0;
  let unsaved = false;
  let sending = false;
  let queue = Promise.resolve();

  const remember = () => sessionStorage.setItem(key, JSON.stringify(names.map((name) => field(name).value)));

  function changed() {
    unsaved = true;
    remember();
    status.textContent = say("Saving…");
    clearTimeout(timer);
    timer = setTimeout(save, SAVE_DELAY_MS);
  }

  /** @param {boolean} overwrite */
  async function send(overwrite) {
    if (!unsaved) return;
    unsaved = false;
    sending = true;
    const body = new URLSearchParams([...names, "csrfmiddlewaretoken"].map((name) => [name, field(name).value]));
    if (overwrite) body.set("overwrite", "yes");
    try {
      const response = await fetch(form.dataset.saveUrl ?? "", { method: "POST", body, headers: { Accept: "application/json" } });
      if (response.redirected) throw new Error("Signed out");
      const answer = await response.json();
      element("clash", HTMLElement).hidden = response.status !== 412;
      status.textContent = response.ok ? say("Saved") : `${say("Not saved.")} ${response.status === 412 ? "" : answer.detail}`;
      unsaved ||= !response.ok;
      if (response.ok) field("text_version").value = answer.text_version;
      if (answer.drafted) followIndication(answer.drafted);
    } catch {
      unsaved = true;
      status.textContent = say("Not saved yet. It stays in this tab.");
      timer = setTimeout(save, RETRY_MS);
    }
    sending = false;
    if (unsaved) remember();
    else sessionStorage.removeItem(key);
  }

  function save(overwrite = false) {
    clearTimeout(timer);
    return (queue = queue.then(() => send(overwrite)));
  }

  /** @param {string} drafted */
  function followIndication(drafted) {
    element("drafted", HTMLInputElement).value = drafted;
    if (field("conclusion").value !== field("conclusion_basis").value || field("conclusion").value === drafted) return;
    field("conclusion").value = field("conclusion_basis").value = drafted;
    changed();
  }

  /** @param {boolean} replaceText */
  function followFindings(replaceText) {
    const drafted = element("drafted", HTMLInputElement).value;
    const own = field("conclusion").value !== field("conclusion_basis").value;
    if (replaceText && own && !confirm(say("Replace your text with a new draft?"))) return;
    field("conclusion_basis").value = drafted;
    if (replaceText) field("conclusion").value = drafted;
    document.getElementById("outdated")?.remove();
    (field("password") ?? field("conclusion")).focus();
    changed();
  }

  const left = sessionStorage.getItem(key);
  // After a refusal, the page itself has what was typed.
  if (left && form.querySelector(":scope > [role=alert].bad:not([hidden])")) sessionStorage.removeItem(key);
  else if (left) {
    names.forEach((name, at) => (field(name).value = JSON.parse(left)[at] ?? ""));
    if (field("recommendation")?.value) element("advice", HTMLElement).hidden = false;
    changed();
  }
  for (const name of ["indication", "conclusion", "recommendation"]) field(name)?.addEventListener("input", changed);
  offerPhrases(form);
  element("redraft", HTMLElement).addEventListener("click", () => followFindings(true));
  document.getElementById("checked")?.addEventListener("click", () => followFindings(false));
  element("overwrite", HTMLElement).addEventListener("click", () => save(true));
  element("reload", HTMLElement).addEventListener("click", () => {
    sessionStorage.removeItem(key);
    unsaved = false;
    location.assign(new URL("../report/", location.href));
  });
  form.addEventListener("submit", (event) => {
    clearTimeout(timer);
    unsaved = false;
    // A save that is on its way would pass for someone else's.
    if (!sending) return;
    event.preventDefault();
    queue.then(() => form.requestSubmit());
  });
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

  // On a phone that would cover the report with a keyboard.
  if (matchMedia("(pointer: fine)").matches) {
    const refused = form.querySelector(":scope > [role=alert].bad:not([hidden])");
    const first = (refused && field("password")) || field("conclusion");
    first.focus();
    first.setSelectionRange(first.value.length, first.value.length);
  }
  return save;
}
