package mtv

import "nybx/market"

type rungKind uint8

// The kinds of rung, in their order at one price.
const (
	bookRung rungKind = iota
	darkRung
	awayRung
)

// rung is one step of a taker's ladder.
type rung struct {
	kind        rungKind
	index       int // in the Display Book's levels, the contra reader or the protected quotes
	price       market.Price
	floor, size market.Shares
	takes       market.Shares
}

// sweep is one taker's walk up its ladder.
type sweep struct {
	own, contra *reader
	lot         market.Lot
	taker       entry
	dark, rungs []rung
	exact       exactSweep
}

// planSweep finds the first order of a queue that has a valid sweep, and notes the shares in the readers' entries.
func (p *Planner) planSweep(c candidate, own, contra *reader) bool {
	if len(own.entries) > 0 && !own.facing.reached(own.side, own.entries[0].Price) {
		return false
	}
	s := &p.sweeps[c-buySweep]
	s.own, s.contra, s.lot = own, contra, p.lit.Lot
	p.search.steps, s.exact.recalled = sweepSteps, 0
	// A taker that reaches nothing lit can only trade in the dark, where the best cross does at least as well.
	for i := 0; own.has(i) && own.facing.reached(own.side, own.entries[i].Price); i++ {
		if own.entries[i].Each || own.entries[i].DarkOnly {
			continue
		}
		s.taker = own.entries[i]
		if p.search.steps < 0 && s.taker.MTV > 0 && s.taker.ID != p.arrived {
			p.limited = true
			continue
		}
		valid := p.buildLadder(s) && (s.walk(mostOf) || p.searchSweep(s))
		if !valid {
			continue
		}
		for _, r := range s.rungs {
			own.entries[i].gets[c] += r.takes
			if r.kind == darkRung {
				contra.entries[r.index].gets[c] = r.takes
			}
		}
		return true
	}
	return false
}

// buildLadder lists the taker's rungs, and reports whether they and its credit reach its MTV.
// Without that no sweep is valid; with it, any that takes lit shares and leaves under a round lot is.
func (p *Planner) buildLadder(s *sweep) bool {
	side, lit := s.own.side, s.own.facing
	available := p.gatherDark(s) + lit.Depth(side, s.taker.Price)
	if available == 0 || available+s.taker.credit < s.taker.MTV {
		return false
	}

	s.rungs = s.rungs[:0]
	book, dark, away := 0, 0, 0
	for {
		var next rung
		switch hasBook := book < len(lit.Book) && side.Allows(s.taker.Price, lit.Book[book].Price); {
		case hasBook && (dark == len(s.dark) || side.Allows(s.dark[dark].price, lit.Book[book].Price)):
			next = rung{kind: bookRung, index: book, price: lit.Book[book].Price, size: lit.Book[book].Shares}
			book++
		case dark < len(s.dark):
			next = s.dark[dark]
			dark++
		default:
			p.search.charge(len(s.rungs) * spanSteps)
			return true
		}
		// A quote is on the ladder only because a later rung would trade through it.
		for ; away < len(lit.Away) && side.Better(next.price, lit.Away[away].Price); away++ {
			s.rungs = append(s.rungs, rung{kind: awayRung, index: away, price: lit.Away[away].Price, size: lit.Away[away].Shares})
		}
		s.rungs = append(s.rungs, next)
	}
}

// gatherDark lists the usable dark orders, as far as the flexible ones alone could fill the taker, and returns their shares.
func (p *Planner) gatherDark(s *sweep) (total market.Shares) {
	s.dark = s.dark[:0]
	if p.midpoint == 0 {
		return 0
	}
	side, contra := s.own.side, s.contra
	var flexible market.Shares
	for i := 0; flexible < s.taker.Left && contra.has(i) && side.Allows(s.taker.Price, contra.entries[i].Price); i++ {
		p.search.charge(spanSteps)
		e := &contra.entries[i]
		if e.Group != 0 && e.Group == s.taker.Group {
			i = contra.pastGroup(i) - 1
			continue
		}
		price := darkPrice(p.midpoint, s.taker.Price, e.Price)
		if s.own.facing.slowAt(side, price) {
			break
		}
		if e.floor <= s.taker.Left && contra.facing.clear(contra.side, price) {
			s.dark = append(s.dark, rung{kind: darkRung, index: i, price: price, floor: e.floor, size: e.Left})
			total += e.Left
			if e.floor == 1 {
				flexible += e.Left
			}
		}
	}
	return total
}

// mostOf takes all that a dark rung can give. If that walk is valid, no other beats it.
func mostOf(r *rung, left, _ market.Shares) market.Shares {
	if left < r.floor {
		return 0
	}
	return min(left, r.size)
}

// walk goes up the ladder and reports whether the sweep is valid. It asks
// dark what to take of a dark rung, given the shares left and the lit shares so far.
func (s *sweep) walk(dark func(r *rung, left, lit market.Shares) market.Shares) bool {
	left, ended := s.taker.Left, false
	var lit, away market.Shares
	for i := range s.rungs {
		r := &s.rungs[i]
		switch {
		case ended:
			r.takes = 0
		case r.kind == darkRung:
			r.takes = dark(r, left, lit)
		default:
			r.takes = min(r.size, s.lot.Round(left))
			ended = r.takes < r.size
			lit += r.takes
			if r.kind == awayRung {
				away += r.takes
			}
		}
		left -= r.takes
	}
	return left <= s.mostLeft(lit, away)
}

// mostLeft returns the most shares that the taker may be left with by a valid sweep
// that takes these lit shares, of which some are away. It is negative if none is valid.
func (s *sweep) mostLeft(lit, away market.Shares) market.Shares {
	t := &s.taker
	most := min(t.Left-1, t.Left-away+t.credit-t.MTV)
	if lit > 0 {
		return max(most, s.lot.Shares()-1)
	}
	return most
}

// write sets out the walk as trades and legs.
func (s *sweep) write(round *Round) {
	round.Taker = s.taker.ID
	book := market.Level{Shares: s.taker.Left}
	for _, r := range s.rungs {
		switch {
		case r.takes == 0:
		case r.kind == bookRung:
			book.Price, round.Levels = r.price, r.index+1
		case r.kind == awayRung:
			round.Legs = append(round.Legs, Leg{s.own.facing.Away[r.index].Venue, market.Level{Price: r.price, Shares: r.takes}})
			book.Shares -= r.takes
		default:
			trade := Trade{s.taker.ID, s.contra.entries[r.index].ID, r.takes, r.price}
			if s.own.side != market.Buy {
				trade.Buy, trade.Sell = trade.Sell, trade.Buy
			}
			round.Trades = append(round.Trades, trade)
			book.Shares -= r.takes
		}
	}
	if round.Levels > 0 {
		book.Shares = s.lot.Round(book.Shares)
		round.Legs = append(round.Legs, Leg{market.NYSE, book})
	}
}
