// The traders: block and unblock, scores and suspensions, and a look at one's orders.

import { call } from "../core/api.js";
import { scoreText } from "../core/score.js";
import { ask } from "../ui/dialog.js";
import { byId } from "../ui/dom.js";
import { Table } from "../ui/table.js";
import { PRIVATE_REASON } from "./controls.js";
import { look, userPath } from "./look.js";
import { poll } from "./poll.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Audited } from "./screen.js" */

/**
 * @param {Desk} desk
 * @param {Audited} audited
 */
export function mountUsers(desk, audited) {
  /**
   * @param {"Block" | "Unblock"} verb
   * @param {string} text
   */
  const button = (verb, text) => ({
    text: (/** @type {Account} */ { blocked = false }) => (blocked === (verb === "Unblock") ? `${verb}…` : ""),
    press: (/** @type {Account} */ { user }) =>
      ask({
        title: `${verb} ${user}?`,
        verb,
        text,
        input: { label: "Reason (optional)", hint: PRIVATE_REASON, optional: true },
        act: (reason) => audited("POST", `${userPath(user)}/${verb.toLowerCase()}`, { reason }),
      }),
  });

  /** @type {Table<Account>} */
  const table = new Table(byId("users-table"), {
    label: "Users",
    key: (account) => account.user,
    name: (account) => account.user,
    columns: [
      { title: "User", kind: "name", text: (account) => account.user },
      {
        title: "Firm",
        kind: "id",
        text: ({ firm = "", clearer = firm }) => (clearer === firm ? firm : `${firm}, sponsored by ${clearer}`),
      },
      {
        title: "State",
        kind: "word",
        text: ({ blocked }) => (blocked ? "Blocked" : "Active"),
        tone: ({ blocked }) => (blocked ? "bad" : "good"),
      },
      { title: "Score", kind: "word", text: ({ score }) => (score ? scoreText(score) : "") },
      {
        title: "Actions",
        kind: "actions",
        buttons: [
          {
            text: () => "Orders",
            press: ({ user }) => look(audited, `Orders of ${user} today`, `${userPath(user)}/orders`),
          },
          button("Block", "All their open orders are cancelled, and new ones are refused until you unblock them."),
          button("Unblock", "They can enter orders again. Orders that were cancelled do not come back."),
          {
            text: ({ score }) => (score?.suspended || score?.suspended_in.length ? "Reinstate…" : ""),
            press: ({ user }) =>
              ask({
                title: `Reinstate ${user}?`,
                verb: "Reinstate",
                text: "They can enter conditional orders again, and their score starts afresh.",
                act: () => audited("POST", `${userPath(user)}/reinstate`),
              }),
          },
        ],
      },
    ],
  });

  async function refresh() {
    /** @type {{users: Account[]}} */
    const { users } = await call("GET", "admin/users");
    table.show(users);
  }
  poll(desk, 5000, refresh, ({ message }) => table.show([], `The users are not known. ${message}`));
}
