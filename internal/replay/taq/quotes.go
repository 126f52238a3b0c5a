package taq

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"nybx/market"
)

// Opening returns when trading starts, or would on a day that the Exchange is shut.
func Opening(day market.Date) market.Time { return day.At(9*time.Hour + 30*time.Minute) }

// Closing returns when trading ends, or would on such a day.
func Closing(day market.Date) market.Time {
	return cmp.Or(market.NYSEHours(day).Close, day.At(16*time.Hour))
}

// Quote is one market's new quote. A closed or non-firm quote is empty, and so is
// an away market's slow side, which is not protected.
type Quote struct {
	Time   market.Time
	Symbol market.Symbol
	market.VenueQuote
	// Restrictions, if not nil, are the symbol's new price bands and short-sale test. The Quote then has no venue.
	Restrictions *market.Restrictions
	// SlowBid and SlowOffer mark a side of NYSE's quote that cannot execute automatically.
	SlowBid, SlowOffer bool
	// Halted marks NYSE's quotes, which are then empty, from its halt of the symbol until it resumes.
	Halted bool
	// More says that the next Quote is part of the same change, and that the market never stood between the two.
	// A new NBBO changes up to four markets. NYSE is the last of them.
	More bool
	// Rows is the number of the file's usable rows that are played once this Quote is.
	Rows uint8
}

// Directives returns the Display Book's directives that put a symbol under new restrictions.
func Directives(old, next market.Restrictions) (directives []string) {
	if next.ShortSaleTest && !old.ShortSaleTest {
		directives = append(directives, "ssr on")
	}
	switch bands := next.Bands; bands {
	case old.Bands:
	case market.Bands{}:
		directives = append(directives, "bands off")
	default:
		// The directive needs both prices.
		if bands.Upper == 0 {
			bands.Upper = market.MaxPrice
		}
		directives = append(directives, fmt.Sprintf("bands %s %s", max(bands.Lower, 1), bands.Upper))
	}
	if old.ShortSaleTest && !next.ShortSaleTest {
		directives = append(directives, "ssr off")
	}
	return directives
}

// show appends the Quotes that a row stands for. rows counts any that were joined to it.
func (s *series) show(quotes []Quote, r *row, reading *Reading, rows uint8) []Quote {
	if r.restrictions != s.shown.restrictions {
		s.shown.restrictions = r.restrictions
		quotes = append(quotes, Quote{Time: r.time, Symbol: s.symbol, Restrictions: new(r.restrictions)})
	}
	if r.gives == noQuote {
		return quotes
	}
	if lot := s.listing.Lot.Shares(); reading.Unit == RoundLots && lot != market.RoundLot {
		for _, side := range [2]*market.Level{&r.quote.Bid, &r.quote.Offer} {
			if side.Shares = side.Shares * lot / market.RoundLot; side.Shares == 0 {
				*side = market.Level{}
			}
		}
	}
	if reading.Best {
		quotes = s.showBest(quotes, r)
	} else {
		quotes = append(quotes, s.exchangeQuote(r))
	}
	quotes[len(quotes)-1].Rows = rows
	return quotes
}

func (s *series) exchangeQuote(r *row) Quote {
	quote := Quote{Time: r.time, Symbol: s.symbol, VenueQuote: market.VenueQuote{Venue: venues[r.venues[0]], Quote: r.quote}}
	slowBid, slowOffer := r.firmness&slowBid != 0, r.firmness&slowOffer != 0
	if r.venues[0] == nyse {
		quote.SlowBid, quote.SlowOffer, quote.Halted = slowBid, slowOffer, r.halted
		return quote
	}
	if slowBid {
		quote.Bid = market.Level{}
	}
	if slowOffer {
		quote.Offer = market.Level{}
	}
	return quote
}

// showBest gives each side of a new NBBO to its market, and takes away what the markets of the last one showed.
func (s *series) showBest(quotes []Quote, r *row) []Quote {
	changed := make([]byte, 0, 5)
	note := func() {
		for i, side := range [2]market.Level{s.shown.quote.Bid, s.shown.quote.Offer} {
			if side.Price != 0 && !slices.Contains(changed, s.shown.venues[i]) {
				changed = append(changed, s.shown.venues[i])
			}
		}
	}
	if note(); r.gives != offerOnly {
		s.shown.quote.Bid, s.shown.venues[0] = r.quote.Bid, r.venues[0]
	}
	if r.gives != bidOnly {
		s.shown.quote.Offer, s.shown.venues[1] = r.quote.Offer, r.venues[1]
	}
	note()
	atNYSE := len(changed) == 0 || r.halted != s.shown.halted || slices.Contains(changed, nyse)
	s.shown.halted = r.halted
	for _, venue := range changed {
		if venue != nyse {
			quotes = append(quotes, s.shareOfBest(venue, r.time))
			quotes[len(quotes)-1].More = true
		}
	}
	if atNYSE {
		return append(quotes, s.shareOfBest(nyse, r.time))
	}
	quotes[len(quotes)-1].More = false
	return quotes
}

// shareOfBest returns the sides of the NBBO that are one market's.
func (s *series) shareOfBest(venue byte, at market.Time) Quote {
	quote := Quote{Time: at, Symbol: s.symbol, VenueQuote: market.VenueQuote{Venue: venues[venue]}, Halted: venue == nyse && s.shown.halted}
	if s.shown.venues[0] == venue && !quote.Halted {
		quote.Bid = s.shown.quote.Bid
	}
	if s.shown.venues[1] == venue && !quote.Halted {
		quote.Offer = s.shown.quote.Offer
	}
	return quote
}
