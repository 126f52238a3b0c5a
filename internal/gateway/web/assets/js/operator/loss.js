// What to reconcile after a loss of data, and the acknowledgement that lets trading resume.

import { failure, sentence } from "../core/api.js";
import { clockText } from "../core/clock.js";
import { ask, openDialog } from "../ui/dialog.js";
import { byId, find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";

/** @import { Audited } from "./screen.js" */

const CANCEL = "Cancel them";
const KEEP = "Keep them";

/** @param {Audited} audited */
export function mountLoss(audited) {
  byId("loss-open").addEventListener("click", () => review(audited));
}

/** @param {Audited} audited */
async function review(audited) {
  const dialog = openDialog("loss-template");
  const button = find("#loss-acknowledge", HTMLElement, dialog);
  /** @type {Table<API.LossItem>} */
  const table = new Table(find("#loss-table", HTMLElement, dialog), {
    label: "What to reconcile",
    key: (item) => `${item.kind} ${item.target}`,
    columns: [
      { title: "Kind", kind: "word", text: (item) => item.kind.replace("_", " ") },
      { title: "Which", kind: "id", text: (item) => item.target ?? "" },
      { title: "To reconcile", kind: "prose", text: (item) => item.detail },
    ],
  });
  try {
    /** @type {API.Loss} */
    const loss = await audited("GET", "admin/loss");
    const found = loss.found ? `Found at ${clockText(loss.found)}.` : "";
    setText(find(".callout", HTMLElement, dialog), [found, ...loss.causes.map(sentence)].join(" "), "bad");
    table.show(loss.items, "");
    button.hidden = !loss.held;
    button.addEventListener("click", async () => (await acknowledge(audited, loss.number)) && dialog.close());
  } catch (error) {
    table.show([], `The list is not known. ${failure(error).message}`);
  }
}

/**
 * @param {Audited} audited
 * @param {number} number
 */
const acknowledge = (audited, number) =>
  ask({
    title: `Acknowledge loss ${number} and resume trading?`,
    verb: "Resume trading",
    warnings: ["Nothing that was lost comes back. Reconcile with the members and the venues first."],
    input: {
      label: "Open orders",
      hint: "An order that is kept may already have been filled or cancelled, and would then trade again.",
      choices: [CANCEL, KEEP],
    },
    act: (choice) => audited("POST", "admin/loss/acknowledge", { number, keep_orders: choice === KEEP }),
  });
