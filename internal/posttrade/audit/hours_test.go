package audit_test

import (
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
	"nybx/market"
	"nybx/routingbroker"
)

// moved returns the day as if it had started at another time, under these hours.
func (s stream) moved(start market.Time, hours engine.Hours) store.Day {
	by := start - s[0].Time
	for i := range s {
		e := &s[i]
		e.Time += by
		if e.Trade != nil {
			e.Trade.Time += by
		}
		if e.State != nil {
			e.Rules.Hours = hours
		}
	}
	day := s.day()
	day.Date = start.Date()
	return day
}

func TestHours(t *testing.T) {
	firstOrder := func(s stream) *engine.Event { return s.report("peg", engine.OrderAccepted, 0) }
	for name, c := range map[string]struct {
		start market.Time
		event func(stream) *engine.Event
	}{
		"before entry":          {today.At(3 * time.Hour), firstOrder},
		"before the opening":    {today.At(9 * time.Hour), func(s stream) *engine.Event { return s.round(0) }},
		"after the close":       {today.At(16 * time.Hour), firstOrder},
		"a Saturday":            {today.AddDays(1).At(10 * time.Hour), firstOrder},
		"Good Friday":           {market.Date{Year: 2026, Month: time.April, Day: 3}.At(10 * time.Hour), firstOrder},
		"after a short day end": {market.Date{Year: 2026, Month: time.November, Day: 27}.At(14 * time.Hour), firstOrder},
	} {
		t.Run(name, func(t *testing.T) {
			s := goodStream(t)
			_, err := audit.Day(s.moved(c.start, engine.NYSEHours), nil, "")
			wantViolation(t, err, audit.Hours, c.event(s))
			if summary, err := audit.Day(s.moved(c.start, engine.AnyHour), nil, ""); err != nil || summary.OutsideHours != 0 {
				t.Errorf("under any hour: %+v, %v", summary, err)
			}
			if summary, err := audit.Day(s.moved(c.start, ""), nil, ""); err != nil || summary.OutsideHours == 0 {
				t.Errorf("under hours that are not named: %+v, %v", summary, err)
			}
			_, err = audit.Day(s.moved(c.start, engine.AnyHour), nil, engine.NYSEHours)
			wantViolation(t, err, audit.Hours, c.event(s))
		})
	}
}

func TestGivenHoursPutNoLimitOnAWriteOffInFormat1(t *testing.T) {
	now := today.At(10 * time.Hour)
	ok := func(_ engine.Answer, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	c, err := engine.NewCore(engine.Config{Symbols: []market.Symbol{"XYZ"}, LegPrefix: "L"}, now, engine.Stored{})
	ok(engine.Answer{}, err)
	bid, offer := level(500, 2000), level(500, 2005)
	c.BookSnapshot(now, []dbk.Update{{
		Seq: 1, Symbol: "XYZ", Status: dbk.Open, Quote: market.Quote{Bid: bid, Offer: offer},
		Bids: dbk.Depth{Levels: []market.Level{bid}}, Offers: dbk.Depth{Levels: []market.Level{offer}},
	}})
	c.QuoteSnapshot(now, []routingbroker.Update{{Seq: 1, Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: market.Quote{Offer: level(300, 2004)}}}})
	// ARCA's quote takes the whole order and fills none of it, so the second round passes it.
	ok(c.Enter(now, engine.Entry{
		Request: engine.Request{User: "taker", ClientID: "c1"}, Symbol: "XYZ", Terms: facility.Terms{Side: market.Buy, Shares: 300, Limit: cents(2005)},
	}))
	first := c.Ready()
	c.Committed(now, first)
	ok(engine.Answer{}, c.Return(now, market.LegResult{ID: first.Legs[0].ID, Seq: 1}))
	s := stream(slices.Concat(first.Events, c.Ready().Events))
	for i := s.round(1).Seq - 1; i < uint64(len(s)); i++ {
		s[i].Time = now.Add(2 * time.Second)
	}
	_, err = audit.Day(s.day(), nil, "")
	wantViolation(t, err, audit.Quotes, s.round(1))

	for i := range s {
		s[i].Rules = nil
	}
	if _, err := audit.Day(s.day(), nil, engine.NYSEHours); err != nil {
		t.Error(err)
	}
}

func TestEachOrderEnds(t *testing.T) {
	s := goodStream(t)
	day := s.day()
	day.Over = true
	_, err := audit.Day(day, nil, "")
	wantViolation(t, err, audit.Ended, &s[len(s)-1])

	s = append(s, engine.Event{Seq: uint64(len(s) + 1), Time: today.At(16 * time.Hour), Symbol: "XYZ", State: new(engine.Shut)})
	_, err = audit.Day(s.day(), nil, "")
	wantViolation(t, err, audit.Ended, &s[len(s)-1])

	s = goodStream(t)
	early := s.report("peg", engine.OrderCancelled, 0)
	early.Report.Kind = engine.OrderExpired
	_, err = audit.Day(s.day(), nil, "")
	wantViolation(t, err, audit.Ended, early)
}
