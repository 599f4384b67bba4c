/** The heat map's colours: even steps of perceived lightness, over the logarithm of the count. */

import { html } from "./dom.js";
import { shorten } from "./format.js";

/** @import { Span } from "./span.js" */

const SHADES = 48;

/**
 * Lightness, chroma and hue in Oklch, from one point to the most. Either ramp moves away from its background, so
 * that the fullest cells stand out most.
 */
const RAMPS = {
  light: [
    [0.86, 0.1, 74],
    [0.72, 0.155, 36],
    [0.575, 0.19, -2],
    [0.425, 0.175, -44],
    [0.27, 0.13, -78],
  ],
  dark: [
    [0.47, 0.16, -68],
    [0.585, 0.2, -30],
    [0.7, 0.18, 16],
    [0.83, 0.14, 62],
    [0.96, 0.11, 102],
  ],
};

/** @param {number[][]} ramp */
function shadesOf(ramp) {
  return Array.from({ length: SHADES }, (_, shade) => {
    const along = (shade / (SHADES - 1)) * (ramp.length - 1);
    const stop = Math.min(Math.floor(along), ramp.length - 2);
    const mixed = ramp[stop].map((from, i) => from + (ramp[stop + 1][i] - from) * (along - stop));
    return `oklch(${mixed.map((part) => part.toFixed(3)).join(" ")})`;
  });
}

/**
 * @typedef {object} Palette
 * @property {string[]} shades
 * @property {string} veil goes over the cells that are not selected
 */

/** @type {Record<"light" | "dark", Palette>} */
export const PALETTES = {
  light: { shades: shadesOf(RAMPS.light), veil: "rgb(204 208 232 / 76%)" },
  dark: { shades: shadesOf(RAMPS.dark), veil: "rgb(48 54 96 / 72%)" },
};

/**
 * The counts that the ends of the ramp stand for. Where nearly every cell is full it begins above 1, or the map
 * would be all of one colour.
 * @param {number[]} counts of the cells that have points
 * @returns {Span}
 */
export function countRange(counts) {
  const sorted = Float64Array.from(counts).sort();
  const most = sorted.at(-1) ?? 0;
  return [Math.max(Math.min(sorted[Math.floor(sorted.length / 25)] ?? 1, Math.floor(most / 4)), 1), most];
}

/**
 * How far along the ramp a count lies, from 0 to 1.
 * @param {number} count
 * @param {Span} range
 */
function strength(count, [least, most]) {
  return most > least ? Math.max(Math.log(count / least) / Math.log(most / least), 0) : 0;
}

/**
 * The index into a palette's shades. A narrow range leaves out the faintest, in which a few points would be lost.
 * @param {number} count at least 1
 * @param {Span} range
 */
export function shadeOf(count, range) {
  const faintest = Math.max(0.5 - Math.log2(range[1] / range[0]) / 6, 0);
  return Math.round((faintest + (1 - faintest) * strength(count, range)) * (SHADES - 1));
}

/**
 * @param {HTMLElement} ramp
 * @param {Palette} palette
 * @param {Span} range
 */
export function drawLegend(ramp, { shades }, range) {
  const [least, most] = range;
  const colours = shades.slice(shadeOf(least, range), shadeOf(most, range) + 1);
  ramp.style.backgroundImage = `linear-gradient(to right, ${[colours[0], ...colours].join()})`;
  const counts = [least];
  for (let count = 10; strength(count, range) < 0.78 && count < most; count *= 10) {
    if (strength(count, range) - strength(counts[counts.length - 1], range) > 0.2) counts.push(count);
  }
  ramp.replaceChildren(
    ...[...new Set([...counts, most])].map((count) => {
      const label = html("span", {}, (count === least && least > 1 ? "≤" : "") + shorten(String(count)));
      label.style.left = `${100 * strength(count, range)}%`;
      return label;
    }),
  );
}
