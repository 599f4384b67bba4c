/** JSON in which an integer past 2^53 keeps every digit, as a bigint. */

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
/** Begins the strings that carry such integers through JSON.parse(). No record can know it. */
const MARK = `integer ${Math.random()} `;

/** @param {string} token */
function markInteger(token) {
  return /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${MARK}${token}"` : token;
}

/**
 * @param {string} text
 * @returns {any}
 */
export function parseJson(text) {
  // A reviver is slow, and most answers have no number long enough to need it.
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text.replace(STRING_OR_NUMBER, markInteger), (_key, value) =>
    typeof value === "string" && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value,
  );
}

/**
 * @param {unknown} value what parseJson() gave, or a part of it
 * @returns {string}
 */
export function printJson(value) {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(printJson).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const members = Object.entries(value).map(([key, member]) => `${printJson(key)}: ${printJson(member)}`);
  return `{${members.join(", ")}}`;
}
