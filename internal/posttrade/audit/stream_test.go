package audit_test

import (
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
	"nybx/mtv"
	"nybx/routingbroker"
)

var today = market.Date{Year: 2026, Month: time.March, Day: 6}

func cents(n market.Price) market.Price { return n * market.Cent }

func level(shares market.Shares, price market.Price) market.Level {
	return market.Level{Price: cents(price), Shares: shares}
}

// stream is a day's events, for a test to corrupt.
type stream []engine.Event

// goodStream is what the real engine makes of a day in which the Display Book shows 20.00 x 20.05 with more
// at 20.07, and ARCA 19.99 x 20.06. Each order's owner is named for its part.
func goodStream(t testing.TB) stream {
	t.Helper()
	now := today.At(10 * time.Hour)
	ok := func(_ engine.Answer, err error) {
		t.Helper()
		if now = now.Add(time.Millisecond); err != nil {
			t.Fatal(err)
		}
	}
	memory := store.NewMemory(time.Now).Open(store.Options{Lease: time.Hour}, time.Now, nil)
	epoch, err := memory.TryAcquire(t.Context(), store.Holder{})
	ok(engine.Answer{}, err)
	c, err := engine.NewCore(engine.Config{Symbols: []market.Symbol{"XYZ"}, LegPrefix: "L", Archive: epoch}, now, engine.Stored{})
	ok(engine.Answer{}, err)
	enter := func(user engine.UserID, terms facility.Terms) {
		ok(c.Enter(now, engine.Entry{Request: engine.Request{User: user, ClientID: "c1"}, Symbol: "XYZ", Terms: terms}))
	}
	var events stream
	commit := func() (legs []market.Leg) {
		b := c.Ready()
		ok(engine.Answer{}, epoch.Commit(t.Context(), b))
		c.Committed(now, b)
		events = append(events, b.Events...)
		return b.Legs
	}

	c.BookSnapshot(now, []dbk.Update{{
		Seq: 1, Symbol: "XYZ", Status: dbk.Open, Quote: market.Quote{Bid: level(500, 2000), Offer: level(500, 2005)},
		Bids: dbk.Depth{Levels: []market.Level{level(500, 2000)}}, Offers: dbk.Depth{Levels: []market.Level{level(500, 2005), level(400, 2007)}},
	}})
	c.QuoteSnapshot(now, []routingbroker.Update{{
		Seq: 1, Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: market.Quote{Bid: level(300, 1999), Offer: level(300, 2006)}},
	}})
	// A cross at the midpoint, and one at 20.04.
	enter("peg", facility.Terms{Side: market.Buy, Shares: 5000, Limit: cents(2003), Peg: facility.MidpointPeg})
	enter("seller", facility.Terms{Side: market.Sell, Shares: 1000, Limit: cents(2001), MTV: 1000})
	ok(c.Cancel(now, engine.Cancellation{Request: engine.Request{User: "peg"}, Order: "c1"}))
	enter("high", facility.Terms{Side: market.Sell, Shares: 700, Limit: cents(2004)})
	enter("buyer", facility.Terms{Side: market.Buy, Shares: 700, Limit: cents(2004)})
	// A sweep of 500 at 20.05 on the Display Book, 300 at ARCA, 400 at 20.07 on the Display Book, and 600 in the dark.
	enter("maker", facility.Terms{Side: market.Sell, Shares: 600, Limit: cents(2007)})
	enter("taker", facility.Terms{Side: market.Buy, Shares: 2000, Limit: cents(2007)})
	legs := commit()
	ok(engine.Answer{}, c.Halt(now, "operator", "XYZ", ""))
	ok(engine.Answer{}, c.Return(now, market.LegResult{ID: legs[0].ID, Fills: []market.Level{level(300, 2006)}}))
	c.Update(now, []dbk.Update{{
		Seq: 2, Symbol: "XYZ", Status: dbk.Open, Prints: []market.Level{level(500, 2005), level(200, 2007)},
	}}, nil)
	ok(engine.Answer{}, c.Return(now, market.LegResult{ID: legs[1].ID, Fills: []market.Level{level(500, 2005), level(200, 2007)}, Seq: 2}))
	ok(engine.Answer{}, c.Bust(now, "operator", 2, "erroneous"))
	commit()
	return events
}

// find returns the nth event, from 0, that passes a test.
func (s stream) find(n int, test func(*engine.Event) bool) *engine.Event {
	for i := range s {
		if test(&s[i]) {
			if n--; n < 0 {
				return &s[i]
			}
		}
	}
	panic("the stream has no such event")
}

func (s stream) round(n int) *engine.Event {
	return s.find(n, func(e *engine.Event) bool { return e.Round != nil })
}

// print returns a dark print or a correction, and sale an N print.
func (s stream) print(n int) *engine.Event {
	return s.find(n, func(e *engine.Event) bool { return e.Trade != nil && e.Trade.Buyer != nil })
}

func (s stream) sale(n int) *engine.Event {
	return s.find(n, func(e *engine.Event) bool { return e.Trade != nil && e.Trade.Buyer == nil })
}

func (s stream) leg(stage engine.LegStage, venue market.Venue) *engine.Event {
	return s.find(0, func(e *engine.Event) bool { return e.Leg != nil && e.Leg.Stage == stage && e.Leg.Venue == venue })
}

func (s stream) report(user engine.UserID, kind engine.ReportKind, n int) *engine.Event {
	return s.find(n, func(e *engine.Event) bool {
		return e.Report != nil && e.Report.Order.User == user && e.Report.Kind == kind
	})
}

// retell changes an order's terms in every report of it.
func (s stream) retell(user engine.UserID, change func(*engine.Order)) {
	for _, e := range s {
		if e.Report != nil && e.Report.Order.User == user {
			change(&e.Report.Order)
			e.Report.Order.MTV = min(e.Report.Order.MTV, e.Report.Order.Shares-e.Report.Order.Filled)
		}
	}
}

// offer adds an away offer, better than any other, to a round's snapshot.
func offer(e *engine.Event, l market.Level) {
	lit := *e.Round.Lit
	lit.NBBO.Offer, lit.Offers.Away = l.Price, append([]mtv.Protected{{Venue: "BATS", Level: l}}, lit.Offers.Away...)
	e.Round.Lit, e.Round.Quotes = &lit, append(e.Round.Quotes, market.VenueQuote{Venue: "BATS", Quote: market.Quote{Offer: l}})
}

// relight changes one round's snapshot, which it may share with others.
func relight(e *engine.Event, change func(*mtv.Lit)) {
	lit := *e.Round.Lit
	change(&lit)
	e.Round.Lit = &lit
}

// splice replaces events from one on, and renumbers the stream so that no gap gives it away.
// It returns the event that then stands in the first one's place.
func (s *stream) splice(at *engine.Event, drop int, add ...engine.Event) *engine.Event {
	i := int(at.Seq - 1)
	for j := range add {
		add[j].Time = at.Time
	}
	*s = slices.Replace(*s, i, i+drop, add...)
	reports, prints := map[engine.UserID]engine.Cursor{}, engine.Cursor(0)
	for j := range *s {
		e := &(*s)[j]
		switch e.Seq = uint64(j + 1); {
		case e.Report != nil:
			reports[e.Report.Order.User]++
			e.Report = new(*e.Report)
			e.Report.Seq = reports[e.Report.Order.User]
		case e.Trade != nil:
			prints++
			e.Trade = new(*e.Trade)
			e.Trade.Seq = prints
		}
	}
	return &(*s)[i]
}

func (s stream) day() store.Day {
	return store.Day{Date: today, Partition: "main", Events: func(each func(engine.Event) error) error {
		for _, e := range s {
			if err := each(e); err != nil {
				return err
			}
		}
		return nil
	}}
}
