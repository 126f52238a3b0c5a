package mtv

import (
	"cmp"
	"slices"

	"nybx/market"
)

// book is a snapshot in plain slices, each queue in order.
type book struct {
	lit         Lit
	buys, sells []Order
	arrived     OrderID
}

// sliceQueue is the plainest Queue.
type sliceQueue struct {
	side         market.Side
	orders, rest []Order
	arrived      OrderID
}

func (q *sliceQueue) Best() market.Price {
	if len(q.orders) == 0 {
		return 0
	}
	return q.orders[0].Price
}

func (q *sliceQueue) Rewind(price market.Price) {
	q.rest = slices.DeleteFunc(slices.Clone(q.orders), func(o Order) bool { return !q.side.Allows(o.Price, price) })
}

func (q *sliceQueue) Next(into *Order) bool {
	if len(q.rest) == 0 {
		return false
	}
	*into, q.rest = q.rest[0], q.rest[1:]
	return true
}

func (q *sliceQueue) Bypass(most market.Shares) {
	for i := len(q.rest) - 2; i >= 0; i-- {
		if q.rest[i].MTV > most && q.rest[i+1].Price == q.rest[i].Price {
			q.rest = slices.Delete(q.rest, i, i+1)
		}
	}
}

func (q *sliceQueue) Thin() {
	q.rest = slices.DeleteFunc(q.rest, func(o Order) bool { return o.MTV > 0 && o.ID != q.arrived })
}

func (b *book) snapshot() Snapshot {
	return Snapshot{
		Lit: &b.lit, Arrived: b.arrived,
		Buys:  &sliceQueue{side: market.Buy, orders: b.buys, arrived: b.arrived},
		Sells: &sliceQueue{side: market.Sell, orders: b.sells, arrived: b.arrived},
	}
}

func (b *book) queue(side market.Side) []Order {
	if side == market.Buy {
		return b.buys
	}
	return b.sells
}

// The rest of this file follows docs/matching.md step by step, by brute force. It calls nothing of the planner's.

// outcome is a round and the shares that it gives each order.
type outcome struct {
	round Round
	gets  map[OrderID]market.Shares
}

func (b *book) reference() *outcome {
	if b.lit.NBBO.Crossed() {
		return nil
	}
	best := b.bestCross()
	for _, side := range []market.Side{market.Buy, market.Sell} {
		for _, taker := range b.queue(side) {
			if sweep := b.sweep(side, taker); sweep != nil && !taker.Each {
				best = b.better(best, sweep)
				break
			}
		}
	}
	return best
}

func (b *book) ranking() (ranking []Order) {
	buys, sells := b.buys, b.sells
	for len(buys) > 0 && len(sells) > 0 {
		if buys[0].Stamp.Before(sells[0].Stamp) {
			ranking, buys = append(ranking, buys[0]), buys[1:]
		} else {
			ranking, sells = append(ranking, sells[0]), sells[1:]
		}
	}
	return slices.Concat(ranking, buys, sells)
}

func (b *book) better(first, second *outcome) *outcome {
	if first == nil || second == nil {
		return cmp.Or(first, second)
	}
	for _, o := range b.ranking() {
		switch cmp.Compare(first.gets[o.ID], second.gets[o.ID]) {
		case +1:
			return first
		case -1:
			return second
		}
	}
	return first
}

func (b *book) tradePrice(one, other Order) market.Price {
	prices := []market.Price{one.Price, other.Price, b.lit.NBBO.Midpoint()}
	slices.Sort(prices)
	return prices[1]
}

func (b *book) isClear(side market.Side, price market.Price) bool {
	in := b.lit.Facing(side)
	return (in.Slow == 0 || side.Better(in.Slow, price)) &&
		!slices.ContainsFunc(in.Book, func(l market.Level) bool { return side.Allows(price, l.Price) }) &&
		!slices.ContainsFunc(in.Away, func(q Protected) bool { return side.Better(price, q.Price) })
}

func (b *book) credit(side market.Side, o Order) (credit market.Shares) {
	for _, q := range b.lit.Facing(side).Away {
		if !o.Restricted && !o.Each && side.Better(o.Price, q.Price) {
			credit += q.Shares
		}
	}
	return credit
}

func (b *book) floor(side market.Side, o Order) market.Shares { return max(1, o.MTV-b.credit(side, o)) }

func subsets(orders []Order) (all [][]Order) {
	for _, o := range orders {
		for _, without := range all {
			all = append(all, append(slices.Clone(without), o))
		}
		all = append(all, []Order{o})
	}
	return all
}

func (b *book) bestCross() (best *outcome) {
	if b.lit.NBBO.Midpoint() == 0 {
		return nil
	}
	allSells := subsets(b.sells)
	for _, buys := range subsets(b.buys) {
		for _, sells := range allSells {
			if b.allMeet(buys, sells) && termsAllow(buys, sells) {
				best = b.better(best, b.cross(buys, sells))
			}
		}
	}
	return best
}

func (b *book) allMeet(buys, sells []Order) bool {
	for _, buy := range buys {
		for _, sell := range sells {
			if price := b.tradePrice(buy, sell); buy.Price < sell.Price || !b.isClear(market.Buy, price) || !b.isClear(market.Sell, price) {
				return false
			}
		}
	}
	return true
}

func oneGroup(a, b Order) bool { return a.Group != 0 && a.Group == b.Group }

func termsAllow(buys, sells []Order) bool {
	for _, buy := range buys {
		for _, sell := range sells {
			if oneGroup(buy, sell) || buy.Each && len(sells) > 1 || sell.Each && len(buys) > 1 {
				return false
			}
		}
	}
	return true
}

// cross trades exactly these orders, as much as they can. Within a side, shares above the floors go to the front.
func (b *book) cross(buys, sells []Order) *outcome {
	bounds := func(side market.Side, orders []Order) (least, most market.Shares) {
		for _, o := range orders {
			least, most = least+b.floor(side, o), most+o.Left
		}
		return least, most
	}
	leastBought, mostBought := bounds(market.Buy, buys)
	leastSold, mostSold := bounds(market.Sell, sells)
	total := min(mostBought, mostSold)
	if total < max(leastBought, leastSold) {
		return nil
	}
	out := &outcome{gets: map[OrderID]market.Shares{}}
	allot := func(side market.Side, orders []Order, spare market.Shares) {
		for _, o := range orders {
			extra := min(spare, o.Left-b.floor(side, o))
			out.gets[o.ID], spare = b.floor(side, o)+extra, spare-extra
		}
	}
	allot(market.Buy, buys, total-leastBought)
	allot(market.Sell, sells, total-leastSold)

	paired := map[OrderID]market.Shares{}
	for _, buy := range buys {
		for _, sell := range sells {
			if shares := min(out.gets[buy.ID]-paired[buy.ID], out.gets[sell.ID]-paired[sell.ID]); shares > 0 {
				out.round.Trades = append(out.round.Trades, Trade{buy.ID, sell.ID, shares, b.tradePrice(buy, sell)})
				paired[buy.ID] += shares
				paired[sell.ID] += shares
			}
		}
	}
	return out
}

// step is a rung of the reference's ladder.
type step struct {
	venue market.Venue
	market.Level
	order OrderID
	floor market.Shares
}

func (b *book) ladder(side market.Side, taker Order) (ladder []step) {
	in := b.lit.Facing(side)
	within := func(price market.Price) bool {
		return side.Allows(taker.Price, price) && (in.Slow == 0 || side.Better(in.Slow, price))
	}
	for _, level := range in.Book {
		if within(level.Price) {
			ladder = append(ladder, step{venue: market.NYSE, Level: level})
		}
	}
	for _, o := range b.queue(side.Opposite()) {
		price, floor := b.tradePrice(taker, o), b.floor(side.Opposite(), o)
		if b.lit.NBBO.Midpoint() != 0 && side.Allows(taker.Price, o.Price) && within(price) && b.isClear(side.Opposite(), price) && floor <= taker.Left && !oneGroup(taker, o) {
			ladder = append(ladder, step{market.NYBX, market.Level{Price: price, Shares: o.Left}, o.ID, floor})
		}
	}
	justifying := slices.Clone(ladder)
	for _, q := range in.Away {
		if slices.ContainsFunc(justifying, func(s step) bool { return side.Better(s.Price, q.Price) }) {
			ladder = append(ladder, step{venue: q.Venue, Level: q.Level})
		}
	}
	slices.SortStableFunc(ladder, func(x, y step) int {
		if side == market.Buy {
			return cmp.Compare(x.Price, y.Price)
		}
		return cmp.Compare(y.Price, x.Price)
	})
	return ladder
}

// climb is the search for one taker's sweep.
type climb struct {
	taker   Order
	lot     market.Shares
	credit  market.Shares
	ladder  []step
	takes   []market.Shares
	useless map[[2]market.Shares]bool
}

func (c *climb) valid(left market.Shares) bool {
	var lit, counted, shown market.Shares
	for i, s := range c.ladder {
		if s.venue != market.NYBX {
			lit += c.takes[i]
		}
		if s.venue == market.NYBX || s.venue == market.NYSE {
			counted, shown = counted+c.takes[i], shown+s.Shares
		}
	}
	return left < c.taker.Left && (counted+c.credit >= c.taker.MTV || lit > 0 && left < c.lot && shown+c.credit >= c.taker.MTV)
}

func (c *climb) from(i int, left market.Shares) bool {
	clear(c.takes[i:])
	state := [2]market.Shares{market.Shares(i), left}
	if i == len(c.ladder) || c.useless[state] {
		return i == len(c.ladder) && c.valid(left)
	}
	c.useless[state] = true
	s := c.ladder[i]
	if s.venue != market.NYBX {
		if c.takes[i] = min(s.Shares, left/c.lot*c.lot); c.takes[i] < s.Shares {
			return c.valid(left - c.takes[i])
		}
		return c.from(i+1, left-s.Shares)
	}
	for c.takes[i] = min(s.Shares, left); c.takes[i] >= s.floor; c.takes[i]-- {
		if c.from(i+1, left-c.takes[i]) {
			return true
		}
	}
	c.takes[i] = 0
	return c.from(i+1, left)
}

func (b *book) sweep(side market.Side, taker Order) *outcome {
	c := climb{taker: taker, lot: b.lit.Lot.Shares(), credit: b.credit(side, taker), ladder: b.ladder(side, taker), useless: map[[2]market.Shares]bool{}}
	if c.takes = make([]market.Shares, len(c.ladder)); !c.from(0, taker.Left) {
		return nil
	}
	out := &outcome{round: Round{Taker: taker.ID}, gets: map[OrderID]market.Shares{}}
	toBook := market.Level{Shares: taker.Left}
	for i, s := range c.ladder {
		shares := c.takes[i]
		out.gets[taker.ID] += shares
		switch {
		case shares == 0:
			continue
		case s.venue == market.NYSE:
			toBook.Price = s.Price
			out.round.Levels++
			continue
		case s.venue != market.NYBX:
			out.round.Legs = append(out.round.Legs, Leg{s.venue, market.Level{Price: s.Price, Shares: shares}})
		case side == market.Buy:
			out.round.Trades = append(out.round.Trades, Trade{taker.ID, s.order, shares, s.Price})
		default:
			out.round.Trades = append(out.round.Trades, Trade{s.order, taker.ID, shares, s.Price})
		}
		out.gets[s.order] = shares
		toBook.Shares -= shares
	}
	if toBook.Shares = toBook.Shares / c.lot * c.lot; toBook.Price != 0 {
		out.round.Legs = append(out.round.Legs, Leg{market.NYSE, toBook})
	}
	return out
}
