// My orders: the table, and what can be done to them.

import { call, failure, orderPath } from "../core/api.js";
import { isOpen } from "../core/blotter.js";
import { clockText } from "../core/clock.js";
import { NONE, brief, grouped } from "../core/money.js";
import { ask, tell } from "../ui/dialog.js";
import { byId, chosen, factList, find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { ORDER_COLUMNS, statusText } from "./columns.js";
import { showNews } from "./news.js";
import { openReplace } from "./replace.js";
import { headline, termFacts } from "./terms.js";

/** @import { Desk } from "../core/desk.js" */

const MAX_OPEN_ROWS = 1000;
const MAX_CLOSED_ROWS = 200;

/** @param {Order} order */
const standingVenues = (order) => order.venues.filter(({ shares }) => shares > 0);

/** @param {Order} order */
function venuesText(order) {
  const parts = standingVenues(order).map(({ venue, shares }) => `${venue} ${brief(shares)}`);
  if (order.busted) parts.push(`${brief(order.busted)} busted`);
  return parts.join(" · ") || NONE;
}

/** @param {Desk} desk */
export function mountOrders(desk) {
  /** @type {Table<Order>} */
  const table = new Table(byId("orders-table"), {
    label: "My orders",
    key: (order) => order.order_id,
    name: (order) => order.client_order_id,
    mark: (order) => (isOpen(order) ? "" : "closed"),
    columns: [
      { title: "Time", kind: "time", text: (order) => clockText(order.created) },
      {
        title: "Order id",
        kind: "word link",
        buttons: [{ text: (order) => order.client_order_id, press: showDetails }],
      },
      ...ORDER_COLUMNS,
      { title: "Fills by venue", kind: "text", text: venuesText },
      {
        title: "Actions",
        kind: "actions",
        buttons: [
          { text: (order) => (isOpen(order) ? "Replace" : ""), press: (order) => openReplace(desk, order) },
          { text: (order) => (isOpen(order) ? "Cancel" : ""), press: (order) => cancel(desk, order) },
        ],
      },
    ],
  });

  const search = find("#orders-search", HTMLInputElement);
  function show() {
    const [sought, openOnly] = [search.value.trim().toUpperCase(), chosen(byId("orders-filter")) === "open"];
    const wanted = [...desk.blotter.orders.values()]
      .filter((order) => !openOnly || isOpen(order))
      .filter((order) => order.symbol.startsWith(sought) || order.client_order_id.toUpperCase().includes(sought))
      .reverse();
    let [open, closed] = [0, 0];
    const rows = wanted.filter((order) => (isOpen(order) ? ++open <= MAX_OPEN_ROWS : ++closed <= MAX_CLOSED_ROWS));
    const empty = sought
      ? "No order matches."
      : openOnly
        ? "No open orders."
        : "No orders yet today. Alt+B starts a buy, and Alt+S a sale.";
    const more =
      rows.length < wanted.length
        ? `${grouped(wanted.length - rows.length)} earlier orders are not shown. Search to find one.`
        : "";
    table.show(rows, !desk.loaded ? "Loading…" : rows.length ? more : empty);
    if (desk.loaded) setText(byId("orders-total"), `${grouped(desk.blotter.open().length)} open`);
  }
  desk.watch(["orders"], show);
  search.addEventListener("input", show);
  byId("orders-filter").addEventListener("change", show);
  byId("cancel-all").addEventListener("click", () => cancelAll(desk));
}

/**
 * @param {Desk} desk
 * @param {Order} order
 */
async function cancel(desk, order) {
  const cause = await call("DELETE", orderPath(order)).then(() => undefined, failure);
  if (!cause || desk.signal.aborted) return;
  showNews(
    `${order.client_order_id} ${cause.unknown ? "may still be open" : "was not cancelled"}. ${cause.message}`,
    "bad",
  );
}

/** @param {Desk} desk */
function cancelAll(desk) {
  return ask({
    title: "Cancel all your open orders?",
    verb: "Cancel all",
    text: `${desk.link.live ? `You have ${grouped(desk.blotter.open().length)} open. ` : ""}This covers every symbol, whatever the table shows, and orders sent by FIX or the API.`,
    act: () => call("DELETE", "orders"),
  });
}

/** @param {Order} order */
function showDetails(order) {
  /** @type {[string, string][]} */
  const venues = standingVenues(order).map((fills) => [
    `Filled at ${fills.venue}`,
    `${grouped(fills.shares)}, average ${fills.average_price}`,
  ]);
  tell(
    headline(order),
    factList([
      ["Order id", order.client_order_id],
      ["Exchange's id", order.order_id],
      ["Entered", `${clockText(order.created)} New York`],
      ["Status", `${statusText(order)}: ${grouped(order.filled)} filled, ${grouped(order.left)} left`],
      ...termFacts(order),
      ["Capacity", order.capacity?.replace("_", " ") ?? NONE],
      ["Account", order.account ?? NONE],
      ...venues,
    ]),
  );
}
