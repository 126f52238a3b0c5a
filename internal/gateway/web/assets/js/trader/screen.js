// The trader's screen.

import { mountSound } from "../frame/sound.js";
import { mountMarket } from "../market/panel.js";
import { mountTape } from "../market/tape.js";
import { byId, stamp } from "../ui/dom.js";
import { openBasket } from "./basket.js";
import { mountFills } from "./fills.js";
import { mountInvitations } from "./invitations.js";
import { mountNews } from "./news.js";
import { mountOrders } from "./orders.js";
import { mountPositions } from "./positions.js";
import { Ticket } from "./ticket.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Shortcut } from "../ui/keys.js" */

/**
 * @param {Desk} desk
 * @param {HTMLElement} main
 * @returns {Shortcut[]}
 */
export function mountTrader(desk, main) {
  main.className = "trader";
  main.append(stamp("trader-template"));
  byId("entry").after(stamp("market-template"));
  const ticket = new Ticket(desk);
  mountMarket(desk, (price) => ticket.takePrice(price));
  mountTape(desk);
  mountOrders(desk);
  mountFills(desk);
  mountPositions(desk);
  mountSound(desk.signal);
  mountNews(desk);
  byId("basket-open").addEventListener("click", () => openBasket(desk));
  return [
    { letter: "B", does: "Buy", run: () => ticket.begin("buy") },
    { letter: "S", does: "Sell", run: () => ticket.begin("sell") },
    { letter: "X", does: "Sell short", run: () => ticket.begin("short") },
    { letter: "Y", does: "Choose a symbol", run: () => ticket.chooseSymbol() },
    { letter: "O", does: "My orders", run: () => byId("orders-table").focus() },
    { letter: "C", does: "Cancel all, or by symbol, side or basket", run: () => byId("cancel-all").click() },
    { letter: "U", does: "Upload a basket", run: () => openBasket(desk) },
    ...mountInvitations(desk),
  ];
}
