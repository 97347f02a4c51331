// Keeps an id text in a shell, in JSON and in Python. No character that a terminal would act on is left as it is.

import { UNSEEN } from "./format.js";

/** @param {number} code @param {number} radix @param {number} width @returns {string} */
const digits = (code, radix, width) => code.toString(radix).padStart(width, "0");

/**
 * One word of a POSIX shell.
 * @param {string} text
 * @returns {string}
 */
export function shellWord(text) {
  if (/^[\w:./@,+-][\w:./@,+=-]*$/.test(text)) return text;
  if (text.search(UNSEEN) < 0) return `'${text.replaceAll("'", "'\\''")}'`;
  const spell = (/** @type {number} */ byte) =>
    /[\w:=]/.test(String.fromCharCode(byte)) ? String.fromCharCode(byte) : `\\${digits(byte, 8, 3)}`;
  return `"$(printf '${Array.from(new TextEncoder().encode(text), spell).join("")}')"`;
}

/** @param {object} value @returns {string} */
export function jsonText(value) {
  const spell = (/** @type {string} */ character) =>
    character.replace(/./gs, (unit) => `\\u${digits(unit.charCodeAt(0), 16, 4)}`);
  // On one line, with a space after each comma and colon. A line break is never part of a string here.
  const spaced = JSON.stringify(value, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ", ");
  return spaced.replace(UNSEEN, spell);
}

/** @param {string | number | boolean | string[]} value @returns {string} */
export function pythonLiteral(value) {
  if (Array.isArray(value)) return `[${value.map(pythonLiteral).join(", ")}]`;
  if (typeof value === "boolean") return value ? "True" : "False";
  return JSON.stringify(value).replace(UNSEEN, (character) => `\\U${digits(character.codePointAt(0) ?? 0, 16, 8)}`);
}
