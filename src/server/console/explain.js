// What an answer or a failure means, in plain words.

import { Failure, GONE, NOT_FOUND } from "./api.js";
import { counted, figure, visible } from "./format.js";

/** @import { Estimate } from "./api.js" */
/** @import { Query } from "./query.js" */

/** @typedef {{ title: string, cause: string, advice: string }} Problem */

export const INVALID = 3;

/** By gRPC code. */
const PROBLEMS = new Map([
  [GONE, ["The server does not answer", "It may have stopped, or the network is down. Your query is kept."]],
  [INVALID, ["That cannot be asked", "Correct it, or go back."]],
  [4, ["The server took too long", "It may be busy, or behind on changes."]],
  [
    NOT_FOUND,
    ["The graph has no such node", "Remove that seed, and pick one of the ids that are offered as you type."],
  ],
  [7, ["The server refuses this page", "Open the console at the server's own address."]],
  [8, ["The server is too busy", "Wait a moment, and try again."]],
  [9, ["The server is not set up for that", "It must be started with other flags."]],
  [14, ["The server is not ready", "It is starting, stopping or catching up. Try again shortly."]],
  [16, ["The server wants a token", "Try again to enter it."]],
]);

/** @param {unknown} error @returns {Problem} */
export function explainFailure(error) {
  const known = error instanceof Failure ? PROBLEMS.get(error.code) : undefined;
  const [title = "Something went wrong", advice = "The server's log may say why."] = known ?? [];
  return { title, cause: visible(error instanceof Error ? error.message : String(error)), advice };
}

/** @param {Estimate} answer @returns {string} */
export function explainOutcome({ neighbors, outcome, certified, milliseconds }) {
  if (neighbors.length === 0) return "No results.";
  const time = `${milliseconds < 100 ? figure(milliseconds, "halfExpand", 2) : Math.round(milliseconds)} ms`;
  const share = certified === neighbors.length ? "all" : `${certified} of ${neighbors.length}`;
  return outcome === "OUTCOME_BUDGET_SPENT"
    ? `A limit ended the work after ${time}, with ${share} certified. The intervals hold all the same.`
    : `The last estimate came after ${time}, with ${share} certified.`;
}

/**
 * Why a list is short or unproven, and which of the filter's ids did nothing.
 * @param {Query} query
 * @param {Estimate} answer
 * @param {boolean} isDirected
 * @returns {string[]}
 */
export function notesOn(query, answer, isDirected) {
  const { neighbors, outcome, certified, unknownFilterIds, filterHint } = answer;
  const isTied = query.stop === "certified" && outcome === "OUTCOME_CONVERGED" && certified < neighbors.length;
  const hint = filterHint && `: ${visible(filterHint)}`;
  return [
    neighbors.length < query.k && shortfall(query, answer, isDirected),
    isTied && "The rest tie with a node that is off the list, or are too close to it to tell apart.",
    unknownFilterIds > 0 && `The graph lacks ${counted(unknownFilterIds, "id")} that you left out${hint}.`,
  ].filter((note) => note !== false);
}

/** @param {Query} query @param {Estimate} answer @param {boolean} isDirected @returns {string} */
function shortfall({ seeds, kinds, exclude, exclude_seed_neighbors }, { neighbors, outcome, exhausted }, isDirected) {
  const other = neighbors.length > 0 ? "other " : "";
  if (outcome === "OUTCOME_BUDGET_SPENT") return `The work ended before any ${other}result was found. Allow more time.`;
  if (!exhausted) return `Any ${other}results are too far from the seeds to get a score.`;
  const isFiltered = kinds.length + exclude.length > 0 || exclude_seed_neighbors;
  const starts = seeds.some(({ weight }) => weight === 0) ? "the seeds that have weight" : "the seeds";
  if (neighbors.length > 0)
    return `These are all the nodes that ${starts} reach${isFiltered ? " and that pass the filters" : ""}.`;
  return isFiltered
    ? `No node that passes the filters can be reached from ${starts}. Try other kinds, or leave out less.`
    : `No ${isDirected ? "arc" : "edge"} leads from ${starts} to any other node. Try another seed.`;
}
