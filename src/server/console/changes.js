// The panel that adds or removes an edge.

import { Failure, GONE, update } from "./api.js";
import { complete } from "./completion.js";
import { find, offer } from "./dom.js";
import { explainFailure } from "./explain.js";
import { nameTag } from "./kinds.js";

/** @import { Graph } from "./api.js" */

const source = find("source", HTMLInputElement);
const target = find("target", HTMLInputElement);
const weight = find("weight", HTMLInputElement);
const status = find("changed", HTMLElement);

export class Changes {
  #graph = { directed: false, weighted: false };

  /** @param {(sequence: string) => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    for (const field of [source, target]) {
      complete(field, (id) => {
        field.value = id;
      });
    }
    find("add-edge", HTMLButtonElement).addEventListener("click", () => this.#send(true));
    find("remove-edge", HTMLButtonElement).addEventListener("click", () => this.#send(false));
  }

  /** @param {boolean} isOffered @param {Graph} graph */
  offer(isOffered, graph) {
    this.#graph = graph;
    find("changes", HTMLElement).hidden = !isOffered;
    find("add-edge", HTMLElement).textContent =
      `${graph.weighted ? "Set" : "Add"} the ${graph.directed ? "arc" : "edge"}`;
    offer(weight, graph.weighted);
  }

  /**
   * Fills in an edge to try, but leaves alone what the user has typed.
   * @param {string} from
   * @param {string} to
   */
  suggest(from, to) {
    status.replaceChildren();
    if ([source, target].some((field) => field.value !== (field.dataset.suggested ?? ""))) return;
    source.value = source.dataset.suggested = from;
    target.value = target.dataset.suggested = to;
  }

  /** @param {boolean} adds */
  async #send(adds) {
    const edge = { source: source.value, target: target.value };
    const weighed = this.#graph.weighted && adds;
    if (edge.source === "" || edge.target === "") return say(false, "Give an id for each end.");
    if (weighed && !Number.isFinite(weight.valueAsNumber)) return say(false, "The weight is not a number.");
    if (!this.#graph.directed && edge.source === edge.target) return say(false, "An edge needs two different nodes.");
    const ends = [nameTag(edge.source), this.#graph.directed ? " → " : " — ", nameTag(edge.target)];
    try {
      const change = { [adds ? "setEdge" : "removeEdge"]: weighed ? { ...edge, weight: weight.valueAsNumber } : edge };
      const { sequence, missed } = await update(change);
      if (missed) return say(false, "The graph has no ", ...ends, ".");
      say(true, adds ? "The graph now has " : "Removed ", ...ends, ".");
      this.onChange(sequence);
    } catch (error) {
      const { title, cause } = explainFailure(error);
      const isUnsure = error instanceof Failure && error.code === GONE;
      say(false, title, isUnsure ? ". The change may have been made; sending it again is safe." : `: ${cause}`);
    }
  }
}

/** @param {boolean} isDone @param {...(Node | string)} words */
function say(isDone, ...words) {
  status.replaceChildren(...words);
  status.classList.toggle("failed", !isDone);
}
