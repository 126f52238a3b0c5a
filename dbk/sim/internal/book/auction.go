package book

import (
	"slices"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// auctionTime is how long an auction order looks for a better price.
const auctionTime = 15 * time.Second

// quoteAuction bids an auction order one minimum variation above the best bid, or with the
// auction orders already there. It reports false if the order is to be handled like any other.
func (b *Book) quoteAuction(o *order) bool {
	contra := o.side.Opposite()
	bid, offer := b.best(o.side).Price, b.best(contra)
	if !b.automatic() || o.move.kind != noMove || bid == 0 || offer.Price == 0 || !within(o.side, o.limit, offer.Price) {
		return false
	}
	price := bettered(o.side, bid)
	if !o.side.Better(tighter(o.side, offer.Price, b.bestAway(contra)), price) {
		return false
	}
	if slices.ContainsFunc(b.auctions, func(r *order) bool { return r.side == o.side && r.price == bid }) {
		price = bid
	}
	b.rest(o, price)
	o.auctionEnds, o.watched = b.now.Add(auctionTime), offer
	b.auctions = append(b.auctions, o)
	b.report(o, dbk.Report{Kind: "auction", Shares: o.left, Price: price, Text: "quoted for a better price"})
	return true
}

// pushAuctions notes that an order has come which will pay more than the auction orders bid.
func (b *Book) pushAuctions(o *order) {
	if o.style == auction && o.price != 0 {
		return // It is leaving the auction, and is no new arrival.
	}
	for _, r := range b.auctions {
		if r.side == o.side && tighter(o.side, b.reach(o), r.price) == r.price && b.reach(o) != r.price {
			r.pushed = true
		}
	}
}

// outrunAuctions notes that a buyer has traded at a price, for the auction orders that watch an offer there.
func (b *Book) outrunAuctions(side market.Side, price market.Price) {
	for _, r := range b.auctions {
		r.outrun = r.outrun || r.side == side && r.watched.Price == price
	}
}

// releaseAuctions executes the oldest auction order whose time is up or that an event has triggered.
func (b *Book) releaseAuctions() bool {
	if len(b.auctions) == 0 {
		return false
	}
	quote := b.autoquote()
	for _, o := range b.auctions {
		offer := *quote.Side(o.side.Opposite())
		changed := offer.Price != o.watched.Price || offer.Shares < o.watched.Shares
		var why string
		switch {
		case o.auctionEnds <= b.now:
			why = "15 seconds have passed"
		case o.outrun && (o.pushed || changed):
			why = "an order on its side traded with the " + sideName(o.side.Opposite())
		case o.pushed:
			why = "a keener order came on its side"
		case changed:
			why = "the other side of the quote changed"
		default:
			o.watched, o.outrun = offer, false
			continue
		}
		b.report(o, dbk.Report{Kind: "trigger", Shares: o.left, Text: why})
		o.leave()
		b.enter(o)
		if o.left > 0 && o.limit != 0 && o.price == o.limit && !o.held {
			b.report(o, dbk.Report{Kind: "rest", Shares: o.left, Price: o.price, Text: "no " + sideName(o.side.Opposite()) + " is left within its limit, so it is an ordinary limit order"})
		}
		return true
	}
	return false
}

func (b *Book) endAuction(o *order) {
	if o.auctionEnds != 0 {
		o.auctionEnds = 0
		b.auctions = slices.DeleteFunc(b.auctions, func(r *order) bool { return r == o })
	}
}
