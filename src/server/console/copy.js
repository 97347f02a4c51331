// The panel that shows the query as a command, and copies it.

import { filesNeeded, TOOLS } from "./commands.js";
import { find, html } from "./dom.js";
import { tokenFor } from "./token.js";

/** @import { Server } from "./api.js" */
/** @import { Access } from "./commands.js" */
/** @import { Query } from "./query.js" */

const panel = find("copy", HTMLElement);
const command = find("command", HTMLElement);
const note = find("copy-note", HTMLElement);

/** @type {{ query: Query, access: Access } | undefined} */
let shown;
let tool = "curl";

/** @param {Query} query @param {Server} server */
export function showCommands(query, server) {
  const tls = location.protocol === "https:";
  const access = {
    url: new URL(".", location.origin + location.pathname).href,
    address: `${location.hostname}:${location.port || (tls ? 443 : 80)}`,
    tls,
    certificate: server.wantsClientCertificates,
    token: tokenFor("read") !== null,
  };
  shown = { query, access };
  panel.hidden = false;
  panel.inert = false;
  render();
}

/** They are the last query's, until the new one is answered. */
export function lockCommands() {
  panel.inert = true;
}

export function hideCommands() {
  panel.hidden = true;
}

function render() {
  if (!shown) return;
  command.textContent = TOOLS[tool]?.(shown.query, shown.access) ?? "";
  note.textContent = filesNeeded(shown.access);
}

async function copy() {
  const files = shown ? filesNeeded(shown.access) : "";
  try {
    await navigator.clipboard.writeText(command.textContent);
    note.textContent = `Copied. ${files}`;
  } catch {
    // Only a page from loopback or over TLS has the clipboard.
    getSelection()?.selectAllChildren(command);
    note.textContent = `It is selected: press Ctrl-C, or ⌘C. ${files}`;
  }
}

for (const name of Object.keys(TOOLS)) {
  const choice = html("input", { type: "radio", name: "tool" });
  choice.checked = name === tool;
  choice.addEventListener("change", () => {
    tool = name;
    render();
  });
  find("tools", HTMLElement).append(html("label", {}, choice, name));
}
find("copy-button", HTMLButtonElement).addEventListener("click", copy);
