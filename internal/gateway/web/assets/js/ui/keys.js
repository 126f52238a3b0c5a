// The keyboard's shortcuts, and the guard against a press that comes twice.

import { tell } from "./dialog.js";
import { factList } from "./dom.js";

/**
 * @typedef {object} Shortcut
 * @property {string} letter Pressed with Alt, so that it works in a field too.
 * @property {string} does
 * @property {() => void} run
 */

/**
 * Drops the second half of a double click and the repeats of a held Enter. By then another
 * button may lie under the pointer: the next order's Cancel, or a question's answer.
 */
export function guardPresses() {
  /** @param {Event} event */
  const drop = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  /** @param {MouseEvent} event */
  const again = (event) => event.detail > 1 && event.target instanceof Element && event.target.closest("button");
  addEventListener("mousedown", (event) => again(event) && drop(event), true);
  addEventListener("click", (event) => again(event) && drop(event), true);
  addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && drop(event), true);
}

/**
 * @param {Shortcut[]} shortcuts
 * @param {HTMLElement} help The button that lists them.
 * @param {AbortSignal} signal
 */
export function bindShortcuts(shortcuts, help, signal) {
  const all = [...shortcuts, { letter: "K", does: "This list", run: list }];
  function list() {
    /** @type {[string, string][]} */
    const keys = all.map(({ letter, does }) => [`Alt+${letter}`, does]);
    keys.push(["Arrows", "Move among a table's buttons; step a limit by one tick"], ["Esc", "Close a dialog"]);
    tell("Keyboard", factList(keys));
  }
  help.addEventListener("click", list);
  /** @param {KeyboardEvent} event */
  const run = (event) => {
    // On a Mac, Alt changes the character, so the key's place stands in for it.
    const letter = /^[a-z]$/i.test(event.key) ? event.key.toUpperCase() : event.code.replace("Key", "");
    const shortcut = all.find((candidate) => candidate.letter === letter);
    if (!shortcut || !event.altKey || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    shortcut.run();
  };
  addEventListener("keydown", run, { signal });
}
