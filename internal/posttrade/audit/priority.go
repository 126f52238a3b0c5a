package audit

import (
	"cmp"
	"maps"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// The rules promise the best round only while a side has this many crossing orders with an MTV, or fewer.
const (
	exactInAnySizes  = 16
	exactInRoundLots = 64
)

// The promise also needs orders of at most this many lots, and at most this many groups on both sides.
const (
	exactLots   = 30_000
	exactGroups = 4
)

// maxRanges bounds the search for shares that an order could have had. Past it the check is weaker, never wrong.
const maxRanges = 256

// pricing is all that an order's working price depends on. Orders that share it are repriced together.
type pricing struct {
	side          market.Side
	peg           facility.Peg
	offset, limit market.Price
}

func (o *order) pricing() pricing { return pricing{o.Side, o.Peg, o.Offset, o.Limit} }

// queued is an open order as it stood before a round, and the dark shares that the round gave it.
type queued struct {
	*order
	party
}

// queue returns a side's orders that worked at this price or a better one before the round, earliest entered first.
func (r *round) queue(s *symbol, side market.Side, price market.Price) (orders []queued) {
	within := func(w Working) bool {
		return w.Price != 0 && w.buys() == (side == market.Buy) && Reaches(side, w.Price, price)
	}
	for _, o := range r.joined {
		if p := r.parties[o]; within(p.Working) {
			orders = append(orders, queued{o, *p})
		}
	}
	for key, level := range s.levels {
		if !within(r.market.Work(facility.Terms{Side: key.side, Peg: key.peg, Offset: key.offset, Limit: key.limit}, 0)) {
			continue
		}
		for o := range level {
			if r.parties[o] == nil && o.legs == 0 {
				orders = append(orders, queued{o, party{Working: r.market.Work(o.scoped(), o.left())}})
			}
		}
	}
	slices.SortFunc(orders, func(a, b queued) int { return cmp.Compare(a.entered, b.entered) })
	return orders
}

// ahead reports whether the stream proves that q stood before another order of its side. The stream does not
// hold the quotes between rounds, so it can date a repriced order only against one that moved with it.
func (r *round) ahead(q, other queued) bool {
	if q.Price != other.Price {
		return keener(q.Working.Side, q.Price, other.Price)
	}
	dated := q.Peg == facility.NoPeg || q.Peg == facility.MidpointPeg && other.Peg == facility.MidpointPeg
	return q.entered < other.entered && (dated && !r.restricted || q.pricing() == other.pricing())
}

// checkPriority checks that no order was passed over which could have had shares that went to one behind it.
func (a *auditor) checkPriority(r *round) error {
	s := a.symbol(r.event.Symbol)
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		own, contras := r.sides(side)
		if len(own) == 0 {
			continue
		}
		worst := own[0].Price
		for _, q := range own {
			if keener(side, worst, q.Price) {
				worst = q.Price
			}
		}
		for _, q := range r.queue(s, side, worst) {
			passed := r.passedOver(q, own, contras)
			switch {
			case passed == nil:
			case !r.withinExactSearch(s):
				a.summary.PastExactSearch++
				return nil
			default:
				return broken(Priority, "order %q, working at %s, could have had shares that go to order %q, which is behind it at %s",
					q.id, q.Price, passed.id, passed.Price)
			}
		}
	}
	return nil
}

// sides returns the round's orders on this side, and those on the other.
func (r *round) sides(side market.Side) (own, contras []queued) {
	for _, o := range r.joined {
		if q := (queued{o, *r.parties[o]}); q.buys() == (side == market.Buy) {
			own = append(own, q)
		} else {
			contras = append(contras, q)
		}
	}
	return own, contras
}

// passedOver returns an order behind q whose shares q could have had, or nil.
func (r *round) passedOver(q queued, own, contras []queued) *queued {
	if q.dark == q.Left {
		return nil
	}
	behind := slices.DeleteFunc(slices.Clone(own), func(other queued) bool { return !r.ahead(q, other) })
	wanted := sharesRange{max(1, q.Floor-q.dark), q.Left - q.dark}
	if slices.ContainsFunc(contras, func(contra queued) bool { return contra.Working.Each }) {
		// Such a cross has one order on this side, so q would have to take its place.
		wanted.least = max(wanted.least, own[0].dark)
	}
	switch {
	case len(behind) == 0, wanted.least > wanted.most:
		return nil
	case behind[0].order == r.taker:
		if !r.canSweep(q, contras) {
			return nil
		}
	case !r.mayTrade(q, contras) || !canSpare(behind, wanted):
		return nil
	}
	return &behind[0]
}

// mayTrade reports whether prices and terms let q take a place in the round against these contra orders.
func (r *round) mayTrade(q queued, contras []queued) bool {
	if r.taker != nil {
		return r.market.Usable(r.parties[r.taker].Working, q.Working) != 0
	}
	return (!q.Working.Each || len(contras) == 1) && !slices.ContainsFunc(contras, func(contra queued) bool { return !r.market.Meet(q.Working, contra.Working) })
}

// canSweep reports whether q surely had a valid sweep: the Display Book alone meets its MTV, or it needs no more than its credit.
func (r *round) canSweep(q queued, contras []queued) bool {
	depth := r.market.Facing(q.Working.Side).Depth(q.Price)
	switch {
	case r.market.lots(q.Left) == 0, q.DarkOnly:
		return false
	case depth > 0 && depth+q.Credit >= q.Working.MTV:
		return true
	}
	return q.Credit >= q.Working.MTV && slices.ContainsFunc(contras, func(contra queued) bool { return r.market.Usable(q.Working, contra.Working) != 0 })
}

// sharesRange is every number of shares from least to most.
type sharesRange struct{ least, most market.Shares }

// canSpare reports whether these orders could give up a wanted number of their dark shares, each keeping its floor or nothing.
func canSpare(orders []queued, wanted sharesRange) bool {
	totals := []sharesRange{{}}
	for _, q := range orders {
		var next []sharesRange
		for _, t := range totals {
			next = append(next, sharesRange{t.least, t.most + q.dark - q.Floor}, sharesRange{t.least + q.dark, t.most + q.dark})
		}
		slices.SortFunc(next, func(a, b sharesRange) int { return cmp.Compare(a.least, b.least) })
		totals = totals[:0]
		for _, t := range next {
			switch last := len(totals) - 1; {
			case t.least <= wanted.most && t.most >= wanted.least:
				return true
			case last >= 0 && t.least <= totals[last].most+1:
				totals[last].most = max(totals[last].most, t.most)
			case len(totals) < maxRanges:
				totals = append(totals, t)
			}
		}
	}
	return false
}

// withinExactSearch reports whether the book was small enough for the rules to promise the best round.
func (r *round) withinExactSearch(s *symbol) bool {
	buys, sells := r.queue(s, market.Buy, 0), r.queue(s, market.Sell, 2*market.MaxPrice)
	most, inLots := 0, true
	// groups has a bit for each side on which a group has a crossing order.
	groups := map[string]int{}
	for i, sides := range [...][2][]queued{{buys, sells}, {sells, buys}} {
		if len(sides[1]) == 0 {
			return true
		}
		best := sides[1][0]
		for _, contra := range sides[1] {
			if keener(contra.Working.Side, contra.Price, best.Price) {
				best = contra
			}
		}
		count := 0
		for _, q := range sides[0] {
			if !Reaches(q.Working.Side, q.Price, best.Price) {
				continue
			}
			inLots = inLots && r.market.inLots(q.Left) && r.market.inLots(q.Working.MTV)
			groups[q.Working.Group] |= 1 << i
			if q.Working.MTV > 0 {
				count++
			}
		}
		most = max(most, count)
	}
	maps.DeleteFunc(groups, func(group string, sides int) bool { return group == "" || sides != 0b11 })
	return len(groups) <= exactGroups && (most <= exactInAnySizes || inLots && most <= exactInRoundLots)
}

// inLots reports whether a size is whole round lots, and few enough for the larger promise.
func (r Rules) inLots(shares market.Shares) bool {
	return shares == r.lots(shares) && shares/r.Lot.Shares() <= exactLots
}
