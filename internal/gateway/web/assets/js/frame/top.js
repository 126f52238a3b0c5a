// The top bar: symbols, the link's state, the clock and the user.

import { call, failure } from "../core/api.js";
import { clockText, now } from "../core/clock.js";
import { STREAMED_SYMBOLS } from "../core/feed.js";
import { NONE } from "../core/money.js";
import { STATES } from "../market/states.js";
import { byId, find, html, setText } from "../ui/dom.js";
import { switchTheme } from "../ui/theme.js";

/** @import { Desk } from "../core/desk.js" */

/** @param {Desk} desk */
export function mountTop(desk) {
  setText(find("#who b", HTMLElement), desk.account.user);
  setText(find("#who span", HTMLElement), desk.account.firm ?? "Operations");
  byId("theme").addEventListener("click", switchTheme);
  byId("sign-out").addEventListener("click", () => signOut(desk));

  desk.watch(["second", "link"], () => setText(find("#clock time", HTMLElement), clockText(now())));
  desk.watch(["link", "market"], () => {
    // A paused exchange answers, but takes no cancel.
    const paused = [...desk.markets.values()].some(({ state }) => state === "paused");
    if (desk.link.live) setText(byId("link"), paused ? "Paused" : "Live", paused ? "warn" : "good");
    else if (desk.link.failure) setText(byId("link"), "Offline", "bad");
    else setText(byId("link"), "Connecting", "plain");
  });
  desk.watch(["market"], () => showSymbols(desk));
}

/** @param {Desk} desk */
async function signOut(desk) {
  const refusal = await call("POST", "logout").then(() => undefined, failure);
  if (refusal && refusal.code !== "unauthorized") {
    desk.end(`${refusal.message} The screen is cleared, but this browser stays signed in until its session is idle.`);
  }
  desk.end(desk.blotter.open().length > 0 ? "Signed out. Your open orders are still working." : "");
}

/** @param {Desk} desk */
function showSymbols(desk) {
  const strip = byId("symbols");
  const markets = [...desk.markets.values()].slice(0, STREAMED_SYMBOLS);
  while (strip.children.length > markets.length) strip.lastElementChild?.remove();
  markets.forEach(({ symbol, state, midpoint }, i) => {
    const tab = strip.children[i] ?? strip.appendChild(symbolTab(desk));
    tab.setAttribute("aria-pressed", String(symbol === desk.symbol));
    setText(tab.children[0], symbol);
    if (state === "open") setText(tab.children[1], midpoint ?? NONE, "plain");
    else setText(tab.children[1], STATES[state].word, STATES[state].tone);
  });
}

/** @param {Desk} desk */
function symbolTab(desk) {
  const name = html("b");
  const tab = html("button", { type: "button" }, name, html("span"));
  tab.addEventListener("click", () => desk.select(name.textContent ?? ""));
  return tab;
}
