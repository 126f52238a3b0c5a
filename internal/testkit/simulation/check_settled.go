package simulation

import (
	"math"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/internal/posttrade/audit"
	"nybx/market"
)

// checkSettled searches by brute force for a round that the Facility should have played. It runs while a
// node is idle, for each symbol that may trade and of whose lit market no part may have been found gone.
func (v *view) checkSettled() {
	n := v.n
	v.catchUp(n.core.Counters().Day, math.MaxUint64)
	if v.awaitsLegs() || n.commitFailing || n.storeSilent || n.stopBy != 0 {
		return
	}
	for _, symbol := range n.w.plan.symbols {
		s := v.symbols[symbol]
		if !v.trading(s, n.core.Now()) || len(s.suspect) > 0 || symbol == n.omitted.symbol {
			continue
		}
		// Whether an operator has halted the symbol is the one thing that this takes from the core.
		switch public, _ := n.core.Market(symbol); {
		case public.State == engine.Trading:
			v.search(symbol, s.market())
		case n.w.calm && n.w.elapsed > stormLength+calmLength/2, public.State != engine.Halted && public.State != engine.Held && public.State != engine.Delisted:
			n.w.fail(Recovery, "%s is %s, with nothing to stop it trading", symbol, public.State)
		}
	}
}

func (v *view) search(symbol market.Symbol, m *audit.Market) {
	w := v.n.w
	var orders, seeking []audit.Working
	for _, o := range v.n.core.Resting(symbol) {
		if slices.ContainsFunc(v.out, func(l *outLeg) bool { return l.Order == o.ID }) {
			continue
		}
		if o.IOC {
			w.fail(Settled, "order %s is immediate or cancel, and rests", o.ID)
		}
		working := m.Work(audit.Scoped(o.Terms, firmOf(o.User)), o.Left)
		if working.Price != o.WorkingPrice {
			w.fail(Settled, "order %s works at %s, and should at %s", o.ID, o.WorkingPrice, working.Price)
		}
		if working.Price != 0 && (o.Conditional || o.Invite) {
			seeking = append(seeking, m.Seeking(audit.Scoped(o.Terms, firmOf(o.User)), o.Left, blockSize))
		}
		if working.Price != 0 && !o.Conditional {
			orders = append(orders, working)
		}
	}
	if m.Crossed() || len(orders)+len(seeking) == 0 {
		return
	}
	w.Tally[bookSearched]++
	// With no invitation open, no order is engaged.
	invited := slices.ContainsFunc(traders, func(id engine.UserID) bool { return len(v.n.core.Invitations(id)) > 0 })
	if cross := anyCross(m, seeking); cross != nil && !invited {
		w.fail(Settled, "in %s these could meet: %+v, in %+v", symbol, cross, m)
	}
	if cross := anyCross(m, orders); cross != nil {
		w.fail(Settled, "in %s these could cross: %+v, in %+v", symbol, cross, m)
	}
	for _, taker := range orders {
		if l := newLadder(m, taker, orders); !taker.DarkOnly && l.walk(0, taker.Left, 0, 0) {
			w.fail(Settled, "in %s %+v could sweep %+v, in %+v", symbol, taker, l.rungs, m)
		}
	}
}

// maxCrossing bounds the search for a cross, which tries every subset.
const maxCrossing = 12

func opposed(a, b audit.Working) bool { return (a.Side == market.Buy) != (b.Side == market.Buy) }

func anyCross(m *audit.Market, orders []audit.Working) []audit.Working {
	meeting := slices.DeleteFunc(slices.Clone(orders), func(a audit.Working) bool {
		return !slices.ContainsFunc(orders, func(b audit.Working) bool { return opposed(a, b) && m.Meet(a, b) })
	})
	return findCross(m, nil, meeting[:min(len(meeting), maxCrossing)])
}

// findCross returns a valid cross of the chosen orders and some of the rest, or nil.
func findCross(m *audit.Market, chosen, rest []audit.Working) []audit.Working {
	var least, most [2]market.Shares
	var orders [2]int
	var each [2]bool
	for _, o := range chosen {
		side := 0
		if o.Side != market.Buy {
			side = 1
		}
		least[side], most[side] = least[side]+o.Floor, most[side]+o.Left
		orders[side], each[side] = orders[side]+1, each[side] || o.Each
	}
	if each[0] && orders[1] > 1 || each[1] && orders[0] > 1 {
		return nil
	}
	if len(chosen) > 0 && max(least[0], least[1]) <= min(most[0], most[1]) {
		return chosen
	}
	for i, next := range rest {
		if slices.ContainsFunc(chosen, func(o audit.Working) bool { return opposed(o, next) && !m.Meet(o, next) }) {
			continue
		}
		if cross := findCross(m, append(chosen, next), rest[i+1:]); cross != nil {
			return cross
		}
	}
	return nil
}

type rungKind int

// In their order at one price.
const (
	bookRung rungKind = iota
	darkRung
	awayRung
)

type rung struct {
	kind        rungKind
	price       market.Price
	floor, size market.Shares
}

type ladder struct {
	taker audit.Working
	lot   market.Lot
	rungs []rung
	// available is the shares in the Display Book's rungs and the dark ones.
	available market.Shares
}

func newLadder(m *audit.Market, taker audit.Working, orders []audit.Working) *ladder {
	l, facing := &ladder{taker: taker, lot: m.Lot}, m.Facing(taker.Side)
	for _, level := range facing.Book {
		if audit.Reaches(taker.Side, taker.Price, level.Price) {
			l.rungs = append(l.rungs, rung{bookRung, level.Price, 0, level.Shares})
		}
	}
	for _, contra := range orders {
		if price := m.Usable(taker, contra); price != 0 && opposed(taker, contra) {
			l.rungs = append(l.rungs, rung{darkRung, price, contra.Floor, contra.Left})
		}
	}
	justifying := l.rungs
	for _, r := range justifying {
		l.available += r.size
	}
	for _, quote := range facing.Away {
		if slices.ContainsFunc(justifying, func(r rung) bool { return !audit.Reaches(taker.Side, quote.Price, r.price) }) {
			l.rungs = append(l.rungs, rung{awayRung, quote.Price, 0, quote.Shares})
		}
	}
	slices.SortStableFunc(l.rungs, func(a, b rung) int {
		switch {
		case a.price == b.price:
			return int(a.kind - b.kind)
		case audit.Reaches(taker.Side, b.price, a.price):
			return -1
		}
		return 1
	})
	return l
}

// walk reports whether the sweep can end valid from rung i on. Of a dark rung it tries nothing, the floor and the
// most, so it may miss a sweep that needs an amount in between; any that it finds is valid.
func (l *ladder) walk(i int, left, lit, away market.Shares) bool {
	t := l.taker
	if l.available+t.Credit < t.MTV {
		return false
	}
	if i == len(l.rungs) {
		return left < t.Left && t.Left-left-away+t.Credit >= t.MTV || lit > 0 && left < l.lot.Shares()
	}
	r := l.rungs[i]
	if r.kind == darkRung {
		most := min(left, r.size)
		return r.floor <= most && (l.walk(i+1, left-most, lit, away) || r.floor < most && l.walk(i+1, left-r.floor, lit, away)) ||
			l.walk(i+1, left, lit, away)
	}
	takes, next := min(r.size, l.lot.Round(left)), i+1
	if takes < r.size {
		next = len(l.rungs)
	}
	if r.kind == awayRung {
		away += takes
	}
	return l.walk(next, left-takes, lit+takes, away)
}
