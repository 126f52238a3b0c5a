// My orders: the table, and what can be done to them.

import { isOpen } from "../core/blotter.js";
import { clockText } from "../core/clock.js";
import { NONE, brief, grouped } from "../core/money.js";
import { tell } from "../ui/dialog.js";
import { byId, chosen, factList, find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { cancelMany, cancelOrder } from "./cancel.js";
import { ORDER_COLUMNS, standingText } from "./columns.js";
import { openReplace } from "./replace.js";
import { headline, termFacts } from "./terms.js";
import { whyWaiting } from "./waiting.js";

/** @import { Desk } from "../core/desk.js" */

const MAX_OPEN_ROWS = 1000;
const MAX_CLOSED_ROWS = 200;

/** @param {Order} order */
const standingVenues = (order) => order.venues.filter(({ shares }) => shares > 0);

/** @param {Order} order */
const venuesText = (order) =>
  standingVenues(order)
    .map(({ venue, shares }) => `${venue} ${brief(shares)}`)
    .join(" · ") || NONE;

/** @param {Order} order */
const labels = ({ client_order_id, account = "", basket = "" }) => [client_order_id, account, basket].map((label) => label.toUpperCase());

/** @param {Desk} desk */
export function mountOrders(desk) {
  /** @param {Order} order */
  const why = (order) => whyWaiting(order, desk.link.live ? desk.markets.get(order.symbol) : undefined);
  /** @type {Table<Order>} */
  const table = new Table(byId("orders-table"), {
    label: "My orders",
    key: (order) => order.order_id,
    latest: (order) => desk.blotter.orders.get(order.order_id),
    sorts: true,
    name: (order) => order.client_order_id,
    mark: (order) => (isOpen(order) ? "" : "closed"),
    columns: [
      { title: "Time", kind: "time", text: (order) => clockText(order.created) },
      {
        title: "Order id",
        kind: "word link",
        buttons: [{ text: (order) => order.client_order_id, press: (order) => showDetails(order, why(order)[1]) }],
        rank: (order) => order.client_order_id,
      },
      ...ORDER_COLUMNS,
      { title: "Fills by venue", kind: "text venues", text: venuesText },
      { title: "Account", kind: "word id account", text: (order) => order.account ?? NONE },
      { title: "Waiting", kind: "text why", text: (order) => why(order)[0], hint: (order) => why(order)[1], volatile: true },
      {
        title: "Actions",
        kind: "actions",
        buttons: [
          { text: (order) => (isOpen(order) ? "Replace" : ""), press: (order) => openReplace(desk, order) },
          { text: (order) => (isOpen(order) ? "Cancel" : ""), press: (order) => cancelOrder(desk, order) },
        ],
      },
    ],
  });

  const search = find("#orders-search", HTMLInputElement);
  let day = desk.blotter;
  /** @param {boolean} asked */
  function show(asked) {
    const [sought, openOnly] = [search.value.trim().toUpperCase(), chosen(byId("orders-filter")) === "open"];
    const wanted = [...desk.blotter.orders.values()]
      .filter((order) => !openOnly || isOpen(order))
      .filter((order) => order.symbol.startsWith(sought) || labels(order).some((label) => label.includes(sought)))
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
    table.show(rows, !desk.loaded ? "Loading…" : rows.length ? more : empty, asked || day !== desk.blotter);
    day = desk.blotter;
    if (desk.loaded) setText(byId("orders-total"), `${grouped(desk.blotter.open().length)} open`);
  }
  desk.watch(["orders"], () => show(false));
  desk.watch(["market", "link"], () => table.refresh());
  search.addEventListener("input", () => show(true));
  byId("orders-filter").addEventListener("change", () => show(true));
  byId("cancel-all").addEventListener("click", () => cancelMany(desk));
}

/**
 * @param {Order} order
 * @param {string} why
 */
function showDetails(order, why) {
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
      ["Status", standingText(order)],
      ["Waiting", why || NONE],
      ...termFacts(order),
      ["Capacity", order.capacity?.replace("_", " ") ?? NONE],
      ["Account", order.account ?? NONE],
      ["Basket", order.basket ?? NONE],
      ["Arrival midpoint", order.arrival_midpoint ?? NONE],
      ...venues,
    ]),
  );
}
