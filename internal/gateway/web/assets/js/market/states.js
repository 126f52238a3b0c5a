// What each state of a symbol means to someone with orders in it.

/** @type {Record<State, {word: string, tone: Tone, meaning: string}>} */
export const STATES = {
  open: { word: "Open", tone: "good", meaning: "" },
  halted: {
    word: "Halted",
    tone: "bad",
    meaning: "Nothing trades until it resumes. Orders stay, and can be entered, replaced or cancelled.",
  },
  held: {
    word: "Trading held",
    tone: "bad",
    meaning:
      "The exchange has lost data, so your orders and fills may be out of date. It takes only cancels until an operator has reconciled it.",
  },
  stale: {
    word: "Stale data",
    tone: "warn",
    meaning: "Market data is missing or late, so nothing trades and the quotes shown may be old. Cancels still work.",
  },
  paused: {
    word: "Paused",
    tone: "bad",
    meaning: "The exchange cannot store orders just now. Nothing trades, and requests are refused until it can.",
  },
  delisted: { word: "Delisted", tone: "bad", meaning: "Its orders were cancelled, and new ones are refused." },
  unopened: {
    word: "Not yet open",
    tone: "plain",
    meaning: "Orders are accepted now, and start to match when it opens on the Exchange.",
  },
  closed: {
    word: "Closed",
    tone: "plain",
    meaning: "Order entry starts at 03:30 New York time on the next trading day.",
  },
};
