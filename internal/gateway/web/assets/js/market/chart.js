// Draws the spread over time, with prints and the user's own fills and working prices. Each kind of mark has its own shape.

import { clockText } from "../core/clock.js";
import { brief, increment, priceText } from "../core/money.js";
import { svg } from "../ui/dom.js";
import { LABEL_HEIGHT, Room, widthOf } from "./labels.js";

/** @import { Money } from "../core/money.js" */
/** @import { Sample } from "../core/trail.js" */

/** @typedef {{time: number, price: Money, shares: number, kind: "regular" | "dark" | "buy" | "sell"}} Mark */
/** @typedef {{price: Money, shares: number, buying: boolean}} Line */
/** @typedef {{from: number, to: number, stretches: Sample[][], marks: Mark[], lines: Line[]}} Plot */
/** @typedef {{x: (time: number) => number, y: (price: Money) => number, right: number, bottom: number}} Frame */

const MARGIN = { top: 14, right: 54, bottom: 20 };
const ROW_HEIGHT = 24;
const LABEL_WIDTH = 90;
/** A working price stretches the scale only if it is within this many ticks of the rest. */
const NEAR_TICKS = 10n;
const MOST_LINES = 12;
const MOST_SIZES = 20;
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
  const [least, most] = extremes(prices);
  /** @param {Line} line */
  const distance = ({ price }) => (price < least ? least - price : price > most ? price - most : 0n);
  const lines = plot.lines.toSorted((a, b) => Number(distance(a) - distance(b))).slice(0, MOST_LINES);
  const near = lines.filter((line) => distance(line) <= NEAR_TICKS * increment(least));
  const [low, high] = extremes([least, most, ...near.map(({ price }) => price)]);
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
  const free = new Room(right, bottom);
  canvas.replaceChildren(
    ...ticks.filter((price) => price >= floor && price <= high + room).flatMap((price) => priceRule(frame, price)),
    ...timeLabels(frame, plot),
    ...plot.stretches.flatMap((stretch) => spread(frame, stretch)),
    ...near.map(({ price, buying }) =>
      svg("path", { class: "working", "data-tone": buying ? "buy" : "sell", d: `M0 ${frame.y(price)}H${right}` }),
    ),
    ...marks(frame, plot.marks, free),
    ...lines.flatMap((line) => lineLabel(frame, line, near.includes(line), free)),
    ...sizeLabels(frame, plot.marks, free),
  );
}

/** @param {Money[]} prices */
const extremes = (prices) => [prices.reduce((a, b) => (b < a ? b : a)), prices.reduce((a, b) => (b > a ? b : a))];

/**
 * Labels a working price on its line, as far left as there is room. One that is off the scale is named at that edge.
 * @param {Frame} frame
 * @param {Line} line
 * @param {boolean} drawn
 * @param {Room} free
 */
function lineLabel({ y, right, bottom }, { price, shares, buying }, drawn, free) {
  const above = y(price) < bottom / 2;
  const text = `${drawn ? "" : above ? "↑ " : "↓ "}${buying ? "Buy" : "Sell"} ${brief(shares)}${drawn ? "" : ` at ${priceText(price)}`}`;
  const top = drawn ? y(price) - LABEL_HEIGHT / 2 : above ? 0 : bottom - LABEL_HEIGHT;
  const lefts = Array.from({ length: Math.max(Math.floor(right / 20), 0) }, (_, i) => 4 + 20 * i);
  const box = free.take(text, lefts.map((left) => [left, top]));
  return box ? [svg("text", { class: "label", "data-tone": buying ? "buy" : "sell", x: box.left + 2, y: box.top + 10.5 }, text)] : [];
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

/** The top of each large shape, from its price. No label may lie on one. */
const TOPS = { dark: -6, buy: 5, sell: -15 };

/**
 * One path for each kind of mark.
 * @param {Frame} frame
 * @param {Mark[]} all
 * @param {Room} free
 */
function marks({ x, y }, all, free) {
  for (const { kind, time, price } of all) {
    if (kind !== "regular") free.reserve({ left: x(time) - 6, top: y(price) + TOPS[kind], width: 12, height: 12 });
  }
  return Object.entries(SHAPES).flatMap(([kind, shape]) => {
    const places = new Set(
      all.filter((mark) => mark.kind === kind).map(({ time, price }) => `M${x(time)} ${y(price)}`),
    );
    return places.size ? [svg("path", { class: `mark ${kind}`, d: [...places].map((at) => at + shape).join("") })] : [];
  });
}

/**
 * The sizes of the largest dark prints, where there is room for them.
 * @param {Frame} frame
 * @param {Mark[]} all
 * @param {Room} free
 */
function sizeLabels({ x, y }, all, free) {
  const largest = all.filter(({ kind }) => kind === "dark").sort((a, b) => b.shares - a.shares);
  return largest.slice(0, MOST_SIZES).flatMap(({ time, price, shares }) => {
    const [text, top] = [brief(shares), y(price) - LABEL_HEIGHT / 2];
    const box = free.take(text, [
      [x(time) - 7 - widthOf(text), top],
      [x(time) + 7, top],
    ]);
    return box ? [svg("text", { class: "label", "data-tone": "dark", x: box.left + 2, y: box.top + 10.5 }, text)] : [];
  });
}
