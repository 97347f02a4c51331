// Asks for a token, and keeps it for as long as the tab is open.

import { find } from "./dom.js";

/** @typedef {"read" | "write"} Role */

const FLAGS = { read: "--token-file", write: "--write-token-file" };

const dialog = find("token-dialog", HTMLDialogElement);
const input = find("token", HTMLInputElement);

/** @type {Pick<Storage, "getItem" | "setItem">} */
const storage = (() => {
  try {
    return sessionStorage;
  } catch {
    // A browser that blocks cookies blocks this too.
    const items = new Map();
    return { getItem: (key) => items.get(key) ?? null, setItem: (key, value) => items.set(key, value) };
  }
})();

/** @type {Promise<boolean> | undefined} */
let asking;

/** @param {Role} role @returns {string | null} */
export function tokenFor(role) {
  return storage.getItem(`aesp-${role}-token`);
}

/**
 * Calls that are refused together share one question.
 * @param {Role} role
 * @returns {Promise<boolean>} Whether one was given.
 */
export function askForToken(role) {
  asking ??= new Promise((resolve) => {
    const refused = tokenFor(role) === null ? "" : "The last one was refused. ";
    find("token-title", HTMLElement).textContent =
      role === "read" ? "This server wants a token" : "Changes need the write token";
    find("token-help", HTMLElement).textContent =
      `${refused}Paste what is in the server's ${FLAGS[role]}. It stays in this tab, and out of the address.`;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const isGiven = dialog.returnValue === "given";
      if (isGiven) storage.setItem(`aesp-${role}-token`, input.value.trim());
      input.value = "";
      asking = undefined;
      resolve(isGiven);
    };
    dialog.showModal();
  });
  return asking;
}

find("token-form", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  dialog.close("given");
});
find("token-cancel", HTMLButtonElement).addEventListener("click", () => dialog.close());
