// Makes a text field offer the ids that start with what has been typed.

import { findNodes } from "./api.js";
import { fill, html } from "./dom.js";
import { figure, whole } from "./format.js";
import { kindNames, nameTag } from "./kinds.js";

/** @import { Match } from "./api.js" */

const OFFERED = 8;
/** The server lists ids in order, and the best connected of this many are offered. */
const FETCHED = 300;
const MOST_KINDS_TRIED = 12;
const PAUSE_MS = 60;

/**
 * @param {HTMLInputElement} input
 * @param {(id: string) => void} choose Gets the id that was picked, or the text as typed.
 */
export function complete(input, choose) {
  const list = html("div", { id: `${input.id}-matches`, role: "listbox", "aria-label": "Matching ids" });
  const remark = html("div", { role: "status", class: "remark" });
  input.after(html("div", { class: "matches" }, list, remark));
  fill(input, { role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id });
  fill(input, { autocomplete: "off", autocapitalize: "off", spellcheck: "false" });

  /** @type {Match[]} */
  let matches = [];
  let active = -1;
  let searching = new AbortController();

  /** @param {Match[]} found */
  function show(found, words = "") {
    matches = found;
    list.replaceChildren(...found.map(option));
    list.hidden = found.length === 0;
    input.ariaExpanded = String(found.length > 0);
    remark.textContent = words;
    activate(-1);
  }

  /** @param {Match} match @param {number} at @returns {HTMLElement} */
  function option({ id, degree }, at) {
    const size = html("small", {}, `degree ${Number.isInteger(degree) ? whole(degree) : figure(degree)}`);
    const element = html("div", { id: `${list.id}-${at}`, role: "option" }, nameTag(id), size);
    element.addEventListener("click", () => pick(id));
    return element;
  }

  /** @param {number} at */
  function activate(at) {
    active = at;
    for (const [place, element] of [...list.children].entries()) element.ariaSelected = String(place === at);
    if (at < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `${list.id}-${at}`);
  }

  function close() {
    searching.abort();
    show([]);
  }

  /** @param {string} id */
  function pick(id) {
    close();
    if (id !== "") choose(id);
  }

  async function search() {
    searching.abort();
    searching = new AbortController();
    const { signal } = searching;
    activate(-1);
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    try {
      const { found, isWhole } = await bestMatches(input.value, signal);
      const advice = kindNames().length > MOST_KINDS_TRIED ? " Try it with its kind in front." : "";
      show(found, found.length === 0 ? `No id starts with that.${advice}` : "");
      if (isWhole) activate(0);
    } catch {
      if (!signal.aborted) show([], "The server gave no list of ids.");
    }
  }

  input.addEventListener("input", search);
  input.addEventListener("blur", close);
  // Or the field would lose the focus, and the list close, before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "ArrowDown" && matches.length === 0) search();
    else if (event.key === "ArrowDown") activate((active + 1) % matches.length);
    else if (event.key === "ArrowUp") activate((active <= 0 ? matches.length : active) - 1);
    else if (event.key === "Enter") pick(matches[active]?.id ?? input.value);
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
  show([]);
}

/**
 * Also tries the text with a capital, and after each kind, since people leave those out.
 * @param {string} text
 * @param {AbortSignal} signal
 * @returns {Promise<{ found: Match[], isWhole: boolean }>} With whether the text is all of the first, but for those.
 */
async function bestMatches(text, signal) {
  const spellings = [text, text.replace(/^./u, (first) => first.toUpperCase())];
  const kinds = kindNames().some((kind) => text.startsWith(`${kind}:`)) ? [] : kindNames().slice(0, MOST_KINDS_TRIED);
  const prefixes = new Set([...spellings, ...kinds.flatMap((kind) => spellings.map((it) => `${kind}:${it}`))]);
  const lists = await Promise.all([...prefixes].map((prefix) => findNodes(prefix, FETCHED, signal)));
  const distinct = new Map(lists.flat().map((match) => [match.id, match]));
  const exactness = (/** @type {Match} */ { id }) => Number(id === text) + Number(prefixes.has(id));
  const found = [...distinct.values()].sort((a, b) => exactness(b) - exactness(a) || b.degree - a.degree);
  return { found: found.slice(0, OFFERED), isWhole: prefixes.has(found[0]?.id ?? "") && found.length > 0 };
}
