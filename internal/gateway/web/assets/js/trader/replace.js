// The replace dialog. Reports change the line that says where the order stands, and never what is typed.

import { call, orderPath } from "../core/api.js";
import { isOpen } from "../core/blotter.js";
import { ask, openDialog } from "../ui/dialog.js";
import { find, html, setText } from "../ui/dom.js";
import { standingText } from "./columns.js";
import { TERMS, TermsForm } from "./form.js";
import { nextID } from "./ids.js";
import { Sender } from "./sender.js";
import { OFF, cautions, headline, termFacts, typedOf } from "./terms.js";

/** @import { Desk } from "../core/desk.js" */

/** @typedef {{client_order_id: string} & Partial<Record<keyof Terms, string | number | boolean>>} Replacement */

/**
 * @param {Desk} desk
 * @param {Order} order As it stood when the user asked.
 */
export function openReplace(desk, order) {
  const dialog = openDialog("replace-template");
  const outcome = find("#replace-outcome", HTMLElement, dialog);
  const button = find("[type=submit]", HTMLElement, dialog);
  const element = find("form", HTMLFormElement, dialog);
  const form = new TermsForm(element, () => {});
  const symbols = find("[name=symbol]", HTMLSelectElement, dialog);
  symbols.append(html("option", {}, order.symbol));
  symbols.disabled = find("[name=conditional]", HTMLSelectElement, dialog).disabled = true;
  setText(find("h2", HTMLElement, dialog), `Replace ${order.client_order_id}`);
  form.fill(typedOf(order));
  form.focus("price");
  const before = form.typed();

  /** @type {Sender<Replacement>} */
  const sender = new Sender(desk, {
    send: (body) => call("PATCH", orderPath(order), body).then(() => true),
    done: () => dialog.close(),
    refused({ field, message }) {
      form.lock(false);
      setText(button, "Replace");
      setText(
        outcome,
        form.showProblems(new Map([[field, message]])) ? "Not replaced." : `Not replaced. ${message}`,
        "bad",
      );
    },
    unknown({ message }) {
      setText(button, "Send again");
      setText(
        outcome,
        `${message} The replace may have been made. Sending it again is safe: it cannot be made twice.`,
        "warn",
      );
    },
  });

  const unwatch = desk.watch(["orders"], () => {
    const latest = desk.blotter.orders.get(order.order_id) ?? order;
    setText(
      find("#replace-standing", HTMLElement, dialog),
      `${standingText(latest)}.`,
      isOpen(latest) && latest.left === order.left ? "plain" : "warn",
    );
    sender.review();
  });
  dialog.addEventListener("close", unwatch);

  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (sender.pending) return sender.retry();
    const { terms, problems } = form.read(desk.markets.get(order.symbol));
    // Only what was edited is sent, so that an MTV which has fallen meanwhile is not put back.
    const typed = form.typed();
    const edited = TERMS.filter((name) => typed[name] !== before[name]);
    for (const name of problems.keys()) if (!edited.includes(name)) problems.delete(name);
    setText(outcome, edited.length > 0 ? "" : "Nothing is changed, so nothing was sent.", "plain");
    if (form.showProblems(problems) || edited.length === 0) return;

    const warnings = cautions(terms, desk.markets.get(order.symbol), order);
    const title = `Replace with ${headline({ ...terms, symbol: order.symbol })}?`;
    if (warnings.length > 0 && !(await ask({ title, verb: "Replace", warnings, facts: termFacts(terms) }))) return;
    form.lock(true);
    const changes = Object.fromEntries(edited.map((name) => [name, terms[name] ?? OFF[name]]));
    await sender.start({ ...changes, client_order_id: nextID(order.client_order_id) });
  });
}
