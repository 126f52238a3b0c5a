// Package facility is one symbol's matching: inputs go in, and events and legs come out. It has no clock, I/O or
// goroutines, so the same inputs always give the same events. docs/matching.md states the rules that it follows.
//
// # Using it
//
// The inputs are users' requests (Submit, or Enter, Replace and Cancel), market data (Update and Restrict), the results of
// legs (Return, Doubt and Withdraw), holds (Hold and Release) and the clock (Advance). Every input takes the time, which may
// not go back; an earlier one is read as the latest so far. Every input returns events that are valid until the next. The
// caller must store those events before it reports one or sends a leg.
//
// # What an input does
//
// It first cancels what has expired, then makes its own change, and then settles the book (rounds.go): it asks package mtv
// for the next round and plays it, until none is valid. It then cancels what is left of any
// immediate-or-cancel order. Last, it looks for meetings of conditional orders (seek.go and meeting.go).
//
// A cross is over at once. A sweep may send legs, which are orders to the Display Book and to away markets. No other round
// starts until their results are back, since the Facility does not know meanwhile what lit interest is left (sweep.go and
// gone.go).
//
// # Why it is fast
//
// Most inputs never reach the planner. An order that meets nothing is only queued, and a quote is ruled out from the best
// prices and least MTVs alone (mayTrade). Limit orders that meet with no MTV, group or lit interest in the way are paired
// straight off their levels (plain.go).
//
// A quote also moves no order in memory. Each side's queue is split into subqueues, one for each way of working out a
// price, such as a primary peg plus a cent. A subqueue holds its orders by limit, which no quote changes, and one price that
// follows the NBBO, the bands and the short-sale test (subqueue.go). The time stamp that a repricing would have given an
// order is looked up in a short history of that price's moves (pricing.go). When the planner reads a queue, the subqueues
// are merged as far as it reads (walk.go).
//
// # Long searches
//
// A plan in a crowded book can take milliseconds. After DeferSearches an input stops at such a plan, so that the caller
// can run it on another goroutine and then Resume (search.go).
//
// # Restarting
//
// Restore builds a Facility from the orders and the PegHistory that its caller has stored (restore.go). A standby can keep
// those orders in a Restorer as they change, so that it need not queue them all when it takes over (restorer.go).
//
// # Invariants
//
// Each round is checked against the orders' prices and floors, and against the lit market, before it is played
// (invariants.go). An input that breaks an invariant panics, and so returns no events. The Facility must not be used after
// that, but Restore can build another from what was stored before the input.
package facility
