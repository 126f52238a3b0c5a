// Draws the spread over time, with prints and the user's own fills. Each kind of mark has its own shape.

import { clockText } from "../core/clock.js";
import { grouped, increment, priceText } from "../core/money.js";
import { svg } from "../ui/dom.js";

/** @import { Money } from "../core/money.js" */
/** @import { Sample } from "../core/trail.js" */

/** @typedef {{time: number, price: Money, shares: number, kind: "regular" | "dark" | "buy" | "sell"}} Mark */
/** @typedef {{from: number, to: number, stretches: Sample[][], marks: Mark[]}} Plot */
/** @typedef {{x: (time: number) => number, y: (price: Money) => number, right: number, bottom: number}} Frame */

const MARGIN = { top: 14, right: 54, bottom: 20 };
const ROW_HEIGHT = 24;
const LABEL_WIDTH = 90;
const TIME_STEPS = [10, 15, 30, 60, 120, 300, 600, 900].map((seconds) => seconds * 1000);

/**
 * Round prices that enclose low and high, about as many as there are rows.
 * @param {Money} low
 * @param {Money} high
 * @param {number} rows
 */
export function priceTicks(low, high, rows) {
  const tick = increment(low);
  let step = tick;
  for (let i = 0; (high - low + 2n * tick) / step >= Math.max(rows, 2); i++) {
    step = i % 3 === 1 ? (step * 5n) / 2n : step * 2n;
  }
  const ticks = [((low - 1n) / step) * step];
  while (ticks[ticks.length - 1] <= high) ticks.push(ticks[ticks.length - 1] + step);
  return ticks;
}

/**
 * @param {SVGSVGElement} canvas
 * @param {Plot} plot
 */
export function drawChart(canvas, plot) {
  const { width, height } = canvas.getBoundingClientRect();
  const prices = plot.stretches.flat().flatMap(({ bid, offer }) => [bid, offer]);
  prices.push(...plot.marks.map(({ price }) => price));
  if (prices.length === 0) {
    canvas.replaceChildren(svg("text", { x: "50%", y: "50%", "text-anchor": "middle" }, "No quotes or prints to show"));
    return;
  }
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const low = prices.reduce((a, b) => (b < a ? b : a));
  const high = prices.reduce((a, b) => (b > a ? b : a));
  const ticks = priceTicks(low, high, Math.floor((bottom - MARGIN.top) / ROW_HEIGHT));
  const room = (high - low) / 7n + increment(low);
  const [floor, range] = [low - room, Number(high - low + 2n * room)];
  /** @type {Frame} */
  const frame = {
    x: (time) => Math.round(((time - plot.from) / (plot.to - plot.from)) * (right - 8)),
    y: (price) => Math.round(bottom - (Number(price - floor) / range) * (bottom - MARGIN.top)) + 0.5,
    right,
    bottom,
  };
  canvas.replaceChildren(
    ...ticks.filter((price) => price >= floor && price <= high + room).flatMap((price) => priceRule(frame, price)),
    ...timeLabels(frame, plot),
    ...plot.stretches.flatMap((stretch) => spread(frame, stretch)),
    ...marks(frame, plot.marks),
  );
}

/**
 * @param {Frame} frame
 * @param {Money} price
 */
const priceRule = ({ y, right }, price) => [
  svg("path", { class: "rule", d: `M0 ${y(price)}H${right}` }),
  svg("text", { x: right + 6, y: y(price) + 3.5 }, priceText(price)),
];

/**
 * @param {Frame} frame
 * @param {Plot} plot
 */
function timeLabels({ x, right, bottom }, { from, to }) {
  const step = TIME_STEPS.find((candidate) => x(from + candidate) >= LABEL_WIDTH) ?? to - from;
  const labels = [];
  for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
    if (x(time) < 28 || x(time) > right - 20) continue;
    const text = clockText(time).slice(0, step < 60_000 ? 8 : 5);
    labels.push(
      svg("path", { class: "rule", d: `M${x(time) + 0.5} ${MARGIN.top}V${bottom + 3}` }),
      svg("text", { x: x(time), y: bottom + 15, "text-anchor": "middle" }, text),
    );
  }
  return labels;
}

/**
 * @param {Frame} frame
 * @param {Sample[]} stretch
 */
function spread({ x, y }, stretch) {
  /** @param {(sample: Sample) => Money} price */
  const steps = (price) =>
    stretch.flatMap((sample, i) =>
      [stretch[Math.max(i - 1, 0)], sample].map((at) => `${x(sample.time) + 0.5},${y(price(at))}`),
    );
  const [bids, offers] = [steps(({ bid }) => bid), steps(({ offer }) => offer)];
  return [
    svg("polygon", { class: "band", points: [...offers, ...bids.toReversed()].join(" ") }),
    svg("polyline", { class: "mid", points: steps(({ bid, offer }) => (bid + offer) / 2n).join(" ") }),
    svg("polyline", { class: "edge", "data-tone": "buy", points: bids.join(" ") }),
    svg("polyline", { class: "edge", "data-tone": "sell", points: offers.join(" ") }),
  ];
}

/** In the order of drawing. A fill's triangle points at its price, and so leaves the print there in view. */
const SHAPES = {
  regular: "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0",
  dark: "m0-6l6 6l-6 6l-6-6z",
  buy: "m0 5l6 10h-12z",
  sell: "m0-5l6-10h-12z",
};

/**
 * One path for each kind of mark, and the sizes of the dark prints that have room for them.
 * @param {Frame} frame
 * @param {Mark[]} all
 */
function marks({ x, y }, all) {
  const paths = Object.entries(SHAPES).flatMap(([kind, shape]) => {
    const places = new Set(
      all.filter((mark) => mark.kind === kind).map(({ time, price }) => `M${x(time)} ${y(price)}`),
    );
    return places.size ? [svg("path", { class: `mark ${kind}`, d: [...places].map((at) => at + shape).join("") })] : [];
  });
  /** @type {Mark[]} */
  const labelled = [];
  for (const mark of all.filter(({ kind }) => kind === "dark").sort((a, b) => b.shares - a.shares)) {
    /** @param {Mark} other */
    const near = (other) =>
      Math.abs(x(other.time) - x(mark.time)) < 56 && Math.abs(y(other.price) - y(mark.price)) < 14;
    if (x(mark.time) > 56 && !labelled.some(near)) labelled.push(mark);
  }
  const sizes = labelled.map(({ time, price, shares }) =>
    svg("text", { class: "size", x: x(time) - 9, y: y(price) + 3.5, "text-anchor": "end" }, grouped(shares)),
  );
  return [...paths, ...sizes];
}
