// What the user has traded today in each symbol. Shares of different symbols are never added.

import { money } from "./money.js";

/** @import { Money } from "./money.js" */

/** @typedef {{shares: number, value: Money}} Traded */

/**
 * @typedef {object} Position
 * @property {string} symbol
 * @property {Traded} bought
 * @property {Traded} sold
 * @property {Traded} measured The fills of orders that had a midpoint on arrival, valued at it.
 * @property {Money} slippage What those fills cost beyond that value. A gain is negative.
 */

/** @type {Traded} */
const NOTHING = { shares: 0, value: 0n };

/** @type {(traded: Traded, shares: number, price: Money) => Traded} */
const plus = (traded, shares, price) => ({ shares: traded.shares + shares, value: traded.value + BigInt(shares) * price });

/**
 * Returns a position after a fill, or after the bust of one.
 * @param {Position | undefined} before
 * @param {Fill} fill
 * @returns {Position}
 */
export function afterFill(before, fill) {
  const position = { symbol: fill.symbol, bought: NOTHING, sold: NOTHING, measured: NOTHING, slippage: 0n, ...before };
  const shares = fill.kind === "bust" ? -fill.shares : fill.shares;
  const [price, arrival] = [money(fill.price), money(fill.arrival_midpoint)];
  const side = fill.side === "buy" ? "bought" : "sold";
  position[side] = plus(position[side], shares, price);
  if (arrival) {
    position.measured = plus(position.measured, shares, arrival);
    position.slippage += BigInt(shares) * (side === "bought" ? price - arrival : arrival - price);
  }
  return position;
}

/**
 * To the nearest $0.0001, or zero with no shares.
 * @param {Traded} traded
 */
export const averageOf = ({ shares, value }) => (shares ? (2n * value + BigInt(shares)) / (2n * BigInt(shares)) : 0n);
