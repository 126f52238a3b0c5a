// Sends a form's request so that it is carried out at most once.

import { failure } from "../core/api.js";

/** @import { Failure } from "../core/api.js" */
/** @import { Desk } from "../core/desk.js" */

/**
 * @template {{client_order_id: string}} Body
 * @typedef {object} Plan
 * @property {(body: Body) => Promise<boolean>} send Says whether the request was new to the server.
 * @property {(body: Body, fresh: boolean) => void} done
 * @property {(cause: Failure) => void} refused Nothing was carried out.
 * @property {(cause: Failure, body: Body) => void} unknown The same body waits to be sent again.
 */

/** @template {{client_order_id: string}} Body */
export class Sender {
  /** @type {Body | undefined} The request that is out or in doubt. No other may be made meanwhile. */
  pending;
  busy = false;
  #desk;
  #plan;
  /** Whether an order that shows up under the pending id must be this request's doing. */
  #idWasFree = false;

  /**
   * @param {Desk} desk
   * @param {Plan<Body>} plan
   */
  constructor(desk, plan) {
    this.#desk = desk;
    this.#plan = plan;
  }

  /** @param {Body} body */
  start(body) {
    this.pending = body;
    this.#idWasFree = !this.#desk.blotter.has(body.client_order_id);
    return this.#send(body, false);
  }

  /** It is for the user to ask, since an order sent again unasked might meet a market that has moved. */
  async retry() {
    if (this.pending && !this.busy) await this.#send(this.pending, true);
  }

  /** Ends the doubt if the reports show that the request was carried out. */
  review() {
    const body = this.pending;
    if (!body || this.busy || !this.#idWasFree || !this.#desk.blotter.has(body.client_order_id)) return;
    this.pending = undefined;
    this.#plan.done(body, true);
  }

  /**
   * @param {Body} body
   * @param {boolean} again
   */
  async #send(body, again) {
    this.busy = true;
    const outcome = await this.#plan.send(body).catch(failure);
    this.busy = false;
    if (this.#desk.signal.aborted) return;
    if (typeof outcome === "boolean") {
      this.pending = undefined;
      this.#plan.done(body, outcome || (again && this.#idWasFree));
    } else if (outcome.unknown || (again && !outcome.ruled)) {
      // A retry that is refused on arrival says nothing of the first try.
      this.#plan.unknown(outcome, body);
      this.review();
    } else {
      this.pending = undefined;
      this.#plan.refused(outcome);
    }
  }
}
