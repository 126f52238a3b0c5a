package mtv

import "nybx/market"

// candidate is one of the three rounds that compete. The earlier wins a tie.
type candidate int

const (
	bestCross candidate = iota
	buySweep
	sellSweep
	candidates
)

// Planner plans rounds. The zero value is ready. It keeps scratch memory
// and what it has worked out for earlier plans, so it serves one goroutine.
type Planner struct {
	lit         *Lit
	midpoint    market.Price
	arrived     OrderID
	buys, sells reader
	cross       cross
	sweeps      [2]sweep
	search      search
	limited     bool
}

// Plan fills round with the next round and reports whether there is one.
// The round refers to the snapshot's Lit and does not copy it.
func (p *Planner) Plan(s Snapshot, round *Round) bool { return p.plan(s, round, true) }

// PlanCross is Plan for the best cross alone, as if no order could sweep.
func (p *Planner) PlanCross(s Snapshot, round *Round) bool { return p.plan(s, round, false) }

func (p *Planner) plan(s Snapshot, round *Round, sweeps bool) bool {
	p.limited = false
	if s.Lit.NBBO.Crossed() {
		return false
	}
	p.begin(s)

	// Each candidate notes what it gives each order in the readers' entries, where they are then compared.
	crosses := p.planCross()
	buySweeps := sweeps && p.planSweep(buySweep, &p.buys, &p.sells)
	sellSweeps := sweeps && p.planSweep(sellSweep, &p.sells, &p.buys)
	best := candidates
	if crosses {
		best = bestCross
	}
	if buySweeps && (best == candidates || p.beats(buySweep, best)) {
		best = buySweep
	}
	if sellSweeps && (best == candidates || p.beats(sellSweep, best)) {
		best = sellSweep
	}
	p.limited = p.limited || p.buys.thinned || p.sells.thinned
	p.search.release()
	if best == candidates {
		return false
	}

	round.reset(s.Lit)
	round.Buys, round.Sells = p.buys.appendOrders(round.Buys), p.sells.appendOrders(round.Sells)
	if best == bestCross {
		p.pairOff(round)
	} else {
		p.sweeps[best-buySweep].write(round)
	}
	return true
}

// YieldBy has later plans call yield at short intervals while they search, so that a caller
// can let other work have the processor. It changes no result. Nil turns it off.
func (p *Planner) YieldBy(yield func()) { p.search.pace.yield = yield }

// Limited reports whether the last Plan ran past its budget and searched a smaller set of orders.
func (p *Planner) Limited() bool { return p.limited }

func (p *Planner) begin(s Snapshot) {
	p.lit, p.midpoint, p.arrived = s.Lit, s.Lit.NBBO.Midpoint(), s.Arrived
	bestBuy, bestSell := s.Buys.Best(), s.Sells.Best()
	p.buys.rewind(market.Buy, s.Buys, &s.Lit.Offers, bestSell)
	p.sells.rewind(market.Sell, s.Sells, &s.Lit.Bids, bestBuy)
}

// beats compares two candidates by the shares that they give down the ranking.
func (p *Planner) beats(a, b candidate) bool {
	buy, sell := p.buys.firstDifference(a, b), p.sells.firstDifference(a, b)
	first := buy
	if buy == nil || sell != nil && sell.rank.Before(buy.rank) {
		first = sell
	}
	return first != nil && first.gets[a] > first.gets[b]
}

// assert stops a plan that has broken an invariant. The text names the rule, and never an order.
func assert(holds bool, broken string) {
	if !holds {
		panic("mtv: " + broken)
	}
}
