// An order's terms: read from what was typed, put into words, and weighed against the market.

import { clockText } from "../core/clock.js";
import { DOLLAR, dollars, grouped, money, percent, priceText } from "../core/money.js";
import { Unreadable, parseExpiry, parsePrice, parseShares } from "../core/parse.js";

const MAX_SHARES = 3_000_000;

/** The page asks before an order of this many shares or this value, or one priced over 1% through the market. */
const LARGE_SHARES = 250_000;
const LARGE_VALUE = 10_000_000n * DOLLAR;
const AGGRESSIVE_PERCENT = 1n;
/** A limit this far short of the market costs nothing, but may be meant for another symbol or the other side. */
const DISTANT_PERCENT = 10n;

export const SIDES = { buy: "Buy", sell: "Sell", short: "Short", exempt: "Exempt" };
const PEGS = { mid: "Mid", primary: "Primary", market: "Market" };

/** @typedef {Record<keyof Terms, string>} Typed */

/**
 * Each term as the API takes "none". A request must say so to take a term off, or to do without the user's default.
 * @type {Record<keyof Terms, string | number | boolean>}
 */
export const OFF = {
  side: "",
  shares: 0,
  price: "",
  mtv: 0,
  restricted: false,
  peg: "none",
  offset: "0",
  expiry: "",
  ioc: false,
  each: false,
  group: "",
  stp: "skip",
  conditional: false,
  invite: false,
};

/**
 * Terms as the form shows them, for readTerms to read back.
 * @param {Partial<Terms>} terms
 * @returns {Typed}
 */
export const typedOf = (terms) => ({
  side: terms.side ?? "buy",
  shares: terms.shares ? grouped(terms.shares) : "",
  price: terms.price ?? "",
  mtv: terms.mtv ? grouped(terms.mtv) : "",
  restricted: terms.restricted ? "yes" : "",
  peg: terms.peg ?? "",
  offset: terms.offset ?? "",
  expiry: terms.expiry ? clockText(terms.expiry) : "",
  ioc: terms.ioc ? "yes" : "",
  each: terms.each ? "yes" : "",
  group: terms.group ?? "",
  stp: terms.stp ?? "",
  conditional: terms.conditional ? "yes" : "",
  invite: terms.invite ? "yes" : "",
});

/**
 * Reads each field by itself, so that every fault shows at once. The server has the last word on the rules.
 * @param {Typed} typed
 * @param {number} now
 * @param {number} [lot] The symbol's round lot, if it is known.
 * @returns {{terms: Terms, problems: Map<keyof Terms, string>}} A term with a problem is empty.
 */
export function readTerms(typed, now, lot = 1) {
  /** @type {Map<keyof Terms, string>} */
  const problems = new Map();
  /**
   * @template T
   * @param {keyof Terms} field
   * @param {(text: string) => T} parse
   * @param {string} [ifEmpty]
   */
  function read(field, parse, ifEmpty) {
    try {
      if (typed[field].trim()) return parse(typed[field]);
      if (ifEmpty) problems.set(field, ifEmpty);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      problems.set(field, error.message);
    }
    return undefined;
  }
  const shares = read("shares", (text) => parseOrderShares(text, lot), "Type the number of shares.");
  const price = read("price", parsePrice, "Type a limit price. A peg needs one too.");
  const mtv = read("mtv", (text) => (text.trim().toLowerCase() === "all" ? shares : parseShares(text)));
  const expiry = read("expiry", (text) => new Date(parseExpiry(text, now)).toISOString());
  if (shares && mtv && mtv > shares) problems.set("mtv", `The MTV is above the order's ${grouped(shares)} shares.`);

  const peg = /** @type {Peg} */ (typed.peg) || undefined;
  /** @type {Terms} */
  const terms = {
    side: /** @type {Side} */ (typed.side),
    shares: shares ?? 0,
    price: price ? priceText(price) : "",
    mtv: mtv || undefined,
    restricted: typed.restricted === "yes" || undefined,
    peg,
    offset: (takesOffset(peg) && typed.offset) || undefined,
    expiry,
    ioc: typed.ioc === "yes" || undefined,
    each: typed.each === "yes" || undefined,
    group: typed.group.trim() || undefined,
    stp: /** @type {API.STP} */ (typed.stp) || undefined,
    conditional: typed.conditional === "yes" || undefined,
    invite: typed.invite === "yes" || undefined,
  };
  return { terms, problems };
}

/**
 * @param {string} text
 * @param {number} lot
 */
function parseOrderShares(text, lot) {
  const shares = parseShares(text);
  if (shares < lot) throw new Unreadable(`An order is at least ${lot} ${lot === 1 ? "share" : "shares"}.`);
  if (shares > MAX_SHARES) throw new Unreadable(`An order is at most ${grouped(MAX_SHARES)} shares.`);
  return shares;
}

/** @param {string | undefined} peg */
export const takesOffset = (peg) => peg === "primary" || peg === "market";

/**
 * The value of an order at its limit.
 * @param {Terms} terms
 */
export const valueOf = ({ price, shares }) => money(price) * BigInt(shares);

/**
 * "Buy 50,000 XYZ at 20.05".
 * @param {Terms & {symbol: string}} order
 */
export const headline = ({ side, shares, symbol, price }) => `${SIDES[side]} ${grouped(shares)} ${symbol} at ${price}`;

/**
 * "Primary +1¢", or nothing for a plain limit order.
 * @param {Terms} terms
 */
export const pegText = ({ peg, offset }) =>
  (peg ? PEGS[peg] : "") + (money(offset) > 0n ? " +1¢" : money(offset) < 0n ? " −1¢" : "");

/** @param {Terms} terms */
const scopeText = ({ each, restricted }) => (each ? "on each fill" : restricted ? "restricted" : "unrestricted");

/**
 * "desk (cancel newest)", or nothing for an order with no group.
 * @param {Terms} terms
 */
export const groupText = ({ group = "", stp }) => group + (stp && stp !== "skip" ? ` (cancel ${stp})` : "");

/**
 * @param {Terms} terms
 * @returns {[string, string][]}
 */
export const termFacts = (terms) => [
  ["Value at limit", dollars(valueOf(terms))],
  ["MTV", terms.mtv ? `${grouped(terms.mtv)}, ${scopeText(terms)}` : "None"],
  ["Peg", pegText(terms) || "None"],
  ["Expires", terms.ioc ? "At once (IOC)" : terms.expiry ? `${clockText(Date.parse(terms.expiry))} New York` : "At the close"],
  ["Group", groupText(terms) || "None"],
  ["Type", terms.conditional ? "Conditional" : terms.invite ? "Firm, and invites conditional orders" : "Firm"],
];

/**
 * Why an order deserves a second look, if it does.
 * @param {Terms} terms
 * @param {Market | undefined} market
 * @param {Terms} [before] What a replace changes. An order that does not grow is not asked about for its size again.
 */
export function cautions(terms, market, before) {
  const buying = terms.side === "buy";
  const [limit, far] = [money(terms.price), money(buying ? market?.nbbo.offer : market?.nbbo.bid)];
  const reference = far || money(market?.consolidated_last_sale?.price ?? market?.display_book_last_sale);
  const found = [];

  // A sale is worth what the market pays, however low its limit.
  const value = (!buying && reference > limit ? reference : limit) * BigInt(terms.shares);
  const grows = !before || terms.shares > before.shares || terms.side !== before.side;
  if (grows && (terms.shares >= LARGE_SHARES || value >= LARGE_VALUE)) {
    found.push(`Large order: ${grouped(terms.shares)} shares, worth ${dollars(value)}.`);
  }
  // A peg's limit is all that stops it if the market runs, so it is weighed like any other.
  if (before && !grows && terms.peg && before.peg === terms.peg && before.price === terms.price) return found;
  const through = buying ? limit - reference : reference - limit;
  const name = `the ${!far ? "last sale" : buying ? "best offer" : "best bid"} of ${priceText(reference)}`;
  if (!reference) {
    found.push("Unchecked price: there is no quote or last sale to compare the limit with.");
  } else if (through * 100n > reference * AGGRESSIVE_PERCENT) {
    const gap = `${terms.price} is ${percent(through, reference)} ${buying ? "above" : "below"} ${name}`;
    found.push(terms.peg ? `Far-off limit: ${gap}, and the peg would follow the market that far.` : `Aggressive price: ${gap}.`);
  } else if (-through * 100n > reference * DISTANT_PERCENT) {
    found.push(`Far-off limit: ${terms.price} is ${percent(-through, reference)} ${buying ? "below" : "above"} ${name}.`);
  }
  return found;
}
