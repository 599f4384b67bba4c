/** Bends a scale of numbers so that each power of ten gets the same room, yet zero and negatives keep a place. */

import { shorten } from "./format.js";
import { width } from "./span.js";

/** @import { Edge, Scale } from "./axis.js" */
/** @import { Span } from "./span.js" */

/**
 * Whether the values span enough powers of ten for a logarithm to show anything new.
 * @param {number} min
 * @param {number} max
 */
export function suitsLog(min, max) {
  return max - min > 10 * Math.max(min, -max, 0) && Math.max(-min, max) < 1e150 && max - min > 1e-150;
}

/**
 * Zero, and those multiples of the powers of ten from the knee up to the limit, on both sides.
 * @param {number} knee
 * @param {number} limit
 * @param {number[]} multiples
 * @param {number} stride in powers of ten
 */
function decades(knee, limit, multiples, stride) {
  const values = [];
  for (let exponent = Math.round(Math.log10(knee)) + 1; 10 ** exponent <= limit * 10; exponent += stride) {
    values.push(...multiples.map((multiple) => Number(`${multiple}e${exponent}`)));
  }
  return [...values.map((value) => -value).reverse(), 0, ...values];
}

/**
 * Positions are asinh(value / knee): linear within the knee of zero, and logarithmic beyond.
 * @param {Scale} linear of values that suitsLog(), whose positions are therefore the values themselves
 * @param {number} knee a power of ten
 * @returns {Scale}
 */
export function logScale(linear, knee) {
  const bend = (/** @type {number} */ value) => Math.asinh(value / knee);
  const unbend = (/** @type {number} */ position) => knee * Math.sinh(position);
  const slope = (/** @type {number} */ position) => knee * Math.cosh(position);
  const straight = (/** @type {Span} */ span) => /** @type {Span} */ ([unbend(span[0]), unbend(span[1])]);
  return {
    key: `${linear.key} log ${knee}`,
    extent: [bend(linear.extent[0]), bend(linear.extent[1])],
    usualWidth: 1,
    leastWidth: (position) => Math.max(linear.leastWidth(unbend(position)) / slope(position), 1e-9),
    position: (bound, side) => bend(linear.position(bound, side)),
    text: (position, grain) => linear.text(unbend(position), grain * slope(position)),
    bound: (position, grain) => linear.bound(unbend(position), grain * slope(position)),
    ticks(span, count) {
      const perDecade = (count * Math.LN10) / width(span);
      if (perDecade > 5) return linear.ticks(straight(span), count).map((t) => ({ ...t, at: bend(t.at) }));
      const limit = Math.max(...straight(span).map(Math.abs));
      const values = decades(knee, limit, perDecade >= 3 ? [1, 2, 5] : [1], Math.ceil(0.7 / perDecade));
      return values.map((value) => ({ at: bend(value), label: shorten(String(value)) }));
    },
    edges(span, size) {
      const step = 2 ** (Math.ceil(2 * Math.log2(size)) / 2);
      // The outer edges are the linear scale's, which knows how to enclose the ends of its type.
      const [first] = linear.edges(straight([span[0] - step / 9, span[0]]), (step / 9) * slope(span[0]));
      const last = linear.edges(straight([span[1], span[1] + step / 9]), (step / 9) * slope(span[1])).at(-1);
      /** @type {Edge[]} */
      const edges = [{ ...first, at: bend(first.at) }];
      for (let i = Math.ceil(span[0] / step + 0.5); (i + 0.5) * step < span[1]; i++) {
        const text = linear.bound(unbend(i * step), (step / 8) * slope(i * step));
        const at = bend(linear.position(text, -1));
        if (at > edges[edges.length - 1].at && at < span[1]) edges.push({ at, text });
      }
      return last ? [...edges, { ...last, at: bend(last.at) }] : edges;
    },
    describe: linear.describe,
  };
}
