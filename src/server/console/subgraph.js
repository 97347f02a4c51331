// Which nodes and edges are drawn for an answer.

import { edgesAmong, respell } from "./api.js";

/** @import { Edge, Estimate } from "./api.js" */

/**
 * @typedef {{ id: string, role: "seed" | "result" | "reason" }} Member
 * @typedef {Edge & { isReason?: boolean }} Link An edge, or else the way from a reason to its result.
 * @typedef {{ members: Member[], links: Link[], isDirected: boolean, isPartial: boolean }} Subgraph
 */

const MOST_SEEDS = 10;
const MOST_RESULTS = 20;

/**
 * The seeds and the results. A result that no edge leads to from a seed would float free, and so brings its first reason.
 * @param {string[]} allSeeds
 * @param {Estimate} answer
 * @param {boolean} isDirected
 * @param {AbortSignal} signal
 * @returns {Promise<Subgraph>}
 */
export async function subgraphOf(allSeeds, answer, isDirected, signal) {
  const seeds = await respell(allSeeds.slice(0, MOST_SEEDS), answer.sequence, signal);
  const results = answer.neighbors.slice(0, MOST_RESULTS);
  const ways = results.flatMap(({ id, reasons }) => {
    const reason = reasons.find((reason) => reason.id !== id);
    return reason ? [{ source: reason.id, target: id, isReason: true }] : [];
  });
  const ids = [...seeds, ...results.map(({ id }) => id), ...ways.map(({ source }) => source)];
  const edges = await edgesAmong(ids, answer.sequence, signal);

  const leads = leadsAlong(edges, isDirected);
  const needed = ways.filter(({ target }) => !seeds.some((seed) => seed === target || leads(seed, target)));
  /** @type {Map<string, Member["role"]>} */
  const roles = new Map(seeds.map((id) => [id, "seed"]));
  for (const { id } of results) roles.set(id, roles.get(id) ?? "result");
  for (const { source } of needed) roles.set(source, roles.get(source) ?? "reason");
  return {
    members: [...roles].map(([id, role]) => ({ id, role })),
    links: [
      ...edges.filter(({ source, target }) => roles.has(source) && roles.has(target)),
      ...needed.filter(({ source, target }) => !leads(source, target)),
    ],
    isDirected,
    isPartial: allSeeds.length > MOST_SEEDS || results.length < answer.neighbors.length,
  };
}

/**
 * An edge that the graph lacks, from a seed to the last result that it could lead to.
 * @param {Subgraph} subgraph
 * @returns {Edge} With an empty target if there is none.
 */
export function missingEdge({ members, links, isDirected }) {
  const edges = links.filter(({ isReason }) => !isReason);
  const [leads, source] = [leadsAlong(edges, isDirected), members[0]?.id ?? ""];
  return { source, target: members.findLast(({ id, role }) => role === "result" && !leads(source, id))?.id ?? "" };
}

/** @param {Edge[]} edges @param {boolean} isDirected @returns {(from: string, to: string) => boolean} */
function leadsAlong(edges, isDirected) {
  const pairs = new Set(edges.map(({ source, target }) => JSON.stringify([source, target])));
  return (from, to) => pairs.has(JSON.stringify([from, to])) || (!isDirected && pairs.has(JSON.stringify([to, from])));
}
