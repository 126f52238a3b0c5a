package simmarket

import (
	"nybx/dbk"
	"nybx/market"
)

// The round lots in the quiet market's quotes. It is thin, so that a block's MTV is met only by another block.
const quietBookLots, quietAwayLots = 10, 5

const quietVenue market.Venue = "ARCA"

func quietQuote(shares market.Shares) market.Quote {
	return market.Quote{
		Bid:   market.Level{Price: 20 * market.Dollar, Shares: shares},
		Offer: market.Level{Price: 20*market.Dollar + 5*market.Cent, Shares: shares},
	}
}

// quiet holds its symbols at 20.00 x 20.05, and puts back whatever a sweep takes.
type quiet []market.Symbol

func (q quiet) play(s *scene) {
	for _, symbol := range q {
		quietBook, quietAway := quietQuote(quietBookLots*s.lot(symbol)), quietQuote(quietAwayLots*s.lot(symbol))
		if key := (awayKey{symbol, quietVenue}); s.repeat || s.away(key) != quietAway {
			s.quoteAway(key, quietAway)
		}
		if s.newBook {
			s.list(symbol, "")
		}
		if s.newBook || s.repeat || s.book(symbol).Quote != quietBook {
			s.bookSteps = append(s.bookSteps, dbk.Step{Time: s.now, Symbol: symbol, Quote: quietBook})
		}
		// Opening last keeps the Facility from seeing an open book with no quote.
		if s.newBook {
			s.direct(symbol, "open")
		}
	}
}

func (quiet) close() {}
