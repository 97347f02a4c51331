// A query, in the page's address and as a request. Its names are the API's.

/**
 * @typedef {{ id: string, weight: number }} Seed
 * @typedef {typeof STOPS[number]} Stop
 * @typedef {{ seeds: Seed[], kinds: string[], exclude: string[], stop: Stop }} Choices
 * @typedef {Choices & typeof NUMBERS & Record<typeof SWITCHES[number], boolean>} Query
 * @typedef {Record<string, number | boolean | string[]>} Fields
 */

/** With their defaults on this page. */
export const NUMBERS = {
  k: 10,
  damping: 0.85,
  degree_penalty: 0,
  precision: 0.99,
  epsilon: 1e-7,
  time_budget_ms: 2000,
};
export const NUMBER_NAMES = /** @type {(keyof typeof NUMBERS)[]} */ (Object.keys(NUMBERS));
const SWITCHES = /** @type {const} */ (["include_seeds", "exclude_seed_neighbors"]);
const STOPS = /** @type {const} */ (["certified", "default", "precision", "epsilon"]);
const REASONS = 3;

/** @param {string | null} name @returns {Stop} */
export function toStop(name) {
  return STOPS.find((stop) => stop === name) ?? STOPS[0];
}

/** @param {string} text @returns {number} */
export function toNumber(text) {
  return text.trim() === "" ? Number.NaN : Number(text);
}

/**
 * It is in the fragment, which no server or proxy sees or limits.
 * @param {string} fragment
 * @returns {Query}
 */
export function fromFragment(fragment) {
  const parameters = new URLSearchParams(fragment.replace(/^#/, ""));
  /** @type {Map<string, Seed>} */
  const seeds = new Map();
  const weights = parameters.getAll("weight");
  for (const [at, id] of parameters.getAll("seed").entries()) {
    seeds.set(id, { id, weight: (seeds.get(id)?.weight ?? 0) + toNumber(weights[at] ?? "1") });
  }
  const numbers = { ...NUMBERS };
  for (const name of NUMBER_NAMES) numbers[name] = toNumber(parameters.get(name) ?? String(NUMBERS[name]));
  const isOn = (/** @type {string} */ name) => parameters.get(name) === "true";
  return {
    ...numbers,
    seeds: [...seeds.values()],
    kinds: parameters.getAll("kind"),
    exclude: [...new Set(parameters.getAll("exclude"))],
    include_seeds: isOn("include_seeds"),
    exclude_seed_neighbors: isOn("exclude_seed_neighbors"),
    stop: toStop(parameters.get("stop")),
  };
}

/** @param {Query} query @returns {string} */
export function toFragment(query) {
  const parameters = new URLSearchParams();
  for (const { id, weight } of query.seeds) {
    parameters.append("seed", id);
    if (hasWeights(query)) parameters.append("weight", String(weight));
  }
  // An empty fragment would ask for the opening example.
  parameters.set("k", String(query.k));
  for (const name of NUMBER_NAMES) if (query[name] !== NUMBERS[name]) parameters.set(name, String(query[name]));
  for (const kind of query.kinds) parameters.append("kind", kind);
  for (const id of query.exclude) parameters.append("exclude", id);
  for (const name of SWITCHES) if (query[name]) parameters.set(name, "true");
  if (query.stop !== STOPS[0]) parameters.set("stop", query.stop);
  return `#${String(parameters).replaceAll("%3A", ":")}`;
}

/** @param {Query} query @returns {boolean} */
export function hasWeights(query) {
  return query.seeds.some(({ weight }) => weight !== 1);
}

/**
 * The fields beside the seeds and the filter, less those that are as good as unset.
 * @param {Query} query
 * @returns {Fields}
 */
export function settingsOf(query) {
  const { k, damping, degree_penalty, precision, epsilon, time_budget_ms, stop } = query;
  return {
    k,
    ...(damping !== NUMBERS.damping && { damping }),
    ...(degree_penalty !== 0 && { degree_penalty }),
    ...{ certified: { stop_when_certified: true }, default: {}, precision: { precision }, epsilon: { epsilon } }[stop],
    ...(time_budget_ms !== 0 && { time_budget_ms }),
    reasons: REASONS,
  };
}

/** @param {Query} query @returns {Fields} */
export function filterOf({ kinds, exclude, include_seeds, exclude_seed_neighbors }) {
  const parts = Object.entries({ kinds, exclude, include_seeds, exclude_seed_neighbors });
  return Object.fromEntries(parts.filter(([, part]) => (Array.isArray(part) ? part.length > 0 : part)));
}

/** @param {Query} query @returns {object} */
export function toRequest(query) {
  const filter = filterOf(query);
  const seeds = query.seeds.map(({ id, weight }) => (hasWeights(query) ? { id, weight } : { id }));
  return { seeds, ...settingsOf(query), ...(Object.keys(filter).length > 0 && { filter }) };
}

/**
 * What a request cannot carry to the server, which checks the rest.
 * @param {Query} query
 * @returns {string | undefined}
 */
export function flawIn(query) {
  const weights = query.seeds.map(({ id, weight }) => [`the weight of ${JSON.stringify(id)}`, weight]);
  const fields = [...weights, ...Object.entries(settingsOf(query))];
  const [name] = fields.find(([, value]) => typeof value === "number" && !Number.isFinite(value)) ?? [];
  if (name) return `${name} is not a number`;
  for (const [name, least] of /** @type {const} */ ([
    ["k", 1],
    ["time_budget_ms", 0],
  ])) {
    const value = query[name];
    if (!Number.isInteger(value) || value < least)
      return `${name} is ${value}, but must be a whole number from ${least}`;
    if (value >= 2 ** 32) return `${name} is ${value}, which is too large`;
  }
  return undefined;
}
