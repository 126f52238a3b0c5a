// Banners across the screen, for what must not be missed. The first also goes into the tab's title.

import { clockText } from "../core/clock.js";
import { STATES } from "../market/states.js";
import { byId, html } from "../ui/dom.js";
import { flagTitle } from "./title.js";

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
  flagTitle("page", banners.querySelector("b")?.textContent ?? "");
}

/** @param {Market[]} markets */
function haltReasons(markets) {
  const reasons = new Set(markets.flatMap(({ halts = [] }) => halts.flatMap(({ reason }) => reason ?? [])));
  return reasons.size ? `Reason: ${[...reasons].slice(0, MAX_NAMES).join("; ")}. ` : "";
}

/** @param {Desk} desk */
export function mountBanners(desk) {
  desk.watch(["link"], () => setBanner("link", linkBanner(desk)));
  desk.watch(["account"], () => {
    const text = "An operator has cancelled your open orders, and new ones are refused until you are unblocked.";
    setBanner("blocked", desk.account.blocked ? { tone: "bad", title: "You are blocked", text } : undefined);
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
      const text = state === "halted" ? haltReasons(markets) + meaning : meaning;
      setBanner(state, shown ? { tone, title: `${word}: ${names}`, text } : undefined);
    }
  });
}

/**
 * @param {Desk} desk
 * @returns {Banner | undefined}
 */
function linkBanner({ link: { failure, since }, streaming }) {
  if (!failure) return undefined;
  const silent = failure.code === "no_answer";
  if (streaming && silent) {
    const text = `Since ${clockText(since)} the screen has been current, but a cancel may not arrive. Close other pages of this server, or cancel by another route.`;
    return { tone: "bad", title: "Requests are not getting through", text };
  }
  const text = `Nothing on screen has been live since ${clockText(since)}. ${failure.message} Trying again; nothing will be missed.`;
  return { tone: "bad", title: silent ? "Connection lost" : "Server unavailable", text, links: failure.sendTo };
}
