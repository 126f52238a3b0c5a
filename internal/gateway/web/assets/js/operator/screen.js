// The operator's screen. The server puts each action, and each look at orders, into the audit trail.

import { call } from "../core/api.js";
import { mountMarket } from "../market/panel.js";
import { mountTape } from "../market/tape.js";
import { byId, stamp } from "../ui/dom.js";
import { bust, mountBustByNumber } from "./bust.js";
import { mountControls } from "./controls.js";
import { mountLegs } from "./legs.js";
import { mountListings } from "./listings.js";
import { mountLoss } from "./loss.js";
import { mountService } from "./service.js";
import { mountTrail } from "./trail.js";
import { mountUsers } from "./users.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Shortcut } from "../ui/keys.js" */

/**
 * Makes a call that goes into the audit trail, and has the panels show its effect.
 * @typedef {typeof call} Audited
 */

/**
 * @param {Desk} desk
 * @param {HTMLElement} main
 * @returns {Shortcut[]}
 */
export function mountOperator(desk, main) {
  main.className = "operator";
  main.append(stamp("operator-template"));
  byId("service").after(stamp("market-template"));

  /** @type {Audited} */
  const audited = (...request) => call(...request).finally(() => desk.changed("action"));
  mountMarket(desk);
  mountTape(desk, (print) => bust(audited, print));
  mountBustByNumber(audited);
  mountService(desk, audited, mountLegs(desk, audited));
  mountLoss(audited);
  mountListings(desk, audited);
  mountUsers(desk, audited);
  mountControls(desk, audited);
  mountTrail(desk);
  return [
    { letter: "P", does: "Plugins", run: () => byId("plugins").focus() },
    { letter: "S", does: "Symbols", run: () => byId("listings-table").focus() },
    { letter: "U", does: "Users", run: () => byId("users-table").focus() },
    { letter: "L", does: "Legs in doubt", run: () => byId("legs-table").focus() },
    { letter: "T", does: "Tape", run: () => byId("tape-table").focus() },
  ];
}
