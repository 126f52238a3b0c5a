// The fields of an order's terms, which the ticket and the replace dialog share.

import { now } from "../core/clock.js";
import { NONE, dollars, increment, priceText } from "../core/money.js";
import { Unreadable, parsePrice } from "../core/parse.js";
import { find, setText, stamp } from "../ui/dom.js";
import { OFF, groupText, readTerms, takesOffset, valueOf } from "./terms.js";

/** @import { Typed } from "./terms.js" */

export const TERMS = /** @type {(keyof Terms)[]} */ (Object.keys(OFF));

export class TermsForm {
  #form;
  #onChange;

  /**
   * @param {HTMLFormElement} form It has an id, a [data-terms] to put the fields in place of, and an output for the value.
   *   The fields in its [data-more] join those under "More".
   * @param {() => void} onChange
   */
  constructor(form, onChange) {
    this.#form = form;
    this.#onChange = onChange;
    find("[data-terms]", HTMLElement, form).replaceWith(stamp("terms-template"));
    for (const problem of form.querySelectorAll("[data-for]")) {
      const name = problem.getAttribute("data-for") ?? "";
      problem.id = `${form.id}-${name}-problem`;
      this.control(name)?.setAttribute("aria-describedby", problem.id);
    }
    find(".more > div", HTMLElement, form).append(...form.querySelectorAll("[data-more] > *"));
    form.querySelector("[data-more]")?.remove();
    form.addEventListener("input", ({ target }) => {
      if (target instanceof Element) this.#setProblem(target.getAttribute("name") ?? "", "");
      this.#changed();
    });
    form.addEventListener("keydown", (event) => this.#onKey(event));
  }

  /**
   * A field, or the chosen button of a group.
   * @param {string} name
   * @returns {HTMLInputElement | HTMLSelectElement | null}
   */
  control(name) {
    return this.#form.querySelector(`[name="${CSS.escape(name)}"]:is(:not([type=radio]), :checked)`);
  }

  /** @param {string} name */
  value(name) {
    return this.control(name)?.value ?? "";
  }

  /** @returns {Typed} */
  typed() {
    return /** @type {Typed} */ (Object.fromEntries(TERMS.map((name) => [name, this.value(name)])));
  }

  /** @param {Market} [market] That of the order's symbol. */
  read(market) {
    return readTerms(this.typed(), now(), market?.lot);
  }

  /** @param {Record<string, string>} values */
  fill(values) {
    for (const [name, value] of Object.entries(values)) {
      const field = this.#form.elements.namedItem(name);
      if (field && "value" in field) field.value = value;
      this.#setProblem(name, "");
    }
    this.#changed();
  }

  /**
   * Freezes the fields while their request is out or in doubt. Focus waits on the button.
   * @param {boolean} locked
   */
  lock(locked) {
    const fields = find("fieldset", HTMLFieldSetElement, this.#form);
    if (locked && fields.contains(document.activeElement)) find("[type=submit]", HTMLElement, this.#form).focus();
    fields.disabled = locked;
  }

  /** @param {string} name */
  focus(name) {
    const control = this.control(name);
    control?.closest("details")?.setAttribute("open", "");
    control?.focus();
    if (control instanceof HTMLInputElement && control.type === "text") control.select();
  }

  /**
   * Shows each problem beside its field, in place of those shown before, and moves to the first.
   * @param {Map<string, string>} problems
   * @returns {boolean} Whether any has a field here.
   */
  showProblems(problems) {
    const names = [...this.#form.querySelectorAll("[data-for]")].map((slot) => slot.getAttribute("data-for") ?? "");
    for (const name of names) this.#setProblem(name, problems.get(name) ?? "");
    const first = names.find((name) => problems.has(name));
    if (first) {
      this.focus(first);
      find(`[data-for="${first}"]`, HTMLElement, this.#form).scrollIntoView({ block: "nearest" });
    }
    return first !== undefined;
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  #setProblem(name, text) {
    const slot = this.#form.querySelector(`[data-for="${CSS.escape(name)}"]`);
    if (!slot) return;
    // Three fields share a row, so a problem says whose it is.
    const label = this.control(name)?.closest(".field")?.firstChild?.textContent?.trim();
    setText(slot, text && label ? `${label}: ${text}` : text);
    this.control(name)?.setAttribute("aria-invalid", String(text !== ""));
  }

  #changed() {
    const { terms } = this.read();
    find("[name=offset]", HTMLSelectElement, this.#form).disabled = !takesOffset(terms.peg);
    if (!takesOffset(terms.peg)) find("[name=offset]", HTMLSelectElement, this.#form).value = "";
    setText(find("output", HTMLElement, this.#form), valueOf(terms) ? dollars(valueOf(terms)) : NONE);
    setText(find(".more summary b", HTMLElement, this.#form), this.#folded(terms));
    this.#onChange();
  }

  /**
   * Names all that is set under "More", so that no term applies unseen.
   * @param {Terms} terms
   */
  #folded(terms) {
    /** @type {(name: string, text: string) => string} */
    const named = (name, text) => text.trim() && `${name} ${text.trim()}`;
    return [
      terms.conditional && "Conditional",
      terms.invite && "Invites",
      terms.ioc && "IOC",
      terms.each && "Each fill",
      named("Group", groupText(terms)),
      named("Account", this.value("account")),
      this.value("capacity").replace("agency", "").replace("_", " "),
      named("Id", this.value("client_order_id")),
    ]
      .filter(Boolean)
      .join(" · ");
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const { target, key } = event;
    if (key === "Enter" && target instanceof HTMLSelectElement && !event.isComposing) {
      event.preventDefault();
      this.#form.requestSubmit();
    }
    if (target !== this.control("price") || (key !== "ArrowUp" && key !== "ArrowDown")) return;
    event.preventDefault();
    try {
      const price = parsePrice(this.value("price"));
      const stepped = key === "ArrowUp" ? price + increment(price) : price - increment(price - 1n);
      if (stepped > 0n) this.fill({ price: priceText(stepped) });
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
    }
  }
}
