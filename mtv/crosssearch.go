package mtv

import (
	"iter"
	"slices"

	"nybx/market"
)

// crossSearch finds the best cross when matching down the queues does not give it.
//
// The subset-sum search knows only floors, so the other two terms are turned into smaller lists for it. A cross that holds
// an MTV on each fill has a single order on its other side, so each such single is tried in turn (single.go). Any other
// cross has none of those orders, and has each group on one side only (branch).
type crossSearch struct {
	exact exactCross
	pace  *pacer
	all   sides
	// best is the best cross so far, in the order of the ranking.
	best []allotment
	// limited is set once the search has left something out.
	limited bool
	// steps is what the part of the search in hand has taken, and branches how many lists branch has solved.
	steps, branches int
	trading         groupSides

	// question describes this search, and fruitless the last that found nothing.
	question, fruitless question
	fruitlessLimited    bool

	// kept and keptForSingles are each side's totals, and floored is scratch memory (deadlock.go).
	kept, keptForSingles [2]keptTotals
	floored              []party
}

// question is all that the result of a search depends on.
type question struct {
	// sizes decides whether a cross exists.
	sizes []int64
	// precedence is the ranking and the order that just arrived. It decides how the budget is spent, and who is left out.
	precedence []int32
}

// allotment is the shares of the party at one place in the ranking.
type allotment struct {
	rank   int
	shares market.Shares
}

// searchCross gives the parties their shares in the best cross, and reports whether there is one.
func (p *Planner) searchCross(all sides) bool {
	s := &p.cross.search
	s.pace = &p.search.pace
	if s.deadlocked(all) {
		return false
	}
	p.label(all)
	s.describe(all)
	if s.askedInVain(p.cross.anyTerms) {
		p.limited = s.fruitlessLimited
		return false
	}
	s.exact.search, s.all, s.best, s.limited = &p.search, all, s.best[:0], false

	others := all
	isEach := func(p party) bool { return p.each }
	for side, own := range all {
		if slices.ContainsFunc(own, isEach) {
			s.tryEverySingle(1 - side)
			others = others.without(side, isEach)
		}
	}
	s.steps, s.branches = 0, 0
	complete := s.branch(others)
	if !complete {
		s.limited = true
		s.try(divideGroups(others))
	}
	for side := range all {
		if s.limited && len(s.best) == 0 {
			s.findAnySingle(side)
		}
	}

	p.limited = s.limited
	if len(s.best) == 0 {
		s.question, s.fruitless, s.fruitlessLimited = s.fruitless, s.question, s.limited
		return false
	}
	best := s.best
	for _, party := range all.ranking() {
		party.gets = 0
		if len(best) > 0 && best[0].rank == party.rank {
			party.gets, best = best[0].shares, best[1:]
		}
	}
	return true
}

// label numbers the parties down the ranking, and takes away the groups that are on one side only, which bind nobody.
func (p *Planner) label(all sides) {
	entries := [2][]entry{p.buys.entries, p.sells.entries}
	head := func(side int) *entry { return &entries[side][all[side][0].entry] }
	for rank := range len(all[buySide]) + len(all[sellSide]) {
		side := buySide
		if len(all[buySide]) == 0 || len(all[sellSide]) > 0 && head(sellSide).rank.Before(head(buySide).rank) {
			side = sellSide
		}
		party := &all[side][0]
		party.rank = rank
		if party.group != 0 && p.cross.groups[party.group] != bothSides {
			party.group = 0
		}
		all[side] = all[side][1:]
	}
}

// askedInVain reports whether the last fruitless search answers this one. It must do so exactly as a planner that
// remembers nothing would, so the precedence has to match too if that search was limited or had terms to branch on.
func (s *crossSearch) askedInVain(anyTerms bool) bool {
	return slices.Equal(s.question.sizes, s.fruitless.sizes) &&
		(!s.fruitlessLimited && !anyTerms || slices.Equal(s.question.precedence, s.fruitless.precedence))
}

// describe notes the question. Prices matter only through how many sells each buy
// meets, so a quote that moves pegs and changes no floor does not start the search again.
func (s *crossSearch) describe(all sides) {
	q, precedence := s.question.sizes[:0], s.question.precedence[:0]
	q = append(q, int64(len(all[buySide])))
	for _, list := range all {
		for i := range list {
			p := &list[i]
			terms := 2 * int64(p.group)
			if p.each {
				terms++
			}
			q = append(q, int64(p.floor), int64(p.left), terms)
			precedence = append(precedence, int32(p.rank))
			if p.arrived {
				precedence = append(precedence, -1)
			}
		}
	}
	met := len(all[sellSide])
	for i := range all[buySide] {
		for met > 0 && all[sellSide][met-1].price > all[buySide][i].price {
			met--
		}
		q = append(q, int64(met))
	}
	s.question = question{q, precedence}
}

// branch finds the best cross that has no group on both sides, and reports whether it had the budget to finish.
//
// It first ignores the groups. If the result has a group on both sides, the answer lacks either that group's buys or its
// sells, so both are tried. Ignoring groups can only improve a cross, so a result that is no better than the best ends a branch.
func (s *crossSearch) branch(lists sides) bool {
	promised := s.branches == 0 || s.branches < promisedBranches && !s.limited
	if !promised && s.steps > branchSteps {
		return false
	}
	s.branches++
	found := s.solve(lists)
	if !found || !s.beatsBest(lists.allotments()) {
		return true
	}
	first, group := s.sharedGroup(lists)
	if group == 0 {
		s.keep(lists)
		return true
	}
	inGroup := func(p party) bool { return p.group == group }
	return s.branch(lists.without(1-first, inGroup)) && s.branch(lists.without(first, inGroup))
}

// divideGroups leaves each group on one side only, for when there are too many to branch on.
// It keeps the sides level, so that one round trades much of what can trade.
func divideGroups(lists sides) (divided sides) {
	sideOf := map[Group]int{}
	var totals [2]market.Shares
	for side, p := range lists.ranking() {
		if _, placed := sideOf[p.group]; !placed && p.group != 0 {
			sideOf[p.group] = side
			if totals[side] > totals[1-side] {
				sideOf[p.group] = 1 - side
			}
			totals[sideOf[p.group]] += p.left
		}
		if p.group == 0 || sideOf[p.group] == side {
			divided[side] = append(divided[side], *p)
		}
	}
	return divided
}

// solve gives the parties their shares in the best cross by floors and prices alone. False means that it found none.
func (s *crossSearch) solve(lists sides) bool {
	s.steps += partySteps * (len(lists[buySide]) + len(lists[sellSide]))
	inOrder := fillInOrder(lists[buySide], lists[sellSide])
	if inOrder {
		return true
	}
	found, limited, steps := s.exact.find(lists)
	s.limited, s.steps = s.limited || limited, s.steps+steps
	return found
}

// try solves lists from which no cross can break a term, and keeps the result if it is the best.
func (s *crossSearch) try(lists sides) {
	found := s.solve(lists)
	if found && s.beatsBest(lists.allotments()) {
		s.keep(lists)
	}
}

func (s *crossSearch) keep(lists sides) { s.best = slices.AppendSeq(s.best[:0], lists.allotments()) }

// beatsBest reports whether a cross gives more than the best so far to the first party at which they differ.
func (s *crossSearch) beatsBest(cross iter.Seq[allotment]) bool {
	best := s.best
	for a := range cross {
		if len(best) == 0 {
			return true
		}
		if a != best[0] {
			return a.rank < best[0].rank || a.rank == best[0].rank && a.shares > best[0].shares
		}
		best = best[1:]
	}
	return false
}

// sharedGroup returns a group that trades on both sides, or zero, and the side of its first party that trades.
func (s *crossSearch) sharedGroup(lists sides) (int, Group) {
	clear(s.trading)
	for side, p := range lists.ranking() {
		if p.gets > 0 && p.group != 0 {
			s.trading.add(p.group, side)
		}
	}
	for side, p := range lists.ranking() {
		if p.gets > 0 && s.trading[p.group] == bothSides {
			return side, p.group
		}
	}
	return buySide, 0
}

// breaksEach reports whether an order with an MTV on each fill trades in a cross with several orders on the other side.
func breaksEach(lists sides) bool {
	var trading [2]int
	var each [2]bool
	for side, p := range lists.ranking() {
		if p.gets > 0 {
			trading[side]++
			each[side] = each[side] || p.each
		}
	}
	return each[buySide] && trading[sellSide] > 1 || each[sellSide] && trading[buySide] > 1
}

// ranking gives every party and its side, by rank. Before they are labelled, it gives the buys and then the sells.
func (l sides) ranking() iter.Seq2[int, *party] {
	return func(yield func(int, *party) bool) {
		for rest := l; len(rest[buySide])+len(rest[sellSide]) > 0; {
			side := buySide
			if len(rest[buySide]) == 0 || len(rest[sellSide]) > 0 && rest[sellSide][0].rank < rest[buySide][0].rank {
				side = sellSide
			}
			if !yield(side, &rest[side][0]) {
				return
			}
			rest[side] = rest[side][1:]
		}
	}
}

// allotments gives the parties that get shares, by rank.
func (l sides) allotments() iter.Seq[allotment] {
	return func(yield func(allotment) bool) {
		for _, p := range l.ranking() {
			if p.gets > 0 && !yield(allotment{p.rank, p.gets}) {
				return
			}
		}
	}
}

func (l sides) clearShares() {
	for _, list := range l {
		for i := range list {
			list[i].gets = 0
		}
	}
}

// without returns the lists less some parties of one side, which it copies.
func (l sides) without(side int, drop func(party) bool) sides {
	l[side] = slices.DeleteFunc(slices.Clone(l[side]), drop)
	return l
}
