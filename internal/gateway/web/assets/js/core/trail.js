// The NBBO's recent history, as this page has seen it.

/** @import { Money } from "./money.js" */

/**
 * A quote that stands until the next. A zero price is a side that was missing, or not known here.
 * @typedef {{time: number, bid: Money, offer: Money}} Sample
 */

/** How far back a trail reaches, in milliseconds. With a sample a second, this bounds its size. */
export const TRAIL_SPAN = 30 * 60_000;

/**
 * @param {Sample[]} trail
 * @param {Sample} sample
 */
export function extend(trail, sample) {
  const last = trail.at(-1);
  if (last && last.bid === sample.bid && last.offer === sample.offer) return;
  if (last && Math.floor(sample.time / 1000) <= Math.floor(last.time / 1000)) {
    trail[trail.length - 1] = { ...sample, time: last.time };
    return;
  }
  trail.push(sample);
  while (trail.length > 1 && trail[1].time < sample.time - TRAIL_SPAN) trail.shift();
}

/**
 * The unbroken stretches of two-sided quotes between two times. Each ends with its last quote at its last moment.
 * @param {Sample[]} trail
 * @param {number} from
 * @param {number} to
 */
export function stretches(trail, from, to) {
  /** @type {Sample[][]} */
  const found = [];
  /** @type {Sample[]} */
  let stretch = [];
  trail.forEach((sample, i) => {
    const next = trail[i + 1];
    const end = Math.min(next?.time ?? to, to);
    if (end < from || sample.time > to || !sample.bid || !sample.offer) return;
    stretch.push({ ...sample, time: Math.max(sample.time, from) });
    if (next?.bid && next.offer && next.time <= to) return;
    found.push([...stretch, { ...sample, time: end }]);
    stretch = [];
  });
  return found;
}
