// Legs whose outcome is unknown, and settling one by what its venue confirms.

import { failure } from "../core/api.js";
import { clockText } from "../core/clock.js";
import { grouped } from "../core/money.js";
import { parseFills } from "../core/parse.js";
import { setBanner } from "../frame/banners.js";
import { LOT_COLUMNS } from "../trader/columns.js";
import { headline } from "../trader/terms.js";
import { ask } from "../ui/dialog.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Plan } from "../ui/table.js" */
/** @import { Audited } from "./screen.js" */

const NO_LEGS = "Every leg is accounted for.";

/**
 * A look at legs is audited, so they are fetched only when their number changes or the operator asks.
 * @param {Desk} desk
 * @param {Audited} audited
 * @returns {(count?: number) => void} To be told their number, or nothing while no leader can say.
 */
export function mountLegs(desk, audited) {
  /** @type {Plan<Leg>} */
  const plan = {
    label: "Legs in doubt",
    key: (leg) => leg.id,
    name: (leg) => leg.id,
    columns: [
      { title: "Sent", kind: "time", text: (leg) => clockText(leg.time) },
      ...LOT_COLUMNS,
      { title: "Venue", kind: "word", text: (leg) => leg.venue },
      {
        title: "Actions",
        kind: "actions",
        buttons: [{ text: () => "Settle…", press: (leg) => settle(audited, leg).then(refresh) }],
      },
    ],
  };
  const table = new Table(byId("legs-table"), plan);

  async function refresh() {
    try {
      /** @type {{legs: Leg[]}} */
      const { legs } = await audited("GET", "admin/legs");
      table.show(legs, legs.length ? "" : NO_LEGS);
    } catch (error) {
      table.show([], `The legs are not known. ${failure(error).message}`);
    }
  }
  byId("legs-refresh").addEventListener("click", refresh);

  let shown = NaN;
  return (count = NaN) => {
    if (count === shown || desk.signal.aborted) return;
    shown = count;
    const text = "Their shares stay locked until the venue answers, or you settle them.";
    setBanner("legs", count > 0 ? { tone: "warn", title: `Legs in doubt: ${grouped(count)}`, text } : undefined);
    if (count > 0) refresh();
    else table.show([], count === 0 ? NO_LEGS : "Not known until a leader answers.");
  };
}

/**
 * @param {Audited} audited
 * @param {Leg} leg
 */
const settle = (audited, leg) =>
  ask({
    title: "Settle a leg in doubt?",
    verb: "Settle",
    facts: [
      ["Leg", leg.id],
      ["Sent", `${headline(leg)}, to ${leg.venue} at ${clockText(leg.time)}`],
      ["For", `${leg.user}, order ${leg.client_order_id}`],
    ],
    warnings: ["Enter only what the venue has confirmed. It is reported to the user, and cannot be undone."],
    input: { label: "Fills", hint: "Such as 500@20.05; 1k@20.06, or none if nothing traded." },
    act: (typed) => audited("POST", `admin/legs/${encodeURIComponent(leg.id)}/settle`, { fills: parseFills(typed) }),
  });
