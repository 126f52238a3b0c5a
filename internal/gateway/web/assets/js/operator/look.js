// An operator's look at orders. It is audited, so it is made once for each press and never refreshed unasked.

import { failure, orderPath, sentence } from "../core/api.js";
import { isOpen } from "../core/blotter.js";
import { clockText, now } from "../core/clock.js";
import { ORDER_COLUMNS } from "../trader/columns.js";
import { openDialog } from "../ui/dialog.js";
import { find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";

/** @import { Audited } from "./screen.js" */

const PAGE = 500;

/** @param {string} user */
export const userPath = (user) => `admin/users/${encodeURIComponent(user)}`;

/**
 * @param {Audited} audited
 * @param {string} title
 * @param {string} path Of a list of orders.
 */
export function look(audited, title, path) {
  const dialog = openDialog("look-template");
  const answer = find("#look-answer", HTMLElement, dialog);
  const more = find("#look-next", HTMLElement, dialog);
  setText(find("h2", HTMLElement, dialog), title);

  /** @type {Table<Order>} */
  const table = new Table(find("#look-table", HTMLElement, dialog), {
    label: title,
    key: (order) => order.order_id,
    name: (order) => order.client_order_id,
    mark: (order) => (isOpen(order) ? "" : "closed"),
    columns: [
      { title: "Time", kind: "time", text: (order) => clockText(order.created) },
      { title: "User", kind: "word", text: (order) => order.user },
      { title: "Order id", kind: "text", text: (order) => order.client_order_id },
      ...ORDER_COLUMNS,
      {
        title: "Actions",
        kind: "actions",
        buttons: [{ text: (order) => (isOpen(order) ? "Why?" : ""), press: explain }],
      },
    ],
  });

  /** @param {Order} order */
  async function explain(order) {
    try {
      /** @type {{why: string}} */
      const { why } = await audited("GET", orderPath(order, `${userPath(order.user)}/why`));
      setText(answer, `Why ${order.client_order_id} of ${order.user} waits: ${sentence(why)}`, "dark");
    } catch (error) {
      setText(answer, failure(error).message, "bad");
    }
  }

  /** @type {number | undefined} */
  let next;
  /** @param {number} [after] */
  async function load(after) {
    try {
      /** @type {{orders: Order[], next?: number}} */
      const page = await audited("GET", `${path}?limit=${PAGE}${after ? `&after=${after}` : ""}`);
      table.show(page.orders, page.orders.length ? "" : "There are none.");
      setText(
        find(".hint", HTMLElement, dialog),
        `As at ${clockText(now())}. This look, and each Why, is in the audit trail.`,
      );
      setText(answer, "");
      next = page.next;
      more.hidden = next === undefined;
    } catch (error) {
      setText(answer, failure(error).message, "bad");
    }
  }
  find("#look-again", HTMLElement, dialog).addEventListener("click", () => load());
  more.addEventListener("click", () => load(next));
  load();
}
