// A table that is updated in place, so that focus, a selection and the scroll position outlive each update.

import { html, setText } from "./dom.js";
import { notify } from "./notices.js";
import { Steady } from "./steady.js";

/** @import { Key } from "./steady.js" */

/** How often held rows look whether they are free to move, in milliseconds. */
const RELEASE = 500;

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
 * @property {(row: Row) => string} [hint] Shown when the pointer rests on the cell.
 * @property {(row: Row) => Tone} [tone]
 * @property {(row: Row) => string | number} [rank] What the column sorts by, in a table that sorts.
 * @property {boolean} [volatile] Its text depends on more than the row, and refresh paints it.
 * @property {(row: Row) => number} [bar] How much of the cell's bar to fill, from 0 to 1.
 * @property {Button<Row>[]} [buttons] In place of text.
 */

/**
 * @template Row
 * @typedef {object} Plan
 * @property {string} label
 * @property {Column<Row>[]} columns
 * @property {(row: Row) => Key} key
 * @property {(row: Row) => string} [name] Tells a screen reader which row a button is for.
 * @property {(row: Row) => string} [mark] The row's classes.
 * @property {(row: Row) => Row | undefined} [latest] A row as it stands, for one that is held after it has left the list.
 * @property {boolean} [sorts] A press on a heading sorts by it.
 */

/**
 * A table with a column of actions holds its rows still under the pointer and the focus.
 * @template Row
 */
export class Table {
  /** @type {Map<Key, {row: Row, element: HTMLTableRowElement}>} */
  #shown = new Map();
  #body = html("tbody");
  #note = html("p", { class: "table-note" });
  /** Says that rows are held out of their order. */
  #holdNote = html("small");
  #frame;
  #plan;
  #heads;
  #steady;
  /** @type {Row[]} As the caller last gave them. */
  #rows = [];
  /** @type {Key[]} As they stand on screen. */
  #order = [];
  /** @type {{column: Column<Row>, sign: 1 | -1} | undefined} */
  #sort;
  #release = 0;

  /**
   * @param {HTMLElement} frame
   * @param {Plan<Row>} plan
   */
  constructor(frame, plan) {
    this.#frame = frame;
    this.#plan = plan;
    this.#heads = plan.columns.map((column) => this.#head(column));
    const actions = this.#heads.find((head) => head.matches(".actions"));
    actions?.append(this.#holdNote);
    this.#steady = actions && new Steady(frame);
    const head = html("thead", {}, html("tr", {}, ...this.#heads));
    const table = html("table", { "aria-label": plan.label }, head, this.#body);
    frame.classList.add("table-frame");
    frame.replaceChildren(table, this.#note);
    frame.addEventListener("keydown", (event) => this.#step(event));
  }

  /**
   * Shows these rows in this order, unless the user has sorted them. A row is painted again only if it is a new object.
   * @param {Row[]} rows
   * @param {string} note What to say beneath them, such as why there are none.
   * @param {boolean} asked The user has asked for the change, so rows may move even while they are held.
   */
  show(rows, note = "", asked = false) {
    this.#rows = rows;
    setText(this.#note, note);
    this.#arrange(asked);
  }

  refresh() {
    this.#plan.columns.forEach((column, i) => {
      if (column.volatile) for (const { row, element } of this.#shown.values()) this.#paint(element.cells[i], column, row);
    });
  }

  /** @param {Column<Row>} column */
  #head(column) {
    const { kind, title, rank, text } = column;
    const sorts = this.#plan.sorts && (rank ?? text);
    const words = sorts ? html("button", { type: "button", "aria-label": `Sort by ${title}` }, title) : html("span", {}, title);
    const head = html("th", { scope: "col", class: kind }, words);
    if (!sorts) return head;
    // Up, then down, then as the caller gave them.
    words.addEventListener("click", () => {
      const sign = this.#sort?.column === column ? this.#sort.sign : 0;
      this.#sort = sign === -1 ? undefined : { column, sign: sign === 1 ? -1 : 1 };
      for (const other of this.#heads) other.removeAttribute("aria-sort");
      if (this.#sort) head.setAttribute("aria-sort", sign === 1 ? "descending" : "ascending");
      this.#arrange(true);
    });
    return head;
  }

  #sorted() {
    const rank = this.#sort?.column.rank ?? this.#sort?.column.text;
    if (!this.#sort || !rank) return this.#rows;
    const { sign } = this.#sort;
    return this.#rows
      .map((row) => ({ row, by: rank(row) }))
      .sort((a, b) => sign * (Number(a.by > b.by) - Number(a.by < b.by)))
      .map(({ row }) => row);
  }

  /** @param {boolean} asked */
  #arrange(asked) {
    const focused = this.#frame.contains(document.activeElement) ? document.activeElement : null;
    const rows = new Map(this.#sorted().map((row) => [this.#plan.key(row), row]));
    const wanted = [...rows.keys()];
    this.#order = this.#steady?.arrange(this.#order, wanted, asked) ?? wanted;
    const keys = new Set(this.#order);
    for (const [key, { row, element }] of this.#shown) {
      if (!keys.has(key)) {
        element.remove();
        this.#shown.delete(key);
      } else if (!rows.has(key)) {
        rows.set(key, this.#plan.latest?.(row) ?? row);
      }
    }
    let next = this.#body.firstElementChild;
    for (const key of this.#order) {
      const element = this.#place(/** @type {Row} */ (rows.get(key)));
      if (element === next) next = next.nextElementSibling;
      else this.#body.insertBefore(element, next);
    }

    const held = this.#order.some((key, i) => key !== wanted[i]);
    setText(this.#holdNote, held ? "Held; new rows go last" : "");
    clearTimeout(this.#release);
    if (held && this.#frame.isConnected) this.#release = setTimeout(() => this.#arrange(false), RELEASE);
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

  /** @param {Key} key */
  #build(key) {
    /** @param {Button<Row>} button */
    const control = ({ press }) => {
      const element = html("button", { type: "button" });
      element.addEventListener("click", ({ detail }) => {
        // A finger, or a pointer on its way in, holds no rows. A key press has no detail, and cannot miss.
        if (detail > 0 && this.#steady?.settling && element.closest(".actions")) {
          return notify("The rows moved as you pressed, so nothing was done. Press again.", "warn");
        }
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
    const hint = column.hint?.(row) ?? (cell.matches(".text, .id") ? text : "");
    if (cell.title !== hint) cell.title = hint;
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
