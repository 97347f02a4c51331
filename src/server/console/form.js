// The query's controls.

import { complete } from "./completion.js";
import { arrange, find, html, offer } from "./dom.js";
import { visible } from "./format.js";
import { kindNames, nameTag } from "./kinds.js";
import { NUMBER_NAMES, NUMBERS, toNumber, toStop } from "./query.js";

/** @import { Query, Seed } from "./query.js" */

const STOP_HELP = {
  certified: "Works until no other node can make the list.",
  default: "The API's default: fastest, but it proves little.",
  precision: "Aims for this share of the list to be right.",
  epsilon: "Works until the proven error is this small.",
};

const form = find("query", HTMLFormElement);
const stop = find("stop", HTMLSelectElement);
const kindBoxes = find("kind-boxes", HTMLElement);
const input = (/** @type {string} */ id) => find(id, HTMLInputElement);
const sliders = ["damping", "degree_penalty"].map((id) => ({ field: input(id), slider: input(`${id}-slider`) }));

/** Ids that have been chosen in a field, each with a button that removes it, and perhaps a weight. */
class Chips {
  /** @type {Map<string, { chip: HTMLElement, weight: HTMLInputElement }>} */
  #chips = new Map();

  /** @param {HTMLInputElement} field @param {HTMLElement} list @param {boolean} hasWeights */
  constructor(field, list, hasWeights) {
    this.field = field;
    this.list = list;
    this.hasWeights = hasWeights;
    complete(field, (id) => {
      field.value = "";
      if (!this.#chips.has(id)) this.#change([...this.get(), { id, weight: 1 }]);
    });
  }

  /** @returns {Seed[]} */
  get() {
    return [...this.#chips].map(([id, { weight }]) => ({ id, weight: toNumber(weight.value) }));
  }

  /** @param {Seed[]} entries */
  set(entries) {
    const chips = entries.map(({ id, weight }) => {
      const parts = this.#chips.get(id) ?? this.#make(id);
      setNumber(parts.weight, weight);
      // The kinds, and so the colour, may have been unknown until now.
      parts.chip.firstElementChild?.replaceWith(nameTag(id));
      return /** @type {const} */ ([id, parts]);
    });
    this.#chips = new Map(chips);
    arrange(
      this.list,
      chips.map(([, { chip }]) => chip),
    );
  }

  /** @param {Seed[]} entries */
  #change(entries) {
    this.set(entries);
    form.dispatchEvent(new Event("change"));
  }

  /** @param {string} id @returns {{ chip: HTMLElement, weight: HTMLInputElement }} */
  #make(id) {
    const weight = html("input", { type: "number", min: 0, step: "any", "aria-label": `Weight of ${visible(id)}` });
    const remove = html("button", { type: "button", "aria-label": `Remove ${visible(id)}` }, "×");
    remove.addEventListener("click", () => {
      this.field.focus();
      this.#change(this.get().filter((entry) => entry.id !== id));
    });
    return { chip: html("li", {}, nameTag(id), ...(this.hasWeights ? [weight] : []), remove), weight };
  }
}

const seeds = new Chips(input("seed"), find("seeds", HTMLElement), true);
const excluded = new Chips(input("exclude"), find("excluded", HTMLElement), false);

/** @param {(query: Query) => void} listener */
export function onQueryChange(listener) {
  form.addEventListener("change", ({ target }) => {
    // A half-typed id is no part of the query.
    if (target !== seeds.field && target !== excluded.field) listener(readQuery());
  });
}

/** @param {Query} query */
export function showQuery(query) {
  seeds.set(query.seeds);
  excluded.set(query.exclude.map((id) => ({ id, weight: 1 })));
  for (const name of NUMBER_NAMES) setNumber(input(name), query[name]);
  for (const { field, slider } of sliders) slider.value = field.value;
  input("exclude_seeds").checked = !query.include_seeds;
  input("exclude_seed_neighbors").checked = query.exclude_seed_neighbors;
  stop.value = query.stop;
  find("stop-help", HTMLElement).textContent = STOP_HELP[query.stop];
  for (const name of ["precision", "epsilon"]) offer(input(name), query.stop === name);
  showKinds(query.kinds);
}

/** @returns {Query} */
function readQuery() {
  const numbers = { ...NUMBERS };
  for (const name of NUMBER_NAMES) {
    const { value, validity } = input(name);
    if (value !== "" || validity.badInput) numbers[name] = toNumber(value);
  }
  return {
    ...numbers,
    seeds: seeds.get(),
    kinds: [...kindBoxes.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value),
    exclude: excluded.get().map(({ id }) => id),
    include_seeds: !input("exclude_seeds").checked,
    exclude_seed_neighbors: input("exclude_seed_neighbors").checked,
    stop: toStop(stop.value),
  };
}

/**
 * A kind that the graph lacks gets a box too, so that it can be unticked.
 * @param {string[]} ticked
 */
function showKinds(ticked) {
  const kinds = [...new Set([...kindNames(), ...ticked])];
  const labels = new Map([...kindBoxes.children].map((label) => [label.querySelector("input")?.value, label]));
  const make = (/** @type {string} */ kind) =>
    html("label", {}, html("input", { type: "checkbox", value: kind }), nameTag(kind));
  arrange(
    kindBoxes,
    kinds.map((kind) => labels.get(kind) ?? make(kind)),
  );
  for (const box of kindBoxes.querySelectorAll("input")) {
    box.checked = ticked.includes(box.value);
    box.nextElementSibling?.replaceWith(nameTag(box.value));
  }
  offer(kindBoxes, kinds.length > 0);
}

/**
 * Leaves alone a field that has the number already, however it is spelled there.
 * @param {HTMLInputElement} field
 * @param {number} value
 */
function setNumber(field, value) {
  if (!Object.is(toNumber(field.value), value)) field.value = Number.isFinite(value) ? String(value) : "";
}

for (const { field, slider } of sliders) {
  slider.addEventListener("input", () => {
    field.value = slider.value;
  });
}
form.addEventListener("submit", (event) => event.preventDefault());
// On a phone they would push the answer off the screen.
find("settings", HTMLDetailsElement).open = matchMedia("(min-width: 48em)").matches;
