// How an order is shown in a table: to its owner, in a basket's preview, and to an operator.

import { isOpen } from "../core/blotter.js";
import { clockText } from "../core/clock.js";
import { NONE, grouped, priceText, rounded } from "../core/money.js";
import { SIDES, pegText } from "./terms.js";

/** @import { Column } from "../ui/table.js" */

/** @type {Record<Status, [string, Tone]>} */
const STATUSES = {
  new: ["Open", "good"],
  partially_filled: ["Part filled", "good"],
  pending_cancel: ["Cancelling", "warn"],
  pending_replace: ["Replacing", "warn"],
  filled: ["Filled", "plain"],
  cancelled: ["Cancelled", "plain"],
  expired: ["Expired", "plain"],
  rejected: ["Rejected", "bad"],
};

/** @param {Order} order */
export const statusText = (order) => STATUSES[order.status][0];

/** @param {Terms} terms */
export const mtvText = ({ mtv, restricted, each }) =>
  mtv ? `${each ? "E " : restricted ? "R " : ""}${grouped(mtv)}` : NONE;

/**
 * The terms that most orders lack.
 * @param {Terms} terms
 */
export const extrasText = (terms) =>
  [pegText(terms), terms.ioc && "IOC", terms.expiry && `until ${clockText(terms.expiry).replace(/:00$/, "")}`]
    .filter(Boolean)
    .join(" ");

/** @param {Price | undefined} average */
const averageText = (average) => (average ? priceText(rounded(average)) : NONE);

/** @param {Order} order */
const workingText = (order) => (!isOpen(order) ? NONE : order.peg ? (order.working_price ?? "None") : order.price);

/** @type {Column<{symbol: string, side: Side, shares: number}>[]} */
export const LOT_COLUMNS = [
  { title: "Symbol", kind: "name", text: (lot) => lot.symbol },
  { title: "Side", kind: "word", text: (lot) => SIDES[lot.side], tone: (lot) => lot.side },
  { title: "Shares", kind: "count", text: (lot) => grouped(lot.shares) },
];

/** @type {Column<Order>[]} */
export const ORDER_COLUMNS = [
  ...LOT_COLUMNS,
  {
    title: "Filled",
    kind: "count progress",
    text: (order) => grouped(order.filled),
    bar: (order) => order.filled / order.shares,
  },
  { title: "Limit", kind: "price", text: (order) => order.price },
  { title: "Working", kind: "price", text: workingText },
  { title: "MTV", kind: "count", text: mtvText },
  { title: "Average", kind: "price", text: (order) => averageText(order.filled ? order.average_price : undefined) },
  { title: "Peg, expiry", kind: "word", text: (order) => extrasText(order) || NONE },
  { title: "Status", kind: "word status", text: statusText, tone: (order) => STATUSES[order.status][1] },
];
