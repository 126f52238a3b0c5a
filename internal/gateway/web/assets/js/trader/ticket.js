// The ticket: a new order, from the keyboard to the server's answer.

import { enterOrder } from "../core/api.js";
import { increment, money, priceText } from "../core/money.js";
import { ask } from "../ui/dialog.js";
import { byId, find, html, setText } from "../ui/dom.js";
import { TermsForm } from "./form.js";
import { newID } from "./ids.js";
import { Sender } from "./sender.js";
import { SIDES, cautions, headline, termFacts, typedOf } from "./terms.js";

/** @import { Failure } from "../core/api.js" */
/** @import { Desk } from "../core/desk.js" */

export class Ticket {
  #desk;
  #element = find("#ticket", HTMLFormElement);
  #button = find("[type=submit]", HTMLElement, this.#element);
  #outcome = byId("ticket-outcome");
  #form = new TermsForm(this.#element, () => this.#show());
  /** @type {Sender<Entry>} */
  #sender;
  /** The symbol that the limit and the peg were given for. */
  #symbol = "";

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    this.#sender = new Sender(desk, {
      send: enterOrder,
      done: (entry, fresh) => this.#done(entry, fresh),
      refused: (cause) => this.#refused(cause),
      unknown: (cause, entry) => this.#unknown(cause, entry),
    });
    if (desk.account.agency_only)
      for (const option of this.#element.querySelectorAll("[value$=principal]")) option.remove();

    const symbols = find("[name=symbol]", HTMLSelectElement, this.#element);
    symbols.addEventListener("input", () => desk.select(symbols.value));
    const showSymbols = () => {
      const names = [...desk.markets.keys()];
      if (names.join() !== [...symbols.options].map((option) => option.value).join()) {
        symbols.replaceChildren(...names.map((name) => html("option", {}, name)));
      }
      this.#show();
    };
    desk.watch(["symbol"], showSymbols);
    // A reload of the config may list more.
    desk.watch(["market"], () => desk.markets.size !== symbols.length && showSymbols());
    desk.watch(["orders"], () => this.#sender.review());
    this.#element.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#submit();
    });
    byId("ticket-clear").addEventListener("click", () => this.#clear());
    this.#form.fill(this.#defaults());
  }

  /** @param {Side} side */
  begin(side) {
    if (this.#sender.pending) return this.#button.focus();
    this.#form.fill({ side });
    this.#form.focus("shares");
  }

  /**
   * Takes a price that the user has pressed as the limit. One between ticks is rounded to the side that pays less.
   * @param {Price} text
   */
  takePrice(text) {
    if (this.#sender.pending) return;
    const price = money(text);
    const excess = price % increment(price);
    const up = excess > 0n && this.#form.value("side") !== "buy";
    this.#form.fill({ price: priceText(price - excess + (up ? increment(price) : 0n)) });
    this.#form.focus(this.#form.value("shares") ? "price" : "shares");
  }

  chooseSymbol() {
    this.#form.focus("symbol");
  }

  /** The form starts with the user's defaults, so that it shows all that an order will have. */
  #defaults() {
    const { mtv, group, stp } = typedOf(this.#desk.account.defaults ?? {});
    return { mtv, group, stp };
  }

  async #submit() {
    if (this.#sender.pending) return this.#sender.retry();
    setText(this.#outcome, "");
    const { terms, problems } = this.#form.read(this.#desk.markets.get(this.#form.value("symbol")));
    if (this.#form.showProblems(problems)) return;
    /** @type {Entry} */
    const entry = {
      ...terms,
      client_order_id: this.#form.value("client_order_id").trim() || newID(),
      symbol: this.#form.value("symbol"),
      account: this.#form.value("account").trim() || undefined,
      capacity: this.#form.value("capacity"),
    };
    const warnings = cautions(entry, this.#desk.markets.get(entry.symbol));
    if (
      warnings.length > 0 &&
      !(await ask({ title: `${headline(entry)}?`, verb: "Enter order", warnings, facts: termFacts(entry) }))
    )
      return;
    if (!this.#desk.link.live) return setText(this.#outcome, "Not sent: the screen is not live.", "bad");
    setText(this.#outcome, "Sending…", "plain");
    // An empty field means none, which the server would otherwise fill with a default.
    const sent = this.#sender.start({ ...entry, mtv: entry.mtv ?? 0, group: entry.group ?? "", stp: entry.stp ?? "skip" });
    this.#show();
    await sent;
  }

  /**
   * The size and the id go, so that one Enter too many sends nothing. The rest stays for the next order.
   * @param {Entry} entry
   * @param {boolean} fresh
   */
  #done(entry, fresh) {
    this.#form.fill({ shares: "", mtv: this.#defaults().mtv, client_order_id: "" });
    if (fresh) setText(this.#outcome, `Entered: ${headline(entry)}.`, "good");
    else setText(this.#outcome, `Nothing new was entered: you sent ${entry.client_order_id} earlier today.`, "warn");
    if (document.activeElement === this.#button) this.#form.focus("shares");
  }

  /** @param {Failure} cause */
  #refused({ field, message }) {
    this.#show();
    // The outcome comes first, since it takes room from the fields that are then scrolled to.
    setText(this.#outcome, "Not entered.", "bad");
    if (!this.#form.showProblems(new Map([[field, message]]))) setText(this.#outcome, `Not entered. ${message}`);
    if (!this.#form.control(field)) this.#outcome.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {Failure} cause
   * @param {Entry} entry
   */
  #unknown(cause, entry) {
    const text = `${cause.message} Order ${entry.client_order_id} may have entered. Sending it again is safe: it cannot enter twice.`;
    this.#show();
    setText(this.#outcome, text, "warn");
  }

  async #clear() {
    const { pending, busy } = this.#sender;
    if (busy) return;
    if (pending) {
      const warnings = [
        `Order ${pending.client_order_id} may have entered. Look in My orders, once the screen is live, before you type it again.`,
      ];
      if (!(await ask({ title: "Clear an order whose outcome is unknown?", verb: "Clear", warnings }))) return;
    }
    this.#sender.pending = undefined;
    this.#element.reset();
    this.#form.showProblems(new Map());
    this.#form.fill(this.#defaults());
    setText(this.#outcome, "");
    this.#form.focus("shares");
  }

  #show() {
    const { pending } = this.#sender;
    const symbol = pending?.symbol ?? this.#desk.symbol;
    if (symbol !== this.#symbol) {
      this.#symbol = symbol;
      return this.#form.fill({ price: "", peg: "", offset: "" });
    }
    const { terms } = this.#form.read();
    find("[name=symbol]", HTMLSelectElement, this.#element).value = symbol;
    this.#form.lock(pending !== undefined);
    const order = terms.shares && terms.price ? headline({ ...terms, symbol }) : `${SIDES[terms.side]} ${symbol}`;
    setText(this.#button, pending && !this.#sender.busy ? "Send again" : `${terms.conditional ? "Conditional: " : ""}${order}`, terms.side);
  }
}
