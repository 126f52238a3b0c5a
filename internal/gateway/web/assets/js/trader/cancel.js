// Cancelling one order, or many.

import { call, failure, orderPath } from "../core/api.js";
import { counted, grouped } from "../core/money.js";
import { openDialog } from "../ui/dialog.js";
import { find, html, setText } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { showNews } from "./news.js";

/** @import { Desk } from "../core/desk.js" */

/**
 * @param {Desk} desk
 * @param {Order} order
 */
export async function cancelOrder(desk, order) {
  const cause = await call("DELETE", orderPath(order)).then(() => undefined, failure);
  if (!cause || desk.signal.aborted) return;
  showNews(`${order.client_order_id} ${cause.unknown ? "may still be open" : "was not cancelled"}. ${cause.message}`, "bad");
}

/**
 * Asks which orders to cancel. The server picks them, so one that the page has not heard of yet is covered too.
 * @param {Desk} desk
 */
export function cancelMany(desk) {
  const dialog = openDialog("cancel-template");
  const form = find("form", HTMLFormElement, dialog);
  const button = find("[type=submit]", HTMLElement, dialog);
  const problem = find(".problem", HTMLElement, dialog);
  // The choices stay as they were when it opened, so that none moves under the pointer.
  for (const name of /** @type {const} */ (["symbol", "basket"])) {
    const values = [...new Set(desk.blotter.open().flatMap((order) => order[name] ?? []))].sort();
    find(`[name=${name}]`, HTMLSelectElement, dialog).append(...values.map((value) => html("option", { value }, value)));
  }
  const choices = () => [...form.querySelectorAll("select")].filter(({ value }) => value).map(({ name, value }) => [name, value]);

  function show() {
    const { symbol, side, basket } = Object.fromEntries(choices());
    const open = desk.blotter.open();
    const covered = open
      .filter((order) => !symbol || order.symbol === symbol)
      .filter((order) => !side || (order.side === "buy") === (side === "buy"))
      .filter((order) => !basket || order.basket === basket);
    const all = choices().length === 0;
    setText(find("h2", HTMLElement, dialog), all ? "Cancel all your open orders?" : "Cancel these open orders?");
    setText(button, all ? "Cancel all" : "Cancel these");
    const count = `This covers ${grouped(covered.length)} of your ${counted(open.length, "order")}.`;
    setText(find("#cancel-count", HTMLElement, dialog), desk.link.live ? count : "The screen is not live, so their number is not known.");
  }
  form.addEventListener("input", show);
  dialog.addEventListener("close", desk.watch(["orders", "link"], show));

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    try {
      /** @type {API.Cancelled} */
      const { cancelled } = await call("DELETE", `orders?${new URLSearchParams(choices())}`);
      dialog.close();
      notify(`The cancel covered ${counted(cancelled, "order")}.`, "plain");
    } catch (error) {
      const cause = failure(error);
      setText(problem, `${cause.message} The orders ${cause.unknown ? "may still be open" : "were not cancelled"}.`);
    }
    form.ariaBusy = null;
  });
}
