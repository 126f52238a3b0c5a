// How an order is shown in a table: to its owner, in a basket's preview, and to an operator.

import { isOpen } from "../core/blotter.js";
import { clockText } from "../core/clock.js";
import { NONE, brief, grouped, priceText, rounded } from "../core/money.js";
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
  invited: ["Invited", "warn"],
  firmed_up: ["Firmed up", "plain"],
  declined: ["Declined", "plain"],
  lapsed: ["Lapsed", "plain"],
};

/** @param {Order} order */
const statusText = (order) => STATUSES[order.status][0] + (order.busted ? `, ${brief(order.busted)} busted` : "");

/**
 * Where all of an order's shares stand: "Open: 0 filled, 45,000 busted, 55,000 left".
 * @param {Order} order
 */
export const standingText = ({ status, filled, busted, left }) =>
  `${STATUSES[status][0]}: ${grouped(filled)} filled, ${busted ? `${grouped(busted)} busted, ` : ""}${grouped(left)} left`;

/** @param {Terms} terms */
export const mtvText = ({ mtv, restricted, each }) =>
  mtv ? `${each ? "E " : restricted ? "R " : ""}${grouped(mtv)}` : NONE;

/**
 * The terms that most orders lack.
 * @param {Terms} terms
 */
export const extrasText = (terms) =>
  [
    terms.conditional && "Conditional",
    pegText(terms),
    terms.ioc && "IOC",
    terms.invite && "Invites",
    terms.expiry && `until ${clockText(terms.expiry).replace(/:00$/, "")}`,
  ]
    .filter(Boolean)
    .join(" ");

/** @param {Price | undefined} average */
const averageText = (average) => (average ? priceText(rounded(average)) : NONE);

/** @type {Column<{symbol: string, side: Side, shares: number}>[]} */
export const LOT_COLUMNS = [
  { title: "Symbol", kind: "name", text: (lot) => lot.symbol },
  { title: "Side", kind: "word", text: (lot) => SIDES[lot.side], tone: (lot) => lot.side },
  { title: "Shares", kind: "count", text: (lot) => grouped(lot.shares), rank: (lot) => lot.shares },
];

/** @type {Column<Order>[]} */
export const ORDER_COLUMNS = [
  ...LOT_COLUMNS,
  {
    title: "Filled",
    kind: "count progress",
    text: (order) => grouped(order.filled),
    bar: (order) => order.filled / order.shares,
    rank: (order) => order.filled,
  },
  { title: "Left", kind: "count", text: (order) => grouped(order.left), rank: (order) => order.left },
  { title: "Limit", kind: "price", text: (order) => order.price, rank: (order) => Number(order.price) },
  {
    title: "Working",
    kind: "price",
    text: (order) => order.working_price ?? (isOpen(order) ? "None" : NONE),
    rank: (order) => Number(order.working_price ?? 0),
  },
  { title: "MTV", kind: "count", text: mtvText, rank: (order) => order.mtv },
  {
    title: "Average",
    kind: "price",
    text: (order) => averageText(order.filled ? order.average_price : undefined),
    rank: (order) => Number(order.average_price ?? 0),
  },
  { title: "Terms", kind: "word id", text: (order) => extrasText(order) || NONE },
  { title: "Status", kind: "word status", text: statusText, tone: (order) => STATUSES[order.status][1] },
];
