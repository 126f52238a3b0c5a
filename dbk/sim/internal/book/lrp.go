package book

import (
	"cmp"
	"slices"
	"time"

	"nybx/market"
)

// point is a liquidity replenishment point (LRP). A zero price is none.
type point struct {
	price    market.Price
	momentum bool
}

func (p point) name() string {
	if p.momentum {
		return "momentum LRP"
	}
	return "LRP"
}

// band holds the highest price for automatic execution at Buy, and the lowest at Sell.
type band [market.Sell + 1]point

// beyond reports whether a price is past the LRP toward which a side pushes the market.
func (lrps band) beyond(side market.Side, price market.Price) bool {
	return !within(side, lrps[side].price, price)
}

func (lrps band) holds(price market.Price) bool {
	return !lrps.beyond(market.Buy, price) && !lrps.beyond(market.Sell, price)
}

func (b *Book) band() band { return b.points.band(b.autoquote()) }

// points works out one rule set's LRPs.
type points interface {
	// apply reports whether any quote or sale could give an LRP.
	apply() bool
	band(market.Quote) band
	// bandFrom is the band for the rest of a sweep whose first sale will be at a price.
	bandFrom(quote market.Quote, first market.Price) band
	sale(now market.Time, price market.Price)
	// recalculate is called after a manual trade, and when automatic execution resumes.
	recalculate()
	// due returns when time alone will next move the points, or zero.
	due() market.Time
	// advance is called at that time, and between executions.
	advance(now market.Time)
}

const lrpPeriod = 30 * time.Second

// aroundLastSale is the LRP of 2006: a fixed value on either side of a recent sale.
type aroundLastSale struct {
	value, last, anchor market.Price
	next                market.Time
}

func (p *aroundLastSale) apply() bool { return p.value != 0 }

func (p *aroundLastSale) band(quote market.Quote) band { return p.bandFrom(quote, 0) }

func (p *aroundLastSale) bandFrom(_ market.Quote, first market.Price) (lrps band) {
	if anchor := cmp.Or(p.anchor, first); p.value != 0 && anchor != 0 {
		lrps[market.Buy].price = onGrid(market.Buy, anchor+p.value)
		lrps[market.Sell].price = onGrid(market.Sell, max(0, anchor-p.value))
	}
	return lrps
}

// onGrid rounds a limit toward the last sale, since a residual may have to rest at it.
func onGrid(side market.Side, price market.Price) market.Price {
	price = min(price, market.MaxPrice)
	step := price.Increment()
	if side == market.Sell {
		price += step - 1
	}
	return price - price%step
}

func (p *aroundLastSale) sale(now market.Time, price market.Price) {
	if p.last, p.anchor = price, cmp.Or(p.anchor, price); p.value != 0 {
		p.next = now - now%market.Time(lrpPeriod) + market.Time(lrpPeriod)
	}
}

func (p *aroundLastSale) recalculate()     { p.anchor, p.next = p.last, 0 }
func (p *aroundLastSale) due() market.Time { return p.next }

func (p *aroundLastSale) advance(now market.Time) {
	if p.next != 0 && p.next <= now {
		p.recalculate()
	}
}

// sweepAndMomentum is the pair of LRPs of 2004. The tighter one applies.
type sweepAndMomentum struct {
	// sales holds the latest sale at each price in the last 30 seconds, oldest first.
	sales []sale
}

type sale struct {
	// expires is the first instant at which the sale is more than 30 seconds old.
	expires market.Time
	price   market.Price
}

const (
	nickel      = 5 * market.Cent
	minMomentum = 25 * market.Cent
	// maxSales bounds the prices remembered. The oldest is forgotten first.
	maxSales = 1000
)

func (*sweepAndMomentum) apply() bool { return true }

func (p *sweepAndMomentum) band(quote market.Quote) band { return p.bandFrom(quote, 0) }

func (p *sweepAndMomentum) bandFrom(quote market.Quote, first market.Price) band {
	lrps := p.momentum(first)
	var sweep band
	if offer := quote.Offer.Price; offer != 0 {
		sweep[market.Buy].price = min(market.MaxPrice, (offer+2*nickel-1)/nickel*nickel)
	}
	if bid := quote.Bid.Price; bid > nickel {
		sweep[market.Sell].price = (bid - nickel) / nickel * nickel
	}
	for _, side := range bothSides {
		if tighter(side, lrps[side].price, sweep[side].price) != lrps[side].price {
			lrps[side] = sweep[side]
		}
	}
	return lrps
}

// momentum lets the price move 25 cents or 1%, whichever is more, from the recent low and high.
// A coming sale, unless it is zero, counts among them.
func (p *sweepAndMomentum) momentum(coming market.Price) (lrps band) {
	last := coming
	if len(p.sales) > 0 {
		last = p.sales[len(p.sales)-1].price
	}
	if last == 0 {
		return lrps
	}
	low, high := cmp.Or(coming, last), cmp.Or(coming, last)
	for _, s := range p.sales {
		low, high = min(low, s.price), max(high, s.price)
	}
	width := max(minMomentum, (last+market.Dollar/2)/market.Dollar*market.Cent)
	lrps[market.Buy] = point{onGrid(market.Buy, low+width), true}
	lrps[market.Sell] = point{onGrid(market.Sell, max(0, high-width)), true}
	return lrps
}

func (p *sweepAndMomentum) sale(now market.Time, price market.Price) {
	p.sales = slices.DeleteFunc(p.sales, func(s sale) bool { return s.price == price })
	if len(p.sales) == maxSales {
		p.sales = slices.Delete(p.sales, 0, 1)
	}
	p.sales = append(p.sales, sale{now.Add(lrpPeriod + time.Millisecond), price})
}

func (p *sweepAndMomentum) recalculate() {}

func (p *sweepAndMomentum) due() market.Time {
	if len(p.sales) == 0 {
		return 0
	}
	return p.sales[0].expires
}

func (p *sweepAndMomentum) advance(now market.Time) {
	p.sales = slices.DeleteFunc(p.sales, func(s sale) bool { return s.expires <= now })
}
