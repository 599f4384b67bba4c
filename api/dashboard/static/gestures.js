/** Turns the events of a mouse, a pen or fingers on a chart into drags, pinches and hovers. */

import { hideTooltip } from "./tooltip.js";

/** @typedef {{x: number, y: number}} Pixel From the chart's top left corner. */

/**
 * @typedef {object} Gestures
 * @property {(start: Pixel, event: PointerEvent) => (now: Pixel) => void} drag gives what follows the pointer
 * @property {(at: Pixel, event: PointerEvent) => void} hover
 * @property {(at: Pixel) => void} [click]
 * @property {(at: Pixel, factor: number) => void} [zoom] by the wheel or a pinch; under 1 is closer
 */

/** A press that moves fewer pixels is a click. */
const SLOP = 3;

/**
 * @param {Pixel} a
 * @param {Pixel} b
 */
function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/**
 * @param {HTMLElement} chart
 * @param {MouseEvent} event
 * @returns {Pixel}
 */
function pixelOf(chart, event) {
  const { left, top } = chart.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

/**
 * @param {HTMLElement} chart
 * @param {NonNullable<Gestures["zoom"]>} zoom
 */
function watchWheel(chart, zoom) {
  const turn = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    hideTooltip();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad comes as small turns with the control key.
    zoom(pixelOf(chart, event), 2 ** Math.max(-1, Math.min(pixels / (event.ctrlKey ? 80 : 300), 1)));
  };
  chart.addEventListener("wheel", turn, { passive: false });
}

/**
 * @param {HTMLElement} chart
 * @param {Gestures} gestures
 */
export function watchGestures(chart, { drag, hover, click, zoom }) {
  /** @type {Map<number, Pixel>} */
  const pressed = new Map();
  /** @type {{start: Pixel, follow: (now: Pixel) => void, moved: boolean} | null} */
  let dragging = null;

  chart.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    const start = pixelOf(chart, event);
    chart.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, start);
    dragging = pressed.size === 1 ? { start, follow: drag(start, event), moved: false } : null;
    hideTooltip();
  });
  chart.addEventListener("pointermove", (event) => {
    const now = pixelOf(chart, event);
    const before = pressed.get(event.pointerId);
    if (!before) return hover(now, event);
    const other = [...pressed.values()].find((pixel) => pixel !== before);
    pressed.set(event.pointerId, now);
    if (other) {
      zoom?.(other, Math.max(distance(before, other), 1) / Math.max(distance(now, other), 1));
    } else if (dragging && (dragging.moved || distance(dragging.start, now) > SLOP)) {
      dragging.moved = true;
      dragging.follow(now);
    }
  });
  const release = (/** @type {PointerEvent} */ event) => {
    if (event.type === "pointerup" && dragging && !dragging.moved) click?.(dragging.start);
    pressed.delete(event.pointerId);
    dragging = null;
  };
  chart.addEventListener("pointerup", release);
  chart.addEventListener("pointercancel", release);
  chart.addEventListener("pointerleave", hideTooltip);
  if (zoom) watchWheel(chart, zoom);
}

/**
 * @param {HTMLElement} chart
 * @param {Record<string, (event: KeyboardEvent) => void>} actions by key
 */
export function watchKeys(chart, actions) {
  chart.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key](event);
  });
}
