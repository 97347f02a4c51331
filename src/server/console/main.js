// Runs the query that is in the address. Every control only changes the address.

import { describeServer, Failure, graphInfo, streamTopK } from "./api.js";
import { hideCard } from "./card.js";
import { Changes } from "./changes.js";
import { hideCommands, showCommands } from "./copy.js";
import { find } from "./dom.js";
import { Drawing } from "./drawing.js";
import { explainFailure, explainOutcome, INVALID, notesOn } from "./explain.js";
import { onQueryChange, showQuery } from "./form.js";
import { setKinds } from "./kinds.js";
import { flawIn, fromFragment, toFragment, toRequest } from "./query.js";
import { Ranking } from "./ranking.js";
import { Replay } from "./replay.js";
import { subgraphOf } from "./subgraph.js";
import { focusAnswer, showBusy, showGraph, showHeading, showOutcome, showProblem } from "./summary.js";

/** @import { Estimate } from "./api.js" */
/** @import { Query } from "./query.js" */

/** The node that turns up most among this many ends of edges is a popular one. */
const SAMPLE = { sampleSize: 2000, sampleByDegree: true };

const ranking = new Ranking(explore);
const drawing = new Drawing(explore);
const changes = new Changes(run);
const replay = new Replay((estimate, latest) => {
  ranking.show(estimate, latest, estimate.outcome === "OUTCOME_RUNNING" ? undefined : beforeChange);
  drawing.follow(estimate);
});

let running = new AbortController();
/** @type {Estimate | undefined} */
let answer;
/** @type {Estimate | undefined} */
let beforeChange;

/** @param {Query} query */
function go(query) {
  const fragment = toFragment(query);
  if (fragment !== location.hash) history.pushState(null, "", fragment);
  run();
}

/** @param {string} id */
function explore(id) {
  go({ ...fromFragment(location.hash), seeds: [{ id, weight: 1 }] });
  // What was clicked is about to go.
  focusAnswer();
}

/** @param {string} [sequence] Of a change that has just been made. */
async function run(sequence) {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  [beforeChange, answer] = [sequence === undefined ? undefined : answer, undefined];
  replay.begin();
  hideCard();
  showBusy(true);
  try {
    await load(sequence, signal);
  } catch (error) {
    if (signal.aborted) return;
    clear();
    showProblem(explainFailure(error));
  }
  showBusy(false);
}

/** @param {string | undefined} sequence @param {AbortSignal} signal */
async function load(sequence, signal) {
  const wantsExample = location.hash === "";
  const query = fromFragment(location.hash);
  showQuery(query);
  showHeading(query);
  const [server, graph] = await Promise.all([describeServer(signal), graphInfo(wantsExample ? SAMPLE : {}, signal)]);
  signal.throwIfAborted();
  const hasNewKinds = setKinds(graph.kinds.map(([kind]) => kind));
  showGraph(graph);
  replay.isDirected = graph.directed;
  changes.offer(server.takesChanges, graph);
  if (wantsExample) {
    query.seeds = commonest(graph.sampleIds).map((id) => ({ id, weight: 1 }));
    history.replaceState(null, "", toFragment(query));
  }
  // Not always, since the user may be typing again by now.
  if (wantsExample || hasNewKinds) {
    showQuery(query);
    showHeading(query);
  }

  const seeds = query.seeds.map(({ id }) => id);
  if (seeds.length === 0) {
    clear();
    return showOutcome(graph.nodes > 0 ? "Add a seed to rank from." : "The graph has no nodes yet.");
  }
  const flaw = flawIn(query);
  if (flaw) throw new Failure(INVALID, flaw);
  showOutcome("Working…");
  showCommands(query, server);
  const last = await streamTopK({ ...toRequest(query), min_sequence: sequence }, signal, (it) => replay.add(it));
  answer = last;
  showOutcome(explainOutcome(last), notesOn(query, last, graph.directed));
  if (sequence === undefined) changes.suggest(seeds[0] ?? "", last.neighbors.at(-1)?.id ?? "");
  if (last.neighbors.length === 0) return drawing.clear();
  drawing.show(await subgraphOf(seeds, last, signal), last, graph.directed);
}

/** So that no old answer stands under a new question. */
function clear() {
  replay.clear();
  ranking.clear();
  drawing.clear();
  hideCommands();
}

/** @param {string[]} ids @returns {string[]} One of them, if there is any. */
function commonest(ids) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return [...counts.keys()].sort((a, b) => (counts.get(b) ?? 0) - (counts.get(a) ?? 0)).slice(0, 1);
}

onQueryChange(go);
addEventListener("popstate", () => run());
find("retry", HTMLButtonElement).addEventListener("click", () => {
  focusAnswer();
  run();
});
find("skip", HTMLButtonElement).addEventListener("click", focusAnswer);
run();
