// Keeps a table's rows where they are while the user may be about to press one's button.

/** No hand corrects its aim this soon after its target has moved. In milliseconds. */
export const REACTION = 400;
/** How many rows that have left the list are kept in place before new ones must wait. */
const MOST_KEPT = 200;

/** @typedef {string | number} Key */

export class Steady {
  #frame;
  #settling = 0;

  /** @param {HTMLElement} frame */
  constructor(frame) {
    this.#frame = frame;
  }

  /** Whether the pointer is on the table, or the focus is on a row's button. */
  get held() {
    return this.#frame.matches(":hover, :has(tbody :focus)");
  }

  /** Whether rows have just moved, so that a press may have been aimed at another. */
  get settling() {
    return this.#frame.hasAttribute("data-settling");
  }

  /**
   * Returns the order in which to show the rows. While they are held none moves or leaves, and new ones go last.
   * @param {Key[]} shown
   * @param {Key[]} wanted
   * @param {boolean} asked The user has asked for this order.
   */
  arrange(shown, wanted, asked) {
    if (asked) return wanted;
    if (this.held) return [...new Set([...shown, ...wanted])].slice(0, Math.max(shown.length, wanted.length + MOST_KEPT));
    if (shown.some((key, i) => i < wanted.length && key !== wanted[i])) {
      this.#frame.toggleAttribute("data-settling", true);
      clearTimeout(this.#settling);
      this.#settling = setTimeout(() => this.#frame.removeAttribute("data-settling"), REACTION);
    }
    return wanted;
  }
}
