// Choose and open a study from the keyboard.

import { all, element, takesText } from "./dom.js";

const search = all(element("filters", HTMLFormElement), "[type=search]")[0];

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  // On a Ukrainian layout, the key that is marked with a slash gives a full stop.
  const slash = event.key === "/" || (event.code === "Slash" && event.key === ".");
  if (step && (event.target === search || !takesText(event.target))) {
    const rows = all(document, "[data-row]");
    rows[Math.max(rows.findIndex((row) => row === event.target) + step, 0)]?.focus();
  } else if (slash && !takesText(event.target)) search.focus();
  else return;
  event.preventDefault();
});

// A refresh would close the list from which someone is choosing an assignee.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (CSS.supports("selector(:open)") && document.querySelector("#results select:open")) event.preventDefault();
});
