import assert from "node:assert/strict";
import { test } from "node:test";

import { clockText } from "../assets/js/core/clock.js";
import { dollars, money, priceText, rounded } from "../assets/js/core/money.js";
import { Unreadable, parseExpiry, parseFills, parsePrice, parseShares } from "../assets/js/core/parse.js";
import { priceTicks } from "../assets/js/market/chart.js";
import { cautions, readTerms } from "../assets/js/trader/terms.js";

const noon = Date.parse("2026-01-02T12:00:00-05:00");

function refuses(parse, ...texts) {
  for (const text of texts) assert.throws(() => parse(text, noon), Unreadable, text);
}

test("shares are read as traders type them", () => {
  for (const text of [
    "50000",
    "50,000",
    "50k",
    "50K",
    " 50 k ",
    "50\u00a0000",
    "50'000",
    "５０ｋ",
    ".05m",
    "50000.00",
  ]) {
    assert.equal(parseShares(text), 50_000, text);
  }
  assert.equal(parseShares("1.1k"), 1100);
  assert.equal(parseShares("1.005MM"), 1_005_000);
  refuses(
    parseShares,
    "",
    "k",
    "50.000",
    "5,00",
    "50,0000",
    "0,500",
    "1,5k",
    "1.0005k",
    "-100",
    "1e5",
    "0x10",
    "9".repeat(20),
  );
});

test("a price is on the grid, and never guessed at", () => {
  const prices = {
    20.05: "20.05",
    "$ 20.5": "20.50",
    "20.": "20.00",
    ".855": "0.855",
    "1,020.5": "1020.50",
    "20.050000": "20.05",
  };
  for (const [text, want] of Object.entries(prices)) assert.equal(priceText(parsePrice(text)), want);
  refuses(parsePrice, "", ".", "0", "20,05", "1,020", "20.025", ".8555", "20.00001", "-1", "1e999999999", "market");
});

test("an expiry is New York's time, on the days when its clocks change too", () => {
  const at = (text, now = noon) => new Date(parseExpiry(text, now)).toISOString();
  assert.equal(at("15:30"), "2026-01-02T20:30:00.000Z");
  assert.equal(at("3:30 PM"), "2026-01-02T20:30:00.000Z");
  assert.equal(at("12:00:01pm"), "2026-01-02T17:00:01.000Z");
  assert.equal(at("+90s"), "2026-01-02T17:01:30.000Z");
  assert.equal(at("3:30", Date.parse("2026-03-08T00:30:00-05:00")), "2026-03-08T07:30:00.000Z");
  assert.equal(at("3:30", Date.parse("2026-11-01T00:30:00-04:00")), "2026-11-01T08:30:00.000Z");
  assert.equal(at("23:00", Date.parse("2026-07-01T22:00:00-04:00")), "2026-07-02T03:00:00.000Z");
  assert.equal(clockText(Date.parse("2026-07-01T04:00:00Z")), "00:00:00");
  refuses(parseExpiry, "3:30", "12:00", "15", "24:00", "13pm", "15:60", "0m", "soon");
});

test("a leg's fills", () => {
  assert.deepEqual(parseFills(" None "), []);
  assert.deepEqual(parseFills("500@20.05; 1k @ $20.055"), [
    { shares: 500, price: "20.05" },
    { shares: 1000, price: "20.055" },
  ]);
  refuses(parseFills, "", "500", "500@", "500@20.05;", "500@20,05", "1@2@3");
});

test("any text gives a figure or a refusal", () => {
  const alphabet = [..."0001259,.:@;$+-e kmhap\u00a0\u200b５٣"];
  let seed = 1;
  const random = (n) => (seed = (seed * 48271) % 2147483647) % n;
  for (let i = 0; i < 20_000; i++) {
    const text = Array.from({ length: random(9) }, () => alphabet[random(alphabet.length)]).join("");
    const checks = [
      () => Number.isSafeInteger(parseShares(text)),
      () => parsePrice(priceText(parsePrice(text))) === parsePrice(text),
      () => parseExpiry(text, noon) > noon,
      () => parseFills(text).every(({ shares, price }) => shares >= 0 && money(price) >= 0n),
    ];
    for (const check of checks) {
      try {
        assert.ok(check(), text);
      } catch (error) {
        assert.ok(error instanceof Unreadable, `${JSON.stringify(text)}: ${error}`);
      }
    }
  }
});

test("money is exact where a float is not", () => {
  assert.equal(dollars(money("9999999.99") * 2_999_999n), "$29,999,989,970,000.01");
  assert.equal(dollars(money("1.005")), "$1.01");
  assert.equal(priceText(money("-0.01")), "-0.01");
  assert.equal(priceText(rounded("20.02995")), "20.03");
  assert.equal(priceText(rounded("20.025000")), "20.025");
});

test("the ticket shows every fault at once", () => {
  const typed = {
    side: "buy",
    shares: "50k",
    price: "20.051",
    mtv: "60k",
    restricted: "",
    peg: "mid",
    offset: "0.01",
    expiry: "9:30",
    ioc: "",
    each: "",
    group: " ",
    stp: "",
  };
  assert.deepEqual([...readTerms(typed, noon).problems.keys()].sort(), ["expiry", "mtv", "price"]);
  const { terms, problems } = readTerms({ ...typed, price: "20.05", mtv: "All", expiry: "" }, noon);
  assert.equal(problems.size, 0);
  assert.equal(JSON.stringify(terms), `{"side":"buy","shares":50000,"price":"20.05","mtv":50000,"peg":"mid"}`);
});

test("only a large order or a far-off limit is asked about", () => {
  const kinds = (side, shares, price, peg, nbbo = { bid: "100.00", offer: "101.00" }) =>
    cautions({ side, shares, price, peg }, { nbbo }).map((text) => text.split(" ")[0]);
  assert.deepEqual(kinds("buy", 50_000, "102.01"), []);
  assert.deepEqual(kinds("buy", 50_000, "102.02"), ["Aggressive"]);
  assert.deepEqual(kinds("buy", 50_000, "110.00", "mid"), ["Far-off"]);
  assert.deepEqual(kinds("buy", 50_000, "102.01", "mid"), []);
  assert.deepEqual(kinds("buy", 50_000, "90.00"), ["Far-off"]);
  assert.deepEqual(kinds("short", 50_000, "99.00"), []);
  assert.deepEqual(kinds("short", 50_000, "98.99"), ["Aggressive"]);
  assert.deepEqual(kinds("buy", 250_000, "100.00"), ["Large"]);
  assert.deepEqual(kinds("sell", 100_000, "1.00"), ["Large", "Aggressive"]);
  assert.deepEqual(kinds("buy", 100, "1.00", undefined, {}), ["Unchecked"]);
  const large = { side: "buy", shares: 300_000, price: "100.00", peg: "mid" };
  const market = { nbbo: { bid: "100.00", offer: "101.00" } };
  assert.equal(cautions({ ...large, price: "100.01" }, market, large).length, 0);
  assert.equal(cautions({ ...large, shares: 300_100 }, market, large).length, 1);
});

test("the chart's scale encloses its prices in a few round steps", () => {
  assert.deepEqual(
    priceTicks(money("20.00"), money("20.05"), 8).map(priceText).join(" "),
    "19.99 20.00 20.01 20.02 20.03 20.04 20.05 20.06",
  );
  for (const [low, high] of [
    ["0.001", "0.001"],
    ["0.9995", "1.01"],
    ["1.00", "9999999.00"],
  ]) {
    for (const rows of [-1, 0, 3, 12]) {
      const ticks = priceTicks(money(low), money(high), rows);
      assert.ok(
        ticks[0] < money(low) && ticks.at(-1) > money(high) && ticks.length <= Math.max(rows, 2) + 3,
        `${ticks}`,
      );
    }
  }
});
