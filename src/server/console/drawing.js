// The seeds and the results as a graph.

import { aboutResult, explainOnHover, onExplain } from "./card.js";
import { fill, find, html, svg } from "./dom.js";
import { shortened } from "./format.js";
import { colourOf } from "./kinds.js";
import { layOut } from "./layout.js";

/** @import { Estimate, Neighbor } from "./api.js" */
/** @import { Box } from "./layout.js" */
/** @import { Link, Member, Subgraph } from "./subgraph.js" */

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {Member & Box & { radius: number, label: string, result: Neighbor | undefined }} Dot
 */

const RADIUS = { least: 5, most: 22, seed: 11, reason: 4.5 };
const LABEL = { height: 16, letterWidth: 6.8, letters: 18 };
const GAP = 6;
/** The least that a finger can hit. */
const REACH = 13;
const ARROW = { length: 8, spread: 0.38 };
/** With more links than this for each node, they are drawn fainter. */
const DENSE = 3;
const ROLES = { seed: "A seed: walks start here.", reason: "Not on the list, but a reason for a result." };

const panel = find("picture", HTMLElement);
const canvas = find("drawing", SVGSVGElement);
const note = find("picture-note", HTMLElement);

export class Drawing {
  /** @type {{ subgraph: Subgraph, answer: Estimate } | undefined} */
  #shown;
  #width = 0;
  /** @type {{ dot: Dot, element: SVGElement }[]} */
  #nodes = [];
  /** @type {{ link: Link, element: SVGElement }[]} */
  #links = [];

  /** @param {(id: string) => void} explore */
  constructor(explore) {
    this.explore = explore;
    onExplain((id) => this.#light(id));
    const redraw = () => canvas.clientWidth !== this.#width && this.#draw();
    new ResizeObserver(() => requestAnimationFrame(redraw)).observe(panel);
  }

  /** @param {Subgraph} subgraph @param {Estimate} answer */
  show(subgraph, answer) {
    this.#shown = { subgraph, answer };
    panel.hidden = false;
    const sentences = [
      "Size is score, and a ring is a seed.",
      subgraph.members.some(({ role }) => role === "reason") && "Small hollow nodes are reasons.",
      subgraph.links.some(({ isReason }) => isReason) && "A dashed line leads from a reason, and is no edge.",
      subgraph.isPartial && "Only the first are drawn.",
      "Click a node to start from it.",
    ];
    note.textContent = sentences.filter(Boolean).join(" ");
    this.#draw();
  }

  clear() {
    this.#shown = undefined;
    panel.hidden = true;
  }

  /**
   * Fades the results that an earlier estimate did not have yet.
   * @param {Estimate} estimate
   */
  follow(estimate) {
    const listed = new Set(estimate.neighbors.map(({ id }) => id));
    for (const { dot, element } of this.#nodes) {
      element.classList.toggle("unlisted", dot.role === "result" && !listed.has(dot.id));
    }
  }

  #draw() {
    if (!this.#shown) return;
    const { subgraph, answer } = this.#shown;
    const { isDirected } = subgraph;
    const dots = new Map(subgraph.members.map((member) => [member.id, toDot(member, answer)]));
    const ends = subgraph.links.flatMap((link) => {
      const [source, target] = [dots.get(link.source), dots.get(link.target)];
      return source && target ? [{ link, source, target }] : [];
    });
    const boxes = [...dots.values()];
    const width = canvas.clientWidth;
    const area = boxes.reduce((sum, box) => sum + box.width * box.height, 0);
    const height = Math.round(Math.max(Math.min(0.88 * width, 80 * boxes.length, 460), (2 * area) / width));
    layOut(
      boxes,
      ends.map(({ source, target }) => /** @type {[Dot, Dot]} */ ([source, target])),
      width,
      height,
    );

    this.#links = ends.map(({ link, source, target }) => {
      const strokes = source === target ? loop(source) : line(source, target, isDirected && !link.isReason);
      const element = svg("g", { class: link.isReason ? "link reason" : "link" }, ...strokes);
      element.classList.toggle("first-step", source.role === "seed" || (target.role === "seed" && !isDirected));
      return { link, element };
    });
    this.#nodes = boxes.map((dot) => ({ dot, element: this.#node(dot) }));
    this.#width = width;
    fill(canvas, { viewBox: `0 0 ${width} ${height}`, height });
    canvas.classList.toggle("dense", ends.length > DENSE * boxes.length);
    canvas.replaceChildren(...[...this.#links, ...this.#nodes].map(({ element }) => element));
  }

  /** @param {Dot} dot @returns {SVGElement} */
  #node(dot) {
    const { id, role, radius, result, label } = dot;
    const { x, y } = centreOf(dot);
    const node = svg(
      "g",
      { class: `node ${role} ${colourOf(id)}`, transform: `translate(${x} ${y})`, role: "button", tabindex: 0 },
      svg("circle", { class: "reach", r: Math.max(radius + 4, REACH) }),
      svg("circle", { class: "disc", r: radius }),
      svg("text", { y: radius + LABEL.height - (role === "seed" ? 0 : 3) }, label),
    );
    node.ariaLabel = `${label}, a ${role}`;
    node.addEventListener("click", () => this.explore(id));
    node.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.explore(id);
    });
    const words = role === "result" ? [] : [html("p", {}, ROLES[role])];
    explainOnHover(node, id, () => [...words, ...(result ? aboutResult(result) : [])]);
    return node;
  }

  /**
   * Brings out a node with its edges.
   * @param {string | undefined} id
   */
  #light(id) {
    canvas.classList.toggle(
      "lighting",
      this.#nodes.some(({ dot }) => dot.id === id),
    );
    const near = new Set([id]);
    for (const { link, element } of this.#links) {
      const isLit = element.classList.toggle("lit", link.source === id || link.target === id);
      if (isLit) near.add(link.source).add(link.target);
    }
    for (const { dot, element } of this.#nodes) element.classList.toggle("lit", near.has(dot.id));
  }
}

/** @param {Member} member @param {Estimate} answer @returns {Dot} */
function toDot({ id, role }, { neighbors }) {
  const result = neighbors.find((neighbor) => neighbor.id === id);
  const share = (result?.score ?? 0) / (neighbors[0]?.score || 1);
  const scored = Math.max(RADIUS.most * Math.sqrt(share), RADIUS.least);
  const radius = role === "result" || (role === "seed" && result) ? scored : RADIUS[role];
  const label = shortened(id, LABEL.letters);
  const width = Math.max(2 * radius, LABEL.letterWidth * label.length) + 2 * GAP;
  return { id, role, result, radius, label, x: 0, y: 0, width, height: 2 * radius + LABEL.height + 2 * GAP };
}

/**
 * Of the disc, which sits above its label.
 * @param {Dot} dot
 * @returns {Point}
 */
function centreOf({ x, y }) {
  return { x, y: y - LABEL.height / 2 };
}

/** @param {Point} from @param {number} angle @param {number} distance @returns {Point} */
function step({ x, y }, angle, distance) {
  return { x: x + distance * Math.cos(angle), y: y + distance * Math.sin(angle) };
}

/** @param {Point} from @param {Point} to @returns {number} */
function bearing(from, to) {
  return Math.atan2(to.y - from.y, to.x - from.x);
}

/** @param {...Point} points @returns {string} */
function spell(...points) {
  return points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join(" ");
}

/** @param {Dot} dot @param {number} angle @returns {Point} */
function rim(dot, angle) {
  return step(centreOf(dot), angle, dot.radius + (dot.role === "seed" ? 5 : 2));
}

/** @param {Dot} source @param {Dot} target @param {boolean} hasArrow @returns {SVGElement[]} */
function line(source, target, hasArrow) {
  const forth = bearing(centreOf(source), centreOf(target));
  const [start, end] = [rim(source, forth), rim(target, forth + Math.PI)];
  const path = svg("path", { d: `M${spell(start, end)}` });
  return hasArrow ? [path, arrow(end, forth + Math.PI)] : [path];
}

/** @param {Dot} dot @returns {SVGElement[]} */
function loop(dot) {
  const [out, back] = [-0.1, -1.3];
  const [start, end] = [rim(dot, out), rim(dot, back)];
  const path = `M${spell(start)}C${spell(step(start, out, 20), step(end, back, 20), end)}`;
  return [svg("path", { d: path }), arrow(end, back)];
}

/** @param {Point} tip @param {number} towardsTail @returns {SVGElement} */
function arrow(tip, towardsTail) {
  const barbs = [-ARROW.spread, ARROW.spread].map((turn) => step(tip, towardsTail + turn, ARROW.length));
  return svg("polygon", { class: "arrow", points: spell(tip, ...barbs) });
}
