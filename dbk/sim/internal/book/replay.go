package book

import (
	"nybx/dbk"
	"nybx/market"
)

// Replay replaces the interest that the last replayed quote put up. That interest trades with the
// book's own orders like any other, but is never routed.
func (b *Book) Replay(step *dbk.Step) {
	b.replayed[market.Buy].leave()
	b.replayed[market.Sell].leave()
	b.replaySide(market.Buy, step.Quote.Bid, step.SlowBid)
	b.replaySide(market.Sell, step.Quote.Offer, step.SlowOffer)
	if b.pause != nil && b.pause.kind == atLRP {
		b.pause.quote = b.autoquote()
	}
	// A quote alone can set nothing off.
	if len(b.byID) > 0 || b.pause != nil || b.settings.algorithm != 0 || b.agreed != nil {
		b.settle()
	}
}

func (b *Book) replaySide(side market.Side, level market.Level, slow bool) {
	o := &b.replayed[side]
	o.side, o.replayed, o.iso = side, true, true
	o.left, o.limit, o.price, o.held, o.slow = 0, 0, 0, false, false
	if b.lot().Counts(level) {
		o.left, o.limit, o.slow = b.lot().Round(level.Shares), level.Price, slow
		b.rest(o, level.Price)
	}
}

// replayedSlow reports whether a side holds replayed interest that cannot execute automatically.
func (b *Book) replayedSlow(side market.Side) bool {
	o := &b.replayed[side]
	return o.slow && o.left > 0
}
