// Prices and values are whole numbers of $0.0001, as on the server. No amount passes through a float.

/** @typedef {bigint} Money */

const MILL = 10n;
const CENT = 100n;
export const DOLLAR = 10_000n;

/** What stands in a cell that has no figure. */
export const NONE = "–";

/**
 * Reads plain decimal dollars with up to four decimals. Nothing is zero, which means no price.
 * @param {string | undefined} text
 * @returns {Money}
 */
export function money(text) {
  if (!text) return 0n;
  const [whole, fraction = ""] = text.replace("-", "").split(".");
  const units = BigInt(whole + fraction.padEnd(4, "0"));
  return text.startsWith("-") ? -units : units;
}

/**
 * Gives two decimals, and as many more as are needed.
 * @param {bigint} units
 * @param {number} decimals How many of the digits lie after the point.
 */
function decimal(units, decimals) {
  const digits = (units < 0n ? -units : units).toString().padStart(decimals + 1, "0");
  const fraction = digits.slice(-decimals).replace(/0+$/, "").padEnd(2, "0");
  return `${units < 0n ? "-" : ""}${digits.slice(0, -decimals)}.${fraction}`;
}

/** @param {Money} price */
export const priceText = (price) => decimal(price, 4);

const thousands = new Intl.NumberFormat("en-US");

/** @param {number | bigint} count */
export const grouped = (count) => thousands.format(count);

/**
 * "1 order", or "1,200 orders".
 * @type {(count: number, noun: string) => string}
 */
export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Gives round lots in thousands, which loses nothing: "18.2k".
 * @param {number} shares
 */
export const brief = (shares) =>
  shares >= 1000 && shares % 100 === 0 ? `${grouped(shares / 1000)}k` : grouped(shares);

/**
 * Gives a value to the nearest cent: "$1,001,250.00".
 * @param {Money} value
 */
export function dollars(value) {
  const cents = (value + CENT / 2n) / CENT;
  return `$${grouped(cents / 100n)}.${(cents % 100n).toString().padStart(2, "0")}`;
}

/**
 * Reads an average price, which may have more decimals, to the nearest $0.0001.
 * @param {string} text
 * @returns {Money}
 */
export function rounded(text) {
  const [whole, fraction = ""] = text.split(".");
  return money(`${whole}.${fraction.slice(0, 4)}`) + (fraction.charAt(4) >= "5" ? 1n : 0n);
}

/**
 * Gives a part of a whole in percent, rounded down: "1.25%".
 * @param {bigint} part
 * @param {bigint} whole
 */
export const percent = (part, whole) => `${decimal((part * 10_000n) / whole, 2)}%`;

/**
 * The step in which an order may be priced.
 * @param {Money} price
 */
export const increment = (price) => (price >= DOLLAR ? CENT : MILL);
