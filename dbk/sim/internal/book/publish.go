package book

import (
	"nybx/dbk"
	"nybx/market"
)

// HasNews reports whether there are prints or reports that Update has not returned.
func (b *Book) HasNews() bool { return len(b.prints)+len(b.reports) > 0 }

// Update writes the book's state, and the prints and reports since the last call, into an empty update.
func (b *Book) Update(u *dbk.Update) {
	u.Time, u.Symbol, u.Status, u.Quote, u.LastSale, u.Tick = b.now, b.symbol, b.status, b.quote(), b.lastSale, b.tick
	if b.automatic() {
		lrps := b.points.band(u.Quote)
		u.Bids.Levels, u.Bids.Slow = b.depth(market.Buy, lrps, u.Quote)
		u.Offers.Levels, u.Offers.Slow = b.depth(market.Sell, lrps, u.Quote)
	} else {
		u.Bids.Slow, u.Offers.Slow = b.keenest(market.Buy, u.Quote.Bid.Price), b.keenest(market.Sell, u.Quote.Offer.Price)
	}
	u.Bids.Displayed, u.Offers.Displayed = b.displayed(market.Buy, u.Quote.Bid), b.displayed(market.Sell, u.Quote.Offer)
	u.Restrictions, u.Bids.OddLot, u.Offers.OddLot = b.restrictions, b.bestOddLot(market.Buy), b.bestOddLot(market.Sell)
	// A print that follows every report needs none to mark its place.
	for n := len(b.reports); n > 0 && b.reports[n-1].Kind == "print"; n-- {
		b.reports = b.reports[:n-1]
	}
	if len(b.reports) == 0 {
		b.reports = nil
	}
	u.Prints, u.Reports, b.prints, b.reports = b.prints, b.reports, nil, nil
}

// bestOddLot returns the best limit among a side's odd lots, or zero.
func (b *Book) bestOddLot(side market.Side) (best market.Price) {
	for _, o := range b.oddLots {
		if o.side == side && o.limit != 0 && (best == 0 || side.Better(o.limit, best)) {
			best = o.limit
		}
	}
	return best
}

// depth returns what can execute automatically. It includes shielded orders within the LRPs,
// since the away markets can free them at any time, and the Facility sees that for itself.
func (b *Book) depth(side market.Side, lrps band, quote market.Quote) (levels []market.Level, slow market.Price) {
	// A sweep is held to the LRPs that its own first sale sets. With none, the away markets need not be asked where that is.
	if b.points.apply() {
		for o := range b.usable(side) {
			if lrps.holds(o.price) {
				lrps[side.Opposite()] = b.points.bandFrom(quote, o.price)[side.Opposite()]
			}
			break
		}
	}
	levels = b.room(min(dbk.MaxDepth, len(b.resting[side])))
	for _, o := range b.resting[side] {
		if lrps.beyond(side, o.price) && b.shielded(o) {
			continue
		}
		begun := len(levels) > 0 && levels[len(levels)-1].Price == o.price
		if o.slow || !lrps.holds(o.price) || !begun && len(levels) == dbk.MaxDepth {
			if slow = o.price; begun {
				levels = levels[:len(levels)-1]
			}
			break
		}
		levels = addLevel(levels, o.price, o.left)
	}
	return b.claim(levels), slow
}

// displayed returns OpenBook, with what the Floor brokers and the specialist show in the quote.
// It leaves out depth that is no more than the quote.
func (b *Book) displayed(side market.Side, quote market.Level) []market.Level {
	gapQuote := b.pause != nil && b.pause.kind == gapped
	levels := b.room(min(dbk.MaxDisplayed, len(b.resting[side])))
	for _, o := range b.resting[side] {
		if o.style == hidden || !o.onOpenBook() && (o.price != quote.Price || gapQuote) {
			continue
		}
		if len(levels) == dbk.MaxDisplayed && levels[len(levels)-1].Price != o.price {
			break
		}
		levels = addLevel(levels, o.price, o.displayed())
	}
	if len(levels) == 1 && levels[0] == quote {
		return nil
	}
	return b.claim(levels)
}

// spareLevels is how many levels are allocated at a time, so that most updates allocate nothing.
const spareLevels = 64

// room returns an empty slice that can hold n levels. It is the caller's only once it has been claimed.
func (b *Book) room(n int) []market.Level {
	if cap(b.spare) < n {
		b.spare = make([]market.Level, 0, max(n, spareLevels))
	}
	return b.spare
}

func (b *Book) claim(levels []market.Level) []market.Level {
	n := len(levels)
	if n == 0 {
		return nil
	}
	b.spare = levels[n:]
	return levels[:n:n]
}

// keenest returns the best price on a side, whether it is on the book or only in a suspended quote.
func (b *Book) keenest(side market.Side, quoted market.Price) market.Price {
	for o := range b.usable(side) {
		if quoted == 0 || side.Better(o.price, quoted) {
			return o.price
		}
		break
	}
	return quoted
}

// quote is what the Exchange publishes.
func (b *Book) quote() market.Quote {
	if b.pause != nil && b.pause.kind != nonFirm {
		return b.pause.quote
	}
	return b.autoquote()
}

func (b *Book) autoquote() market.Quote {
	return market.Quote{Bid: b.best(market.Buy), Offer: b.best(market.Sell)}
}

func (b *Book) best(side market.Side) market.Level { return b.bestFrom(side, 0) }

// bestFrom returns the best displayed level that is no better than a price, or than any if it is zero.
func (b *Book) bestFrom(side market.Side, price market.Price) (best market.Level) {
	for _, o := range b.resting[side] {
		if best.Shares > 0 && o.price != best.Price {
			break
		}
		if shares := o.displayed(); shares > 0 && within(side, price, o.price) {
			best = market.Level{Price: o.price, Shares: best.Shares + shares}
		}
	}
	return best
}

func addLevel(levels []market.Level, price market.Price, shares market.Shares) []market.Level {
	if n := len(levels); n > 0 && levels[n-1].Price == price {
		levels[n-1].Shares += shares
		return levels
	}
	return append(levels, market.Level{Price: price, Shares: shares})
}
