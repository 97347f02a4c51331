// Runs the query that is in the address. Every control only changes the address.

import { describeServer, Failure, graphInfo, streamTopK } from "./api.js";
import { hideCard } from "./card.js";
import { Changes } from "./changes.js";
import { hideCommands, lockCommands, showCommands } from "./copy.js";
import { find } from "./dom.js";
import { Drawing } from "./drawing.js";
import { explainFailure, explainOutcome, INVALID, notesOn } from "./explain.js";
import { onQueryChange, showQuery } from "./form.js";
import { setKinds } from "./kinds.js";
import { flawIn, fromFragment, toFragment, toRequest } from "./query.js";
import { MOST_ROWS, Ranking } from "./ranking.js";
import { Replay } from "./replay.js";
import { missingEdge, subgraphOf } from "./subgraph.js";
import * as summary from "./summary.js";

/** @import { Estimate } from "./api.js" */
/** @import { Query } from "./query.js" */

/** The node that turns up most among this many ends of edges is a popular one. */
const SAMPLE = { sampleSize: 2000, sampleByDegree: true };
const PATIENCE_MS = 4000;

const ranking = new Ranking(explore);
const drawing = new Drawing(explore);
const changes = new Changes(run);
const replay = new Replay((estimate, latest) => {
  ranking.show(estimate, latest, estimate.outcome === "OUTCOME_RUNNING" ? undefined : beforeChange);
  drawing.follow(estimate);
  summary.showStale(false);
});

let patience = 0;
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
  summary.focusAnswer();
}

/** @param {string} [sequence] Of a change that has just been made. */
async function run(sequence) {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  [beforeChange, answer] = [sequence === undefined ? undefined : answer, undefined];
  replay.begin();
  hideCard();
  lockCommands();
  summary.showBusy(true);
  summary.showStale(true);
  summary.showOutcome("Working…");
  clearTimeout(patience);
  patience = setTimeout(() => {
    clear();
    summary.showOutcome("Nothing has come from the server yet. It may be busy or stuck, or the query may be hard.");
  }, PATIENCE_MS);
  try {
    await load(sequence, signal);
  } catch (error) {
    if (signal.aborted) return;
    clear();
    summary.showProblem(explainFailure(error));
  }
  clearTimeout(patience);
  summary.showBusy(false);
}

/** @param {string | undefined} sequence @param {AbortSignal} signal */
async function load(sequence, signal) {
  const wantsExample = location.hash === "";
  const query = fromFragment(location.hash);
  showQuery(query);
  summary.showHeading(query);
  const [server, graph] = await Promise.all([describeServer(signal), graphInfo(wantsExample ? SAMPLE : {}, signal)]);
  signal.throwIfAborted();
  const hasNewKinds = setKinds(graph.kinds.map(([kind]) => kind));
  summary.showGraph(graph);
  replay.isDirected = graph.directed;
  replay.hasPenalty = query.degree_penalty !== 0;
  changes.offer(server.takesChanges, graph);
  if (wantsExample) {
    query.seeds = commonest(graph.sampleIds).map((id) => ({ id, weight: 1 }));
    history.replaceState(null, "", toFragment(query));
  }
  // Not always, since the user may be typing again by now.
  if (wantsExample || hasNewKinds) {
    showQuery(query);
    summary.showHeading(query);
  }

  const seeds = query.seeds.map(({ id }) => id);
  if (seeds.length === 0) {
    clear();
    return summary.showOutcome(graph.nodes > 0 ? "Add a seed to rank from." : "The graph has no nodes yet.");
  }
  const flaw = flawIn(query);
  if (flaw) throw new Failure(INVALID, flaw);
  const last = await streamTopK({ ...toRequest(query), min_sequence: sequence }, signal, receive);
  answer = last;
  showCommands(query, server);
  summary.showOutcome(explainOutcome(last), notesOn(query, last, graph.directed));
  if (last.neighbors.length > MOST_ROWS)
    summary.addNote(`The first ${MOST_ROWS} are shown. The commands below give them all.`);
  try {
    const subgraph = await subgraphOf(seeds, last, graph.directed, signal);
    if (last.neighbors.length > 0) drawing.show(subgraph, last);
    else drawing.clear();
    if (sequence === undefined) changes.suggest(missingEdge(subgraph));
  } catch (error) {
    signal.throwIfAborted();
    drawing.clear();
    summary.addNote(`There is no drawing. ${explainFailure(error).title}.`);
  }
}

/** @param {Estimate} estimate */
function receive(estimate) {
  clearTimeout(patience);
  summary.showOutcome("Working…");
  replay.add(estimate);
}

/** So that no old answer stands under a new question. */
function clear() {
  replay.clear();
  ranking.clear();
  drawing.clear();
  hideCommands();
  summary.showStale(false);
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
  summary.focusAnswer();
  run();
});
find("skip", HTMLButtonElement).addEventListener("click", summary.focusAnswer);
run();
