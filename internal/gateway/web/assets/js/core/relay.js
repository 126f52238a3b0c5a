// One stream for all of a user's tabs. Over HTTP/1.1 a browser opens six connections to a server, so
// six streams would leave none for a cancel. Web Locks need HTTPS, so tabs agree over a BroadcastChannel.
//
// One tab holds the stream and relays it. A tab takes it over when it starts, when the relay begins
// beyond its own cursors, and when the holder leaves or falls silent. The latest claim wins.

import { Failure, failure, noAnswer } from "./api.js";
import { events } from "./events.js";

/** @typedef {{report: number, print: number}} Cursors */
/** @typedef {{claim: number, from?: Cursors, events?: StreamEvent[], failed?: Refusal, left?: true}} Message */

/**
 * @typedef {object} Reader
 * @property {() => Cursors} cursors How far this tab has read.
 * @property {(from: Cursors) => string} path Of a stream that starts there.
 * @property {(event: StreamEvent) => boolean} take Says whether to go on. It may be given a report or a print again.
 */

/** Three missed heartbeats mean that the connection is lost, though it may look open and whichever tab holds it. */
const LOST = 7000;
/** After one missed heartbeat a tab tries the stream itself, in case the holder has stopped. */
const SILENCE = 3500;

/**
 * Gives the reader events until it wants no more or the signal ends it. A failure of the stream is thrown in every tab.
 * @param {string} user
 * @param {Reader} reader
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export async function shareStream(user, reader, signal) {
  const relay = new Relay(user, reader);
  try {
    await relay.run(signal);
  } finally {
    relay.close();
  }
}

class Relay {
  #tabs;
  #reader;
  /** That of the stream that this tab holds or follows. */
  #claim = 0;
  /** @type {AbortController | undefined} Set while this tab holds the stream. */
  #holding;
  #watchdog = 0;
  #deadline = 0;
  #listeners = new AbortController();
  #resolve = () => {};
  /** @type {(error: unknown) => void} */
  #reject = () => {};

  /**
   * @param {string} user
   * @param {Reader} reader
   */
  constructor(user, reader) {
    this.#tabs = new BroadcastChannel(`nybx.stream.1.${user}`);
    this.#reader = reader;
  }

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<void>}
   */
  run(signal) {
    return new Promise((resolve, reject) => {
      if (signal.aborted) return resolve();
      [this.#resolve, this.#reject] = [resolve, reject];
      const options = { signal: this.#listeners.signal };
      signal.addEventListener("abort", () => resolve(), options);
      this.#tabs.addEventListener("message", ({ data }) => this.#hear(data), options);
      // A tab that is closed or put to sleep hands the stream on. If it wakes, its watchdog brings it back.
      addEventListener("pagehide", () => this.#leave(), options);
      document.addEventListener("freeze", () => this.#leave(), options);
      this.#take([]);
      this.#hold();
    });
  }

  close() {
    this.#leave();
    clearTimeout(this.#watchdog);
    clearTimeout(this.#deadline);
    this.#listeners.abort();
    this.#tabs.close();
  }

  async #hold() {
    clearTimeout(this.#watchdog);
    this.#holding?.abort();
    const { signal } = (this.#holding = new AbortController());
    this.#claim = Math.max(Date.now(), this.#claim + 1) + Math.random();
    this.#tell({});
    const from = this.#reader.cursors();
    try {
      for await (const batch of events(this.#reader.path(from), signal)) {
        if (signal.aborted) return;
        this.#tell({ from, events: batch });
        for (const { name, data } of batch) if (name === "report" || name === "print") from[name] = data.seq;
        this.#take(batch);
      }
    } catch (error) {
      if (signal.aborted) return;
      this.#reject(error);
      const { code, message, sendTo } = failure(error);
      this.#tell({ failed: { code, reason: message, send_to: sendTo } });
    }
  }

  /** @param {Message} message */
  #hear({ claim, from, events: batch, failed, left }) {
    if (claim < this.#claim) return;
    const missedStart = claim > this.#claim && from !== undefined;
    this.#claim = claim;
    this.#holding?.abort();
    this.#holding = undefined;
    // A cursor that the server does not know is the holder's own trouble.
    if (failed && failed.code !== "unknown_cursor") return this.#reject(new Failure(failed));
    const own = this.#reader.cursors();
    if (left || missedStart || (from && (from.report > own.report || from.print > own.print))) return void this.#hold();
    this.#watch();
    if (batch) this.#take(batch);
  }

  /** @param {StreamEvent[]} batch */
  #take(batch) {
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#reject(noAnswer()), LOST);
    if (batch.every(this.#reader.take)) return;
    // Nothing more may reach a reader that has stopped.
    this.#leave();
    this.#resolve();
  }

  #leave() {
    if (!this.#holding) return;
    this.#holding.abort();
    this.#holding = undefined;
    this.#tell({ left: true });
    this.#watch();
  }

  #watch() {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#hold(), SILENCE + 500 * Math.random());
  }

  /** @param {Omit<Message, "claim">} message */
  #tell(message) {
    this.#tabs.postMessage({ ...message, claim: this.#claim });
  }
}
