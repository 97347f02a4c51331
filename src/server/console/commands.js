// A query as a command or a program. A token or a certificate is named by its file, and never written out.

import { filterOf, hasWeights, settingsOf, toRequest } from "./query.js";
import { jsonText, pythonLiteral, shellWord } from "./quoting.js";

/** @import { Query } from "./query.js" */

/**
 * @typedef {object} Access
 * @property {string} url Of the page's folder.
 * @property {string} address
 * @property {boolean} tls
 * @property {boolean} certificate
 * @property {boolean} token
 */

const WIDTH = 64;
const BEARER = '-H "authorization: Bearer $(cat token)"';

/** @type {Record<string, (query: Query, access: Access) => string>} */
export const TOOLS = {
  curl: (query, { url, tls, certificate, token }) =>
    wrap([
      `curl ${shellWord(`${url}v1/top-k`)}`,
      tls && "--cacert ca.pem",
      certificate && "--cert client.pem --key client.key",
      token && BEARER,
      body(query),
    ]),

  grpcurl: (query, { address, tls, certificate, token }) =>
    wrap([
      tls ? "grpcurl -cacert ca.pem" : "grpcurl -plaintext",
      certificate && "-cert client.pem -key client.key",
      token && BEARER,
      body(query),
      `${shellWord(address)} aesp.v1.PageRankService/TopK`,
    ]),

  "aesp query": (query, { address, tls, certificate, token }) =>
    wrap([
      `aesp query --server ${shellWord(address)}`,
      tls && "--tls-ca ca.pem",
      certificate && "--tls-cert client.pem --tls-key client.key",
      token && "--token-file token",
      ...Object.entries({ ...settingsOf(query), ...filterOf(query) }).flatMap(flags),
      hasWeights(query) && `--weights=${query.seeds.map(({ weight }) => weight).join(",")}`,
      // An id may look like a flag.
      "--",
      ...query.seeds.map(({ id }) => shellWord(id)),
    ]),

  Python: (query, { address, tls, certificate, token }) => {
    const files = certificate ? 'ca="ca.pem", cert="client.pem", key="client.key"' : 'ca="ca.pem"';
    const client = [pythonLiteral(address), tls && `tls=aesp.Tls(${files})`, token && 'token=open("token").read()'];
    const seeds = hasWeights(query)
      ? `{${query.seeds.map(({ id, weight }) => `${pythonLiteral(id)}: ${weight}`).join(", ")}}`
      : pythonLiteral(query.seeds.map(({ id }) => id));
    const fields = Object.entries({ ...settingsOf(query), ...filterOf(query) });
    return [
      "import aesp\n",
      `client = aesp.Client(${client.filter(Boolean).join(", ")})`,
      "answer = client.top_k(",
      `    ${seeds},`,
      ...fields.map(([name, value]) => `    ${name}=${pythonLiteral(value)},`),
      ")",
      'print(*answer.neighbors, sep="\\n")',
    ].join("\n");
  },
};

/** @param {Access} access @returns {string} */
export function filesNeeded({ tls, certificate, token }) {
  const files = [
    token && "the token in a file named token",
    tls && "the server's authority in ca.pem",
    certificate && "your certificate in client.pem and client.key",
  ].filter((file) => file !== false);
  return files.length > 0 ? `It expects ${new Intl.ListFormat("en-GB").format(files)}.` : "";
}

/** @param {Query} query @returns {string} */
function body(query) {
  return `-d ${shellWord(jsonText(toRequest(query)))}`;
}

/** @param {[string, number | boolean | string[]]} field @returns {string[]} */
function flags([name, value]) {
  // `--kinds` would split a name at its commas.
  const flag = { k: "-k", kinds: "--kind" }[name] ?? `--${name.replaceAll("_", "-")}`;
  if (Array.isArray(value)) return value.map((text) => `${flag}=${shellWord(text)}`);
  return [value === true ? flag : `${flag} ${value}`];
}

/** @param {(string | false)[]} parts @returns {string} */
function wrap(parts) {
  /** @type {string[]} */
  const lines = [];
  for (const part of parts.filter((part) => part !== false)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + part.length < WIDTH) lines.splice(-1, 1, `${last} ${part}`);
    else lines.push(part);
  }
  return lines.join(" \\\n  ");
}
