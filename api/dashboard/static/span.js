/** Stretches of an axis, and their mapping to pixels. */

/** @typedef {readonly [number, number]} Span From one position to another. */

/** @param {Span} span */
export function width([low, high]) {
  return high - low;
}

/** @param {Span} span */
export function middle([low, high]) {
  return low + (high - low) / 2;
}

/**
 * @param {number} centre
 * @param {number} size
 * @returns {Span}
 */
export function around(centre, size) {
  return [centre - size / 2, centre + size / 2];
}

/**
 * @param {number} a
 * @param {number} b
 * @returns {Span}
 */
export function between(a, b) {
  return a <= b ? [a, b] : [b, a];
}

/**
 * @param {number} value
 * @param {Span} span
 */
export function clamp(value, [low, high]) {
  return Math.min(Math.max(value, low), high);
}

/**
 * @param {Span} a
 * @param {Span} b
 * @returns {Span | null}
 */
export function overlap(a, b) {
  const [low, high] = [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
  return low <= high ? [low, high] : null;
}

/**
 * The place in `to` that is as far along as `value` is in `from`. Either may run backwards.
 * @param {number} value
 * @param {Span} from
 * @param {Span} to
 */
export function project(value, from, to) {
  return to[0] + ((value - from[0]) / width(from)) * width(to);
}

/**
 * As project(), for a span, which comes out ascending and cut to `to`.
 * @param {Span} span
 * @param {Span} from
 * @param {Span} to
 */
export function projectSpan(span, from, to) {
  const [a, b] = span.map((end) => clamp(project(end, from, to), between(...to)));
  return between(a, b);
}

/**
 * The cell that holds a position, or -1.
 * @param {number[]} cuts ascending
 * @param {number} position
 */
export function cellAt(cuts, position) {
  return Math.max(cuts.findIndex((cut) => cut > position) - 1, -1);
}
