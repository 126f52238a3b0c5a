// Modal dialogs. The browser keeps focus inside one, closes it on Escape and gives focus back.

import { byId, factList, find, html, setText, stamp } from "./dom.js";

/**
 * Shows a template's dialog, which lasts no longer than the signed-in screen.
 * @param {string} template
 */
export function openDialog(template) {
  const dialog = find("dialog", HTMLDialogElement, stamp(template));
  byId("desk").append(dialog);
  dialog.addEventListener("close", () => dialog.remove());
  for (const button of dialog.querySelectorAll("[data-close]")) button.addEventListener("click", () => dialog.close());
  dialog.showModal();
  return dialog;
}

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} verb The words on the button that goes ahead.
 * @property {[string, string][]} [facts]
 * @property {string[]} [warnings]
 * @property {string} [text]
 * @property {{label: string, hint: string, choices?: string[], optional?: boolean}} [input] Something to type or choose.
 * @property {(typed: string) => Promise<unknown>} [act] Runs before the dialog closes. Its error is shown there.
 */

/**
 * Asks before something is done. Focus starts away from the verb, so that one Enter too many does nothing.
 * @param {Question} question
 * @returns {Promise<boolean>} Whether the user went ahead.
 */
export function ask({ title, verb, facts, warnings = [], text, input, act }) {
  const dialog = openDialog("question-template");
  const problem = find(".problem", HTMLElement, dialog);
  const body = find(".dialog-body", HTMLElement, dialog);
  const options = input?.choices?.map((choice) => html("option", {}, choice));
  const field = options
    ? html("select", {}, ...options)
    : html("input", { autocomplete: "off", maxlength: 256, ...(input?.optional ? {} : { required: "" }) });
  setText(find("h2", HTMLElement, dialog), title);
  setText(find("[type=submit]", HTMLElement, dialog), verb);
  if (facts) body.append(factList(facts));
  body.append(...warnings.map((warning) => html("p", { class: "callout", "data-tone": "warn" }, warning)));
  if (text) body.append(html("p", {}, text));
  if (input) {
    body.append(html("label", { class: "field" }, input.label, field), html("p", { class: "hint" }, input.hint));
    if (!input.optional) field.focus();
  }

  let busy = false;
  // Not on the dialog, where an invitation's form may lie too: its Firm up must not answer the question.
  find("form", HTMLFormElement, dialog).addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await act?.(field.value.trim());
      dialog.close("yes");
    } catch (error) {
      setText(problem, error instanceof Error ? error.message : String(error));
    }
    busy = false;
  });
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes")));
}

/**
 * Shows facts until the user closes them.
 * @param {string} title
 * @param {Node[]} content
 */
export function tell(title, ...content) {
  const dialog = openDialog("notice-template");
  setText(find("h2", HTMLElement, dialog), title);
  find(".dialog-body", HTMLElement, dialog).append(...content);
}
