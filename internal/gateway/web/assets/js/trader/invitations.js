// Open invitations, each with a countdown and its two answers. The box never takes the focus unasked.

import { call, failure, orderPath } from "../core/api.js";
import { now } from "../core/clock.js";
import { grouped } from "../core/money.js";
import { parseShares, Unreadable } from "../core/parse.js";
import { scoreText } from "../core/score.js";
import { setBanner } from "../frame/banners.js";
import { chime } from "../frame/sound.js";
import { flagTitle } from "../frame/title.js";
import { byId, html, setText } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { REACTION } from "../ui/steady.js";
import { nextID } from "./ids.js";
import { headline } from "./terms.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Shortcut } from "../ui/keys.js" */

/** In milliseconds: how often the countdown moves, and how long an invitation that has ended stays in view. */
const TICK = 200;
const LINGER = 2000;

/** @type {Record<string, string>} */
const ENDS = { firmed_up: "Firmed up", declined: "Declined", lapsed: "Lapsed" };

class Card {
  endedAt = 0;
  /** The firm-up's id stays the same, so that a second try cannot enter a second order. */
  #id;
  #clock = html("span", { class: "badge", role: "timer" });
  #problem = html("p", { class: "problem", role: "alert" });
  #buttons = [html("button", { class: "primary", type: "submit" }, "Firm up"), html("button", { type: "button" }, "Decline")];

  /**
   * @param {Order} order
   * @param {() => void} answered
   */
  constructor(order, answered) {
    this.order = order;
    this.answered = answered;
    this.#id = nextID(order.client_order_id);
    this.size = html("input", { name: "shares", value: grouped(order.shares), autocomplete: "off", "aria-label": "Shares to firm up" });
    this.form = html(
      "form",
      { class: "invitation", "data-tone": order.side === "buy" ? "buy" : "sell", "aria-label": `Invitation for ${order.client_order_id}` },
      html("header", {}, html("b", {}, headline(order)), this.#clock),
      html("div", {}, html("span", { class: "hint" }, order.client_order_id), this.size, ...this.#buttons),
      this.#problem,
    );
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#firmUp();
    });
    this.#buttons[1].addEventListener("click", () => this.decline());
  }

  get seconds() {
    return Math.max(0, Math.ceil((Date.parse(this.order.deadline ?? "") - now()) / 1000));
  }

  showClock() {
    if (!this.endedAt) setText(this.#clock, `${this.seconds} s`, this.seconds > 5 ? "warn" : "bad");
  }

  /** @param {string} outcome */
  end(outcome) {
    this.endedAt ||= Date.now();
    setText(this.#clock, outcome, "plain");
    for (const control of [this.size, ...this.#buttons]) control.disabled = true;
  }

  #firmUp() {
    try {
      this.#send("POST", { client_order_id: this.#id, shares: parseShares(this.size.value) });
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      setText(this.#problem, error.message);
    }
  }

  decline() {
    this.#send("DELETE");
  }

  /**
   * @param {"POST" | "DELETE"} method
   * @param {API.FirmUp} [body]
   */
  async #send(method, body) {
    setText(this.#problem, "");
    try {
      await call(method, orderPath(this.order, "invitations"), body);
      this.answered();
      this.end(method === "POST" ? ENDS.firmed_up : ENDS.declined);
    } catch (error) {
      const { message, unknown } = failure(error);
      setText(this.#problem, unknown ? `${message} It is safe to send the same answer again.` : message);
    }
  }
}

/**
 * @param {Desk} desk
 * @returns {Shortcut[]}
 */
export function mountInvitations(desk) {
  const box = html("section", { id: "invitations", "aria-label": "Invitations", "aria-live": "assertive" });
  /** @type {Map<string, Card>} By order id. A card stays here once it has left the box, so that a late list cannot bring it back. */
  const cards = new Map();
  /** @type {Element | null} Where the focus was before the shortcut moved it. */
  let before = null;
  let movedAt = 0;
  let wasLive = false;
  let day = desk.blotter;
  const open = () => [...cards.values()].filter((card) => !card.endedAt);
  const focused = () => open().find((card) => card.form.contains(document.activeElement));

  function giveFocusBack() {
    if (box.contains(document.activeElement) && before instanceof HTMLElement) before.focus();
  }

  /** After a sandbox's reset, new orders have the ids of the old. */
  function forgetEarlierDay() {
    if (day === desk.blotter) return;
    day = desk.blotter;
    cards.clear();
    box.replaceChildren();
    wasLive = false;
  }

  /** @param {Order} order */
  function take(order) {
    forgetEarlierDay();
    const known = cards.get(order.order_id);
    if (!known && order.status !== "invited" && !ENDS[order.status]) return;
    const card = known ?? new Card(order, giveFocusBack);
    cards.set(order.order_id, card);
    if (order.status !== "invited") {
      card.end(ENDS[order.status]);
    } else if (!known) {
      box.append(card.form);
      movedAt = Date.now();
      chime("call");
    }
    show();
  }

  function show() {
    // The latest dialog makes everything outside it inert.
    const host = [...document.querySelectorAll("dialog[open]")].at(-1) ?? byId("desk");
    if (box.parentNode !== host) host.append(box);
    for (const card of cards.values()) {
      if (!card.form.isConnected) continue;
      card.showClock();
      // Taking a card away moves those below it, which must not happen under the pointer.
      if (!card.endedAt || Date.now() - card.endedAt < LINGER || box.matches(":hover")) continue;
      card.form.remove();
      movedAt = Date.now();
    }
    const seconds = open().map((card) => card.seconds);
    const what = seconds.length === 1 ? "Invitation" : `${seconds.length} invitations`;
    flagTitle("invitations", seconds.length > 0 ? `${what}: ${Math.min(...seconds)} s` : undefined);
  }

  /** The list makes up for a reload, and for whatever a broken stream has missed. */
  async function load() {
    const known = open();
    /** @type {{invitations: Order[]} | undefined} */
    const answer = await call("GET", "invitations").catch((error) => void failure(error));
    wasLive &&= Boolean(answer);
    if (!answer || desk.signal.aborted) return;
    answer.invitations.forEach(take);
    for (const card of known) if (!card.endedAt && !answer.invitations.some(({ order_id }) => order_id === card.order.order_id)) card.end("Ended");
  }

  /**
   * A press just after a button has appeared or moved was aimed at something else.
   * @param {MouseEvent} event
   */
  function dropStrayClick(event) {
    if (event.detail === 0 || Date.now() - movedAt >= REACTION) return;
    event.preventDefault();
    event.stopPropagation();
  }

  box.addEventListener("click", dropStrayClick, true);
  desk.listen(({ name, data }) => {
    if (name !== "report" || data.refusal) return;
    take(data.order);
    if (data.kind === "lapsed") notify(`The invitation for ${data.order.client_order_id} lapsed.`, "warn", { time: data.time });
  });
  desk.every(TICK, () => {
    forgetEarlierDay();
    const becameLive = desk.link.live && !wasLive;
    wasLive = desk.link.live;
    show();
    return becameLive && load();
  });
  desk.watch(["account"], () => {
    const score = desk.account.score;
    setText(byId("score"), score ? `Score ${scoreText(score)}` : "");
    const suspended = score && (score.suspended || score.suspended_in.length > 0);
    const text = suspended ? `Your score is ${scoreText(score)}. That ends tomorrow, or when an operator lifts it.` : "";
    setBanner("score", text ? { tone: "warn", title: "Conditionals suspended", text } : undefined);
  });

  function answerNext() {
    const all = open();
    const at = all.findIndex((card) => card === focused());
    if (at < 0) before = document.activeElement;
    const size = all[(at + 1) % all.length]?.size;
    size?.focus();
    size?.select();
  }
  return [
    { letter: "I", does: "Go to an invitation, or the next; Enter firms it up", run: answerNext },
    { letter: "N", does: "Decline the invitation that has the focus", run: () => focused()?.decline() },
  ];
}
