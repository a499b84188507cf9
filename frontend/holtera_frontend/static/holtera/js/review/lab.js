// The Signal lab follows the strip, and its own two choices.

const FOLLOW_MS = 250;

/**
 * @param {import("./panels.js").Panels} panels
 * @param {import("../viewer/view.js").View} view
 */
export function watchLab(panels, view) {
  const inView = () => ({ start_s: view.startS.toFixed(2), end_s: (view.startS + view.spanS).toFixed(2) });

  setInterval(() => {
    const now = inView();
    if (now.start_s === panels.lab.start_s && now.end_s === panels.lab.end_s) return;
    if (panels.name === "lab" && panels.place.ariaBusy === "true") return;
    Object.assign(panels.lab, now);
    if (panels.name === "lab") panels.refresh();
  }, FOLLOW_MS);

  panels.place.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLSelectElement) || !target.closest("#lab")) return;
    panels.lab[target.name] = target.value;
    panels.refresh();
  });
}
