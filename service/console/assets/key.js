// The API key: asked for when the service wants one, kept for this tab unless told otherwise.

import { dialog } from "./ui/dialog.js";
import { h } from "./ui/dom.js";
import { checkbox, input } from "./ui/fields.js";

const ITEM = "wattcast-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(ITEM) ?? localStorage.getItem(ITEM);

/** Whether the key was changed. Requests that are refused together share one question. */
export function askForKey({ needed = false } = {}) {
  asking ??= ask(needed).finally(() => (asking = null));
  return asking;
}

function ask(needed) {
  const refusal = storedKey() ? "That key was refused." : "This service needs an API key.";
  return dialog({
    title: "API key",
    content: [
      h("p", needed ? refusal : "Leave the field empty to forget the key."),
      input("key", "Key", {
        type: "password",
        required: needed,
        pattern: String.raw`\s*[!-~]+\s*`,
        hint: ["Make one on the server with ", h("code", "wattcast keys create NAME"), "."],
      }),
      checkbox("remember", "Remember it in this browser"),
    ],
    submit: "Use this key",
    action({ key, remember }) {
      for (const storage of [sessionStorage, localStorage]) storage.removeItem(ITEM);
      if (key) (remember ? localStorage : sessionStorage).setItem(ITEM, key);
    },
  });
}
