package book

import (
	"cmp"
	"maps"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// day is the New York day that the book's orders belong to. It is zero in an endless symbol.
type day struct {
	// Under the 2004 rules, automatic execution is off from manualFrom to the end of the day.
	manualFrom market.Time
	end        market.Time
	// closingBid stands in for the closing price of a symbol that did not trade.
	closingBid market.Price
}

func (b *Book) beginDay() {
	if b.day.end != 0 || b.now == 0 || b.settings.endless {
		return
	}
	date := b.now.Date()
	b.day.end = date.AddDays(1).At(0)
	if margin := b.settings.rules.manualBeforeBell; margin != 0 {
		if bell := market.NYSEHours(date).Close; bell != 0 {
			if b.settings.etf {
				bell = bell.Add(etfLateClose)
			}
			b.day.manualFrom = bell.Add(-margin)
		}
	}
}

// endDay leaves only the settings, the closing price, and whether the symbol is open or halted.
func (b *Book) endDay() {
	b.clear("the day has ended")
	b.settings.previousClose = cmp.Or(b.lastSale, b.day.closingBid, b.settings.previousClose)
	b.day, b.lastSale, b.tick = day{}, 0, dbk.NoTick
	b.account = account{}
	b.points = b.settings.rules.newPoints(b.settings.lrp)
	if b.status == dbk.Closed {
		b.status = dbk.Unopened
	}
}

func (b *Book) clear(why string) {
	b.stopAlgorithm()
	b.agreed, b.indicated = nil, 0
	b.day.closingBid = cmp.Or(b.best(market.Buy).Price, b.day.closingBid)
	for _, o := range slices.SortedFunc(maps.Values(b.byID), func(x, y *order) int { return cmp.Compare(x.stamp, y.stamp) }) {
		b.cancel(o, why)
	}
	for _, side := range bothSides {
		b.finish(&b.replayed[side])
	}
	b.pause = nil
}

// Start opens a new, empty book.
func (b *Book) Start() { b.status = dbk.Open }

// open opens or reopens the symbol, on a trade if any orders meet and otherwise on a quote.
func (b *Book) open(call singlePrice) {
	if b.status == dbk.Open {
		if call.price != 0 || call.offset {
			b.refuse("the symbol is open already")
		}
		return
	}
	if !b.admits(call) {
		return
	}
	b.tradeAtOnePrice(call)
	for _, o := range filter(b.waiting, func(o *order) bool { return o.life != allDay }) {
		b.cancel(o, "not filled in the reopening")
	}
	b.endOpening()
	b.status = dbk.Open
	b.resume()
}

func (b *Book) halt() {
	if b.status == dbk.Closed {
		b.refuse("the symbol has closed")
		return
	}
	b.reportAgreed()
	b.status, b.pause = dbk.Halted, nil
}

// close makes the closing trade, unless the symbol is not trading, and cancels all that is left.
func (b *Book) close(call singlePrice) {
	b.reportAgreed()
	if !b.admits(call) {
		return
	}
	if b.status == dbk.Open {
		b.tradeAtOnePrice(call)
	}
	b.clear("the symbol has closed")
	b.status = dbk.Closed
}

func (b *Book) admits(call singlePrice) bool {
	switch {
	case !call.price.OnGrid():
		b.refuse(offGrid)
	case b.strands(call):
		b.refuse("the trade would pass better-priced orders on the book")
	default:
		return true
	}
	return false
}

// configure applies the options of a symbol directive.
func (b *Book) configure(changes []func(*settings)) {
	before := b.settings
	for _, change := range changes {
		change(&b.settings)
	}
	if b.lot().Shares() != before.lot.Shares() && len(b.byID) > 0 {
		b.settings.lot = before.lot
		b.reject("", "the round lot cannot change while orders are open")
	}
	if b.lot() != before.lot || b.settings.algorithm != before.algorithm {
		b.stopAlgorithm()
	}
	if now := b.settings; now.rules != before.rules || now.lrp != before.lrp {
		b.points = now.rules.newPoints(now.lrp)
		if b.lastSale != 0 {
			b.points.sale(b.now, b.lastSale)
		}
	}
	b.tickMoved, b.day = true, day{closingBid: b.day.closingBid}
	b.beginDay()
}
