/** The dialog that asks for a token. */

import { setToken } from "./client.js";
import { find, part, setText } from "./dom.js";

const dialog = find(document, "#token", HTMLDialogElement);
const field = find(dialog, "input", HTMLInputElement);

/** @type {Promise<boolean> | null} */
let asking = null;

/**
 * @param {string} reason
 * @returns {Promise<boolean>} whether one was given; it is then in use
 */
export function askForToken(reason) {
  asking ??= new Promise((resolve) => {
    setText(part(dialog, ".reason"), reason);
    dialog.returnValue = "";
    dialog.showModal();
    dialog.onclose = () => {
      const given = dialog.returnValue === "ok";
      if (given) setToken(field.value.trim());
      field.value = "";
      asking = null;
      resolve(given);
    };
  });
  return asking;
}

part(dialog, ".cancel").addEventListener("click", () => dialog.close());
