// Today's audit trail.

import { pages } from "../core/api.js";
import { clockText } from "../core/clock.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { poll } from "./poll.js";

/** @import { Desk } from "../core/desk.js" */

const MAX_ROWS = 500;

/** @param {Desk} desk */
export function mountTrail(desk) {
  /** @type {Table<OperatorAction>} */
  const table = new Table(byId("trail-table"), {
    label: "Audit trail",
    key: (action) => action.seq,
    columns: [
      { title: "Time", kind: "time", text: (action) => clockText(action.time) },
      { title: "Operator", kind: "word", text: (action) => action.operator },
      { title: "Action", kind: "name", text: (action) => action.verb.replaceAll("_", " ") },
      { title: "Target", kind: "word id", text: (action) => action.target ?? "" },
      { title: "Detail", kind: "prose", text: (action) => action.detail ?? "" },
    ],
  });

  /** @type {OperatorAction[]} Newest first. */
  let actions = [];
  let day = desk.tape;
  async function refresh() {
    // Each day, and each reset of a sandbox, numbers its events afresh.
    if (day !== desk.tape) [day, actions] = [desk.tape, []];
    for await (const page of /** @type {AsyncGenerator<{actions: OperatorAction[]}>} */ (
      pages("admin/audit", { after: String(actions[0]?.seq ?? 0) })
    )) {
      actions = [...page.actions.toReversed(), ...actions].slice(0, MAX_ROWS);
    }
    table.show(
      actions,
      actions.length === MAX_ROWS
        ? "nybx admin audit lists the earlier ones."
        : actions.length
          ? ""
          : "Nothing yet today.",
    );
  }
  poll(desk, 15_000, refresh, ({ message }) => table.show(actions, `The trail may be behind. ${message}`));
}
