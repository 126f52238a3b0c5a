package facility

import (
	"nybx/dbk"
	"nybx/market"
	"nybx/mtv"
)

// conclude does what follows an input's own change, in the order that the rules give. It stops at a Search.
func (f *Facility) conclude() {
	if f.unsettled && f.Search() == nil {
		f.settle()
	}
	if len(f.immediate) > 0 && f.awaited == 0 && f.Search() == nil {
		f.cancelImmediate()
	}
	if f.seeker != nil && f.Search() == nil {
		f.seek()
	}
	f.quietUntil = min(f.quietUntil, f.lit.due, f.lapseDue)
}

// settle reprices the orders and plays rounds until none is valid or one has legs out.
func (f *Facility) settle() {
	if !f.mayReprice() {
		return
	}
	f.reprice()
	if !f.trading() {
		return
	}
	f.partial = false
	for f.awaited == 0 {
		round := f.plan()
		if round == nil {
			if f.Search() == nil {
				f.unsettled, f.arrived = false, 0
			}
			return
		}
		f.play(round)
	}
}

// mayReprice is false while legs are out: the updates that they cause are part of their round, so prices move once, when it ends.
func (f *Facility) mayReprice() bool { return f.awaited == 0 && f.holds&(NoBook|NoQuotes) == 0 }

// cancelImmediate cancels the rest of each immediate-or-cancel order and finished firm-up, once the rounds are over. One with a leg in doubt waits for it.
func (f *Facility) cancelImmediate() {
	waiting := f.immediate[:0]
	for _, id := range f.immediate {
		switch o := f.orders.find(id); {
		case o != nil && o.FirmUp:
			f.cancelFor(o, MeetingOver)
		case o == nil || !o.IOC:
		case o.sweep != nil:
			waiting = append(waiting, id)
		default:
			f.cancelFor(o, Immediate)
		}
	}
	f.immediate = waiting
	if f.unsettled {
		f.settle()
	}
}

func (f *Facility) trading() bool {
	return f.holds == 0 && f.hours.phase == matching && f.lit.status == dbk.Open && !f.lit.beyondBand
}

// plan returns the next round, or nil if there is none or the input has stopped at a Search.
func (f *Facility) plan() *mtv.Round {
	plain := f.meetPlainly() && !f.overdue()
	if !plain && !f.mayTrade() {
		return nil
	}
	if f.played == len(f.rounds) {
		f.rounds = append(f.rounds, new(mtv.Round))
	}
	round, found := f.rounds[f.played], plain
	if plain {
		f.planPlain(round)
		f.partial = false
	} else {
		found, f.partial = f.find(&f.planner, f.snapshot(), round, false)
	}
	if f.partial {
		f.limited++
	}
	if !found {
		return nil
	}
	f.played++
	round.Lit = f.lit.keep()
	return round
}

func (f *Facility) snapshot() mtv.Snapshot {
	arrived := f.orders.find(f.arrived)
	f.buys.arrived, f.sells.arrived = arrived, arrived
	return mtv.Snapshot{Lit: f.lit.view(), Buys: &f.buys, Sells: &f.sells, Arrived: f.arrived}
}

// meets reports whether an order at this price reaches a dark order or the Display Book.
func (f *Facility) meets(side market.Side, price market.Price) bool {
	if side == market.Buy {
		return reaches(market.Buy, price, f.sells.best) || reaches(market.Buy, price, f.lit.bookBest(market.Sell))
	}
	return price <= max(f.buys.best, f.lit.bookBest(market.Buy))
}

func reaches(side market.Side, price, contra market.Price) bool {
	return price != 0 && contra != 0 && side.Allows(price, contra)
}

// mayTrade rules a round out from the price levels alone, without reading any order.
// It is what keeps a quote cheap while many orders wait for their MTVs.
func (f *Facility) mayTrade() bool {
	buy, sell := f.buys.Best(), f.sells.Best()
	if reaches(market.Buy, buy, sell) && f.mayTrigger(&f.buys, buy, sell, true) && f.mayTrigger(&f.sells, sell, buy, true) && !f.oneGroupMeets(buy, sell) {
		return true
	}
	offer, bid := f.lit.bookBest(market.Sell), f.lit.bookBest(market.Buy)
	return reaches(market.Buy, buy, offer) && f.mayTrigger(&f.buys, buy, offer, false) ||
		reaches(market.Sell, sell, bid) && f.mayTrigger(&f.sells, sell, bid, false)
}

// mayTrigger reports whether all that the queue's best price reaches could meet the
// least MTV among its orders that reach contra. An MTV on each fill must be met by a single dark order.
func (f *Facility) mayTrigger(q *queue, best, contra market.Price, countDark bool) bool {
	need := q.leastMTV(contra, false)
	if need == 0 {
		return true
	}
	facing := f.lit.view().Facing(q.side)
	need -= facing.Depth(q.side, best) + facing.Credit(q.side, best)
	dark := f.queue(q.side.Opposite())
	return need <= 0 || countDark && (dark.holds(need, best) || dark.holdsOne(q.leastMTV(contra, true), best))
}

// oneGroupMeets reports whether all the orders that meet in the dark, given the best buy and sell, are of one group.
func (f *Facility) oneGroupMeets(buy, sell market.Price) bool {
	if len(f.groups.byName) == 0 {
		return false
	}
	group := f.buys.soleGroup(sell)
	return group != 0 && group == f.sells.soleGroup(buy)
}

// play carries out a round: its dark trades at once, and then its legs.
func (f *Facility) play(round *mtv.Round) {
	f.checkRound(round)
	f.emit(Planned, round.Taker, 0).Round = round
	for _, trade := range round.Trades {
		buy, sell := f.orders.find(trade.Buy), f.orders.find(trade.Sell)
		f.fill(buy, trade.Shares)
		f.fill(sell, trade.Shares)
		e := f.emit(Traded, buy.ID, 0)
		e.Contra, e.MTV, e.ContraMTV = sell.ID, buy.MTV, sell.MTV
		e.Shares, e.Price, e.First = trade.Shares, trade.Price, market.Buy
		if sell.Entered < buy.Entered {
			e.First = market.Sell
		}
		if buy.Left() == 0 {
			f.drop(buy)
		}
		if sell.Left() == 0 {
			f.drop(sell)
		}
	}
	if len(round.Legs) > 0 {
		f.route(round)
	}
}
