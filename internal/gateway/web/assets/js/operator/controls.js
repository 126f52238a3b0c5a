// The halt of every symbol, a symbol's bands and short-sale test, and a look at the gross limits.

import { dollars, money, priceText } from "../core/money.js";
import { parsePrice } from "../core/parse.js";
import { ask, tell } from "../ui/dialog.js";
import { byId, factList, html } from "../ui/dom.js";

/** @import { Desk } from "../core/desk.js" */
/** @import { Audited } from "./screen.js" */

export const PUBLIC_REASON = "Every user is shown it, so name no trader or order.";
export const PRIVATE_REASON = "It goes into the audit trail only.";

/**
 * @param {Desk} desk
 * @param {Audited} audited
 */
export function mountControls(desk, audited) {
  /** @type {(text: string, press: () => unknown) => HTMLElement} */
  const button = (text, press) => {
    const element = html("button", { type: "button" }, text);
    element.addEventListener("click", press);
    return element;
  };
  const haltAll = button("Halt all…", () => controlAll(audited, "Halt"));
  const resumeAll = button("Resume all…", () => controlAll(audited, "Resume"));
  resumeAll.hidden = true;
  byId("listings-title").after(html("span", { class: "push" }), resumeAll, haltAll);
  desk.watch(["market"], () => {
    resumeAll.hidden = ![...desk.markets.values()].some(({ halts = [] }) => halts.some(({ scope }) => scope === "all"));
  });
  byId("users-title").after(
    html("span", { class: "push" }),
    button("Gross limits", () => showGross(audited)),
  );
  byId("market-rules").after(
    button("Bands…", () => setBands(audited, desk.symbol)),
    button("Short-sale test…", () => setTest(audited, desk.symbol, desk.markets.get(desk.symbol)?.short_sale_test)),
  );
}

/**
 * @param {Audited} audited
 * @param {"Halt" | "Resume"} verb
 */
async function controlAll(audited, verb) {
  /** @type {string[]} */
  const notes = [];
  await ask({
    title: `${verb} every symbol?`,
    verb: `${verb} all`,
    text:
      verb === "Halt"
        ? "Trading stops until you resume all, in symbols that are listed meanwhile too. Orders stay."
        : "Orders that meet will trade at once. A symbol that was halted by itself stays halted.",
    input: { label: "Reason", hint: verb === "Halt" ? PUBLIC_REASON : PRIVATE_REASON },
    act: async (reason) => {
      /** @type {API.HaltOfAll} */
      const { halted, own_halts, other_partitions } = await audited("POST", `admin/${verb.toLowerCase()}`, { reason });
      if (!halted && own_halts.length) notes.push(`Still halted or delisted one by one: ${own_halts.join(", ")}.`);
      for (const { name, url } of other_partitions) {
        notes.push(`Partition ${name} is not affected. ${url ? `${verb} it at ${url}.` : "No node leads it just now."}`);
      }
    },
  });
  if (notes.length) tell("Some symbols are unchanged", ...notes.map((note) => html("p", {}, note)));
}

/**
 * @param {Audited} audited
 * @param {string} symbol
 */
const setBands = (audited, symbol) =>
  ask({
    title: `Price bands for ${symbol}`,
    verb: "Set bands",
    text: "Nothing trades outside them. They stand until you or the Display Book change them.",
    input: { label: "Lower and upper band", hint: "Type two prices, as in 19.00 21.00, or off." },
    act: async (typed) => {
      const words = typed.split(/\s+to\s+|\s+/);
      const off = typed.toLowerCase() === "off";
      if (!off && words.length !== 2) throw new Error("Type two prices with a space between them, or off.");
      const [lower, upper] = off ? [] : words.map((word) => priceText(parsePrice(word)));
      await audited("POST", `admin/symbols/${symbol}/restrict`, { bands: { lower, upper } });
    },
  });

/**
 * @param {Audited} audited
 * @param {string} symbol
 */
const setTest = (audited, symbol, on = false) =>
  ask({
    title: `Turn the short-sale test ${on ? "off" : "on"} in ${symbol}?`,
    verb: on ? "Turn off" : "Turn on",
    text: "While it is on, a short sale that is not exempt works only above the national best bid.",
    act: () => audited("POST", `admin/symbols/${symbol}/restrict`, { short_sale_test: !on }),
  });

/** @param {Audited} audited */
async function showGross(audited) {
  /** @type {(amount: string) => string} */
  const show = (amount) => dollars(money(amount));
  try {
    /** @type {API.GrossLimits} */
    const { limits } = await audited("GET", "admin/gross");
    /** @type {[string, string][]} */
    const facts = limits.map(({ user, firm, open, filled, limit, near }) => [
      user ? `User ${user}` : `Firm ${firm}`,
      `${show(open)} open and ${show(filled)} filled, of ${show(limit)}${near ? " (near)" : ""}`,
    ]);
    tell("Gross limits", facts.length ? factList(facts) : html("p", {}, "The config sets none."));
  } catch (error) {
    tell("Gross limits", html("p", {}, error instanceof Error ? error.message : String(error)));
  }
}
