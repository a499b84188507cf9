// The Waves panel: boundaries that can be dragged or typed, and trends that lead to the strip.

import { element } from "../dom.js";

const TYPING_MS = 400;
/** Of the trends' drawing, which is 180 wide. */
const MARGIN = 12 / 180;

/**
 * @param {import("./corrections.js").Corrections} correct
 * @param {import("../viewer/view.js").View} view
 */
export function watchWaves(correct, view) {
  const panel = element("panel", HTMLElement);
  let timer = 0;

  panel.addEventListener("pointerdown", (press) => {
    const handle = press.target instanceof Element && press.target.closest(".editable [data-boundary]");
    if (!(handle instanceof SVGGElement) || press.button) return;
    const toUnits = handle.ownerSVGElement?.getScreenCTM()?.inverse();
    const { x, width } = handle.ownerSVGElement?.viewBox.baseVal ?? new DOMRect();
    /** @type {number | undefined} */
    let atMs;
    handle.setPointerCapture(press.pointerId);
    handle.onpointermove = ({ clientX }) => {
      if (atMs === undefined && Math.abs(clientX - press.clientX) < 2) return;
      atMs = Math.round(Math.min(Math.max(new DOMPoint(clientX).matrixTransform(toUnits).x, x), x + width));
      handle.setAttribute("transform", `translate(${atMs})`);
    };
    handle.onlostpointercapture = () => {
      handle.onpointermove = null;
      if (atMs !== undefined) correct.boundary(handle.dataset.boundary ?? "", atMs);
    };
  });

  panel.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement) || !target.dataset.boundary || !target.value) return;
    const { boundary } = target.dataset;
    panel.querySelector(`g[data-boundary=${boundary}]`)?.setAttribute("transform", `translate(${target.value})`);
    clearTimeout(timer);
    timer = setTimeout(() => correct.boundary(boundary, target.valueAsNumber), document.activeElement === target ? TYPING_MS : 0);
  });

  panel.addEventListener("click", ({ target, clientX }) => {
    const trends = target instanceof Element && target.closest("#wave-trends");
    if (!(trends instanceof HTMLElement)) return;
    const { left, width } = trends.getBoundingClientRect();
    view.centreOn((((clientX - left) / width - MARGIN) / (1 - MARGIN)) * Number(trends.dataset.durationS));
  });
}
