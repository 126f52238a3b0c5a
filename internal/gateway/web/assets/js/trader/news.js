// One line under the orders, for what happened to one of them that its owner did not ask for.

import { sentence } from "../core/api.js";
import { clockText, now } from "../core/clock.js";
import { grouped } from "../core/money.js";
import { byId, find, setText } from "../ui/dom.js";
import { SIDES } from "./terms.js";

const line = () => find("#news p", HTMLElement);

export function mountNews() {
  find("#news button", HTMLElement).addEventListener("click", () => {
    setText(line(), "");
    byId("orders-table").focus();
  });
}

/**
 * @param {string} text
 * @param {Tone} tone
 * @param {number | Instant} time
 */
export const showNews = (text, tone, time = now()) => setText(line(), `${clockText(time)} · ${text}`, tone);

/** @param {OrderReport} report */
export function announce({ kind, time, order, shares = 0, price, venue, reason, refusal }) {
  const id = order.client_order_id;
  const lot = `${grouped(shares)} ${order.symbol} at ${price}`;
  if (kind === "fill") setText(byId("fill-news"), `Filled: ${SIDES[order.side]} ${lot} on ${venue}.`);
  if (kind === "bust")
    showNews(`A fill of ${id} was busted as erroneous: ${lot}. Those shares do not go back to work.`, "bad", time);
  if (kind === "cancelled" && reason)
    showNews(`${id} was cancelled with ${grouped(shares)} shares unfilled. ${sentence(reason)}`, "warn", time);
  if (kind === "expired") showNews(`${id} expired with ${grouped(shares)} shares unfilled.`, "warn", time);
  // An open dialog shows its own refusal. This is for one that comes later, when an order's legs return.
  if (refusal && kind !== "rejected" && !document.querySelector("dialog.replace")) {
    showNews(
      `${id} was not ${kind === "cancel_rejected" ? "cancelled" : "replaced"}. ${sentence(refusal.reason)}`,
      "bad",
      time,
    );
  }
}
