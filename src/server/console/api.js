// The server's calls. Its JSON leaves out what is zero or empty, and has 64-bit numbers as text; these put that right.

import { askForToken, tokenFor } from "./token.js";

/**
 * @typedef {{ id: string, share: number }} Reason
 * @typedef {{ id: string, score: number, lower: number, upper: number, reasons: Reason[] }} Neighbor
 * @typedef {{ source: string, target: string, weight?: number }} Edge
 * @typedef {{ id: string, degree: number }} Match
 * @typedef {{ takesChanges: boolean, wantsClientCertificates: boolean }} Server
 *
 * @typedef {object} Estimate
 * @property {Neighbor[]} neighbors
 * @property {string} outcome
 * @property {number} epsilon
 * @property {number} certified
 * @property {boolean} exhausted
 * @property {number} unknownFilterIds
 * @property {string} filterHint
 * @property {string} sequence
 * @property {number} edgeVisits
 * @property {number} milliseconds
 *
 * @typedef {object} Graph
 * @property {number} nodes
 * @property {number} edges
 * @property {boolean} weighted
 * @property {boolean} directed
 * @property {[string, string][]} kinds Each with its number of nodes.
 * @property {string[]} sampleIds
 */

/** In place of a gRPC code, when there was no reply of the server's. */
export const GONE = -1;
export const NOT_FOUND = 5;
const UNAUTHENTICATED = 16;
const CANCELLED = "AbortError";

export class Failure extends Error {
  /** @param {number} code @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** @param {AbortSignal} signal @returns {Promise<Server>} */
export function describeServer(signal) {
  return reach(async () => (await checked(await fetch("console/server.json", { signal }))).json());
}

/** @param {object} request @param {AbortSignal} signal @returns {Promise<Graph>} */
export async function graphInfo(request, signal) {
  const { nodes = 0, edges = 0, kinds = {}, ...rest } = await call("graph-info", request, signal);
  const sorted = Object.entries(kinds).sort(([a], [b]) => (a < b ? -1 : 1));
  return { weighted: false, directed: false, sampleIds: [], ...rest, nodes: +nodes, edges: +edges, kinds: sorted };
}

/** @param {string} prefix @param {number} limit @param {AbortSignal} signal @returns {Promise<Match[]>} */
export async function findNodes(prefix, limit, signal) {
  const { nodes = [] } = await call("find-nodes", { prefix, limit }, signal);
  return nodes.map((/** @type {object} */ node) => ({ degree: 0, ...node }));
}

/** @param {string[]} ids @param {string} minSequence @param {AbortSignal} [signal] @returns {Promise<Edge[]>} */
export async function edgesAmong(ids, minSequence, signal) {
  return (await call("edges", { ids, minSequence }, signal)).edges ?? [];
}

/**
 * The ids as the graph spells them, in any order. A list of just these, at the coarsest epsilon, costs next to nothing.
 * @param {string[]} ids
 * @param {string} minSequence
 * @param {AbortSignal} [signal]
 * @returns {Promise<string[]>}
 */
export async function respell(ids, minSequence, signal) {
  const [seeds, filter] = [ids.map((id) => ({ id })), { only: ids, includeSeeds: true }];
  const answer = await call("top-k", { seeds, k: ids.length, epsilon: 1, filter, minSequence }, signal);
  return toEstimate(answer).neighbors.map(({ id }) => id);
}

/** @param {string} id @returns {Promise<string>} As the graph spells it, or as it is if the graph lacks it. */
export async function respellIfKnown(id) {
  try {
    return (await respell([id], "0"))[0] ?? id;
  } catch (error) {
    if (error instanceof Failure && error.code === NOT_FOUND) return id;
    throw error;
  }
}

/** @param {object} change @returns {Promise<{ sequence: string, missed?: number }>} */
export function update(change) {
  return call("update", { changes: [change] });
}

/**
 * Shows `receive` each estimate, and returns the last.
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(estimate: Estimate) => void} receive
 * @returns {Promise<Estimate>}
 */
export async function streamTopK(request, signal, receive) {
  const response = await post("stream-top-k", request, signal);
  for await (const line of linesOf(response)) {
    signal.throwIfAborted();
    const message = JSON.parse(line);
    if ("code" in message) throw new Failure(message.code, message.message);
    const estimate = toEstimate(message);
    receive(estimate);
    if (estimate.outcome !== "OUTCOME_RUNNING") return estimate;
  }
  throw new Failure(GONE, "the stream ended before the answer");
}

/** @param {any} message @returns {Estimate} */
function toEstimate({ neighbors = [], stats = {}, ...rest }) {
  const unset = { certified: 0, exhausted: false, unknownFilterIds: 0, filterHint: "", sequence: "0" };
  return {
    ...unset,
    ...rest,
    neighbors: neighbors.map(toNeighbor),
    epsilon: Number(rest.epsilon ?? 0),
    edgeVisits: Number(stats.edgeVisits ?? 0),
    milliseconds: Number(stats.solveMicros ?? 0) / 1000,
  };
}

/** @param {any} message @returns {Neighbor} */
function toNeighbor({ reasons = [], ...rest }) {
  const toReason = (/** @type {object} */ reason) => ({ share: 0, ...reason });
  return { score: 0, lower: 0, upper: 0, ...rest, reasons: reasons.map(toReason) };
}

/** @param {Response} response @returns {AsyncGenerator<string>} */
async function* linesOf(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  while (reader) {
    const { done, value } = await reach(() => reader.read());
    if (done) return;
    const lines = (unfinished + value).split("\n");
    unfinished = lines.pop() ?? "";
    yield* lines;
  }
}

/** @param {string} route @param {object} request @param {AbortSignal} [signal] @returns {Promise<any>} */
async function call(route, request, signal) {
  const response = await post(route, request, signal);
  const message = await reach(() => response.json());
  signal?.throwIfAborted();
  return message;
}

/** @param {string} route @param {object} request @param {AbortSignal | null} signal @returns {Promise<Response>} */
async function post(route, request, signal = null) {
  const role = route === "update" ? "write" : "read";
  for (;;) {
    const token = tokenFor(role);
    // A cached answer would come with no estimates before it.
    const headers = new Headers({ "content-type": "application/json", "cache-control": "no-cache" });
    if (token !== null) headers.set("authorization", `Bearer ${token}`);
    const options = { method: "POST", headers, body: JSON.stringify(request), signal };
    try {
      return await checked(await reach(() => fetch(`v1/${route}`, options)));
    } catch (error) {
      const wantsToken = error instanceof Failure && error.code === UNAUTHENTICATED;
      if (!wantsToken || !(await askForToken(role))) throw error;
    }
  }
}

/** @param {Response} response @returns {Promise<Response>} */
async function checked(response) {
  if (response.ok) return response;
  // A proxy's error is not in the server's form.
  const { code = GONE, message = `HTTP status ${response.status}` } = await response.json().catch(() => ({}));
  throw new Failure(code, message);
}

/** @template T @param {() => Promise<T>} attempt @returns {Promise<T>} */
async function reach(attempt) {
  try {
    return await attempt();
  } catch (error) {
    if (error instanceof Failure || (error instanceof DOMException && error.name === CANCELLED)) throw error;
    throw new Failure(GONE, "");
  }
}
