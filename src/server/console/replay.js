// The estimates of one query, to follow as they come and then to step through.

import { drawChart } from "./chart.js";
import { find, html } from "./dom.js";
import { counted, figure } from "./format.js";

/** @import { Estimate } from "./api.js" */

const STEP_MS = 650;

const panel = find("convergence", HTMLElement);
const play = find("play", HTMLButtonElement);
const earlier = find("earlier", HTMLButtonElement);
const later = find("later", HTMLButtonElement);
const position = find("position", HTMLInputElement);

export class Replay {
  isDirected = false;
  hasPenalty = false;
  /** @type {Estimate[]} */
  #estimates = [];
  #current = -1;
  #timer = 0;
  #nextPaint = 0;

  /** @param {(estimate: Estimate, latest: Estimate) => void} show */
  constructor(show) {
    this.show = show;
    play.addEventListener("click", () => (this.#timer ? this.#pause() : this.#play()));
    earlier.addEventListener("click", () => this.#stepTo(this.#current - 1));
    later.addEventListener("click", () => this.#stepTo(this.#current + 1));
    position.addEventListener("input", () => this.#stepTo(position.valueAsNumber - 1));
  }

  /** The last query's stay in view until the first of the new one comes. */
  begin() {
    this.#pause();
    this.#estimates = [];
    this.#current = -1;
  }

  clear() {
    this.begin();
    panel.hidden = true;
  }

  /** @param {Estimate} estimate */
  add(estimate) {
    // A user who has stepped back stays there.
    if (this.#current === this.#estimates.length - 1) this.#current += 1;
    this.#estimates.push(estimate);
    cancelAnimationFrame(this.#nextPaint);
    if (estimate.outcome === "OUTCOME_RUNNING") this.#nextPaint = requestAnimationFrame(() => this.#render());
    else this.#render();
  }

  #play() {
    const advance = () => {
      this.#moveTo(this.#current + 1);
      if (this.#current === this.#estimates.length - 1) this.#pause();
    };
    if (this.#current === this.#estimates.length - 1) this.#moveTo(0);
    this.#timer = setInterval(advance, STEP_MS);
    play.textContent = "Pause";
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = 0;
    play.textContent = "Replay";
  }

  /** @param {number} place */
  #stepTo(place) {
    this.#pause();
    this.#moveTo(place);
  }

  /** @param {number} place */
  #moveTo(place) {
    this.#current = Math.min(Math.max(place, 0), this.#estimates.length - 1);
    this.#render();
  }

  #render() {
    const [estimate, latest] = [this.#estimates[this.#current], this.#estimates.at(-1)];
    if (!estimate || !latest) return;
    const [number, count] = [this.#current + 1, this.#estimates.length];
    const title = `Estimate ${number} of ${count}`;
    const epsilon = figure(estimate.epsilon, "ceil", 2);
    const error = this.isDirected ? `sum of errors ≤ ${epsilon} × arcs` : `each error ≤ ${epsilon} × degree`;
    const facts = [
      `${counted(estimate.edgeVisits, "edge")} visited`,
      this.hasPenalty ? `${error}, before the penalty` : error,
    ];
    panel.hidden = latest.neighbors.length === 0;
    position.max = String(count);
    position.value = String(number);
    position.ariaValueText = `${title}: ${facts.join(", ")}`;
    // Not `disabled`, which would drop the focus at either end.
    earlier.ariaDisabled = String(number === 1);
    later.ariaDisabled = String(number === count);
    find("estimate", HTMLElement).replaceChildren(html("b", {}, title), ...facts.map((fact) => html("span", {}, fact)));
    drawChart(this.#estimates, this.#current);
    this.show(estimate, latest);
  }
}
