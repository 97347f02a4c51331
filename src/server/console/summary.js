// The page's words: the graph's counts, the answer's heading and outcome, and any problem.

import { find, html } from "./dom.js";
import { counted, visible, whole } from "./format.js";
import { nameTag } from "./kinds.js";

/** @import { Graph } from "./api.js" */
/** @import { Problem } from "./explain.js" */
/** @import { Query } from "./query.js" */

const part = (/** @type {string} */ id) => find(id, HTMLElement);

/** @param {Graph} graph */
export function showGraph({ nodes, edges, directed, weighted, kinds }) {
  const form = `${directed ? "directed" : "undirected"}${weighted ? ", with weights" : ""}`;
  part("counts").textContent = [counted(nodes, "node"), counted(edges, directed ? "arc" : "edge"), form].join(" · ");
  part("legend").replaceChildren(...kinds.map(([kind, count]) => html("li", {}, nameTag(kind), whole(count))));
}

/** @param {Query} query */
export function showHeading({ seeds, k }) {
  const [first, ...others] = seeds;
  const top = k > 0 ? `Top ${whole(k)} from ` : "From ";
  const more = others.length > 0 ? ` and ${counted(others.length, "other")}` : "";
  part("answer-title").replaceChildren(...(first ? [top, nameTag(first.id), more] : ["Answer"]));
  document.title = first ? `${visible(first.id)}${more} · aesp` : "aesp console";
}

export function focusAnswer() {
  part("answer-title").focus();
}

/** @param {boolean} isBusy */
export function showBusy(isBusy) {
  part("answer").ariaBusy = String(isBusy);
}

/**
 * Whether what is in view belongs to the query before.
 * @param {boolean} isStale
 */
export function showStale(isStale) {
  document.body.classList.toggle("stale", isStale);
}

/** @param {string} note */
export function addNote(note) {
  part("notes").append(html("li", {}, note));
}

/** @param {string} outcome @param {string[]} notes */
export function showOutcome(outcome, notes = []) {
  part("problem").hidden = true;
  part("outcome").textContent = outcome;
  part("notes").replaceChildren();
  for (const note of notes) addNote(note);
}

/** @param {Problem} problem */
export function showProblem(problem) {
  showOutcome("");
  for (const [name, text] of Object.entries(problem)) part(`problem-${name}`).textContent = text;
  part("problem").hidden = false;
}
