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
// change of the market. It then reprices the orders and plays the rounds that follow.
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
	// due is when the next away quote that is gone counts again.
	due market.Time

	nbbo market.NBBO
	// shortSaleBid is the best bid as published, whether or not it is gone. It is zero while the short-sale test is off.
	shortSaleBid market.Price
	// beyondBand is set while the Display Book has a bid above the upper band or an offer below the lower.
	beyondBand bool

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
	// goneUntil is set for a side that is written off, the bid first.
	goneUntil [2]market.Time
	// counted is the quote less any side that is gone or beyond a band.
	counted market.Quote
}

var sides = [...]market.Side{market.Buy, market.Sell}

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
		known.Quote, known.seq, known.goneUntil = u.Quote, u.Seq, [2]market.Time{}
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

// changed works out all that follows from the venues' updates, but for the view, which waits until it is needed.
func (l *lit) changed() {
	l.fresh, l.kept, l.due = false, nil, never
	quote := l.quote
	for i, side := range sides {
		if level := quote.Side(side); slices.Contains(l.gone[i], level.Price) {
			*level = market.Level{}
		}
	}
	l.nbbo = market.NBBO{}.WithLot(quote, l.lot)
	for i := range l.away {
		q := &l.away[i]
		q.counted = l.restrictions.Bands.Trim(q.Quote)
		for side, until := range q.goneUntil {
			if until != 0 {
				*q.counted.Side(sides[side]), l.due = market.Level{}, min(l.due, until)
			}
		}
		l.nbbo = l.nbbo.WithLot(q.counted, l.lot)
	}
	l.shortSaleBid, l.beyondBand = 0, false
	if l.restrictions.ShortSaleTest {
		l.shortSaleBid = l.publishedBid()
	}
	if l.restrictions.Bands != (market.Bands{}) {
		l.beyondBand = l.bookBeyondBand(market.Buy) || l.bookBeyondBand(market.Sell)
	}
}

func (l *lit) publishedBid() market.Price {
	nbbo := market.NBBO{}.WithLot(l.quote, l.lot)
	for i := range l.away {
		nbbo = nbbo.WithLot(l.restrictions.Bands.Trim(l.away[i].Quote), l.lot)
	}
	return nbbo.Bid
}

// bookBeyondBand takes in interest of any size, whether it is displayed, hidden, slow or gone.
func (l *lit) bookBeyondBand(side market.Side) bool {
	bands, depth, quote := l.restrictions.Bands, &l.depth[index(side)], l.quote.Side(side)
	return bands.Beyond(side, l.bookBest(side)) || bands.Beyond(side, depth.Slow) || bands.Beyond(side, depth.OddLot) ||
		quote.Shares > 0 && bands.Beyond(side, quote.Price)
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
		l.current.NBBO, l.current.Lot, l.current.Restrictions = l.nbbo, l.lot, l.restrictions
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
		if l.lot.Counts(level) && !stranded(level.Price) && !slices.Contains(gone, level.Price) {
			in.Book = append(in.Book, market.Level{Price: level.Price, Shares: l.lot.Round(level.Shares)})
		}
	}

	in.Away = in.Away[:0]
	for i := range l.away {
		if level := l.away[i].counted.Side(side); l.lot.Counts(*level) {
			in.Away = append(in.Away, mtv.Protected{Venue: l.away[i].Venue, Level: market.Level{Price: level.Price, Shares: l.lot.Round(level.Shares)}})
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
