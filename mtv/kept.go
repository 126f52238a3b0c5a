package mtv

import (
	"slices"

	"nybx/market"
)

// size is what a party adds to its side's totals: nothing, or from floor to left.
type size struct{ floor, left market.Shares }

// keptTotals holds, from one plan to the next, the totals that one side's parties with a floor can reach.
// An order that joins them then costs one pass over the set, where building it takes one for each order.
//
// What it returns depends only on what it is asked, and its work is charged to no budget. So a planner
// that has kept nothing finds the same rounds, only later.
type keptTotals struct {
	// sums holds the totals of sizes, in units of grid and up to most.
	sums  sums
	sizes []size
	grid  grid
	most  int64

	// trial is sums with the orders that are not worth keeping.
	trial  sums
	wanted []size
}

// of returns the totals of the parties up to most, in units of a grid that divides the sizes of those with a floor.
// The flexible ones count for the whole units that they have between them. The set is valid until the next call.
func (k *keptTotals) of(list []party, g grid, most int64, pace *pacer) *sums {
	k.sums.pace, k.trial.pace = pace, pace
	// The order that just arrived is often gone by the next plan, and no order can be taken out of a set.
	var arrival *party
	var flexible market.Shares
	k.wanted = k.wanted[:0]
	for i := range list {
		switch p := &list[i]; {
		case p.flexible():
			flexible += p.left
		case p.arrived:
			arrival = p
		default:
			k.wanted = append(k.wanted, size{p.floor, p.left})
		}
	}
	k.keepWanted(g, most)

	units := g.units(flexible)
	if arrival == nil && units == 0 {
		return &k.sums
	}
	k.trial.copyFrom(&k.sums)
	if arrival != nil {
		k.trial.grow(span{g.units(arrival.floor), g.units(arrival.left)}, most)
	}
	if units > 0 {
		k.trial.grow(span{1, min(units, most)}, most)
	}
	return &k.trial
}

// keepWanted adds the sizes that the set lacks, and starts it afresh if it has any that are not wanted.
func (k *keptTotals) keepWanted(g grid, most int64) {
	if g != k.grid || most != k.most || !isSubsequence(k.sizes, k.wanted) {
		k.sums.reset()
		k.sizes, k.grid, k.most = k.sizes[:0], g, most
	}
	if len(k.sizes) == len(k.wanted) {
		return
	}
	held := k.sizes
	for _, s := range k.wanted {
		if len(held) > 0 && held[0] == s {
			held = held[1:]
			continue
		}
		k.sums.grow(span{g.units(s.floor), g.units(s.left)}, most)
	}
	k.sizes, k.wanted = k.wanted, k.sizes
}

func isSubsequence(part, whole []size) bool {
	for _, s := range part {
		i := slices.Index(whole, s)
		if i < 0 {
			return false
		}
		whole = whole[i+1:]
	}
	return true
}
