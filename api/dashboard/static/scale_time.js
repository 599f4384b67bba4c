/** The scale of times, which are microseconds since 1970 as bigints, on the calendar of UTC. */

import { floorTo } from "./scale_number.js";
import { width } from "./span.js";

/** @import { Scale } from "./axis.js" */
/** @import { Span } from "./span.js" */

const SECOND = 1e6;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const WEEK = 7 * DAY;
/** A mean month: a step that is a multiple of it goes by the calendar. */
const MONTH = 30.4375 * DAY;
const YEAR = 12 * MONTH;
const A_MONDAY = BigInt(4 * DAY);
const FIRST = monthStart(12);
const LAST = monthStart(10_000 * 12) - 1n;

/** @type {Record<string, number>} */
const UNITS = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: WEEK };

const STEPS = [
  ...[1, 10, 100, 1e3, 1e4, 1e5].flatMap((unit) => [unit, 2 * unit, 5 * unit]),
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((n) => n * unit)),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 4, 7, 14].map((n) => n * DAY),
  ...[1, 2, 3, 6].map((n) => n * MONTH),
  ...[1, 10, 100, 1000].flatMap((n) => [n * YEAR, 2 * n * YEAR, 5 * n * YEAR]),
];

const MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TIME = /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?(Z|[-+]\d\d:\d\d)?)?)?)?$/;

/** @param {number} months since January of the year 0 */
function monthStart(months) {
  return BigInt(new Date(0).setUTCFullYear(0, months, 1)) * 1000n;
}

/** @param {bigint} time */
function dateOf(time) {
  return new Date(Number(floorTo(time, 1000n) / 1000n));
}

/** @param {bigint} time */
function legal(time) {
  return time < FIRST ? FIRST : time > LAST ? LAST : time;
}

/**
 * Reads RFC 3339, a year, month or day, and "now-15m". The daemon reads more, which then goes undrawn.
 * @param {string} text
 * @param {boolean} end whether a year, month or day stands for its end
 * @returns {bigint | null}
 */
function parseTime(text, end) {
  const relative = /^now(?:([-+]\d{1,9})([smhdw]))?$/.exec(text);
  if (relative)
    return BigInt(Date.now() * 1000 + (relative[1] ? Number(relative[1]) * UNITS[relative[2]] : 0));
  const [, year, month, day, clock, fraction = "", zone = "Z"] = TIME.exec(text) ?? [];
  if (!year) return null;
  if (!day) return monthStart(Number(year) * 12 + Number(month ?? 1) - 1 + (end ? (month ? 1 : 12) : 0));
  const milliseconds = Date.parse(`${year}-${month}-${day}T${clock ?? "00:00"}${zone}`);
  if (Number.isNaN(milliseconds)) return null;
  return BigInt(milliseconds) * 1000n + BigInt(end && !clock ? DAY : fraction.padEnd(6, "0").slice(0, 6));
}

/** @param {bigint} time */
function printTime(time) {
  const microseconds = String(time - floorTo(time, BigInt(SECOND))).padStart(6, "0");
  return `${dateOf(time).toISOString().slice(0, 19)}${`.${microseconds}`.replace(/\.?0*$/, "")}Z`;
}

/**
 * A time as the daemon prints it, with less to read.
 * @param {string} text
 */
function plainTime(text) {
  return text.replace(/T00:00:00Z$/, "").replace(/T([\d:.]+)Z$/, " $1");
}

/**
 * Names the largest unit that begins at this time, as the ticks around it give the rest.
 * @param {bigint} time
 */
function tickLabel(time) {
  const [year, month, day, clock] = printTime(time).split(/[-TZ]/);
  if (clock !== "00:00:00") return clock.replace(/:00$/, "");
  const name = MONTH_NAMES[Number(month) - 1];
  return day !== "01" ? `${name} ${Number(day)}` : month !== "01" ? name : year;
}

/**
 * The multiples of the least step of at least that size, from the last at or before `low` to the first after
 * `high`.
 * @param {bigint} low
 * @param {bigint} high
 * @param {number} size
 */
function multiples(low, high, size) {
  const step = STEPS.find((candidate) => candidate >= size) ?? STEPS[STEPS.length - 1];
  const months = step / MONTH;
  const firstMonth = Math.floor((dateOf(low).getUTCFullYear() * 12 + dateOf(low).getUTCMonth()) / months);
  const nth = (/** @type {number} */ n) =>
    months >= 1
      ? monthStart((firstMonth + n) * months)
      : floorTo(low - A_MONDAY, BigInt(step)) + A_MONDAY + BigInt(n) * BigInt(step);
  const times = [nth(0)];
  while (times[times.length - 1] <= high) times.push(nth(times.length));
  return times;
}

/**
 * @param {string} min
 * @param {string} max
 * @returns {Scale}
 */
export function timeScale(min, max) {
  const [first, last] = [parseTime(min, false) ?? FIRST, parseTime(max, false) ?? LAST];
  // Positions count from near the values, to keep their microseconds; and from a round time, which seldom moves.
  const origin = floorTo(first, 1n << 44n);
  const at = (/** @type {bigint} */ time) => Number(time - origin);
  const timeAt = (/** @type {number} */ position) => legal(origin + BigInt(Math.round(position)));
  const steps = (/** @type {Span} */ [low, high], /** @type {number} */ size) =>
    multiples(timeAt(low), timeAt(high + Math.abs(high) * Number.EPSILON), size);
  /** @type {Scale["text"]} */
  const text = (position, grain) => {
    const step = [DAY, HOUR, MINUTE, SECOND, 1000].find((unit) => unit <= grain) ?? 1;
    return printTime(floorTo(timeAt(position), BigInt(step))).slice(0, step === DAY ? 10 : undefined);
  };
  return {
    key: `time ${origin}`,
    extent: [at(first), at(last)],
    usualWidth: 2 * DAY,
    leastWidth: (position) => Math.max(Math.abs(position) * 1e-12, 1000),
    position(bound, side) {
      const time = parseTime(bound, side > 0);
      return time === null ? NaN : at(time);
    },
    text,
    bound: (position, grain) => text(position, 4 * grain),
    ticks: (span, count) =>
      steps(span, width(span) / count)
        .filter((time) => time === legal(time))
        .map((time) => ({ at: at(time), label: tickLabel(time) })),
    edges: (span, size) =>
      steps(span, size).map((time) => ({ at: at(time), text: time > LAST ? null : printTime(legal(time)) })),
    describe: (low, high) => `${plainTime(low)} ${high === null ? "and later" : `until ${plainTime(high)}`}`,
  };
}
