// Reads figures as traders type them. What could mean two things is refused, never guessed at.

import { atClock, clockText } from "./clock.js";
import { increment, money, priceText } from "./money.js";

/** A figure that cannot be read. Its message is fit to show beside the field. */
export class Unreadable extends Error {}

const MAX_LENGTH = 32;

/**
 * Folds full-width digits, odd spaces and letter case.
 * @param {string} text
 */
function plain(text) {
  if (text.length > MAX_LENGTH) throw new Unreadable(`Type at most ${MAX_LENGTH} characters.`);
  return text
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim()
    .toLowerCase();
}

/**
 * Reads "50000", "50,000", "50 000", "50k", "2.5k" or "1.2m".
 * @param {string} text
 */
export function parseShares(text) {
  const match = /^(\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+)(?:\.(\d+))? ?(k|mm?)?$/.exec(plain(text));
  if (!match || !(match[1] || match[2])) throw new Unreadable("Type a number such as 50,000 or 50k.");
  const [, whole, fraction = "", suffix] = match;
  if (!suffix && fraction.length === 3) throw new Unreadable("A point could mean two things. Type 50,000 or 50k.");
  const scaled = BigInt(whole.replace(/\D/g, "") + fraction) * (suffix === "k" ? 1000n : suffix ? 1_000_000n : 1n);
  const divisor = 10n ** BigInt(fraction.length);
  if (scaled % divisor !== 0n) throw new Unreadable("That is not a whole number of shares.");
  if (scaled / divisor > Number.MAX_SAFE_INTEGER) throw new Unreadable("That is too many shares.");
  return Number(scaled / divisor);
}

/**
 * Reads "20.05", "$20.05", ".85" or "1,020.50", and refuses a price off the grid.
 * @param {string} text
 */
export function parsePrice(text) {
  const typed = plain(text).replace(/^\$ ?/, "");
  if (/^\d+,\d+$/.test(typed)) throw new Unreadable("A comma could mean two things. Type 20.05 or 1020.00.");
  const match = /^(\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.(\d*))?$/.exec(typed);
  if (!match || !(match[1] || match[2])) throw new Unreadable("Type a price such as 20.05.");
  const fraction = (match[2] ?? "").replace(/0+$/, "");
  const price = money(`0${match[1].replaceAll(",", "")}.${fraction.slice(0, 4)}`);
  if (fraction.length > 4 || price % increment(price) !== 0n) {
    throw new Unreadable(`The price must be a multiple of $${priceText(increment(price))}.`);
  }
  if (price === 0n) throw new Unreadable("The price must be above zero.");
  return price;
}

/**
 * Reads a time today in New York ("15:30", "15:30:20", "3:30pm") or a span from now ("90s", "30m", "2h").
 * @param {string} text
 * @param {number} now
 */
export function parseExpiry(text, now) {
  const typed = plain(text);
  const span = /^\+?([1-9]\d{0,3}) ?(s|m|min|h)$/.exec(typed);
  if (span) return now + Number(span[1]) * (span[2] === "s" ? 1000 : span[2] === "h" ? 3_600_000 : 60_000);

  const [, hours, minutes, seconds, half] = /^(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?(am|pm)?$/.exec(typed) ?? [];
  if (!(minutes || half) || Number(hours) > (half ? 12 : 23)) {
    throw new Unreadable("Type a New York time such as 15:30, or a span such as 30m.");
  }
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const expiry = atClock(now, hour * 3600 + Number(minutes ?? 0) * 60 + Number(seconds ?? 0));
  if (expiry <= now) throw new Unreadable(`${clockText(expiry)} has passed in New York.`);
  return expiry;
}

/**
 * Reads "500@20.05; 1k @ 20.055", or "none". A fill, unlike an order, may be priced between ticks.
 * @param {string} text
 * @returns {Level[]}
 */
export function parseFills(text) {
  if (text.trim().toLowerCase() === "none") return [];
  return text.split(";").map((fill) => {
    const [, shares, price] = /^(.+)@ ?\$?(\d*\.?\d{1,4})$/.exec(plain(fill)) ?? [];
    if (!price) throw new Unreadable("Type fills as 500@20.05, with semicolons between, or none.");
    return { shares: parseShares(shares), price };
  });
}
