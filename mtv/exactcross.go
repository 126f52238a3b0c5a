package mtv

import (
	"slices"

	"nybx/market"
)

// cut is how many buys and sells, from the front, all meet each other at one price. Every buy in a
// cross must meet every sell, so a cross lies within one cut, and within a cut only sizes matter.
type cut [2]int

// turn is a party's place in the ranking.
type turn struct {
	side, index int
	*party
}

// exactCross finds the best cross when floors make it a subset-sum problem. It knows nothing of groups or of MTVs on each fill.
//
// Each side's totals are built apart and then compared, which needs the square root of the
// memory that their differences would. Flexible orders stay out of the sets: together they
// only widen the window within which the two sides must agree.
type exactCross struct {
	*search
	admitted [2][]*party
	grid     grid
	limit    int64
	cuts     []cut
	ranking  []turn
	sets     [2][]totals
	trial    []market.Shares // by place in the ranking
}

// find gives the parties their shares in the best cross of the first tier that fits its budget. It reports
// whether there is a cross, whether orders were left out of the search, and how many steps it took.
func (x *exactCross) find(lists sides) (found, limited bool, steps int) {
	defer func() { forget(x.sets[buySide]); forget(x.sets[sellSide]) }()
	crowd := x.admit(lists, tiers[0])
	for _, t := range tiersFor(crowd) {
		if t.orders < crowd {
			limited = true
			x.admit(lists, t)
		}
		x.budget = t.budget
		found = x.solve()
		steps += t.budget.steps - x.steps
		if !x.spent() {
			return found, limited, steps
		}
		lists.clearShares()
	}
	return false, true, steps
}

// admit picks the parties that a tier searches. It returns the most parties with a floor on one side.
func (x *exactCross) admit(lists sides, t tier) (crowd int) {
	x.grid = 0
	lists.clearShares()
	for side, list := range lists {
		isArrival := func(p party) bool { return !p.flexible() && p.arrived }
		quota, count := newQuota(t, slices.ContainsFunc(list, isArrival)), 0
		x.admitted[side] = x.admitted[side][:0]
		for i := range list {
			p := &list[i]
			if !p.flexible() {
				count++
				within := quota.take(p.arrived)
				if !within {
					continue
				}
				x.grid = x.grid.with(p.floor).with(p.left)
			}
			x.admitted[side] = append(x.admitted[side], p)
		}
		crowd = max(crowd, count)
	}
	x.findCuts()
	return crowd
}

// findCuts lists the cuts that no other contains, by rising number of buys.
func (x *exactCross) findCuts() {
	buys, sells := x.admitted[buySide], x.admitted[sellSide]
	x.cuts = x.cuts[:0]
	for i, buy := range buys {
		for len(sells) > 0 && sells[len(sells)-1].price > buy.price {
			sells = sells[:len(sells)-1]
		}
		if len(sells) == 0 {
			return
		}
		if last := len(x.cuts) - 1; last >= 0 && x.cuts[last][sellSide] == len(sells) {
			x.cuts = x.cuts[:last]
		}
		x.cuts = append(x.cuts, cut{i + 1, len(sells)})
	}
}

// solve gives the admitted parties the best cross of any cut. Its answer means nothing if the budget runs out.
func (x *exactCross) solve() bool {
	memory := x.memory
	x.limit = x.grid.cell(min(sumLeft(x.admitted[buySide]), sumLeft(x.admitted[sellSide]))) + 1
	x.restart(memory)
	x.dropDeadlockedCuts()
	if len(x.cuts) == 0 || x.spent() {
		return false
	}

	x.rank()
	// A cut that holds more of the head of the ranking is likelier to win, and so to rule out the others.
	if len(x.cuts) > 1 {
		slices.SortStableFunc(x.cuts, func(a, b cut) int { return x.head(b) - x.head(a) })
	}
	for _, c := range x.cuts {
		x.charge(len(x.ranking))
		if x.spent() {
			break
		}
		if x.improves(func(i int) market.Shares { return x.ranking[i].most(c) }) {
			x.restart(memory)
			x.allot(c)
		}
	}
	return true
}

func sumLeft(list []*party) (total market.Shares) {
	for _, p := range list {
		total += p.left
	}
	return total
}

// dropDeadlockedCuts tests every cut with one pass down each queue.
func (x *exactCross) dropDeadlockedCuts() {
	for side, admitted := range x.admitted {
		x.sets[side] = append(x.sets[side][:0], x.zero())
		for _, p := range admitted {
			x.push(side, p)
		}
	}
	// The cuts gain buys and lose sells, so the counts of both can be carried along.
	var at cut
	var floored [2]int
	var flexible [2]market.Shares
	count := func(side, sign int, p *party) {
		if p.flexible() {
			flexible[side] += market.Shares(sign) * p.left
		} else {
			floored[side] += sign
		}
	}
	x.cuts = slices.DeleteFunc(x.cuts, func(c cut) bool {
		for side, admitted := range x.admitted {
			for ; at[side] < c[side]; at[side]++ {
				count(side, +1, admitted[at[side]])
			}
			for ; at[side] > c[side]; at[side]-- {
				count(side, -1, admitted[at[side]-1])
			}
		}
		if flexible[buySide] > 0 && flexible[sellSide] > 0 {
			return false
		}
		// One side has only floors. Some total of it, above zero, must be within the other side's reach.
		rigid := buySide
		if flexible[buySide] > 0 {
			rigid = sellSide
		}
		other := 1 - rigid
		_, ok := x.greatestDifference(x.sets[rigid][floored[rigid]], x.sets[other][floored[other]],
			1, span{0, x.grid.cell(flexible[other])})
		return !ok
	})
}

// push adds a party with a floor to the side's stack of totals.
func (x *exactCross) push(side int, p *party) {
	if !p.flexible() {
		sets := x.sets[side]
		x.sets[side] = append(sets, x.add(sets[len(sets)-1], span{x.grid.cell(p.floor), x.grid.cell(p.left)}, x.limit))
	}
}

// rank merges the admitted parties of both sides into the ranking.
func (x *exactCross) rank() {
	x.ranking = x.ranking[:0]
	var at cut
	head := func(side int) int { return x.admitted[side][at[side]].rank }
	for range len(x.admitted[buySide]) + len(x.admitted[sellSide]) {
		side := buySide
		if at[buySide] == len(x.admitted[buySide]) || at[sellSide] < len(x.admitted[sellSide]) && head(sellSide) < head(buySide) {
			side = sellSide
		}
		x.ranking = append(x.ranking, turn{side, at[side], x.admitted[side][at[side]]})
		at[side]++
	}
}

// most returns the shares that the party could get at best within a cut.
func (t turn) most(c cut) market.Shares {
	if t.index < c[t.side] {
		return t.left
	}
	return 0
}

// head returns how many orders from the top of the ranking are within a cut.
func (x *exactCross) head(c cut) int {
	i := 0
	for i < len(x.ranking) && x.ranking[i].most(c) > 0 {
		i++
	}
	x.charge(i)
	return i
}

// improves reports whether these shares, by place in the ranking, beat the best cross so far.
func (x *exactCross) improves(shares func(int) market.Shares) bool {
	for i, t := range x.ranking {
		if s := shares(i); s != t.gets {
			return s > t.gets
		}
	}
	return false
}

// allot gives each order of a cut in turn the most that the rest can still balance, and keeps the result if it is the best.
func (x *exactCross) allot(c cut) {
	b := balance{search: x.search, grid: x.grid}
	for side, admitted := range x.admitted {
		x.sets[side] = append(x.sets[side][:0], x.zero())
		for _, p := range slices.Backward(admitted[:c[side]]) {
			x.push(side, p)
			if p.flexible() {
				b.flexible[side] += p.left
			}
		}
		b.sets[side] = x.sets[side]
	}
	x.trial = x.trial[:0]
	for _, t := range x.ranking {
		var shares market.Shares
		if t.most(c) > 0 {
			shares = b.give(t.side, t.party)
		}
		x.trial = append(x.trial, shares)
	}
	if !x.spent() && x.improves(func(i int) market.Shares { return x.trial[i] }) {
		for i, t := range x.ranking {
			t.gets = x.trial[i]
		}
	}
}
