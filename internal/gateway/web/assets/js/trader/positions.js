// The day's trading, symbol by symbol.

import { NONE, dollars, grouped, priceText } from "../core/money.js";
import { averageOf } from "../core/positions.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Position } from "../core/positions.js" */
/** @import { Column } from "../ui/table.js" */

/** @param {number} amount */
const sign = (amount) => (amount > 0 ? "+" : amount < 0 ? "−" : "");

/** @param {Position} position */
const net = ({ bought, sold }) => bought.shares - sold.shares;

/** @param {Position} position */
const unmeasured = ({ bought, sold, measured }) => bought.shares + sold.shares - measured.shares;

/** @param {Position} position */
function slippageText(position) {
  if (!position.measured.shares) return NONE;
  const points = Number((position.slippage * 1_000_000n) / position.measured.value) / 100;
  return `${sign(points)}${Math.abs(points).toFixed(1)}${unmeasured(position) ? "*" : ""}`;
}

/** @param {Position} position */
function slippageHint(position) {
  const { slippage } = position;
  const amount = slippage < 0n ? `${dollars(-slippage)} better` : `${dollars(slippage)} worse`;
  const left = unmeasured(position) ? ` Left out: ${grouped(unmeasured(position))} shares of orders that arrived with no midpoint.` : "";
  return `${amount} than the midpoint when each order arrived.${left}`;
}

/**
 * @param {"bought" | "sold"} side
 * @param {string} title
 * @returns {Column<Position>[]}
 */
const sideColumns = (side, title) => [
  { title, kind: "count", text: (position) => grouped(position[side].shares) },
  {
    title: "Average",
    kind: "count quiet",
    text: (position) => (position[side].shares ? priceText(averageOf(position[side])) : NONE),
  },
];

/** @param {Desk} desk */
export function mountPositions(desk) {
  /** @type {Table<Position>} */
  const table = new Table(byId("positions-table"), {
    label: "My trading by symbol",
    key: (position) => position.symbol,
    columns: [
      { title: "Symbol", kind: "name", text: (position) => position.symbol },
      ...sideColumns("bought", "Bought"),
      ...sideColumns("sold", "Sold"),
      {
        title: "Net",
        kind: "count",
        text: (position) => sign(net(position)) + grouped(Math.abs(net(position))),
        tone: (position) => (net(position) > 0 ? "buy" : net(position) < 0 ? "sell" : "plain"),
      },
      {
        title: "Slip, bp",
        kind: "count",
        text: slippageText,
        hint: slippageHint,
        tone: ({ slippage }) => (slippage > 0n ? "bad" : slippage < 0n ? "good" : "plain"),
      },
    ],
  });
  desk.watch(["fills"], () => {
    const rows = [...desk.blotter.positions.values()].sort((a, b) => a.symbol.localeCompare(b.symbol));
    table.show(rows, !desk.loaded ? "Loading…" : rows.length ? "" : "Nothing traded yet today.");
  });

  // On a short screen this panel and the fills take turns in one place.
  for (const [button, other] of [
    ["show-positions", "show-fills"],
    ["show-fills", "show-positions"],
  ]) {
    byId(button).addEventListener("click", () => {
      byId("desk").classList.toggle("by-symbol");
      byId(other).focus();
    });
  }
}
