// Notices. They lie over the chart, where they neither move nor cover anything that acts on an order.

import { clockText, now } from "../core/clock.js";
import { html, setText } from "./dom.js";

const MOST = 3;
const LIFE = 10_000;

/**
 * A warning or a fault stays until it is dismissed. Any other notice goes once it has had time to be seen.
 * @param {string} text
 * @param {Tone} tone
 * @param {{time?: number | Instant, key?: string}} options A notice takes the place of an earlier one with its key.
 */
export function notify(text, tone, { time = now(), key = text } = {}) {
  const list = document.getElementById("news");
  if (!list) return;
  const stays = tone === "warn" || tone === "bad";
  const words = html("p");
  const dismiss = html("button", { type: "button", "aria-label": "Dismiss" }, "×");
  const notice = html("div", { class: stays ? "callout stays" : "callout", "data-tone": tone, "data-key": key }, words, dismiss);
  setText(words, `${clockText(time)} · ${text}`);
  dismiss.addEventListener("click", () => notice.remove());

  const earlier = [...list.children].find((other) => other.getAttribute("data-key") === key);
  if (earlier) {
    earlier.replaceWith(notice);
  } else {
    if (list.children.length >= MOST) (list.querySelector(".callout:not(.stays)") ?? list.children[0]).remove();
    list.append(notice);
  }
  const fade = () => (document.hasFocus() || !notice.isConnected ? notice.remove() : setTimeout(fade, LIFE));
  if (!stays) setTimeout(fade, LIFE);
}
