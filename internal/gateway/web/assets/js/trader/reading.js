// How a basket's file was read: its sheet, and each column's use, which the trader can change.

import { html } from "../ui/dom.js";

/** @typedef {{sheet: string, columns: Map<number, string>}} Choices */

/** @returns {Choices} */
export const noChoices = () => ({ sheet: "", columns: new Map() });

/** @param {Choices} choices */
export function previewPath({ sheet, columns }) {
  const chosen = [...columns].map(([number, use]) => `${number}=${use}`).join(",");
  return `basket/preview?${new URLSearchParams({ partial: "true", sheet, columns: chosen })}`;
}

/**
 * @param {string} name Keeps the focus on the control when the list is drawn again.
 * @param {[string, string][]} options Values and their titles.
 * @param {string} value
 * @param {(value: string) => void} choose
 */
function selectOf(name, options, value, choose) {
  const select = html("select", { name }, ...options.map(([value, title]) => html("option", { value }, title)));
  select.value = value;
  select.addEventListener("change", () => choose(select.value));
  return select;
}

/**
 * @param {HTMLElement} frame
 * @param {Basket} basket
 * @param {Choices} choices
 * @param {(choices: Choices) => void} change
 */
export function showReading(frame, basket, choices, change) {
  /** @type {[string, string][]} */
  const uses = basket.uses.map(({ name, title }) => [name, title]);
  const cards = basket.columns.map(({ number, header, sample, use, note }) => {
    const select = selectOf(`column-${number}`, uses, use, (chosen) => {
      choices.columns.set(number, chosen);
      change(choices);
    });
    const title = header || `Column ${number}`;
    select.setAttribute("aria-label", `Read ${title} as`);
    const hint = [sample, note].filter(Boolean).join(": ") || "Empty";
    return html("div", { class: "field", "data-use": use }, html("b", { title }, title), select, html("span", { title: hint }, hint));
  });
  const sheets = basket.sheets ?? [];
  if (sheets.length > 1) {
    /** @type {[string, string][]} */
    const names = sheets.map((name) => [name, name]);
    if (!basket.sheet) names.unshift(["", "Choose…"]);
    const select = selectOf("sheet", names, basket.sheet ?? "", (sheet) => change({ ...noChoices(), sheet }));
    cards.unshift(html("div", {}, html("label", { class: "field" }, html("b", {}, "Sheet"), select)));
  }
  const focused = frame.querySelector(":focus")?.getAttribute("name");
  frame.replaceChildren(...cards);
  for (const select of frame.querySelectorAll("select")) if (select.name === focused) select.focus();
}
