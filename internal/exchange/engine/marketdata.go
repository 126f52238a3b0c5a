package engine

import (
	"slices"

	"nybx/dbk"
	"nybx/facility"
	"nybx/market"
	"nybx/routingbroker"
)

// Update takes in Display Book updates and away quotes as one change of the market, so that no round
// is planned on any but the latest. An update is ignored if its market has since quoted the symbol again.
func (c *Core) Update(now market.Time, books []dbk.Update, quotes []routingbroker.Update) {
	c.Advance(now)
	for i := range books {
		c.takeBook(&books[i])
	}
	for i := range quotes {
		c.takeQuote(&quotes[i])
	}
	for _, s := range c.updated {
		state, rules := s.state, s.announced
		if s.newBook {
			c.announce(s)
		}
		// No round may follow a new state or new rules in the stream, unless it was planned under them.
		if s.plannedQuotes == nil || s.state != state || s.announced != rules {
			c.giveMarket(s)
		}
		s.updated = false
	}
	c.updated = c.updated[:0]
	c.landAnswered()
}

// MarketUpdates counts the Display Book updates and away quotes that Update has taken in for a Facility.
func (c *Core) MarketUpdates() uint64 { return c.marketUpdates }

// changing lists a symbol among those that this change of the market touches. It comes before the symbol's market changes.
func (c *Core) changing(s *symbol) {
	c.marketUpdates++
	if s.search != nil && !s.marketWaits() {
		s.plannedQuotes = s.quotes()
	}
	if !s.updated {
		s.updated, c.updated = true, append(c.updated, s)
	}
}

func (c *Core) takeBook(u *dbk.Update) {
	c.bookSeq = max(c.bookSeq, u.Seq)
	s := c.quoted(u.Symbol)
	if s == nil || u.Seq <= s.book.Seq {
		return
	}
	if s.facility == nil {
		s.book = *u
		c.takeRestrictions(s)
		return
	}
	c.changing(s)
	s.book, s.newBook = *u, true
	c.takeRestrictions(s)
	if c.onTape(s) {
		c.takePrints(s, u)
	}
}

func (c *Core) takeQuote(u *routingbroker.Update) {
	c.quoteSeq = max(c.quoteSeq, u.Seq)
	s := c.quoted(u.Symbol)
	if s == nil {
		return
	}
	i := slices.IndexFunc(s.away, func(q market.VenueQuote) bool { return q.Venue == u.Venue })
	if i >= 0 && u.Seq <= s.awaySeqs[i] {
		return
	}
	if s.facility != nil {
		c.changing(s)
		s.gather(u)
	}
	if i < 0 {
		i, s.away, s.awaySeqs = len(s.away), append(s.away, market.VenueQuote{}), append(s.awaySeqs, 0)
	}
	s.away[i], s.awaySeqs[i] = u.VenueQuote, u.Seq
}

// gather keeps only a market's latest quote for the Facility, so those that wait are as few as the markets.
func (s *symbol) gather(u *routingbroker.Update) {
	for i := range s.newQuotes {
		if s.newQuotes[i].Venue == u.Venue {
			s.newQuotes[i] = *u
			return
		}
	}
	s.newQuotes = append(s.newQuotes, *u)
}

// requote gives a Facility the market afresh, so that whatever its legs have found gone counts again.
func (c *Core) requote(s *symbol) {
	c.drive(s, func(f *facility.Facility) []facility.Event { return s.publish(c.Now(), f) })
}

// publish gives a Facility the whole market as the venues last published it.
func (s *symbol) publish(now market.Time, f *facility.Facility) []facility.Event {
	book, quotes := s.book, make([]routingbroker.Update, len(s.away))
	book.Seq = 0 // An update with no number is never taken for a late one.
	book.Restrictions = s.Restrictions
	for i, q := range s.away {
		quotes[i].VenueQuote = q
	}
	return f.Update(now, &book, quotes...)
}

// BookSnapshot takes in the first updates of a watch of the Display Book, in place of all before.
func (c *Core) BookSnapshot(now market.Time, books []dbk.Update) {
	c.BookLost(now)
	c.Update(now, books, nil)
	c.holdAll(facility.NoBook, false)
}

// QuoteSnapshot takes in the first updates of a watch of the Routing Broker, in place of all before.
func (c *Core) QuoteSnapshot(now market.Time, quotes []routingbroker.Update) {
	c.QuotesLost(now)
	c.Update(now, nil, quotes)
	c.holdAll(facility.NoQuotes, false)
}

// BookLost stops all trading until the next BookSnapshot. Orders and cancels are still taken.
func (c *Core) BookLost(now market.Time) {
	c.Advance(now)
	c.bookSeq = 0
	c.losePrints()
	for _, s := range c.listed {
		s.book = dbk.Update{}
	}
	for _, s := range c.spare {
		s.book = dbk.Update{}
	}
	c.holdAll(facility.NoBook, true)
	c.landAnswered()
}

// QuotesLost stops all trading until the next QuoteSnapshot. Orders and cancels are still taken.
func (c *Core) QuotesLost(now market.Time) {
	c.Advance(now)
	c.quoteSeq = 0
	for _, s := range c.listed {
		s.away, s.awaySeqs = nil, nil
	}
	for _, s := range c.spare {
		s.away, s.awaySeqs = nil, nil
	}
	c.holdAll(facility.NoQuotes, true)
	c.landAnswered()
}

// nbbo is the public NBBO. The Facility's own may differ, by what its legs have found gone.
func (s *symbol) nbbo() market.NBBO {
	nbbo := market.NBBO{}.WithLot(s.book.Quote, s.sizes.Lot)
	for _, q := range s.away {
		nbbo = nbbo.WithLot(s.Restrictions.Bands.Trim(q.Quote), s.sizes.Lot)
	}
	return nbbo
}

// reference is the public price that an order on this side is judged against, or zero if there is none.
func (s *symbol) reference(side market.Side) market.Price {
	if far := s.nbbo().Side(side.Opposite()); far != 0 || len(s.Sales) == 0 {
		return far
	}
	return s.Sales[len(s.Sales)-1].Price
}

func (c *Core) bookUpdates(now market.Time, books []dbk.Update) { c.Update(now, books, nil) }

func (c *Core) quoteUpdates(now market.Time, quotes []routingbroker.Update) {
	c.Update(now, nil, quotes)
}
