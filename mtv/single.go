package mtv

import (
	"iter"
	"slices"

	"nybx/market"
)

// This file finds crosses that have a single order on one side. They are the only ones that an order with an MTV on each
// fill can join. They are also cheap enough to seek in a crowd that is past the budget: whether a single can trade depends
// only on the totals that its contras can reach, and one pass down the contra queue gives those for every single.

// meets reports whether a single on this side and a contra party have prices that meet.
func (p *party) meets(side int, contra *party) bool {
	if side == buySide {
		return p.price >= contra.price
	}
	return p.price <= contra.price
}

// canUse reports whether a contra party can be in a cross of this single's.
func (p *party) canUse(side int, contra *party) bool {
	return p.meets(side, contra) && contra.floor <= p.left && (p.group == 0 || p.group != contra.group)
}

// alone returns a single and the contras that it can use.
func (s *crossSearch) alone(side int, single *party) sides {
	lists := s.all.without(1-side, func(contra party) bool { return !single.canUse(side, &contra) })
	lists[side] = []party{*single}
	return lists
}

// tryEverySingle finds the best cross that has a single order on this side.
func (s *crossSearch) tryEverySingle(side int) {
	s.steps = 0
	// A flexible order can do all that a later one can, if that is no larger and is no freer of groups.
	largestFlexible := map[Group]market.Shares{}
	for _, single := range s.singlesThatFit(side, 0) {
		if s.steps > singleSteps || s.limited && s.steps > crowdSteps {
			s.limited = true
			return
		}
		switch {
		case single.left <= max(largestFlexible[0], largestFlexible[single.group]):
		case single.each:
			s.tryPairs(side, single)
		case s.beatsBest(s.atMost(side, single)):
			s.try(s.alone(side, single))
		}
		if single.flexible() && !single.each {
			largestFlexible[single.group] = max(largestFlexible[single.group], single.left)
		}
	}
}

// atMost gives a result that no cross of this single's can beat: each contra in turn takes all that is still to be had.
func (s *crossSearch) atMost(side int, single *party) iter.Seq[allotment] {
	lists := s.all
	lists[side] = []party{*single}
	return func(yield func(allotment) bool) {
		rest := single.left
		for at, p := range lists.ranking() {
			s.steps++
			shares := single.left
			if at != side {
				if p.floor > rest || !single.canUse(side, p) {
					continue
				}
				shares = min(rest, p.left)
				rest -= shares
			}
			if !yield(allotment{p.rank, shares}) {
				return
			}
		}
	}
}

// tryPairs finds the best cross of a single with one other order.
func (s *crossSearch) tryPairs(side int, single *party) {
	contras := s.all[1-side]
	s.steps += len(contras)
	for i := range contras {
		if contra := &contras[i]; single.canUse(side, contra) && single.floor <= contra.left {
			shares := min(single.left, contra.left)
			pair := [...]allotment{{min(single.rank, contra.rank), shares}, {max(single.rank, contra.rank), shares}}
			if s.beatsBest(slices.Values(pair[:])) {
				s.best = append(s.best[:0], pair[:]...)
			}
		}
	}
}

// singlesThatFit returns, in queue order, the orders of one side for which some total of the contras that they meet
// lies between their floor and their shares left. Given a group, it takes only that group's singles and only other
// contras. Given none it ignores groups, so an order in a group may fit and still have no cross.
func (s *crossSearch) singlesThatFit(side int, group Group) (fit []*party) {
	singles, contras := s.all[side], s.all[1-side]
	s.steps += len(singles) + len(contras)
	var largest market.Shares
	for i := range singles {
		if group == 0 || singles[i].group == group {
			largest = max(largest, singles[i].left)
		}
	}
	counts := func(contra *party) bool { return contra.floor <= largest && (group == 0 || contra.group != group) }
	var g grid
	for i := range contras {
		if contra := &contras[i]; !contra.flexible() && counts(contra) {
			g = g.with(contra.floor).with(contra.left)
		}
	}
	cell := g.cell
	if g == 1 {
		cell = func(shares market.Shares) int64 { return int64(shares) } // No number lies between two others.
	}

	// The last single meets the fewest contras, and each one ahead of it meets those and perhaps more.
	sums := newSums(cell(largest), s.pace)
	var flexible market.Shares
	for i := range slices.Backward(singles) {
		single := &singles[i]
		if group != 0 && single.group != group {
			continue
		}
		for ; len(contras) > 0 && single.meets(side, &contras[0]); contras = contras[1:] {
			switch contra := &contras[0]; {
			case !counts(contra):
			case contra.flexible():
				flexible += contra.left
			default:
				s.steps += sums.add(span{cell(contra.floor), cell(contra.left)})
			}
		}
		if sums.holdsAny(span{cell(max(0, single.floor-flexible)), cell(single.left)}) {
			fit = append(fit, single)
		}
	}
	slices.Reverse(fit)
	return fit
}

// findAnySingle looks for any cross that has a single order on this side, from the front of its queue.
func (s *crossSearch) findAnySingle(side int) {
	if s.noSingleFits(side) {
		return
	}
	s.steps = 0
	fitsInGroup, searched := map[*party]bool{}, map[Group]bool{}
	for i, single := range s.singlesThatFit(side, 0) {
		if g := single.group; g != 0 && !searched[g] && (len(searched) < promisedGroups || s.steps < branchSteps) {
			searched[g] = true
			for _, p := range s.singlesThatFit(side, g) {
				fitsInGroup[p] = true
			}
		}
		switch {
		case !single.each && (single.group == 0 || fitsInGroup[single]):
			lists := s.alone(side, single)
			s.fillSingle(&lists[side][0], lists[1-side])
			s.keep(lists)
		case single.each || i < maxRead:
			s.tryPairs(side, single)
		}
		if len(s.best) > 0 {
			return
		}
	}
}

// fillSingle gives a single that fits its contras all that it can get from them.
func (s *crossSearch) fillSingle(single *party, contras []party) {
	var floored []*party
	for i := range contras {
		contras[i].gets = 0
		if !contras[i].flexible() {
			floored = append(floored, &contras[i])
		}
	}
	single.gets = single.left
	for reached := s.bitsOf(floored, single.left); !reached.has(int64(single.gets)); {
		single.gets--
	}
	s.share(floored, single.gets)
	for i := range contras {
		if contra := &contras[i]; contra.flexible() {
			contra.gets = min(contra.left, single.left-single.gets)
			single.gets += contra.gets
		}
	}
}

// share divides a total that the parties can reach among them. It gives the front half the most that the back half can
// complete, and then divides each half's part. So it holds two sets at a time, where the exact search holds one for each party.
func (s *crossSearch) share(list []*party, total market.Shares) {
	switch {
	case total == 0:
		return
	case len(list) == 1:
		list[0].gets = total
		return
	}
	front, back := list[:len(list)/2], list[len(list)/2:]
	inFront, inBack := s.bitsOf(front, total), s.bitsOf(back, total)
	part := total
	for !inFront.has(int64(part)) || !inBack.has(int64(total-part)) {
		part--
	}
	s.share(front, part)
	s.share(back, total-part)
}

// bitsOf returns the totals, up to limit, that some parties can reach.
func (s *crossSearch) bitsOf(list []*party, limit market.Shares) bitset {
	sums := newSums(int64(limit), s.pace)
	for _, p := range list {
		sums.add(span{int64(p.floor), int64(p.left)})
	}
	sums.toBits()
	return sums.bits
}
