// The symbols: halt, resume and delist, and a look at what rests in one.

import { NONE } from "../core/money.js";
import { STATES } from "../market/states.js";
import { ask } from "../ui/dialog.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { PRIVATE_REASON, PUBLIC_REASON } from "./controls.js";
import { look } from "./look.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Audited } from "./screen.js" */

const EFFECTS = {
  Halt: "Trading stops until you resume it. Orders stay, and can be entered, replaced or cancelled.",
  Resume: "Orders that meet will trade at once. A halt of every symbol, or on the Exchange, is not lifted by this.",
  Delist: "Every open order in it is cancelled, and new ones are refused until you resume it.",
};

/**
 * @param {Desk} desk
 * @param {Audited} audited
 */
export function mountListings(desk, audited) {
  /**
   * Each verb has a button of its own, so that no button changes its meaning under the pointer.
   * @param {keyof typeof EFFECTS} verb
   * @param {(market: Market) => boolean} offered
   */
  const button = (verb, offered) => ({
    text: (/** @type {Market} */ market) => (offered(market) ? `${verb}…` : ""),
    press: (/** @type {Market} */ { symbol }) =>
      ask({
        title: `${verb} ${symbol}?`,
        verb,
        text: EFFECTS[verb],
        input: { label: "Reason (optional)", hint: verb === "Halt" ? PUBLIC_REASON : PRIVATE_REASON, optional: true },
        act: (reason) => audited("POST", `admin/symbols/${symbol}/${verb.toLowerCase()}`, { reason }),
      }),
  });
  /** @param {Market} market */
  const stopped = ({ state, halts = [] }) => state === "delisted" || halts.some(({ scope }) => scope === "symbol");

  /** @type {Table<Market>} */
  const table = new Table(byId("listings-table"), {
    label: "Symbols",
    key: (market) => market.symbol,
    name: (market) => market.symbol,
    columns: [
      {
        title: "Symbol",
        kind: "name link",
        buttons: [{ text: (market) => market.symbol, press: (market) => desk.select(market.symbol) }],
      },
      {
        title: "State",
        kind: "word",
        text: (market) => STATES[market.state].word,
        tone: (market) => STATES[market.state].tone,
      },
      { title: "Midpoint", kind: "price", text: (market) => market.midpoint ?? NONE },
      {
        title: "Actions",
        kind: "actions",
        buttons: [
          {
            text: () => "Orders",
            press: ({ symbol }) => look(audited, `Resting in ${symbol}`, `admin/symbols/${symbol}/orders`),
          },
          button("Halt", (market) => !stopped(market)),
          button("Resume", stopped),
          button("Delist", ({ state }) => state !== "delisted"),
        ],
      },
    ],
  });
  desk.watch(["market"], () => table.show([...desk.markets.values()]));
}
