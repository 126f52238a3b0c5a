// The user's own orders and fills of the day. Every open order is kept, and the latest of the rest.

import { afterFill } from "./positions.js";
import { keepLatest } from "./tape.js";

/** @import { Position } from "./positions.js" */

/** @typedef {Fill & {busted?: boolean}} OwnFill */

const MAX_CLOSED = 2000;
const MAX_FILLS = 2000;

/** @param {Order} order */
export const isOpen = ({ status }) => ["new", "partially_filled", "pending_cancel", "pending_replace"].includes(status);

export class Blotter {
  /** @type {Map<string, Order>} Oldest first, by the Facility's id, which no replace changes. */
  orders = new Map();
  /** @type {Map<number, OwnFill>} */
  fills = new Map();
  /** @type {Map<string, Position>} By symbol, over the whole day, whether or not the fills are still kept. */
  positions = new Map();
  /** The last report that the orders reflect. */
  cursor = 0;

  /** @type {Map<string, Price | undefined>} The working prices that may not be the limit. They come before or after their reports. */
  #pegs = new Map();
  /** @type {Set<string>} */
  #closed = new Set();
  #lastFill = 0;

  /** @param {Order} order */
  put(order) {
    this.orders.set(order.order_id, order);
    if (isOpen(order)) this.#closed.delete(order.order_id);
    else this.#closed.add(order.order_id);
    for (const id of this.#closed) {
      if (this.#closed.size <= MAX_CLOSED) break;
      this.#closed.delete(id);
      this.orders.delete(id);
    }
  }

  /**
   * Counts a fill or a bust once, though the first list and the stream may both bring it.
   * @param {Fill} fill
   */
  addFill(fill) {
    if (fill.seq <= this.#lastFill) return;
    this.#lastFill = fill.seq;
    this.positions.set(fill.symbol, afterFill(this.positions.get(fill.symbol), fill));
    const busted = this.fills.get(fill.corrects ?? 0);
    if (busted) this.fills.set(busted.seq, { ...busted, busted: true });
    if (fill.kind === "fill") keepLatest(this.fills.set(fill.seq, fill), MAX_FILLS);
  }

  /** @param {OrderReport} report */
  apply({ seq, time, kind, order, shares = 0, price = "", venue = "", corrects }) {
    this.cursor = seq;
    if (!order.order_id) return;
    this.put({ ...order, working_price: this.#workingPrice(order) });
    if (kind === "fill" || kind === "bust") {
      const { symbol, side, arrival_midpoint } = order;
      this.addFill({ seq, time, kind, symbol, side, shares, price, venue, corrects, arrival_midpoint });
    }
  }

  /** @param {{order_id: string, working_price?: Price}[]} pegs */
  reprice(pegs) {
    this.#pegs = new Map(pegs.map((peg) => [peg.order_id, peg.working_price]));
    for (const order of this.open()) {
      const working_price = this.#workingPrice(order);
      if (order.working_price !== working_price) this.orders.set(order.order_id, { ...order, working_price });
    }
  }

  /** @param {Order} order */
  #workingPrice(order) {
    if (!isOpen(order)) return undefined;
    return order.peg || this.#pegs.has(order.order_id) ? this.#pegs.get(order.order_id) : order.price;
  }

  open() {
    return [...this.orders.values()].filter(isOpen);
  }

  /** @param {string} clientID */
  has(clientID) {
    return [...this.orders.values()].some((order) => order.client_order_id === clientID);
  }
}
