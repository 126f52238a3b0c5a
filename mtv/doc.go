// Package mtv is the planner: a snapshot of the market goes in, and the next round comes out. It has no clock, I/O
// or goroutines, so equal snapshots give equal rounds. docs/matching.md states the rules that it follows.
//
// # The problem
//
// An order's minimum triggering volume (MTV) is the least that it will trade at once. Better-priced quotes on away
// markets count toward it, as the order's credit. What remains is its floor: in any round the order gets nothing, or
// from its floor to its shares left. An order whose floor is one share is called flexible.
//
// A plain order book pairs the best buy with the best sell until they no longer meet. With floors that is not enough.
// All-or-none buys of 30,000 and 20,000 fit neither of two all-or-none sells of 25,000, yet all four can trade
// together. Finding such a set is the subset-sum problem.
//
// # One plan
//
// Plan compares up to three candidates, and returns the one that gives the most shares to the orders that rank first:
//
//   - the best cross, which is dark only and may have many orders on each side (cross.go);
//   - the sweep of the first buy that has a valid one, which takes lit and dark interest in price order (sweep.go);
//   - the same for sells.
//
// Each is tried the cheap way first, by giving every order in turn all that it can take. If that breaks no floor, nothing
// can beat it, and nearly every plan ends there. The queues are read on demand (reader.go), so such a plan costs the same
// in a book of any depth.
//
// # The search
//
// Otherwise the planner searches (exactcross.go and exactsweep.go), in two passes. The first goes backward from the last
// order, and builds for each position the set of totals that the orders from there on can add up to. The second goes
// forward, and gives each order the most that those sets show the rest can still balance, so it never has to turn back.
// The sets are kept as ranges while those are few and as bits once they are many (totals.go), in units of the sizes'
// greatest common divisor (balance.go).
//
// Two terms restrict who may share a cross: a self-trade prevention group may be on only one side, and an order with an MTV
// on each fill needs a single order on the other side. Both are met by running that search on smaller lists, and keeping the
// best result (crosssearch.go and single.go).
//
// A search has a budget of steps and memory, never of time (budget.go). Past it, the planner searches fewer orders and
// says so through Limited, but still finds any cross that has a single order on one side.
//
// # What a planner keeps
//
// In a crowded book it keeps each side's totals from plan to plan (kept.go). If the sides have no total in common there is
// no cross, and no search (deadlock.go). It also remembers its last fruitless search, so a quote that changes no floor repeats
// no work. Neither changes a result or what a budget is charged: a new Planner gives the same rounds as one with a past.
//
// # Invariants
//
// Plan panics if it finds that its own result breaks a rule. The Planner must not be used after that.
package mtv
