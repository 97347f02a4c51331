// The colour of each kind of node, and an id as it is shown.

import { html } from "./dom.js";
import { headAndTail, visible } from "./format.js";

const COLOURS = 8;
const LONG_ID = 24;

/** @type {string[]} */
let kinds = [];

/** @param {string[]} names @returns {boolean} Whether they are new. */
export function setKinds(names) {
  const areNew = JSON.stringify(names) !== JSON.stringify(kinds);
  kinds = names;
  return areNew;
}

/** @returns {string[]} */
export function kindNames() {
  return kinds;
}

/**
 * The class that sets `--kind`.
 * @param {string} id
 * @returns {string}
 */
export function colourOf(id) {
  const [kind = ""] = id.split(":", 1);
  return `kind-${Math.max(kinds.indexOf(kind), 0) % COLOURS}`;
}

/** @param {string} id @returns {HTMLElement} */
export function nameTag(id) {
  const parts = id.length > LONG_ID ? headAndTail(id).map((part) => html("span", {}, part)) : [visible(id)];
  return html("span", { class: `name ${colourOf(id)}` }, html("bdi", {}, ...parts));
}
