/** The note beside the pointer that says what a cell or a bar holds. */

import { html, part } from "./dom.js";
import { formatCounted, truncate } from "./format.js";

const GAP = 14;

/**
 * @param {MouseEvent} event
 * @param {number} count
 * @param {[string, string][]} ranges each dimension's name, and what the cell covers of it
 */
export function showTooltip({ clientX, clientY }, count, ranges) {
  const tooltip = part(document, "#tooltip");
  tooltip.replaceChildren(
    html("strong", {}, formatCounted(count, "point")),
    ...ranges.map(([name, range]) => html("div", {}, html("span", {}, name), " ", truncate(range, 80))),
  );
  tooltip.hidden = false;
  const { offsetWidth, offsetHeight } = tooltip;
  const fits = clientX + GAP + offsetWidth < document.documentElement.clientWidth;
  const left = fits ? clientX + GAP : Math.max(clientX - GAP - offsetWidth, 0);
  tooltip.style.translate = `${left}px ${Math.max(clientY - GAP - offsetHeight, 0)}px`;
}

export function hideTooltip() {
  part(document, "#tooltip").hidden = true;
}
