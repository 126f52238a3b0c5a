package book

import (
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// maxShown is the most lines of one kind and side that showBook gives.
const maxShown = 20

// showQuote reports the published quote.
func (b *Book) showQuote() {
	quote := b.quote()
	for _, side := range bothSides {
		if l := quote.Side(side); b.lot().Counts(*l) {
			state, why := "slow", b.whySlow(side, l.Price, b.band())
			if why == "" {
				state = "fast"
			}
			b.announce(dbk.Report{Kind: sideName(side), Shares: l.Shares, Price: l.Price, Text: state})
			b.explain(why)
		}
	}
}

// showLRPs reports the LRPs in force, and a momentum range that lies outside them.
func (b *Book) showLRPs() {
	show := func(kind string, side market.Side) {
		// The band of an empty quote has no sweep LRP in it.
		for _, at := range slices.Compact([]point{b.band()[side], b.points.band(market.Quote{})[side]}) {
			if at.price != 0 {
				b.announce(dbk.Report{Kind: kind, Price: at.price, Text: at.name()})
			}
		}
	}
	show("floor", market.Sell)
	show("ceiling", market.Buy)
}

// showBook reports what the public sees on OpenBook, and what the specialist sees besides.
func (b *Book) showBook() {
	for _, side := range bothSides {
		var public, brokers []market.Level
		for _, o := range b.resting[side] {
			switch {
			case o.style == agency && !o.private:
				brokers = addLevel(brokers, o.price, o.left)
			case o.onOpenBook():
				public = addLevel(public, o.price, o.left)
			}
		}
		b.showLevels("openbook", side, public)
		b.showLevels("agency", side, brokers)
		if b.settings.rules.blindStops {
			continue
		}
		var stops []market.Level
		for _, o := range filter(b.stops, func(o *order) bool { return o.side == side }) {
			stops = addLevel(stops, o.stop, o.left+o.odd)
		}
		b.showLevels("stop", side, stops)
	}
}

func (b *Book) showLevels(kind string, side market.Side, levels []market.Level) {
	for _, l := range levels[:min(len(levels), maxShown)] {
		b.announce(dbk.Report{Kind: kind, Shares: l.Shares, Price: l.Price, Text: side.String()})
	}
}

func sideName(side market.Side) string {
	if side == market.Buy {
		return "bid"
	}
	return "offer"
}
