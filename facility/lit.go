package facility

import (
	"cmp"
	"slices"

	"nybx/dbk"
	"nybx/market"
	"nybx/mtv"
	"nybx/routingbroker"
)

// Update takes in a Display Book update, if there is one, and away quotes, all as one
// change of the market. It then reprices the pegs and plays the rounds that follow.
func (f *Facility) Update(now market.Time, book *dbk.Update, quotes ...routingbroker.Update) []Event {
	f.begin(now)
	if book != nil {
		f.lit.setBook(book)
	}
	for i := range quotes {
		f.lit.setQuote(&quotes[i])
	}
	f.lit.changed()
	f.unsettled = true
	return f.finish()
}

// Restrict sets the price bands and the short-sale price test, as an Update from the Display Book does.
// They stand until the next such update, even while NoBook is on.
func (f *Facility) Restrict(now market.Time, restrictions market.Restrictions) []Event {
	f.begin(now)
	f.lit.restrictions = restrictions
	f.lit.changed()
	f.unsettled = true
	return f.finish()
}

// lit is what the Facility knows of the market outside it.
type lit struct {
	lot          market.Lot
	restrictions market.Restrictions

	status  dbk.Status
	bookSeq market.Seq
	quote   market.Quote
	depth   [2]dbk.Depth
	// gone holds the prices of levels that gave less than they showed.
	gone       [2][]market.Price
	awaitsBook bool
	// bookSent is the update on which the last leg to the Display Book was planned.
	bookSent market.Seq

	away []awayQuote
	nbbo market.NBBO

	// current is the market as the rules count it. It is worked out only when needed.
	current mtv.Lit
	fresh   bool
	// kept is a copy of current that never changes, shared by the rounds planned on it.
	kept *mtv.Lit
}

type awayQuote struct {
	market.VenueQuote
	// sent is the seq on which the last leg to this market was planned.
	seq, sent market.Seq
}

// index makes a side an array index.
func index(side market.Side) int {
	if side == market.Buy {
		return 0
	}
	return 1
}

// setBook ignores an update that is late or repeated.
func (l *lit) setBook(u *dbk.Update) {
	if u.Seq != 0 && u.Seq <= l.bookSeq {
		return
	}
	l.status, l.bookSeq, l.quote, l.depth = u.Status, u.Seq, u.Quote, [2]dbk.Depth{u.Bids, u.Offers}
	l.restrictions = u.Restrictions
	if !l.awaitsBook {
		l.gone = [2][]market.Price{}
	}
}

func (l *lit) setQuote(u *routingbroker.Update) {
	switch known := l.findAway(u.Venue); {
	case known == nil:
		l.away = append(l.away, awayQuote{VenueQuote: u.VenueQuote, seq: u.Seq})
	case u.Seq == 0 || u.Seq > known.seq:
		known.Quote, known.seq = u.Quote, u.Seq
	}
}

func (l *lit) findAway(venue market.Venue) *awayQuote {
	for i := range l.away {
		if l.away[i].Venue == venue {
			return &l.away[i]
		}
	}
	return nil
}

func (l *lit) forget(holds Hold) {
	if holds&NoBook != 0 {
		l.bookSeq = 0
		l.setBook(&dbk.Update{Restrictions: l.restrictions})
	}
	if holds&NoQuotes != 0 {
		l.away = l.away[:0]
	}
	l.changed()
}

func (l *lit) changed() {
	l.fresh, l.kept = false, nil
	quote := l.quote
	for _, side := range [...]market.Side{market.Buy, market.Sell} {
		if level := quote.Side(side); slices.Contains(l.gone[index(side)], level.Price) {
			*level = market.Level{}
		}
	}
	l.nbbo = market.NBBO{}.With(quote)
	for i := range l.away {
		l.nbbo = l.nbbo.With(l.away[i].Quote)
	}
}

// bookBest returns a price that no Display Book level on this side betters, or zero if there is none.
func (l *lit) bookBest(side market.Side) market.Price {
	if levels := l.depth[index(side)].Levels; len(levels) > 0 {
		return levels[0].Price
	}
	return 0
}

// view returns the market as the rules count it, valid until it changes.
func (l *lit) view() *mtv.Lit {
	if !l.fresh {
		l.current.NBBO = l.nbbo
		l.count(market.Buy, &l.current.Bids)
		l.count(market.Sell, &l.current.Offers)
		l.fresh = true
	}
	return &l.current
}

func (l *lit) count(side market.Side, in *mtv.Interest) {
	// Nobody can trade with hidden interest that is through the other side's protected quote.
	contra := l.nbbo.Side(side.Opposite())
	stranded := func(price market.Price) bool { return contra != 0 && side.Better(price, contra) }

	depth, gone := &l.depth[index(side)], l.gone[index(side)]
	in.Book, in.Slow = in.Book[:0], depth.Slow
	for _, level := range depth.Levels {
		if depth.Slow != 0 && !side.Better(level.Price, depth.Slow) {
			break
		}
		if level.Exists() && !stranded(level.Price) && !slices.Contains(gone, level.Price) {
			in.Book = append(in.Book, market.Level{Price: level.Price, Shares: level.Shares.RoundLots()})
		}
	}

	in.Away = in.Away[:0]
	for i := range l.away {
		if level := l.away[i].Side(side); level.Exists() {
			in.Away = append(in.Away, mtv.Protected{Venue: l.away[i].Venue, Level: market.Level{Price: level.Price, Shares: level.Shares.RoundLots()}})
		}
	}
	slices.SortFunc(in.Away, func(a, b mtv.Protected) int {
		switch {
		case a.Price == b.Price:
			return cmp.Or(cmp.Compare(b.Shares, a.Shares), cmp.Compare(a.Venue, b.Venue))
		case side.Better(a.Price, b.Price):
			return -1
		}
		return 1
	})
}

// keep returns a view that stays as it is.
func (l *lit) keep() *mtv.Lit {
	if l.kept == nil {
		kept := *l.view()
		for _, in := range [...]*mtv.Interest{&kept.Bids, &kept.Offers} {
			in.Book, in.Away = append([]market.Level(nil), in.Book...), append([]mtv.Protected(nil), in.Away...)
		}
		l.kept = &kept
	}
	return l.kept
}
