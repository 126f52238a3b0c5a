// A table that is updated in place, so that focus, a selection and the scroll position outlive each update.

import { html, setText } from "./dom.js";

/**
 * @template Row
 * @typedef {object} Button
 * @property {(row: Row) => string} text No text hides the button.
 * @property {(row: Row) => void} press
 */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} kind The cells' classes.
 * @property {(row: Row) => string} [text]
 * @property {(row: Row) => Tone} [tone]
 * @property {(row: Row) => number} [bar] How much of the cell's bar to fill, from 0 to 1.
 * @property {Button<Row>[]} [buttons] In place of text.
 */

/**
 * @template Row
 * @typedef {object} Plan
 * @property {string} label
 * @property {Column<Row>[]} columns
 * @property {(row: Row) => string | number} key
 * @property {(row: Row) => string} [name] Tells a screen reader which row a button is for.
 * @property {(row: Row) => string} [mark] The row's classes.
 */

/** @template Row */
export class Table {
  /** @type {Map<string | number, {row: Row, element: HTMLTableRowElement}>} */
  #shown = new Map();
  #body = html("tbody");
  #note = html("p", { class: "table-note" });
  #frame;
  #plan;

  /**
   * @param {HTMLElement} frame
   * @param {Plan<Row>} plan
   */
  constructor(frame, plan) {
    this.#frame = frame;
    this.#plan = plan;
    const heads = plan.columns.map(({ kind, title }) =>
      html("th", { scope: "col", class: kind }, html("span", {}, title)),
    );
    const table = html("table", { "aria-label": plan.label }, html("thead", {}, html("tr", {}, ...heads)), this.#body);
    frame.classList.add("table-frame");
    frame.replaceChildren(table, this.#note);
    frame.addEventListener("keydown", (event) => this.#step(event));
  }

  /**
   * Shows these rows in this order. A row is painted again only if it is a new object.
   * @param {Row[]} rows
   * @param {string} note What to say beneath them, such as why there are none.
   */
  show(rows, note = "") {
    const focused = this.#frame.contains(document.activeElement) ? document.activeElement : null;
    const keys = new Set(rows.map(this.#plan.key));
    for (const [key, { element }] of this.#shown) {
      if (keys.has(key)) continue;
      element.remove();
      this.#shown.delete(key);
    }
    let next = this.#body.firstElementChild;
    for (const row of rows) {
      const element = this.#place(row);
      if (element === next) next = next.nextElementSibling;
      else this.#body.insertBefore(element, next);
    }
    setText(this.#note, note);
    // Focus never slides on to another row's button, where the next key would act on the wrong order.
    if (focused instanceof HTMLButtonElement && (!focused.isConnected || focused.hidden)) this.focus();
  }

  focus() {
    this.#frame.tabIndex = 0;
    this.#frame.focus({ preventScroll: true });
  }

  /** @param {Row} row */
  #place(row) {
    const key = this.#plan.key(row);
    const before = this.#shown.get(key);
    const element = before?.element ?? this.#build(key);
    if (before?.row !== row) {
      this.#shown.set(key, { row, element });
      element.className = this.#plan.mark?.(row) ?? "";
      this.#plan.columns.forEach((column, i) => this.#paint(element.cells[i], column, row));
    }
    return element;
  }

  /** @param {string | number} key */
  #build(key) {
    /** @param {Button<Row>} button */
    const control = ({ press }) => {
      const element = html("button", { type: "button" });
      element.addEventListener("click", () => {
        const shown = this.#shown.get(key);
        if (shown) press(shown.row);
      });
      return element;
    };
    const cells = this.#plan.columns.map(({ kind, title, buttons = [] }) =>
      html("td", { class: kind, "data-title": title }, ...buttons.map(control)),
    );
    return html("tr", {}, ...cells);
  }

  /**
   * @param {HTMLTableCellElement} cell
   * @param {Column<Row>} column
   * @param {Row} row
   */
  #paint(cell, column, row) {
    column.buttons?.forEach((button, i) => {
      const [element, text] = [cell.children[i], button.text(row)];
      const name = this.#plan.name?.(row) ?? text;
      setText(element, text);
      element.toggleAttribute("hidden", !text);
      if (cell.matches(".link")) element.setAttribute("title", text);
      element.setAttribute("aria-label", name === text ? text : `${text} ${name}`);
    });
    if (!column.text) return;
    const text = column.text(row);
    setText(cell, text, column.tone?.(row));
    if (cell.matches(".price")) cell.dataset.decimals = String(text.split(".")[1]?.length ?? 2);
    if (cell.matches(".text, .id")) cell.title = text;
    if (column.bar) cell.style.setProperty("--bar", column.bar(row).toFixed(3));
  }

  /**
   * The arrow keys move among the rows' buttons.
   * @param {KeyboardEvent} event
   */
  #step(event) {
    if (!event.key.startsWith("Arrow") || event.altKey) return;
    const grid = [...this.#body.rows]
      .map((row) => [...row.querySelectorAll("button")].filter((button) => !button.hidden))
      .filter((buttons) => buttons.length > 0);
    const row = grid.findIndex((buttons) => buttons.some((button) => button === event.target));
    const place = row < 0 ? 0 : grid[row].findIndex((button) => button === event.target);
    const down = Number(event.key === "ArrowDown") - Number(event.key === "ArrowUp");
    const right = Number(event.key === "ArrowRight") - Number(event.key === "ArrowLeft");
    const buttons = grid[row + down];
    if (!buttons) return;
    event.preventDefault();
    (buttons[place + right] ?? buttons[down ? 0 : place]).focus();
  }
}
