package audit_test

import (
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/posttrade/audit"
	"nybx/market"
)

// meetingStream has two conditional buys meet a firm sell. One firms up and trades, and the other lapses.
func meetingStream(t *testing.T) (events stream) {
	t.Helper()
	now := today.At(10 * time.Hour)
	ok := func(_ engine.Answer, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		now = now.Add(time.Millisecond)
	}
	c, err := engine.NewCore(engine.Config{Symbols: []market.Symbol{"XYZ"}}, now, engine.Stored{})
	ok(engine.Answer{}, err)
	bid, offer := level(500, 2000), level(500, 2005)
	c.BookSnapshot(now, []dbk.Update{{
		Seq: 1, Symbol: "XYZ", Status: dbk.Open, Quote: market.Quote{Bid: bid, Offer: offer},
		Bids: dbk.Depth{Levels: []market.Level{bid}}, Offers: dbk.Depth{Levels: []market.Level{offer}},
	}})
	c.QuoteSnapshot(now, nil)
	enter := func(user engine.UserID, terms facility.Terms) {
		ok(c.Enter(now, engine.Entry{Request: engine.Request{User: user, ClientID: "c1"}, Symbol: "XYZ", Terms: terms}))
	}
	enter("answers", facility.Terms{Side: market.Buy, Shares: 6000, Limit: cents(2004), Conditional: true})
	enter("absent", facility.Terms{Side: market.Buy, Shares: 6000, Limit: cents(2004), Conditional: true})
	enter("firm", facility.Terms{Side: market.Sell, Shares: 12_000, Limit: cents(2001), Invite: true})
	ok(c.FirmUp(now, engine.FirmUp{Request: engine.Request{User: "answers", ClientID: "f1"}, Conditional: "c1"}))
	c.Advance(now.Add(time.Second))
	return c.Ready().Events
}

func (s stream) meeting() *engine.Event {
	return s.find(0, func(e *engine.Event) bool { return e.Meeting != nil })
}

func TestMeetings(t *testing.T) {
	if summary, err := audit.Day(meetingStream(t).day(), nil, ""); err != nil || summary.Invitations != 2 || summary.FirmUps != 1 {
		t.Fatalf("got %+v, %v", summary, err)
	}
	for name, corrupt := range map[string]func(*stream) *engine.Event{
		"a conditional trades": func(s *stream) *engine.Event {
			at := s.meeting()
			round, trade := *s.round(0), *s.print(0)
			trade.Trade.Buyer.Order, trade.Trade.Time = "answers-1", at.Time
			return &(*s)[s.splice(at, 0, round, trade).Seq]
		},
		"an invitation has no meeting": func(s *stream) *engine.Event { return s.splice(s.meeting(), 1) },
		"an owner is not invited": func(s *stream) *engine.Event {
			return s.splice(s.report("absent", engine.OrderInvited, 0), 1)
		},
		"a firm order did not ask to invite": func(s *stream) *engine.Event {
			s.retell("firm", func(o *engine.Order) { o.Invite = false })
			return s.meeting()
		},
		"a conditional is invited for under a block": func(s *stream) *engine.Event {
			s.meeting().Meeting.Pairs[1].Shares = 4999
			return s.meeting()
		},
		"the prices do not meet": func(s *stream) *engine.Event {
			s.retell("absent", func(o *engine.Order) { o.Limit = cents(2000) })
			return s.meeting()
		},
		"the time to answer is wrong": func(s *stream) *engine.Event {
			s.report("absent", engine.OrderInvited, 0).Report.Order.Deadline++
			return s.report("absent", engine.OrderInvited, 0)
		},
		"a firm-up is late": func(s *stream) *engine.Event {
			answer := s.report("answers", engine.OrderFirmedUp, 0)
			answer.Time = answer.Report.Order.Deadline
			return answer
		},
		"a lapse is early": func(s *stream) *engine.Event {
			lapse := s.report("absent", engine.OrderLapsed, 0)
			lapse.Time = lapse.Report.Order.Deadline - 1
			return lapse
		},
		"a firm-up has a worse price": func(s *stream) *engine.Event {
			s.report("answers", engine.OrderAccepted, 1).Report.Order.Limit = cents(2003)
			return s.report("answers", engine.OrderAccepted, 1)
		},
		"a firm-up answers no invitation": func(s *stream) *engine.Event {
			return s.splice(s.report("answers", engine.OrderFirmedUp, 0), 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := meetingStream(t)
			event := corrupt(&s)
			_, err := audit.Day(s.day(), nil, "")
			wantViolation(t, err, audit.Invited, event)
		})
	}
}
