// Keeps a panel current with what the stream does not carry.

import { failure } from "../core/api.js";

/** @import { Failure } from "../core/api.js" */
/** @import { Desk } from "../core/desk.js" */

/**
 * Refreshes now, after each action or change of the link, and at intervals. One refresh runs at a time.
 * @param {Desk} desk
 * @param {number} milliseconds
 * @param {() => Promise<void>} refresh
 * @param {(cause: Failure) => void} failed
 */
export function poll(desk, milliseconds, refresh, failed) {
  let last = Promise.resolve();
  const run = () => (last = last.then(refresh).catch((error) => void (desk.signal.aborted || failed(failure(error)))));
  desk.watch(["action", "link"], run);
  desk.every(milliseconds, run);
}
