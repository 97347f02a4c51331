// The list of results, each a bar with its interval.

import { aboutResult, DIRECTLY, explainOnHover } from "./card.js";
import { arrange, find, html } from "./dom.js";
import { figure, interval, percent, visible } from "./format.js";
import { colourOf, nameTag } from "./kinds.js";

/** @import { Estimate, Neighbor } from "./api.js" */

/** An interval that is far wider than the scores runs off the scale, or the bars would be too short to compare. */
const WIDEST_SCALE = 2.5;
const HEADROOM = 1.15;
export const MOST_ROWS = 200;

const list = find("ranking", HTMLOListElement);
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

class Row {
  #rank = html("span", { class: "rank" });
  #move = html("span", { class: "move" });
  #score = html("span", { class: "score" });
  #bounds = html("span", { class: "bounds" });
  #tick = html("span", { class: "tick", role: "img", "aria-label": "certified" }, "✓");
  #reasons = html("span", { class: "reasons" });

  /** @param {Neighbor} neighbor @param {(id: string) => void} explore */
  constructor(neighbor, explore) {
    const { id } = neighbor;
    this.neighbor = neighbor;
    const track = html("span", { class: "track" }, html("i", { class: "bar" }), html("i", { class: "interval" }));
    const label = html("span", { class: "label" }, nameTag(id), this.#move);
    const parts = [this.#rank, label, this.#bounds, this.#score, this.#tick, track, this.#reasons];
    const button = html("button", { type: "button", class: colourOf(id) }, ...parts);
    button.addEventListener("click", () => explore(id));
    explainOnHover(button, id, () => aboutResult(this.neighbor));
    this.element = html("li", {}, button);
  }

  /**
   * @param {Neighbor} neighbor
   * @param {{ rank: number, scale: number, isCertified: boolean, climb: number }} standing
   */
  update(neighbor, { rank, scale, isCertified, climb }) {
    this.neighbor = neighbor;
    this.#rank.textContent = String(rank);
    this.#score.textContent = figure(neighbor.score);
    this.#bounds.textContent = interval(neighbor);
    this.#tick.hidden = !isCertified;
    const reasons = neighbor.reasons.map(
      ({ id, share }) => `${id === neighbor.id ? DIRECTLY : visible(id)} ${percent(share)}`,
    );
    this.#reasons.textContent = reasons.length > 0 ? `because of ${reasons.join(", ")}` : "";
    this.#move.textContent = describeClimb(climb);
    this.#move.classList.toggle("down", climb < 0);
    this.element.classList.toggle("runs-off", neighbor.upper > scale);
    for (const part of /** @type {const} */ (["score", "lower", "upper"])) {
      this.element.style.setProperty(`--${part}`, `${100 * Math.min(neighbor[part] / scale, 1)}%`);
    }
  }
}

/** @param {number} climb @returns {string} */
function describeClimb(climb) {
  if (climb === Number.POSITIVE_INFINITY) return "new";
  return climb === 0 ? "" : `${climb > 0 ? "▲" : "▼"} ${Math.abs(climb)}`;
}

export class Ranking {
  /** @type {Map<string, Row>} */
  #rows = new Map();

  /** @param {(id: string) => void} explore */
  constructor(explore) {
    this.explore = explore;
  }

  /**
   * @param {Estimate} estimate
   * @param {Estimate} latest Sets the scale, so that it holds still in a replay.
   * @param {Estimate} [before] The answer before a change, to mark what has moved.
   */
  show({ neighbors, certified }, latest, before) {
    const [topScore = 0, topBound = 0] = /** @type {const} */ (["score", "upper"]).map((part) =>
      Math.max(0, ...latest.neighbors.map((neighbor) => neighbor[part])),
    );
    const scale = Math.min(HEADROOM * topBound, WIDEST_SCALE * topScore) || 1;
    const oldPlaces = before && new Map(before.neighbors.map(({ id }, place) => [id, place]));
    const rows = neighbors.slice(0, MOST_ROWS).map((neighbor, place) => {
      const row = this.#rows.get(neighbor.id) ?? new Row(neighbor, this.explore);
      const climb = oldPlaces ? (oldPlaces.get(neighbor.id) ?? Number.POSITIVE_INFINITY) - place : 0;
      row.update(neighbor, { rank: place + 1, scale, isCertified: place < certified, climb });
      return row;
    });
    this.#set(rows);
  }

  clear() {
    this.#set([]);
  }

  /**
   * Each row that stays slides from where it was.
   * @param {Row[]} rows
   */
  #set(rows) {
    const elements = rows.map(({ element }) => element);
    const staying = stillness.matches ? [] : elements.filter((it) => it.isConnected);
    const tops = staying.map((element) => ({ element, top: element.getBoundingClientRect().top }));
    for (const element of staying) for (const animation of element.getAnimations()) animation.cancel();
    arrange(list, elements);
    for (const { element, top } of tops) {
      const shift = top - element.getBoundingClientRect().top;
      if (shift !== 0) element.animate({ translate: [`0 ${shift}px`, "0 0"] }, { duration: 350, easing: "ease-out" });
    }
    this.#rows = new Map(rows.map((row) => [row.neighbor.id, row]));
    find("key", HTMLElement).hidden = rows.length === 0;
  }
}
