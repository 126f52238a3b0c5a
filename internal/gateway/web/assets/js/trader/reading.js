// How a basket's file was read: its sheet, and each column's use, which the trader can change.

import { find, html, setText } from "../ui/dom.js";

/**
 * @param {string} name
 * @param {[string, string][]} options Values and their titles.
 * @param {(value: string) => void} choose
 */
function selectOf(name, options, choose) {
  const select = html("select", { name }, ...options.map(([value, title]) => html("option", { value }, title)));
  select.addEventListener("change", () => choose(select.value));
  return select;
}

/**
 * Each key press in a list asks for a new preview. The lists are therefore updated in place: one that was
 * made afresh would forget the letters typed so far, and close if it was open.
 */
export class Reading {
  #frame;
  #onChange;
  #sheet = "";
  /** @type {Map<number, string>} The uses that the trader has chosen, by column. */
  #chosen = new Map();
  /** @type {Map<number, HTMLElement>} */
  #cards = new Map();

  /**
   * @param {HTMLElement} frame
   * @param {() => void} onChange
   */
  constructor(frame, onChange) {
    this.#frame = frame;
    this.#onChange = onChange;
  }

  /** The request for a preview with the trader's choices. */
  get path() {
    const columns = [...this.#chosen].map(([number, use]) => `${number}=${use}`).join(",");
    return `basket/preview?${new URLSearchParams({ partial: "true", sheet: this.#sheet, columns })}`;
  }

  /** Starts again, for another file. */
  clear() {
    this.#useSheet("");
    this.#frame.replaceChildren();
  }

  /** @param {Basket} basket The answer to the present path. */
  show({ sheets = [], columns, uses }) {
    if (sheets.length > 1 && !this.#frame.hasChildNodes()) this.#addSheets(sheets);
    for (const column of columns) {
      const card = this.#cards.get(column.number) ?? this.#addColumn(column, uses);
      const [select, hint] = [find("select", HTMLSelectElement, card), find("span", HTMLElement, card)];
      if (select.value !== column.use) select.value = column.use;
      card.dataset.use = column.use;
      hint.title = [column.sample, column.note].filter(Boolean).join(": ") || "Empty";
      setText(hint, hint.title);
    }
  }

  /** @param {string} sheet */
  #useSheet(sheet) {
    this.#sheet = sheet;
    this.#chosen.clear();
    for (const card of this.#cards.values()) card.remove();
    this.#cards.clear();
  }

  /** @param {string[]} sheets */
  #addSheets(sheets) {
    /** @type {[string, string][]} */
    const names = sheets.map((name) => [name, name]);
    const select = selectOf("sheet", [["", "Choose…"], ...names], (sheet) => {
      this.#useSheet(sheet);
      this.#onChange();
    });
    this.#frame.append(html("div", {}, html("label", { class: "field" }, html("b", {}, "Sheet"), select)));
  }

  /**
   * @param {API.BasketColumn} column
   * @param {API.ColumnUse[]} uses
   */
  #addColumn({ number, header }, uses) {
    /** @type {[string, string][]} */
    const options = uses.map(({ name, title }) => [name, title]);
    const select = selectOf(`column-${number}`, options, (use) => {
      this.#chosen.set(number, use);
      this.#onChange();
    });
    const title = header || `Column ${number}`;
    select.setAttribute("aria-label", `Read ${title} as`);
    const card = html("div", { class: "field" }, html("b", { title }, title), select, html("span"));
    this.#cards.set(number, card);
    return this.#frame.appendChild(card);
  }
}
