package book

import (
	"cmp"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// print reports a trade to the tape. It is the only way to the last sale and all that hangs on it.
func (b *Book) print(shares market.Shares, price market.Price) {
	b.tape(shares, price)
	if b.agreed != nil {
		b.agreed.overtaken = true
	}
	switch before := b.lastPrice(); {
	case before == 0:
	case price > before:
		b.tick = dbk.PlusTick
	case price < before:
		b.tick = dbk.MinusTick
	case b.tick == dbk.PlusTick:
		b.tick = dbk.ZeroPlusTick
	case b.tick == dbk.MinusTick:
		b.tick = dbk.ZeroMinusTick
	}
	b.lastSale, b.tickMoved = price, true
	b.points.sale(b.now, price)
	b.electStops(price)
	b.fillOddLots(shares, price)
}

// tape publishes a trade, and does nothing to the last sale.
func (b *Book) tape(shares market.Shares, price market.Price) {
	b.prints = append(b.prints, market.Level{Price: price, Shares: shares})
	if b.mayExplain() {
		b.announce(dbk.Report{Kind: "print", Shares: shares, Price: price})
	}
	b.unelecting = max(b.partVolume[market.Buy], b.partVolume[market.Sell])
	clear(b.partVolume[:])
}

// lastPrice returns the last sale or, before the day's first, the previous close. It is zero with neither.
func (b *Book) lastPrice() market.Price { return cmp.Or(b.lastSale, b.settings.previousClose) }

// tickToward reports whether the last sale was on a plus or zero-plus tick, or for Sell a minus or zero-minus one.
func (b *Book) tickToward(side market.Side) bool {
	if side == market.Buy {
		return b.tick == dbk.PlusTick || b.tick == dbk.ZeroPlusTick
	}
	return b.tick == dbk.MinusTick || b.tick == dbk.ZeroMinusTick
}

// reach returns the highest price that an order's limit and tick test allow now, or zero for any.
func (b *Book) reach(o *order) market.Price {
	last := b.lastPrice()
	if o.tick == anyTick || last == 0 || o.tick == shortSale && b.settings.pilot {
		return o.limit
	}
	if !b.tickToward(o.side.Opposite()) {
		last = bettered(o.side.Opposite(), last)
	}
	return tighter(o.side, o.limit, last)
}

// repriceTickOrders moves each resting tick-restricted order to the best price at which it may trade.
func (b *Book) repriceTickOrders() {
	if !b.tickMoved {
		return
	}
	b.tickMoved = false
	for _, side := range bothSides {
		for _, o := range filter(b.resting[side], func(o *order) bool { return o.tick != anyTick }) {
			price := b.reach(o)
			if o.held || o.unmet {
				price = tighter(side, price, o.price)
			}
			if price == o.price {
				continue
			}
			if o.leave(); price == 0 {
				o.join(&b.waiting)
			} else {
				b.restUnrouted(o, price)
			}
		}
	}
}

func (o *order) electedBy(price market.Price) bool { return !o.side.Better(o.stop, price) }

// electStops lines up the stops that a sale elects, in the order of their receipt.
func (b *Book) electStops(price market.Price) {
	for _, o := range filter(b.stops, func(o *order) bool { return b.salesElectStops() && o.electedBy(price) }) {
		b.report(o, dbk.Report{Kind: "elect", Shares: o.left + o.odd, Price: price, Text: "stop " + o.stop.String()})
		o.leave()
		o.join(&b.ready)
	}
}

// fillOddLots prices odd lots at a round-lot sale. The specialist takes on no more a side than the sale's size.
func (b *Book) fillOddLots(shares market.Shares, price market.Price) {
	room := [...]market.Shares{market.Buy: shares, market.Sell: shares}
	for _, o := range slices.Clone(b.oddLots) {
		if within(o.side, b.reach(o), price) {
			if room[o.side] -= o.odd; room[o.side] >= 0 {
				b.fillOddLot(o, price)
			}
		}
	}
}
