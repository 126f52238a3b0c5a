// My fills.

import { clockText } from "../core/clock.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { LOT_COLUMNS } from "./columns.js";

/** @import { OwnFill } from "../core/blotter.js" */
/** @import { Desk } from "../core/desk.js" */
/** @import { Plan } from "../ui/table.js" */

const MAX_ROWS = 500;

/** @param {Desk} desk */
export function mountFills(desk) {
  /** @type {Plan<OwnFill>} */
  const plan = {
    label: "My fills",
    key: (fill) => fill.seq,
    mark: (fill) => (fill.busted ? "busted" : ""),
    columns: [
      { title: "Time", kind: "time", text: (fill) => clockText(fill.time) },
      ...LOT_COLUMNS,
      { title: "Price", kind: "price", text: (fill) => fill.price },
      {
        title: "Venue",
        kind: "word",
        text: (fill) => (fill.busted ? "Busted" : fill.venue),
        tone: (fill) => (fill.busted ? "bad" : fill.venue === "NYBX" ? "dark" : "plain"),
      },
    ],
  };
  const table = new Table(byId("fills-table"), plan);
  desk.watch(["fills"], () => {
    if (!desk.loaded) return table.show([], "Loading…");
    const { fills } = desk.blotter;
    const rows = [...fills.values()].slice(-MAX_ROWS).reverse();
    table.show(
      rows,
      fills.size > MAX_ROWS ? "The download has the earlier fills too." : fills.size ? "" : "No fills yet today.",
    );
  });
}
