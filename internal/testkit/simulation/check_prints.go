package simulation

import (
	"maps"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// volume is shares traded on the Display Book, by symbol and price.
type volume map[tradedAt]market.Shares

type tradedAt struct {
	symbol market.Symbol
	price  market.Price
}

func (v volume) add(symbol market.Symbol, trades ...market.Level) {
	for _, trade := range trades {
		v[tradedAt{symbol, trade.Price}] += trade.Shares
	}
}

// countTrades adds up what the Display Book has published since the last call, whether or not any node hears of it.
func (v *venues) countTrades() {
	if v.book == nil {
		return
	}
	for _, u := range must(v.bookTrades()) {
		v.traded.add(u.Symbol, u.Prints...)
	}
}

// checkPrints holds the N prints between two bounds: they cover every leg's fills, and show no more than the book traded.
func (w *world) checkPrints() {
	printed, filled, traded := volume{}, volume{}, maps.Clone(w.venues.traded)
	for i := range w.Events {
		switch e := &w.Events[i]; {
		case e.Trade != nil && e.Trade.Market == market.Regular:
			printed.add(e.Symbol, market.Level{Price: e.Trade.Price, Shares: e.Trade.Shares})
		case e.Leg != nil && e.Leg.Stage == engine.LegReturned && e.Leg.Venue == market.NYSE:
			filled.add(e.Symbol, e.Leg.Fills...)
			if w.legs[e.Leg.ID].misSettled {
				traded.add(e.Symbol, e.Leg.Fills...)
			}
		}
	}
	// The events give the order, so that a seed always fails in the same words.
	check := func(at tradedAt) {
		if printed[at] < filled[at] || printed[at] > traded[at] {
			w.fail(Printing, "in %s at %s, legs filled %s shares of the %s traded, and %s printed", at.symbol, at.price, filled[at], traded[at], printed[at])
		}
	}
	for i := range w.Events {
		switch e := &w.Events[i]; {
		case e.Trade != nil:
			check(tradedAt{e.Symbol, e.Trade.Price})
		case e.Leg != nil:
			for _, fill := range e.Leg.Fills {
				check(tradedAt{e.Symbol, fill.Price})
			}
		}
	}
}
