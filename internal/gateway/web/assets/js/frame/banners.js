// Banners across the screen, for what must not be missed. The first also goes into the tab's title.

import { clockText } from "../core/clock.js";
import { STATES } from "../market/states.js";
import { byId, html } from "../ui/dom.js";

/** @import { Desk } from "../core/desk.js" */

/** @typedef {{tone: Tone, title: string, text: string, links?: string[]}} Banner */

const MAX_NAMES = 8;

/**
 * Puts up, changes or takes down a banner. One that has not changed is not announced again.
 * @param {string} name
 * @param {Banner} [banner]
 */
export function setBanner(name, banner) {
  const banners = byId("banners");
  const before = banners.querySelector(`[data-name="${name}"]`);
  if (!banner) {
    before?.remove();
  } else {
    const links = (banner.links ?? [])
      .filter((url) => /^https?:\/\//.test(url))
      .map((url) => html("a", { href: url }, url));
    const title = html("b", {}, banner.title);
    const element = html("p", { "data-name": name, "data-tone": banner.tone }, title, " ", banner.text, ...links);
    if (!before) banners.append(element);
    else if (!before.isEqualNode(element)) before.replaceWith(element);
  }
  const first = banners.querySelector("b")?.textContent;
  const title = first ? `${first} · NYBX` : "NYBX";
  if (document.title !== title) document.title = title;
}

/** @param {Desk} desk */
export function mountBanners(desk) {
  desk.watch(["link"], () => {
    const { failure, since } = desk.link;
    const text = `Nothing on screen has been live since ${clockText(since)}. ${failure?.message} Trying again; nothing will be missed.`;
    const title = failure?.code === "no_answer" ? "Connection lost" : "Server unavailable";
    setBanner("link", failure && { tone: "bad", title, text, links: failure.sendTo });
  });

  // A trader is told of the chosen symbol and of those with open orders. An operator is told of all.
  desk.watch(["link", "market", "orders"], () => {
    const own = new Set([desk.symbol, ...desk.blotter.open().map((order) => order.symbol)]);
    const markets = [...desk.markets.values()].filter(
      ({ symbol }) => desk.account.role === "operator" || own.has(symbol),
    );
    for (const [state, { word, tone, meaning }] of Object.entries(STATES)) {
      const symbols = markets.filter((market) => market.state === state).map(({ symbol }) => symbol);
      const names = symbols.length > MAX_NAMES ? `${symbols.length} symbols` : symbols.join(", ");
      const shown = desk.link.live && meaning !== "" && symbols.length > 0;
      setBanner(state, shown ? { tone, title: `${word}: ${names}`, text: meaning } : undefined);
    }
  });
}
