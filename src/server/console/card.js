// The card that explains a node while it is pointed at or has the focus.

import { find, html } from "./dom.js";
import { figure, interval, percent } from "./format.js";
import { nameTag } from "./kinds.js";

/** @import { Neighbor } from "./api.js" */

/** In place of a reason that is the result itself. */
export const DIRECTLY = "the direct way to it";
const MARGIN = 8;

const card = find("card", HTMLElement);

/** @type {Element | undefined} */
let owner;

/** @type {((id: string | undefined) => void)[]} */
const watchers = [];

/**
 * Tells `watcher` which node is being explained, if any.
 * @param {(id: string | undefined) => void} watcher
 */
export function onExplain(watcher) {
  watchers.push(watcher);
}

/**
 * @param {Element} element
 * @param {string} id
 * @param {() => (Node | string)[]} content
 */
export function explainOnHover(element, id, content) {
  const show = () => {
    hideCard();
    owner = element;
    element.setAttribute("aria-describedby", card.id);
    card.replaceChildren(html("p", { class: "title" }, nameTag(id)), ...content());
    card.hidden = false;
    place();
    for (const watcher of watchers) watcher(id);
  };
  const hide = () => owner === element && hideCard();
  for (const event of ["pointerenter", "focus"]) element.addEventListener(event, show);
  for (const event of ["pointerleave", "blur"]) element.addEventListener(event, hide);
}

export function hideCard() {
  owner?.removeAttribute("aria-describedby");
  owner = undefined;
  card.hidden = true;
  for (const watcher of watchers) watcher(undefined);
}

/** @param {Neighbor} neighbor @returns {HTMLElement[]} */
export function aboutResult(neighbor) {
  const score = html("p", {}, `Score ${figure(neighbor.score)}, within ${interval(neighbor)}`);
  const reasons = neighbor.reasons.map(({ id, share }) =>
    html("li", {}, id === neighbor.id ? html("span", {}, DIRECTLY) : nameTag(id), percent(share)),
  );
  return reasons.length > 0 ? [score, html("p", {}, "It owes the most to"), html("ul", {}, ...reasons)] : [score];
}

/** Below its owner if there is room, and else above. */
function place() {
  if (!owner) return;
  const { left, right, top, bottom } = owner.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const centred = (left + right - card.offsetWidth) / 2;
  const fitsBelow = bottom + card.offsetHeight + 2 * MARGIN < clientHeight;
  card.style.left = `${Math.max(MARGIN, Math.min(centred, clientWidth - card.offsetWidth - MARGIN))}px`;
  card.style.top = `${fitsBelow ? bottom + MARGIN : top - card.offsetHeight - MARGIN}px`;
}

addEventListener("scroll", place, { capture: true, passive: true });
addEventListener("keydown", ({ key }) => key === "Escape" && hideCard());
