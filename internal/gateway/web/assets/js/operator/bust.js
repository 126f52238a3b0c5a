// Busting a dark trade.

import { Failure, call, failure } from "../core/api.js";
import { clockText } from "../core/clock.js";
import { printText } from "../market/tape.js";
import { ask } from "../ui/dialog.js";
import { byId, html } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { PRIVATE_REASON } from "./controls.js";

/** @import { Audited } from "./screen.js" */

/** @param {API.Party} party */
const partyText = ({ user, firm, client_order_id, account }) =>
  `${user} of ${firm}, order ${client_order_id}${account ? `, account ${account}` : ""}`;

/**
 * Names the parties before it asks. That look goes into the audit trail, whatever the answer.
 * @param {Audited} audited
 * @param {TapeEntry} print
 */
export async function bust(audited, print) {
  /** @type {API.Parties | Failure} */
  const parties = await audited("GET", `admin/trades/${print.seq}`).catch(failure);
  if (parties instanceof Failure) return notify(`Trade ${print.seq} cannot be busted. ${parties.message}`, "bad");
  await ask({
    title: `Bust ${printText(print)}?`,
    verb: "Bust",
    facts: [
      ["Trade", `Number ${print.seq} on the tape, at ${clockText(print.time)}`],
      ["Buyer", partyText(parties.buyer)],
      ["Seller", partyText(parties.seller)],
    ],
    warnings: [
      "Both owners, the tape and clearing get the correction. It cannot be undone, and the shares do not go back to work.",
    ],
    input: { label: "Reason", hint: PRIVATE_REASON },
    act: (reason) => audited("POST", `admin/trades/${print.seq}/bust`, { reason }),
  });
}

/**
 * Reaches a trade that is too far back for the tape panel.
 * @param {Audited} audited
 */
export function mountBustByNumber(audited) {
  const button = html("button", { type: "button" }, "Find a trade…");
  byId("tape-filter").after(button);
  button.addEventListener("click", async () => {
    /** @type {TapeEntry | undefined} */
    let found;
    const wanted = await ask({
      title: "Find a dark trade to bust",
      verb: "Find",
      input: { label: "Number on the tape", hint: "A trader's download of fills gives it." },
      act: async (typed) => (found = await findTrade(typed)),
    });
    if (wanted && found) await bust(audited, found);
  });
}

/** @param {string} typed */
async function findTrade(typed) {
  if (!/^[1-9]\d{0,14}$/.test(typed)) throw new Error("Type the number in digits.");
  /** @type {{prints: TapeEntry[]}} */
  const { prints } = await call("GET", `tape?limit=1&after=${Number(typed) - 1}`);
  const print = prints.find(({ seq, market, busts }) => seq === Number(typed) && market === "N.X" && !busts);
  if (!print) throw new Error(`Number ${typed} is not a dark trade.`);
  return print;
}
