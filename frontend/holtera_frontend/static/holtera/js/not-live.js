// Mark a ward or a monitor as not live when the server stops answering. The next response replaces these marks.

import { all } from "./dom.js";
import { say } from "./words.js";

document.addEventListener("holtera:not-live", ({ target }) => {
  if (!(target instanceof HTMLElement) || !target.dataset.asOf || target.dataset.notLive) return;
  const since = say("No answer from Holtera since {time}.", { time: target.dataset.asOf });
  target.dataset.notLive = "yes";
  for (const claim of all(target, "[data-while-live]")) claim.remove();
  for (const bed of target.matches(".bed") ? [target] : all(target, ".bed")) {
    // A patient who was unstable most likely still is, so the card stays red.
    if (!bed.matches(".unstable")) bed.className = "card bed not_live";
    for (const badge of all(bed, ".state")) {
      Object.assign(badge, { className: "badge not_live", textContent: say("Not live") });
      badge.parentElement?.after(Object.assign(document.createElement("p"), { className: "reasons", textContent: since }));
    }
  }
});
