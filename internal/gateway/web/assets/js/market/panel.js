// The market panel. All but the user's own fills and working prices is public.

import { now } from "../core/clock.js";
import { NONE, grouped, money, priceText } from "../core/money.js";
import { byId, chosen, find, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { drawChart } from "./chart.js";
import { STATES } from "./states.js";
import { stretches } from "../core/trail.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Column } from "../ui/table.js" */
/** @import { Line, Mark } from "./chart.js" */

const DEPTH_ROWS = 7;
const SHORTEST_SPAN = 30_000;

/** @typedef {{key: string | number, venue: string, bid?: Level, offer?: Level, most: number}} QuoteRow */

/**
 * @param {Desk} desk
 * @param {(price: Price) => void} [takePrice] Told of a price that a trader presses.
 */
export function mountMarket(desk, takePrice) {
  if (takePrice) offerPrices(takePrice);
  const chart = find("#chart", SVGSVGElement);
  const depth = quoteTable("depth", "Displayed depth");
  const away = quoteTable("away", "Away quotes");

  desk.watch(["market", "link"], () => {
    const market = desk.markets.get(desk.symbol);
    if (!market) return;
    showQuote(market, desk.link.live);
    depth.show(depthRows(market));
    const quotes = market.away.map(({ venue, bid, offer }) => ({ key: venue, venue, bid, offer, most: 0 }));
    away.show(quotes, quotes.length ? "" : "No away market is quoting.");
  });

  const draw = () => drawChart(chart, plot(desk, Number(chosen(byId("chart-span"))) * 60_000));
  desk.watch(["symbol", "second", "fills", "orders"], draw);
  byId("chart-span").addEventListener("change", draw);
  addEventListener("resize", draw, { signal: desk.signal });
}

/** @param {(price: Price) => void} takePrice */
function offerPrices(takePrice) {
  const panel = byId("market");
  /** @param {Event} event */
  const priceAt = ({ target }) => (target instanceof Element && target.closest("#nbbo button, td.quote")?.textContent) || "";
  // The price that was seen is the one at the start of the press.
  let pressed = "";
  panel.addEventListener("pointerdown", (event) => (pressed = priceAt(event)));
  panel.addEventListener("click", (event) => {
    const price = event.detail > 0 && priceAt(event) ? pressed : priceAt(event);
    if (/^\d/.test(price) && !panel.matches(".doubtful")) takePrice(price);
  });
  for (const button of panel.querySelectorAll("#nbbo button")) button.removeAttribute("disabled");
}

/**
 * @param {string} id
 * @param {string} label
 */
function quoteTable(id, label) {
  /** @param {Level | undefined} level */
  const size = (level) => (level?.shares ? grouped(level.shares) : "");
  /** @param {Level | undefined} level */
  const price = (level) => (level?.shares ? level.price : "");
  /** @type {(level: Level | undefined, most: number) => number} */
  const bar = (level, most) => (level && most ? level.shares / most : 0);
  /** @type {Column<QuoteRow>[]} */
  const columns = [
    { title: "Market", kind: "word quiet", text: (row) => row.venue },
    { title: "Size", kind: "count bids", text: (row) => size(row.bid), bar: (row) => bar(row.bid, row.most) },
    { title: "Bid", kind: "quote", text: (row) => price(row.bid), tone: () => "buy" },
    { title: "Offer", kind: "quote", text: (row) => price(row.offer), tone: () => "sell" },
    { title: "Size", kind: "count offers", text: (row) => size(row.offer), bar: (row) => bar(row.offer, row.most) },
  ];
  return new Table(byId(id), { label, columns, key: (row) => row.key });
}

/**
 * Always the same number of rows, so that nothing beneath them moves.
 * @param {Market} market
 */
function depthRows({ bids, offers }) {
  const most = Math.max(
    0,
    ...[...bids.slice(0, DEPTH_ROWS), ...offers.slice(0, DEPTH_ROWS)].map(({ shares }) => shares),
  );
  return Array.from({ length: DEPTH_ROWS }, (_, i) => ({
    key: i,
    venue: i === 0 ? "NYSE" : "",
    bid: bids[i],
    offer: offers[i],
    most,
  }));
}

/**
 * @param {Market} market
 * @param {boolean} live
 */
function showQuote(market, live) {
  const state = STATES[market.state];
  byId("market").classList.toggle("doubtful", !live || market.state === "stale");
  setText(byId("market-symbol"), market.symbol);
  setText(byId("market-state"), live ? state.word : "Not live", live ? state.tone : "bad");

  setText(byId("market-rules"), rulesText(market));

  const sale = market.consolidated_last_sale;
  setText(byId("last-sale"), sale ? `${sale.price} ${sale.market}` : NONE);
  setText(byId("book-last-sale"), market.display_book_last_sale ?? NONE);

  for (const side of /** @type {const} */ (["bid", "offer"])) {
    const best = market.nbbo[side];
    const levels = [market.display_book, ...market.away].map((quote) => quote[side]);
    const shares = levels.reduce((sum, level) => sum + (level.price === best ? level.shares : 0), 0);
    const slow = market[`slow_${side}`] ? "\nNYSE slow" : "";
    setText(byId(side), best ?? NONE);
    setText(byId(`${side}-size`), best ? `${grouped(shares)} shares${slow}` : "");
  }
  const spread = money(market.nbbo.offer) - money(market.nbbo.bid);
  const spreadText = spread > 0n ? `Spread ${priceText(spread)}` : spread === 0n ? "Locked" : "Crossed";
  setText(byId("midpoint"), market.midpoint ?? NONE);
  setText(byId("spread"), market.nbbo.bid && market.nbbo.offer ? spreadText : "");
}

/**
 * "Lot 40 · Block 5,000 · Bands 19.00 to 21.00 · Short-sale test on".
 * @param {Market} market
 */
const rulesText = ({ lot, block, bands, short_sale_test }) =>
  [
    lot && `Lot ${lot}`,
    block && `Block ${grouped(block)}`,
    bands ? `Bands ${bands.lower ?? NONE} to ${bands.upper ?? NONE}` : "No bands",
    `Short-sale test ${short_sale_test ? "on" : "off"}`,
  ]
    .filter(Boolean)
    .join(" · ");

/**
 * The chart reaches back only as far as there is something to draw.
 * @param {Desk} desk
 * @param {number} span
 */
function plot(desk, span) {
  const to = now();
  const trail = desk.trail();
  /** @type {Mark[]} */
  const marks = [];
  /** @type {(trade: {symbol: string, time: Instant, price: string, shares: number, busted?: boolean}, kind: Mark["kind"]) => void} */
  const add = ({ symbol, time, price, shares, busted }, kind) => {
    if (symbol !== desk.symbol || busted || Date.parse(time) < to - span) return;
    marks.push({ time: Math.min(Date.parse(time), to), price: money(price), shares, kind });
  };
  for (const print of desk.tape.prints()) if (!print.busts) add(print, print.market === "N.X" ? "dark" : "regular");
  for (const fill of desk.blotter.fills.values()) add(fill, fill.side === "buy" ? "buy" : "sell");

  const first = marks.reduce((time, mark) => Math.min(time, mark.time - 2000), trail[0]?.time ?? to);
  const from = Math.max(to - span, Math.min(first, to - SHORTEST_SPAN));
  return { from, to, marks, lines: workingLines(desk), stretches: stretches(trail, from, to) };
}

/**
 * The user's shares at each working price in the chosen symbol.
 * @param {Desk} desk
 */
function workingLines(desk) {
  /** @type {Map<string, Line>} */
  const lines = new Map();
  for (const order of desk.blotter.open()) {
    const [price, side] = [money(order.working_price), order.side === "buy" ? "buy" : "sell"];
    if (order.symbol !== desk.symbol || !price) continue;
    const shares = order.left + (lines.get(side + price)?.shares ?? 0);
    lines.set(side + price, { price, shares, buying: side === "buy" });
  }
  return [...lines.values()];
}
