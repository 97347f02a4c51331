// The panel that adds or removes an edge.

import { edgesAmong, Failure, GONE, respellIfKnown, update } from "./api.js";
import { complete } from "./completion.js";
import { find, offer } from "./dom.js";
import { explainFailure } from "./explain.js";
import { nameTag } from "./kinds.js";

/** @import { Edge, Graph } from "./api.js" */

const LOOP = "An edge needs two different nodes.";

const source = find("source", HTMLInputElement);
const target = find("target", HTMLInputElement);
const weight = find("weight", HTMLInputElement);
const status = find("changed", HTMLElement);

export class Changes {
  #graph = { directed: false, weighted: false };
  #isSending = false;
  /** Once the user has typed or sent an edge, the fields are theirs. */
  #isUsed = false;

  /** @param {(sequence: string) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    for (const field of [source, target]) {
      field.addEventListener("input", () => {
        this.#isUsed = true;
      });
      complete(field, (id) => {
        field.value = id;
        this.#isUsed = true;
      });
    }
    // A double click is one change.
    find("add-edge", HTMLButtonElement).addEventListener("click", ({ detail }) => detail < 2 && this.#send(true));
    find("remove-edge", HTMLButtonElement).addEventListener("click", ({ detail }) => detail < 2 && this.#send(false));
  }

  /** @param {boolean} isOffered @param {Graph} graph */
  offer(isOffered, graph) {
    this.#graph = graph;
    find("changes", HTMLElement).hidden = !isOffered;
    find("add-edge", HTMLElement).textContent =
      `${graph.weighted ? "Set" : "Add"} the ${graph.directed ? "arc" : "edge"}`;
    offer(weight, graph.weighted);
  }

  /** @param {Edge} edge One to try. */
  suggest(edge) {
    status.replaceChildren();
    if (!this.#isUsed) [source.value, target.value] = [edge.source, edge.target];
  }

  /** @param {boolean} adds */
  async #send(adds) {
    if (this.#isSending) return;
    [this.#isSending, this.#isUsed] = [true, true];
    say(true, "Sending…");
    try {
      await this.#change(adds, { source: source.value, target: target.value });
    } catch (error) {
      const { title, cause } = explainFailure(error);
      const isUnsure = error instanceof Failure && error.code === GONE;
      say(false, title, isUnsure ? ". The change may have been made; sending it again is safe." : `: ${cause}`);
    }
    this.#isSending = false;
  }

  /** @param {boolean} adds @param {Edge} typed */
  async #change(adds, typed) {
    const { directed, weighted } = this.#graph;
    const weighs = weighted && adds;
    if (typed.source === "" || typed.target === "") return say(false, "Give an id for each end.");
    if (weighs && !Number.isFinite(weight.valueAsNumber)) return say(false, "The weight is not a number.");
    const edge = { source: await respellIfKnown(typed.source), target: await respellIfKnown(typed.target) };
    if (!directed && edge.source === edge.target) return say(false, LOOP);
    const ends = [nameTag(edge.source), directed ? " → " : " — ", nameTag(edge.target)];
    const ids = [edge.source, edge.target];
    // Or a removal would look like the way to undo this.
    const near = adds ? await edgesAmong(ids, "0") : [];
    const old = near.find((it) => it.source === edge.source && it.target === edge.target);
    if (old && !weighted) return say(false, "The graph has ", ...ends, " already.");

    const change = { [adds ? "setEdge" : "removeEdge"]: weighs ? { ...edge, weight: weight.valueAsNumber } : edge };
    const { sequence, missed } = await update(change);
    if (missed) return say(false, "The graph has no ", ...ends, ".");
    if (old) say(true, "Changed the weight of ", ...ends, `, which was ${old.weight}.`);
    // Two spellings of an id that the graph lacked: the server takes the change, and drops the loop.
    else if (adds && !directed && (await edgesAmong(ids, sequence)).length === 0) say(false, LOOP);
    else say(true, adds ? "The graph now has " : "Removed ", ...ends, ".");
    this.onChange(sequence);
  }
}

/** @param {boolean} isDone @param {...(Node | string)} words */
function say(isDone, ...words) {
  status.replaceChildren(...words);
  status.classList.toggle("failed", !isDone);
}
