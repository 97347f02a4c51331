// Numbers and ids as people read them.

/** Characters that cannot be seen, or that move the text around them. */
export const UNSEEN = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;
const TAIL = 7;

/** @param {string} id @returns {string} */
export function visible(id) {
  // Emoji and several scripts are spelled with the two joiners.
  const spell = (/** @type {string} */ it) =>
    it === "\u200c" || it === "\u200d" ? it : `\\u{${it.codePointAt(0)?.toString(16)}}`;
  return id.replace(UNSEEN, spell);
}

/**
 * Long ids tend to differ at their ends, so it is the middle that may go.
 * @param {string} id
 * @returns {[string, string]}
 */
export function headAndTail(id) {
  const letters = [...visible(id)];
  return [letters.slice(0, -TAIL).join(""), letters.slice(-TAIL).join("")];
}

/** @param {string} id @param {number} length @returns {string} */
export function shortened(id, length) {
  const [head, tail] = headAndTail(id);
  const letters = [...head];
  return letters.length + TAIL > length ? `${letters.slice(0, length - TAIL - 1).join("")}…${tail}` : head + tail;
}

/** @param {number | string} count @returns {string} */
export function whole(count) {
  return Number(count).toLocaleString("en");
}

/** @param {number | string} count @param {string} noun @returns {string} */
export function counted(count, noun) {
  return `${whole(count)} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

/**
 * A bound is rounded away from the score, so that it stays true.
 * @param {number} value
 * @param {"halfExpand" | "floor" | "ceil"} roundingMode
 * @returns {string}
 */
export function figure(value, roundingMode = "halfExpand", digits = 3) {
  if (value === 0) return "0";
  const notation = value < 1e-4 || value >= 1e4 ? "scientific" : "standard";
  const precision = { minimumSignificantDigits: digits, maximumSignificantDigits: digits };
  return value.toLocaleString("en", { notation, roundingMode, useGrouping: false, ...precision }).toLowerCase();
}

/** @param {{ lower: number, upper: number }} bounds @returns {string} */
export function interval({ lower, upper }) {
  return `${figure(lower, "floor")} – ${figure(upper, "ceil")}`;
}

/** @param {number} share @returns {string} */
export function percent(share) {
  return share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
}
