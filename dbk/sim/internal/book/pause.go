package book

import (
	"fmt"
	"slices"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// How long automatic execution stays off after an LRP, unless the market is locked.
const (
	shortPause = 5 * time.Second
	longPause  = 10 * time.Second
)

// The least block under Rule 127, and the least imbalance for a gap quote: either is enough.
const (
	minBlockShares market.Shares = 10_000
	minBlockValue                = market.Notional(200_000 * market.Dollar)
)

type pauseKind uint8

const (
	atLRP pauseKind = iota
	gapped
	nonFirm
	reporting // a block that trades with the book is being reported by hand
)

// pause is a spell without automatic execution in an open symbol.
type pause struct {
	kind pauseKind
	// quote is published in place of the autoquote, unless the pause is nonFirm.
	quote market.Quote
	// side is the one that ran into the LRP, or that has the imbalance.
	side  market.Side
	point point
	until market.Time
}

func (b *Book) reachLRP(side market.Side, at point, length time.Duration) {
	if at.momentum {
		length = longPause
	}
	b.pause = &pause{kind: atLRP, quote: b.autoquote(), side: side, point: at, until: b.now.Add(length)}
	until, why := "for "+length.String(), b.pause.unlessSooner()
	if b.locked() {
		until, why = b.untilUnlocked(), b.lock()
	}
	b.announce(dbk.Report{Kind: "lrp", Price: at.price, Text: at.name() + " reached: the quote is slow " + until})
	b.explain(why)
}

// endPauseIfDue resumes when an LRP's timer has run out or its momentum range has moved on, unless the market is locked.
func (b *Book) endPauseIfDue() {
	p := b.pause
	if p == nil || p.kind != atLRP {
		return
	}
	timeUp := p.until <= b.now
	// The band of an empty quote has no sweep LRP in it.
	rangeMoved := p.point.momentum && !b.points.band(market.Quote{}).beyond(p.side, bettered(p.side, p.point.price))
	switch {
	case !timeUp && !rangeMoved:
	case !b.locked():
		b.resume()
	case timeUp && b.settings.attended:
		b.tradeAtOnePrice(singlePrice{kind: manualTrade})
		b.resume()
	}
}

// locked reports whether any buyer would trade with any seller, were execution on.
func (b *Book) locked() bool {
	keenest := b.keenestOrders()
	buyer, seller := keenest[market.Buy], keenest[market.Sell]
	return buyer != nil && seller != nil && (b.willing(seller) == 0 || within(market.Buy, b.willing(buyer), b.willing(seller)))
}

// keenestOrders returns the buyer who would pay most and the seller who would take least, the Crowd aside.
func (b *Book) keenestOrders() (keenest [market.Sell + 1]*order) {
	for _, o := range b.callable(manualTrade) {
		best := keenest[o.side]
		if price := b.willing(o); o.style != crowd && (best == nil || tighter(o.side, price, b.willing(best)) != price) {
			keenest[o.side] = o
		}
	}
	return keenest
}

// willing is the most that an order would pay at once, or zero for any price.
func (b *Book) willing(o *order) market.Price {
	if o.auctionEnds != 0 {
		return o.price
	}
	return b.reach(o)
}

// resume turns automatic execution back on, and lets residuals go on from their LRP.
func (b *Book) resume() {
	if b.pause != nil {
		b.pause = nil
		b.announce(dbk.Report{Kind: "fast", Text: "the pause is over"})
		if why := b.whyOff(); why != "" {
			b.explain("the quote stays slow, since " + why)
		}
	}
	b.points.recalculate()
	b.release(filter(slices.Concat(b.resting[market.Buy], b.resting[market.Sell]), func(o *order) bool { return o.held }))
}

// requote is the specialist publishing a new quote by hand.
func (b *Book) requote() {
	p := b.pause
	switch {
	case p == nil:
		b.refuse("the quote is not slow")
	case p.kind == reporting:
		b.refuse(awaitReport)
	case p.kind == atLRP && (p.point.momentum || !b.settings.rules.requoteUnlocks) && b.locked():
		b.refuse("the market is locked or crossed, so only a manual trade ends the pause")
	default:
		b.resume()
	}
}

func (b *Book) goSlow() {
	if b.status != dbk.Open {
		b.refuse("the symbol is " + b.status.String())
		return
	}
	b.pause = &pause{kind: nonFirm}
	b.announce(dbk.Report{Kind: "slow", Text: "the quote is not firm"})
	b.explain(untilByHand)
}

// gap bids the imbalance at the last sale, and offers one round lot where the stock may trade.
func (b *Book) gap(side market.Side, far market.Price) {
	imbalance := b.imbalance(side)
	switch {
	case b.status != dbk.Open:
		b.refuse("the symbol is " + b.status.String())
	case b.lastSale == 0:
		b.refuse("a gap quote needs a last sale")
	case !far.OnGrid():
		b.refuse(offGrid)
	case !side.Better(far, b.lastSale):
		b.refuse("the far side of a gap quote must lie beyond the last sale, " + b.lastSale.String())
	case !isBlock(market.Level{Price: b.lastSale, Shares: imbalance}):
		b.refuse(fmt.Sprintf("an imbalance of %s shares is under both %s shares and $200,000", imbalance, minBlockShares))
	default:
		b.pause = &pause{kind: gapped, side: side}
		*b.pause.quote.Side(side) = market.Level{Price: b.lastSale, Shares: imbalance}
		*b.pause.quote.Side(side.Opposite()) = market.Level{Price: far, Shares: b.lot().Shares()}
		b.announce(dbk.Report{Kind: "gap", Shares: imbalance, Price: b.lastSale, Text: side.String() + " imbalance: the quote is slow, and gapped to " + far.String()})
		b.explain(untilByHand)
	}
}

// imbalance is how many more shares would buy than sell at the last sale.
func (b *Book) imbalance(side market.Side) (shares market.Shares) {
	for _, o := range b.callable(manualTrade) {
		switch {
		case !within(o.side, b.reach(o), b.lastSale):
		case o.side == side:
			shares += o.left
		default:
			shares -= o.left
		}
	}
	return max(0, shares)
}

// followCancel keeps a suspended quote from showing shares that have been cancelled.
func (b *Book) followCancel(o *order) {
	p := b.pause
	switch {
	case p == nil:
	case (p.kind == atLRP || p.kind == reporting) && p.quote.Side(o.side).Price == o.price:
		*p.quote.Side(o.side) = b.bestFrom(o.side, o.price)
	case p.kind == gapped && b.settings.rules.gapFollowsCancels:
		near := p.quote.Side(p.side)
		if near.Shares = b.imbalance(p.side); near.Shares == 0 {
			b.resume()
		}
	}
}
