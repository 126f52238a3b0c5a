import assert from "node:assert/strict";
import { test } from "node:test";

import { Failure } from "../assets/js/core/api.js";
import { Blotter } from "../assets/js/core/blotter.js";
import { Tape } from "../assets/js/core/tape.js";
import { TRAIL_SPAN, extend, stretches } from "../assets/js/core/trail.js";
import { nextID } from "../assets/js/trader/ids.js";
import { Sender } from "../assets/js/trader/sender.js";

const order = (id, status) => ({ order_id: id, client_order_id: id, symbol: "XYZ", side: "buy", status });
const bought = (blotter) => blotter.positions.get("XYZ").bought.shares;

test("a long day's memory is bounded, and keeps what matters", () => {
  const [blotter, tape, trail] = [new Blotter(), new Tape(), []];
  blotter.put(order("rests", "new"));
  tape.add({ seq: 1, market: "N.X" });
  for (let seq = 2; seq <= 50_001; seq++) {
    blotter.apply({ seq, kind: "fill", order: order(`o${seq}`, "filled"), shares: 100 });
    tape.add({ seq, market: "N" });
    extend(trail, { time: seq * 400, bid: BigInt(seq), offer: BigInt(seq + 1) });
  }
  assert.deepEqual([blotter.orders.size, blotter.fills.size, tape.prints().length], [2001, 2000, 5001]);
  assert.ok(trail.length <= TRAIL_SPAN / 1000 + 2);
  assert.deepEqual([blotter.open()[0].order_id, bought(blotter), tape.prints()[0].seq], ["rests", 5_000_000, 1]);
});

test("a fill that both the first list and the stream bring counts once, and a bust takes it back", () => {
  const blotter = new Blotter();
  blotter.addFill({ seq: 2, kind: "fill", symbol: "XYZ", side: "buy", shares: 500 });
  blotter.apply({ seq: 2, kind: "fill", order: order("a", "filled"), shares: 500 });
  assert.equal(bought(blotter), 500);
  blotter.apply({ seq: 3, kind: "bust", order: order("a", "cancelled"), shares: 500, corrects: 2 });
  assert.deepEqual([bought(blotter), blotter.fills.size, blotter.fills.get(2).busted], [0, 1, true]);
});

test("slippage counts a cost as positive on either side, and leaves out orders that arrived with no midpoint", () => {
  const blotter = new Blotter();
  const fills = [
    { side: "buy", shares: 1000, price: "20.03", arrival_midpoint: "20.025" },
    { side: "short", shares: 500, price: "20.00", arrival_midpoint: "20.02" },
    { side: "buy", shares: 700, price: "25.00" },
  ];
  fills.forEach((fill, i) => blotter.addFill({ seq: i + 1, kind: "fill", symbol: "XYZ", ...fill }));
  const { slippage, measured } = blotter.positions.get("XYZ");
  assert.deepEqual([slippage, measured.shares, bought(blotter)], [150_000n, 1500, 1700]);
});

test("a peg's working price may come before its report", () => {
  const blotter = new Blotter();
  blotter.reprice([{ order_id: "a", working_price: "20.025" }]);
  blotter.apply({ seq: 1, kind: "accepted", order: order("a", "new") });
  assert.equal(blotter.orders.get("a").working_price, "20.025");
});

test("the chart leaves a gap where the quote was not known", () => {
  const trail = [];
  for (const [time, bid] of [
    [0, 1n],
    [2000, 2n],
    [4000, 0n],
    [6000, 3n],
  ])
    extend(trail, { time, bid, offer: bid });
  const times = stretches(trail, 1000, 9000).map((stretch) => stretch.map(({ time }) => time));
  assert.deepEqual(times, [
    [1000, 2000, 4000],
    [6000, 9000],
  ]);
});

test("a replace's id keeps the user's name, and fits", () => {
  assert.match(nextID(nextID("block-7")), /^block-7~\w{6}$/);
  assert.match(nextID("é".repeat(32)), /^W-\w{8}$/);
});

/** Plays the server's answers to one request and its retries, and returns what the form was told. */
async function play(blotter, ...answers) {
  const told = [];
  const sender = new Sender(
    { blotter, signal: new AbortController().signal },
    {
      send: async () => {
        const answer = answers.shift();
        if (typeof answer === "string") throw new Failure({ code: answer, reason: answer });
        return answer;
      },
      done: (_, fresh) => told.push(fresh ? "entered" : "repeat"),
      refused: () => told.push("refused"),
      unknown: () => told.push("unknown"),
    },
  );
  await sender.start({ client_order_id: "a" });
  while (answers.length > 0) await sender.retry();
  return { told, sender };
}

test("doubt ends only with an answer that covers the first try", async () => {
  const told = async (...answers) => (await play(new Blotter(), ...answers)).told;
  assert.deepEqual(await told("store_away"), ["refused"]);
  assert.deepEqual(await told(false), ["repeat"]);
  assert.deepEqual(await told("no_answer", "store_away", "throttled", false), [
    "unknown",
    "unknown",
    "unknown",
    "entered",
  ]);
  assert.deepEqual(await told("outcome_unknown", "over_limit"), ["unknown", "refused"]);
});

test("a report ends the doubt, unless the id was an earlier order's", async () => {
  const blotter = new Blotter();
  const first = await play(blotter, "no_answer");
  blotter.put(order("a", "new"));
  first.sender.review();
  assert.deepEqual(first.told, ["unknown", "entered"]);
  assert.deepEqual((await play(blotter, "no_answer")).told, ["unknown"]);
});
