// All that a signed-in screen knows. The feed writes to it, and panels watch it.

import { Blotter } from "./blotter.js";
import { now } from "./clock.js";
import { money } from "./money.js";
import { Tape } from "./tape.js";
import { extend } from "./trail.js";

/** @import { Failure } from "./api.js" */
/** @import { Sample } from "./trail.js" */

/** @typedef {"link" | "account" | "market" | "symbol" | "tape" | "orders" | "fills" | "action" | "second"} Topic */

/** Changes are drawn together, at most this often, however fast they come. */
const REDRAW = 80;

export class Desk {
  /** @type {Map<string, Market>} */
  markets = new Map();
  /** The symbol in the market panel and on the ticket. */
  symbol = "";
  /** Until it is set, an empty list says nothing of the day. */
  loaded = false;
  tape = new Tape();
  blotter = new Blotter();
  /** Whether the stream flows. */
  streaming = false;
  /**
   * A link is live while the stream flows and requests are answered. One that is not, and has not failed, is starting.
   * @type {{live: boolean, since: number, failure?: Failure}}
   */
  link = { live: false, since: now() };

  /** @type {{stream?: Failure, reach?: Failure}} */
  #failures = {};
  /** @type {((event: StreamEvent) => void)[]} */
  #listeners = [];
  /** @type {Map<string, Sample[]>} */
  #trails = new Map();
  /** @type {Set<{topics: Topic[], show: () => void}>} */
  #watchers = new Set();
  /** @type {Set<Topic>} */
  #changed = new Set();
  #life = new AbortController();
  #onEnd;

  /**
   * @param {Account} account
   * @param {(notice: string) => void} onEnd
   */
  constructor(account, onEnd) {
    this.account = account;
    this.#onEnd = onEnd;
    // A hidden tab's repeating timers are slowed, and a redraw that one had set would hold up the tab's title.
    this.every(1000, () => document.hidden || this.changed("second"));
  }

  /** Aborts when the screen ends. */
  get signal() {
    return this.#life.signal;
  }

  /** @param {string} notice What the sign-in page says of it. */
  end(notice) {
    if (this.signal.aborted) return;
    this.#life.abort();
    this.#onEnd(notice);
  }

  /**
   * Runs a task again and again until the screen ends, never two at a time.
   * @param {number} milliseconds
   * @param {() => unknown} task
   */
  every(milliseconds, task) {
    const run = async () => {
      if (this.signal.aborted) return;
      try {
        await task();
      } finally {
        setTimeout(run, milliseconds);
      }
    };
    setTimeout(run, milliseconds);
  }

  /**
   * Calls show now, and after any of the topics changes, until the function that it returns is called.
   * @param {Topic[]} topics
   * @param {() => void} show
   */
  watch(topics, show) {
    const watcher = { topics, show };
    this.#watchers.add(watcher);
    show();
    return () => this.#watchers.delete(watcher);
  }

  /** @param {(event: StreamEvent) => void} listener Told of each event once the desk has it, and of a report only once. */
  listen(listener) {
    this.#listeners.push(listener);
  }

  /** @param {StreamEvent} event */
  tell(event) {
    for (const listener of this.#listeners) listener(event);
  }

  /** @param {Topic[]} topics */
  changed(...topics) {
    if (this.#changed.size === 0) setTimeout(() => this.#redraw(), REDRAW);
    for (const topic of topics) this.#changed.add(topic);
  }

  #redraw() {
    const changed = this.#changed;
    this.#changed = new Set();
    if (this.signal.aborted) return;
    for (const { topics, show } of this.#watchers) if (topics.some((topic) => changed.has(topic))) show();
  }

  /**
   * Takes effect at once, so that the ticket never names one symbol and sends another.
   * @param {string} symbol
   */
  select(symbol) {
    this.symbol = symbol;
    this.changed("symbol", "market");
    this.#redraw();
  }

  /**
   * Takes a live quote, and adds it to its symbol's trail.
   * @param {Market} market
   */
  quote(market) {
    const trail = this.#trails.get(market.symbol) ?? [];
    const { bid, offer } = market.state === "stale" ? {} : market.nbbo;
    extend(trail, { time: now(), bid: money(bid), offer: money(offer) });
    this.#trails.set(market.symbol, trail);
    this.markets.set(market.symbol, market);
    this.changed("market");
  }

  trail() {
    return this.#trails.get(this.symbol) ?? [];
  }

  /** @param {string} symbol One that is no longer followed. */
  forgetTrail(symbol) {
    this.#trails.delete(symbol);
  }

  /** @param {Failure} [failure] Why the stream is down. Without one it flows. */
  setStream(failure) {
    this.streaming = !failure;
    this.#failures.stream = failure;
    // The chart leaves a gap for the time that it knows nothing of.
    if (failure) for (const trail of this.#trails.values()) extend(trail, { time: now(), bid: 0n, offer: 0n });
    this.#setLink();
  }

  /** @param {Failure} [failure] Why a request did not get through. Without one it did. */
  setReach(failure) {
    this.#failures.reach = failure;
    this.#setLink();
  }

  #setLink() {
    const failure = this.#failures.stream ?? this.#failures.reach;
    const live = this.streaming && !failure;
    if (live === this.link.live && failure === this.link.failure) return;
    this.link = { live, since: live === this.link.live ? this.link.since : now(), failure };
    this.changed("link");
  }
}
