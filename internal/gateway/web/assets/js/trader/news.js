// Announces what happens to an order that its owner did not ask for: by a notice, a chime and the tab's title.

import { sentence } from "../core/api.js";
import { grouped } from "../core/money.js";
import { chime } from "../frame/sound.js";
import { flagTitle } from "../frame/title.js";
import { notify } from "../ui/notices.js";

/** @import { Desk } from "../core/desk.js" */

/** How many fills and warnings have come since the user last touched this tab. */
let unseen = 0;

/** @param {Desk} desk */
export function mountNews(desk) {
  function seen() {
    unseen = 0;
    flagTitle("news");
  }
  seen();
  for (const type of ["keydown", "pointerdown", "focus"]) addEventListener(type, seen, { signal: desk.signal });
  desk.listen(({ name, data }) => name === "report" && announce(data));
}

/**
 * @param {string} text
 * @param {Tone} tone
 * @param {Instant} [time]
 */
export function showNews(text, tone, time) {
  notify(text, tone, { time });
  chime("warning");
}

/** @param {string} text */
const flag = (text) => flagTitle("news", `(${++unseen}) ${text}`);

/** @param {OrderReport} report */
function announce({ kind, time, order, shares = 0, price, venue, reason, refusal, warning, cause }) {
  const id = order.client_order_id;
  const lot = `${grouped(shares)} ${order.symbol} at ${price}`;
  if (kind === "fill") {
    const trade = `${order.side === "buy" ? "Bought" : "Sold"} ${lot}`;
    const text = `${trade} on ${venue}. ${id} has ${grouped(order.filled)} filled, ${grouped(order.left)} left.`;
    notify(text, order.side, { time, key: order.order_id });
    chime("fill");
    flag(trade);
  }
  if (kind === "bust") {
    const text = `A fill of ${id} was busted as erroneous: ${lot}. Those shares do not go back to work, so ${grouped(order.left)} are left.`;
    showNews(text, "bad", time);
    flag(`Busted: ${lot}`);
  }
  if (kind === "cancelled" && reason) {
    const text = `${id} was cancelled with ${grouped(shares)} shares unfilled. ${sentence(reason)}`;
    // An IOC's owner expects it.
    if (cause === "ioc") return notify(text, "plain", { time });
    showNews(text, "warn", time);
    flag(`Cancelled: ${id}`);
  }
  if (warning) showNews(`${id} was accepted. ${sentence(warning)}`, "warn", time);
  if (kind === "expired") showNews(`${id} expired with ${grouped(shares)} shares unfilled.`, "warn", time);
  // An open dialog shows its own refusal. This is for one that comes later, when an order's legs return.
  if (refusal && kind !== "rejected" && !document.querySelector("dialog.replace")) {
    const text = `${id} was not ${kind === "cancel_rejected" ? "cancelled" : "replaced"}. ${sentence(refusal.reason)}`;
    showNews(text, "bad", time);
  }
}
