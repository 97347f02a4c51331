// Which nodes and edges are drawn for an answer.

import { edgesAmong } from "./api.js";

/** @import { Edge, Estimate } from "./api.js" */

/**
 * @typedef {{ id: string, role: "seed" | "result" | "reason" }} Member
 * @typedef {Edge & { isReason?: boolean }} Link An edge, or else the way from a reason to its result.
 * @typedef {{ members: Member[], links: Link[], isPartial: boolean }} Subgraph
 */

const MOST_SEEDS = 10;
const MOST_RESULTS = 20;

/**
 * The seeds and the results. A result that shares no edge with a seed would float free, and so brings its first reason.
 * @param {string[]} allSeeds
 * @param {Estimate} answer
 * @param {AbortSignal} signal
 * @returns {Promise<Subgraph>}
 */
export async function subgraphOf(allSeeds, answer, signal) {
  const [seeds, results] = [allSeeds.slice(0, MOST_SEEDS), answer.neighbors.slice(0, MOST_RESULTS)];
  const ways = results.flatMap(({ id, reasons }) => {
    const reason = reasons.find((reason) => reason.id !== id);
    return reason ? [{ source: reason.id, target: id, isReason: true }] : [];
  });
  const ids = [...seeds, ...results.map(({ id }) => id), ...ways.map(({ source }) => source)];
  const edges = await edgesAmong(ids, answer.sequence, signal);

  const pairs = new Set(edges.flatMap(({ source, target }) => [pair(source, target), pair(target, source)]));
  const needed = ways.filter(({ target }) => !seeds.some((seed) => seed === target || pairs.has(pair(seed, target))));
  /** @type {Map<string, Member["role"]>} */
  const roles = new Map(seeds.map((id) => [id, "seed"]));
  for (const { id } of results) roles.set(id, roles.get(id) ?? "result");
  for (const { source } of needed) roles.set(source, roles.get(source) ?? "reason");
  return {
    members: [...roles].map(([id, role]) => ({ id, role })),
    links: [
      ...edges.filter(({ source, target }) => roles.has(source) && roles.has(target)),
      ...needed.filter(({ source, target }) => !pairs.has(pair(source, target))),
    ],
    isPartial: seeds.length < allSeeds.length || results.length < answer.neighbors.length,
  };
}

/** @param {string} source @param {string} target @returns {string} */
function pair(source, target) {
  return JSON.stringify([source, target]);
}
