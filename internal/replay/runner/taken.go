package runner

import (
	"slices"

	"nybx/dbk"
	"nybx/internal/replay/taq"
	"nybx/market"
)

var bothSides = [...]market.Side{market.Buy, market.Sell}

// fileQuote is one market's quote as the file has it, and what the Facility has taken from each side at its price.
type fileQuote struct {
	market.VenueQuote
	taken market.Quote
}

func (l *listing) fileQuote(venue market.Venue) *fileQuote {
	for i := range l.file {
		if l.file[i].Venue == venue {
			return &l.file[i]
		}
	}
	l.file = append(l.file, fileQuote{VenueQuote: market.VenueQuote{Venue: venue}})
	return &l.file[len(l.file)-1]
}

// takeRow notes that a quote of the file's is being played, and returns what of it has not been taken.
func (r *runner) takeRow(l *listing, row *taq.Quote) market.Quote {
	p := r.replay
	l.account.reach(row.Time, p)
	p.played += int64(row.Rows)
	left := l.requote(row, p.reading.Best)
	if l.account.note(row, p.open); !row.More {
		l.account.nbbo = l.fileNBBO()
	}
	return left
}

// requote replaces a market's quote in the file, and returns what of it has not been taken. best marks a file of the NBBO.
func (l *listing) requote(row *taq.Quote, best bool) market.Quote {
	q := l.fileQuote(row.Venue)
	q.Quote = row.Quote
	left := row.Quote
	if q.depleted() {
		for _, side := range bothSides {
			switch shown, taken := left.Side(side), q.taken.Side(side); {
			case shown.Price == 0 && best:
				// A market that leaves the NBBO may still be quoting behind it.
			case shown.Price != taken.Price:
				*taken = market.Level{}
			case shown.Shares > taken.Shares:
				shown.Shares -= taken.Shares
			default:
				*shown = market.Level{}
			}
		}
	}
	if best && !row.More && slices.ContainsFunc(l.file, fileQuote.depleted) {
		l.forgetPassed(l.fileNBBO())
	}
	return left
}

func (q fileQuote) depleted() bool { return q.taken != market.Quote{} }

// depletedAtNYSE returns a copy of each symbol from whose NYSE quote shares have been taken, for rows to be tried on.
func (r *runner) depletedAtNYSE() map[market.Symbol]*listing {
	copies := map[market.Symbol]*listing{}
	for _, l := range r.symbols {
		if l.fileQuote(market.NYSE).depleted() {
			copies[l.symbol] = &listing{lot: l.lot, account: l.account, file: slices.Clone(l.file)}
		}
	}
	return copies
}

// fileNBBO returns the NBBO as it would be with no orders.
func (l *listing) fileNBBO() (nbbo market.NBBO) {
	for i := range l.file {
		quote := l.file[i].Quote
		if bands := l.account.restrictions.Bands; bands != (market.Bands{}) && l.file[i].Venue != market.NYSE {
			quote = bands.Trim(quote)
		}
		nbbo = nbbo.WithLot(quote, l.lot)
	}
	return nbbo
}

// forgetPassed forgets what was taken at prices better than the NBBO, where no market can still be quoting.
func (l *listing) forgetPassed(nbbo market.NBBO) {
	for i := range l.file {
		for _, side := range bothSides {
			if taken := l.file[i].taken.Side(side); taken.Price != 0 && (nbbo.Side(side) == 0 || side.Better(taken.Price, nbbo.Side(side))) {
				*taken = market.Level{}
			}
		}
	}
}

// noteTaken keeps a leg's fills from being offered again while their market quotes the same price.
func (r *runner) noteTaken(leg market.Leg, fills []market.Level) {
	if r.replay == nil || r.Refresh {
		return
	}
	q, side := r.listings[leg.Symbol].fileQuote(leg.Venue), leg.Side.Opposite()
	shown, taken := q.Side(side), q.taken.Side(side)
	for _, fill := range fills {
		if fill.Price == shown.Price {
			// Any more came from the scenario's own orders at that price.
			*taken = market.Level{Price: fill.Price, Shares: max(taken.Shares, min(taken.Shares+fill.Shares, shown.Shares))}
		}
	}
}

// reduce makes the update of a Display Book that holds only a quote into the one that it would give for what is left of it.
func reduce(u *dbk.Update, quote, left market.Quote, lot market.Lot) {
	for i, depth := range [...]*dbk.Depth{&u.Bids, &u.Offers} {
		side := bothSides[i]
		if *left.Side(side) == *quote.Side(side) {
			continue
		}
		level := market.Level{Price: left.Side(side).Price, Shares: lot.Round(left.Side(side).Shares)}
		if level.Shares == 0 {
			*u.Quote.Side(side), *depth = market.Level{}, dbk.Depth{}
			continue
		}
		*u.Quote.Side(side) = level
		// Other updates may share the levels.
		depth.Levels = slices.Repeat([]market.Level{level}, min(len(depth.Levels), 1))
		depth.Displayed = slices.Repeat([]market.Level{level}, min(len(depth.Displayed), 1))
	}
}
