package facility

import (
	"nybx/market"
	"nybx/mtv"
)

// When only limit orders with no MTV or group meet, and none of them reaches anything lit, the next round is what a plain
// order book would trade. This file reads it straight off the levels. It is the round that the planner would give.

// meetPlainly reports whether the best buy and sell meet, and planPlain may stand in for the planner.
func (f *Facility) meetPlainly() bool {
	buy, sell := f.buys.best, f.sells.best
	if sell == 0 || buy < sell || !f.buys.onlyPlainReaches(sell) || !f.sells.onlyPlainReaches(buy) {
		return false
	}
	lit := f.lit.view()
	return lit.NBBO.Midpoint() != 0 && len(f.groups.byName) == 0 && len(f.sweeps) == 0 &&
		outOfReach(&lit.Offers, market.Buy, buy) && outOfReach(&lit.Bids, market.Sell, sell)
}

// onlyPlainReaches reports whether the orders that reach a price are all in the plain subqueue, and work at their limits.
func (q *queue) onlyPlainReaches(contra market.Price) bool {
	for _, s := range q.subqueues {
		if s != q.plain && reaches(q.side, s.best(), contra) {
			return false
		}
	}
	return q.plain.top == q.best
}

// outOfReach reports whether no lit interest comes before a dark trade at this price, for an order on this side.
func outOfReach(in *mtv.Interest, side market.Side, price market.Price) bool {
	return in.Depth(side, price) == 0 && in.Credit(side, price) == 0 && !reaches(side, price, in.Slow)
}

// plainWalk is a place in a plain subqueue, and the shares that lie before it.
type plainWalk struct {
	// next is nil after the last order of a level.
	next   *order
	level  int
	shares market.Shares
}

// read appends the next order to a round's queue, unless none is left that reaches contra.
func (w *plainWalk) read(s *subqueue, contra market.Price, into *[]mtv.Order) bool {
	if w.next == nil {
		w.level--
		if w.level < 0 || !s.side.Allows(s.levels[w.level].limit, contra) {
			return false
		}
		w.next = s.levels[w.level].head
	}
	o := w.next
	*into = append(*into, mtv.Order{})
	view := &(*into)[len(*into)-1]
	view.ID, view.Price, view.Left, view.Restricted, view.DarkOnly = o.ID, o.Limit, o.Left(), o.Restricted, o.FirmUp
	view.Stamp.Priced, view.Stamp.Entered = max(o.Entered, o.level.repriced()), o.Entered
	w.next, w.shares = o.next, w.shares+o.Left()
	return true
}

// planPlain fills in a round, all but its Lit.
func (f *Facility) planPlain(round *mtv.Round) {
	round.Taker, round.Levels = 0, 0
	round.Trades, round.Legs, round.Buys, round.Sells = round.Trades[:0], round.Legs[:0], round.Buys[:0], round.Sells[:0]

	// Whichever side has shown fewer shares is read further, until it has no more.
	buys, sells := plainWalk{level: len(f.buys.plain.levels)}, plainWalk{level: len(f.sells.plain.levels)}
	for more := true; more; {
		if buys.shares <= sells.shares {
			more = buys.read(f.buys.plain, f.sells.best, &round.Buys)
		} else {
			more = sells.read(f.sells.plain, f.buys.best, &round.Sells)
		}
	}
	pairOff(round, f.lit.nbbo.Midpoint())
}

// pairOff trades down a round's queues for as long as their prices meet.
func pairOff(round *mtv.Round, midpoint market.Price) {
	buys, sells := round.Buys, round.Sells
	var bought, sold market.Shares // of the first buy and the first sell
	for len(buys) > 0 && len(sells) > 0 && buys[0].Price >= sells[0].Price {
		buy, sell := &buys[0], &sells[0]
		shares := min(buy.Left-bought, sell.Left-sold)
		round.Trades = append(round.Trades, mtv.Trade{Buy: buy.ID, Sell: sell.ID, Shares: shares, Price: min(max(midpoint, sell.Price), buy.Price)})
		bought, sold = bought+shares, sold+shares
		if bought == buy.Left {
			buys, bought = buys[1:], 0
		}
		if sold == sell.Left {
			sells, sold = sells[1:], 0
		}
	}
}
