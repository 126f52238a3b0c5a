package runner

import (
	"slices"

	"nybx/internal/replay/taq"
	"nybx/market"
)

// A hidden bid on the Display Book cannot trade while an away market offers less, so NYSE's quotes may meet it and
// still be calm. The book looks at the away markets when it pleases, so they must offer less in every row that is ahead.

// shield is the away markets that keep one side's hidden orders from trading, as of the last row sent.
type shield struct {
	// price is the lowest of the shielded bids, or zero if there is none. Each of the venues offers less.
	price  market.Price
	venues []market.Venue
}

// reviewShields sorts the hidden orders into those that the away markets shield now and those that a quote may not meet.
// It reports whether there are any of the first kind.
func (o *outlook) reviewShields(away []market.VenueQuote, shown market.Quote) (shielded bool) {
	for _, side := range bothSides {
		var s shield
		o.exposed[side] = o.displayed[side]
		for _, price := range o.hidden[side] {
			var venues []market.Venue
			for i := range away {
				if o.shields(&away[i].Quote, side, price) {
					venues = append(venues, away[i].Venue)
				}
			}
			if venues == nil {
				if o.exposed[side] == 0 || side.Better(price, o.exposed[side]) {
					o.exposed[side] = price
				}
				break
			}
			s, shielded = shield{price, venues}, true
		}
		o.shield[side] = s
	}
	o.requoted = o.requoted && !o.meets(shown)
	return shielded
}

func (o *outlook) shields(quote *market.Quote, side market.Side, price market.Price) bool {
	contra := *quote.Side(side.Opposite())
	return o.lot.Counts(contra) && side.Better(price, contra.Price)
}

// keepsShields notes an away market's row, and reports whether the same hidden orders are still shielded after it.
func (l *listing) keepsShields(row *taq.Quote) bool {
	for _, side := range bothSides {
		s := &l.outlook.shield[side]
		if s.price == 0 {
			continue
		}
		// What has been taken from a quote may leave too little of it.
		shields := l.outlook.shields(&row.Quote, side, s.price) && !l.fileQuote(row.Venue).depleted()
		switch i := slices.Index(s.venues, row.Venue); {
		case shields && i < 0:
			s.venues = append(s.venues, row.Venue)
		case shields || i < 0:
		case len(s.venues) == 1:
			return false
		default:
			s.venues = slices.Delete(s.venues, i, i+1)
		}
	}
	return true
}
