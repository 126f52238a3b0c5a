// Why an order waits. It is worked out here, from public data and the order's own terms, so it can reveal no other order.

import { isOpen } from "../core/blotter.js";
import { grouped, money } from "../core/money.js";
import { STATES } from "../market/states.js";

/**
 * @param {Order} order
 * @param {Market | undefined} market Nothing while the screen is not live.
 * @returns {[brief: string, full: string]} Both are empty if the order does not wait, or nothing is known.
 */
export function whyWaiting(order, market) {
  if (!isOpen(order) || !market) return ["", ""];
  if (order.status.startsWith("pending")) return ["Legs are out", "Your request waits for shares that were sent to other markets."];
  if (market.state !== "open") return [STATES[market.state].word, STATES[market.state].meaning];

  const buying = order.side === "buy";
  const [bid, offer, midpoint] = [market.nbbo.bid, market.nbbo.offer, market.midpoint].map(money);
  if (offer && bid > offer) return ["Market crossed", "Nothing trades while the best bid is above the best offer."];
  const [lower, upper] = [market.bands?.lower, market.bands?.upper].map(money);
  if ((upper && bid > upper) || (offer && offer < lower)) return ["Market beyond a band", "Nothing trades while the quote is beyond a price band."];
  if (order.peg && !{ mid: midpoint, primary: buying ? bid : offer, market: buying ? offer : bid }[order.peg]) {
    return ["No quote to peg to", "The quote that it follows is missing, so it sits out."];
  }

  const [beyond, contra] = buying ? ["above", "seller"] : ["below", "buyer"];
  /** @param {bigint} price */
  const pastLimit = (price) => price > 0n && (buying ? price > money(order.price) : price < money(order.price));
  if (pastLimit(buying ? bid : offer)) {
    const [name, price] = buying ? ["Bid", market.nbbo.bid] : ["Offer", market.nbbo.offer];
    return [`${name} ${beyond} limit`, `The best ${name.toLowerCase()}, ${price}, is ${beyond} your limit, and nothing trades outside the NBBO.`];
  }
  if (pastLimit(midpoint)) {
    return [`Midpoint ${beyond} limit`, `The midpoint, ${market.midpoint}, is ${beyond} your limit, so it cannot trade there.`];
  }
  if (order.side === "short" && market.short_sale_test && (!bid || money(order.price) <= bid)) {
    return ["Short-sale test", "While the test is on, a short sale works only above the best bid."];
  }
  if (buying ? upper && midpoint > upper : midpoint && midpoint < lower) {
    return [`Midpoint ${beyond} band`, `The midpoint, ${market.midpoint}, is ${beyond} the price band, so it cannot trade there.`];
  }
  if (order.conditional) return ["For an invitation", "It is conditional, so it trades only when you are invited and firm up."];
  if (order.mtv) {
    const shares = grouped(order.mtv);
    return [`For ${shares} at once`, `It needs ${shares} shares ${order.each ? "in one fill" : "at once"}, which is its MTV.`];
  }
  return [`For a ${contra}`, `Nothing public holds it back. It waits for a ${contra} at its price.`];
}
