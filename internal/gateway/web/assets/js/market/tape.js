// The tape panel.

import { clockText } from "../core/clock.js";
import { grouped } from "../core/money.js";
import { byId, chosen, setText } from "../ui/dom.js";
import { Table } from "../ui/table.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Print } from "../core/tape.js" */
/** @import { Column } from "../ui/table.js" */

const MAX_ROWS = 200;

/** @param {Print} print */
export const printText = ({ shares, symbol, price }) => `${grouped(shares)} ${symbol} at ${price}`;

/**
 * @param {Print} print
 * @param {boolean} numbered Whether the tape shows its numbers.
 */
function note({ busts, busted, first }, numbered) {
  if (busts) return numbered ? `Busts ${busts}` : "Bust";
  if (busted) return "Busted";
  return first ? `${first === "buy" ? "Buy" : "Sell"} first` : "";
}

/**
 * @param {Desk} desk
 * @param {(print: Print) => void} [bust] For an operator.
 */
export function mountTape(desk, bust) {
  /** @param {Print} print */
  const stands = (print) => print.market === "N.X" && !print.busts && !print.busted;
  /** @type {Column<Print>[]} */
  const columns = [
    { title: "Time", kind: "time", text: (print) => clockText(print.time) },
    { title: "Symbol", kind: "word", text: (print) => print.symbol },
    { title: "Shares", kind: "count", text: (print) => grouped(print.shares) },
    { title: "Price", kind: "price", text: (print) => print.price },
    {
      title: "Print",
      kind: "word",
      text: (print) => print.market,
      tone: (print) => (stands(print) ? "dark" : "plain"),
    },
    { title: "Note", kind: "word quiet note", text: (print) => note(print, Boolean(bust)) },
  ];
  if (bust) {
    columns.unshift({ title: "No.", kind: "count quiet", text: (print) => String(print.seq) });
    columns.push({
      title: "Actions",
      kind: "actions",
      buttons: [{ text: (print) => (stands(print) ? "Bust…" : ""), press: bust }],
    });
  }
  const table = new Table(byId("tape-table"), {
    label: "Tape",
    columns,
    key: (print) => print.seq,
    latest: (print) => desk.tape.dark.get(print.seq),
    name: printText,
    mark: (print) => (stands(print) ? "dark" : print.busts || print.busted ? "busted" : ""),
  });

  /** @param {boolean} asked */
  function show(asked) {
    const filter = chosen(byId("tape-filter"));
    const prints = filter === "dark" ? [...desk.tape.dark.values()] : desk.tape.prints();
    const wanted = filter === "symbol" ? prints.filter((print) => print.symbol === desk.symbol) : prints;
    // An operator must be able to reach any dark trade that the page holds.
    const rows = (bust && filter === "dark" ? wanted : wanted.slice(-MAX_ROWS)).toReversed();
    table.show(rows, !desk.loaded ? "Loading…" : rows.length ? "" : "No prints yet.", asked);
    setText(byId("tape-symbol"), desk.symbol);
  }
  desk.watch(["tape", "symbol"], () => show(false));
  byId("tape-filter").addEventListener("change", () => show(true));
}
