package mtv

import (
	"slices"

	"nybx/market"
)

// exactSweep finds a sweep that must pass over a dark rung, or take less of one, to end valid.
//
// Its one state is the taker's shares less the dark shares taken so far. Going down the
// ladder, it builds the set of states from which the rest of the walk can end valid.
type exactSweep struct {
	after []totals // for each dark rung, last first: the good states just past it
	ends  []span

	// question describes the search in hand. fruitless is those of the last plan that found nothing, taker
	// after taker, each followed by the steps that it took. recalled is how much of it this plan has asked again.
	question, fruitless []market.Shares
	recalled            int
}

// searchSweep sets what the taker takes of each rung, and reports whether any sweep is valid.
func (p *Planner) searchSweep(s *sweep) bool {
	if len(s.dark) == 0 {
		return false
	}
	crowd, arrivalWaits := 0, false
	for _, r := range s.dark {
		if r.floor > 1 {
			crowd++
			arrivalWaits = arrivalWaits || s.contra.entries[r.index].ID == p.arrived
		}
	}
	s.describe()
	steps, fruitless := s.exact.recall()
	if fruitless {
		// It costs what it did then, or the takers behind would get further than in a planner that remembers nothing.
		p.chargeSweep(steps)
		return false
	}
	defer func() { forget(s.exact.after) }()
	for i, t := range tiersFor(crowd) {
		if t.orders < crowd {
			p.limited = true
			s.exclude(newQuota(t, arrivalWaits), p.arrived)
		}
		// The takers of a queue share one budget, but each that starts a search may finish it.
		shared := p.search.steps
		p.search.budget = t.budget
		found := s.exists(&p.search)
		if found {
			p.search.restart(t.budget.memory)
			s.findGoodStates(&p.search)
		}
		spent, steps := p.search.spent(), t.budget.steps-p.search.steps
		p.search.steps = shared
		p.chargeSweep(steps)
		switch {
		case spent:
			continue
		case !found && i == 0 && t.orders >= crowd:
			s.exact.remember(steps)
		}
		if found {
			valid := s.walk(s.exact.mostThatEndsValid)
			assert(valid, "a sweep that the search found is not valid")
		}
		return found
	}
	p.limited = true
	return false
}

// chargeSweep takes one taker's search off the budget of its queue.
func (p *Planner) chargeSweep(steps int) {
	p.search.steps -= steps
	if p.limited {
		p.search.steps = min(p.search.steps, crowdSteps)
	}
}

// describe notes all that decides whether a sweep exists. Prices matter only through the order of the rungs.
func (s *sweep) describe() {
	q := s.exact.question[:0]
	q = append(q, market.Shares(len(s.rungs)), s.lot.Shares(), s.taker.Left, s.taker.MTV-s.taker.credit)
	for _, r := range s.rungs {
		q = append(q, market.Shares(r.kind), r.floor, r.size)
	}
	s.exact.question = q
}

// recall reports whether the last plan, at this point, asked the same question in vain, and the steps that it took.
func (x *exactSweep) recall() (steps int, fruitless bool) {
	end := x.recalled + len(x.question)
	if end >= len(x.fruitless) || !slices.Equal(x.fruitless[x.recalled:end], x.question) {
		return 0, false
	}
	x.recalled = end + 1
	return int(x.fruitless[end]), true
}

func (x *exactSweep) remember(steps int) {
	if x.recalled+len(x.question) < keptAnswers {
		x.fruitless = append(append(x.fruitless[:x.recalled], x.question...), market.Shares(steps))
		x.recalled = len(x.fruitless)
	}
}

// exists reports whether any walk is valid. It goes up the ladder with the totals that the
// dark rungs can give, on their grid, which in round lots costs far less than finding the walk.
func (s *sweep) exists(search *search) bool {
	var g grid
	for _, r := range s.rungs {
		if r.floor > 1 {
			g = g.with(r.floor).with(r.size)
		}
	}
	search.restart(search.memory)
	given := search.zero()
	defer func() { returnBits(given.bits) }()
	var flexible, lit, away market.Shares
	// leaves reports whether the rungs so far can leave the taker from least to most shares.
	leaves := func(least, most market.Shares) bool {
		rest := s.taker.Left - lit
		run, ok := given.run(g.cell(rest - most - flexible))
		return least <= most && ok && run.lo <= g.cell(rest-least)
	}
	for _, r := range s.rungs {
		switch {
		case r.kind != darkRung:
			if leaves(s.lot.Shares(), r.size-1) || leaves(0, min(s.lot.Shares()-1, s.mostLeft(lit, away))) {
				return true
			}
			lit, away = r.count(lit, away, +1)
		case r.floor == 1:
			flexible += r.size
		case r.size > 0 && !search.spent():
			before := given
			given = search.keepOnly(search.add(before, span{g.cell(r.floor), g.cell(r.size)}, g.cell(s.taker.Left)))
			returnBits(before.bits)
		}
	}
	return leaves(0, s.mostLeft(lit, away))
}

// exclude makes the dark rungs with a floor give nothing, but for those that are within the quota.
func (s *sweep) exclude(quota quota, arrived OrderID) {
	for i := range s.rungs {
		r := &s.rungs[i]
		if r.kind != darkRung || r.floor == 1 {
			continue
		}
		within := quota.take(s.contra.entries[r.index].ID == arrived)
		if !within {
			r.size = 0
		}
	}
}

// findGoodStates goes down the ladder from its far end, and notes for each dark rung the states just past it from
// which the walk can still end valid. A lit rung is all or nothing, so it adds only the states that end the walk there.
func (s *sweep) findGoodStates(search *search) {
	x, shares := &s.exact, s.taker.Left
	var lit, away market.Shares // what a walk has taken before the rung in hand
	for _, r := range s.rungs {
		lit, away = r.count(lit, away, +1)
	}
	// A state is the shares left plus lit.
	x.after, x.ends = x.after[:0], x.ends[:0]
	end := func(least, most market.Shares) {
		most = min(most, shares-lit)
		if least <= most {
			x.ends = append(x.ends, span{int64(lit + least), int64(lit + most)})
		}
	}
	end(0, s.mostLeft(lit, away))

	var good totals
	for _, r := range slices.Backward(s.rungs) {
		if r.kind != darkRung {
			// A taker with fewer shares than the rung ends here, and is valid if it takes a round lot.
			lit, away = r.count(lit, away, -1)
			end(s.lot.Shares(), r.size-1)
			end(0, min(s.lot.Shares()-1, s.mostLeft(lit, away)))
		} else if r.size > 0 {
			good, x.ends = search.below(good, x.ends), x.ends[:0]
			x.after = append(x.after, good)
			good = search.add(good, span{int64(r.floor), int64(r.size)}, int64(shares))
		}
	}
}

func (r *rung) count(lit, away, sign market.Shares) (newLit, newAway market.Shares) {
	switch r.kind {
	case bookRung:
		return lit + sign*r.size, away
	case awayRung:
		return lit + sign*r.size, away + sign*r.size
	default:
		return lit, away
	}
}

// mostThatEndsValid must be asked about the dark rungs in order.
func (x *exactSweep) mostThatEndsValid(r *rung, left, lit market.Shares) market.Shares {
	if r.size == 0 {
		return 0
	}
	last := len(x.after) - 1
	good := &x.after[last]
	x.after = x.after[:last]

	state := left + lit
	if run, ok := good.run(int64(state - min(left, r.size))); ok && market.Shares(run.lo) <= state-r.floor {
		return state - market.Shares(run.lo)
	}
	return 0
}
