package engine

import (
	"errors"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// In a live Engine, a Facility stops its input at a plan that may take long, and the search runs without the lock. Until
// it ends, the symbol's requests, market updates, leg results and expiries wait, so the symbol has the events that it
// would have had if the writer had searched. Other symbols go on.
//
// An input that must not wait, such as a halt, a mass cancel or the close, is given at once. That outdates the search, and
// the Facility plans again afterwards. So the writer never waits for a search that is running.
//
// This file is the Core's part, and turns.go the Engine's.

// ErrSearching is the Core's answer, with nothing done, to a request in a symbol whose search is running.
// A function that is given to Submit must return it, and is then run again in its turn.
var ErrSearching = errors.New("the symbol's search has yet to end")

// searches is the Core's record of them.
type searches struct {
	// deferred is set in a live Engine. Any other Core searches within its inputs.
	deferred bool
	// begun lists those that the Engine has yet to start.
	begun []search
	// blocking is the symbol for which ErrSearching was last returned, and serving the one whose inputs are having their turns.
	blocking, serving *symbol
}

// search is a Facility's search and its symbol.
type search struct {
	*facility.Search
	symbol *symbol
}

// Searching reports whether a symbol's latest input has yet to end. It is for the sender of that input only.
func (c *Core) Searching(name market.Symbol) bool {
	s := c.symbols[name]
	return s != nil && s.search != nil
}

// AwaitSearch returns ErrSearching while a symbol is Searching.
func (c *Core) AwaitSearch(name market.Symbol) error {
	if !c.Searching(name) {
		return nil
	}
	c.searches.blocking = c.symbols[name]
	return ErrSearching
}

// inputsWait reports whether a symbol's inputs are to be left for their turns.
func (c *Core) inputsWait(s *symbol) bool { return s.search != nil || c.searches.serving == s }

// clockWaits reports whether what falls due in a symbol is left for its next input. The close is not.
func (c *Core) clockWaits(s *symbol, now market.Time) bool {
	return c.inputsWait(s) && now < c.config.Calendar(c.counters.Day).Close
}

// beforeInput readies a symbol's Facility for an input. One that outdates a search must not leave the market behind.
func (c *Core) beforeInput(s *symbol) {
	if s.search != nil {
		c.giveMarket(s)
	}
	if c.searches.deferred {
		s.facility.DeferSearches()
	}
}

// noteSearch takes note of the search at which an input has stopped, if it has.
func (c *Core) noteSearch(s *symbol) {
	if stopped := s.facility.Search(); stopped != nil && stopped != s.search {
		s.search, c.searches.begun = stopped, append(c.searches.begun, search{stopped, s})
	}
}

// endSearch goes on with the input that stopped at a search, once that has run.
func (c *Core) endSearch(now market.Time, ended search) {
	c.Advance(now)
	s := ended.symbol
	if s.search != ended.Search {
		return // The symbol has a new Facility, with a search of its own.
	}
	s.search = nil
	if s.facility.Search() == ended.Search {
		c.try(s, func(f *facility.Facility) []facility.Event { return f.Resume(c.Now()) })
	}
}

// marketWaits reports whether the symbol has updates that its Facility has not been given.
func (s *symbol) marketWaits() bool { return s.newBook || len(s.newQuotes) > 0 }

// giveMarket gives a Facility the updates that wait for it, as one change of the market.
func (c *Core) giveMarket(s *symbol) {
	if !s.marketWaits() {
		return
	}
	book, quotes := &s.book, s.newQuotes
	if !s.newBook {
		book = nil
	}
	s.newBook, s.newQuotes, s.plannedQuotes = false, s.newQuotes[:0], nil
	c.drive(s, func(f *facility.Facility) []facility.Event { return f.Update(c.Now(), book, quotes...) })
}

// quotes returns the quotes that the Facility plans on, as the markets published them, the Display Book's first.
func (s *symbol) quotes() []market.VenueQuote {
	if s.plannedQuotes != nil {
		return s.plannedQuotes
	}
	return slices.Concat([]market.VenueQuote{{Venue: market.NYSE, Quote: s.book.Quote}}, s.away)
}
