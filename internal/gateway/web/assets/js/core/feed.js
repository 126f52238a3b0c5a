// Keeps a desk current: loads the day, follows the stream, and after any break goes on from its cursors.

import { call, failure, pages, sleep, useSession } from "./api.js";
import { Blotter } from "./blotter.js";
import { setClock } from "./clock.js";
import { shareStream } from "./relay.js";
import { Tape } from "./tape.js";

/** @import { Desk } from "./desk.js" */

const RETRY = 1000;
/** Each tab tries a request of its own this often, and counts as cut off if the answer takes longer than that. */
const [PROBE, PROBE_PATIENCE] = [2000, 5000];
const FIRST_PRINTS = 1000;
const FIRST_CLOSED = 500;
/** The stream carries the markets of this many symbols. Any others are asked for. */
export const STREAMED_SYMBOLS = 100;

const ENDED = "You were signed out: the session was idle, or has ended. Signing out cancels no orders.";

/**
 * Names the trading day, which in a sandbox starts again with each reset.
 * @param {API.Heartbeat} heartbeat
 */
const dayOf = ({ day, sandbox }) => `${day} ${sandbox?.resets ?? 0}`;

/**
 * Runs until the desk ends.
 * @param {Desk} desk
 */
export async function follow(desk) {
  /** The day that the desk holds. */
  let day = "";
  /** @type {Set<string>} */
  const streamed = new Set();
  pollOthers(desk, streamed);
  // A stream may flow while requests wait for a connection, and so says nothing of whether a cancel would arrive.
  desk.every(PROBE, () => desk.streaming && checkSession(desk).catch((error) => desk.setReach(failure(error))));
  while (!desk.signal.aborted) {
    try {
      const session = await checkSession(desk);
      if (!session) return;
      if (dayOf(session) !== day) await load(desk);
      day = dayOf(session);
      await stream(desk, day, streamed);
    } catch (error) {
      const cause = failure(error);
      if (cause.code === "unauthorized") return desk.end(ENDED);
      if (cause.code === "unknown_cursor") day = "";
      desk.setStream(cause);
    }
    // Pages that lost one server do not all come back in the same instant.
    await sleep(RETRY * (0.5 + Math.random()));
  }
}

/**
 * Returns the browser's session, or ends the desk if that is no longer its user's.
 * @param {Desk} desk
 */
export async function checkSession(desk) {
  /** @type {Session} */
  const session = await call("GET", "session", undefined, PROBE_PATIENCE);
  const user = session.account?.user;
  if (user !== desk.account.user) {
    desk.end(
      user
        ? `Another tab signed in as ${user}. A browser holds one user at a time: use a private window for a second.`
        : ENDED,
    );
  }
  if (desk.signal.aborted || !session.account) return undefined;
  useSession(session);
  desk.account = session.account;
  desk.changed("account");
  desk.setReach();
  return session;
}

/** @param {Desk} desk */
async function load(desk) {
  /** @type {[{quotes: Market[]}, {prints: TapeEntry[], cursor: number}, Blotter]} */
  const [{ quotes }, { prints, cursor }, blotter] = await Promise.all([
    call("GET", "quotes"),
    call("GET", `tape?limit=${FIRST_PRINTS}`),
    desk.account.role === "trader" ? loadBlotter() : new Blotter(),
  ]);
  desk.loaded = true;
  desk.blotter = blotter;
  desk.tape = new Tape();
  for (const print of prints) desk.tape.add(print);
  desk.tape.cursor = cursor;
  // A reset takes the clock back, which a trail cannot show.
  for (const symbol of desk.markets.keys()) desk.forgetTrail(symbol);
  desk.markets = new Map(quotes.map((market) => [market.symbol, market]));
  desk.changed("tape", "orders", "fills");
  desk.select(desk.markets.has(desk.symbol) ? desk.symbol : (quotes[0]?.symbol ?? ""));
}

/** The cursor is the first list's. The others are read after it, so that they reach at least as far. */
async function loadBlotter() {
  const blotter = new Blotter();
  /** @type {Order[]} Each list is newest first. */
  const open = [];
  let cursor;
  for await (const page of /** @type {AsyncGenerator<{orders: Order[], cursor: number}>} */ (
    pages("orders", { status: "open" })
  )) {
    cursor ??= page.cursor;
    open.push(...page.orders);
  }
  /** @type {{orders: Order[]}} */
  const closed = await call("GET", `orders?status=closed&limit=${FIRST_CLOSED}`);
  const orders = [...closed.orders, ...open].reverse();
  for (const order of orders.sort((a, b) => Date.parse(a.created) - Date.parse(b.created))) blotter.put(order);
  for await (const page of /** @type {AsyncGenerator<{fills: Fill[]}>} */ (pages("fills"))) {
    for (const fill of page.fills) blotter.addFill(fill);
  }
  blotter.cursor = cursor ?? 0;
  return blotter;
}

/**
 * Returns when the day changes.
 * @param {Desk} desk
 * @param {string} day
 * @param {Set<string>} streamed
 */
function stream(desk, day, streamed) {
  /** @param {StreamEvent} event */
  function take(event) {
    const { name, data } = event;
    switch (name) {
      case "heartbeat":
        setClock(data);
        if (dayOf(data) !== day) return false;
        desk.setStream();
        break;
      case "market":
        streamed.add(data.symbol);
        desk.quote(data);
        if (desk.symbol === "") desk.select(data.symbol);
        break;
      case "print":
        if (data.seq <= desk.tape.cursor) return true;
        desk.tape.add(data);
        desk.changed("tape");
        break;
      case "report":
        if (data.seq <= desk.blotter.cursor) return true;
        desk.blotter.apply(data);
        desk.changed("orders", "fills");
        break;
      case "pegs":
        desk.blotter.reprice(data.pegs);
        desk.changed("orders");
        break;
    }
    desk.tell(event);
    return true;
  }
  streamed.clear();
  const trader = desk.account.role === "trader";
  return shareStream(
    desk.account.user,
    {
      cursors: () => ({ report: desk.blotter.cursor, print: desk.tape.cursor }),
      path: ({ report, print }) => `events?tape_after=${print}${trader ? `&after=${report}&pegs=true` : ""}`,
      take,
    },
    desk.signal,
  );
}

/**
 * Queries the symbols that the stream leaves out: the chosen one every second, and all of them now and then.
 * @param {Desk} desk
 * @param {Set<string>} streamed
 */
function pollOthers(desk, streamed) {
  const needed = () => desk.link.live && desk.markets.size > STREAMED_SYMBOLS;
  let polled = "";
  // If a call fails, so does the stream, which reports it.
  desk.every(1000, async () => {
    if (!needed() || (polled === "" && streamed.has(desk.symbol))) return;
    if (polled !== desk.symbol && !streamed.has(polled)) desk.forgetTrail(polled);
    polled = streamed.has(desk.symbol) ? "" : desk.symbol;
    if (polled)
      await call("GET", `quotes/${polled}`).then((market) => desk.quote(/** @type {Market} */ (market)), failure);
  });
  desk.every(15_000, async () => {
    if (!needed()) return;
    /** @type {{quotes: Market[]}} */
    const { quotes } = await call("GET", "quotes").catch(() => ({ quotes: [] }));
    for (const market of quotes) if (!streamed.has(market.symbol)) desk.markets.set(market.symbol, market);
    desk.changed("market");
  });
}
