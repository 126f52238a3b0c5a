package audit_test

import (
	"fmt"
	"testing"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/posttrade/audit"
	"nybx/market"
)

// rest slips an order into the stream just before an event. The engine never saw it, so no round gives it a share.
func (s *stream) rest(before *engine.Event, user engine.UserID, terms facility.Terms) {
	order := engine.Order{ID: engine.OrderID(user), User: user, Symbol: "XYZ", Terms: terms, Status: engine.New, Left: terms.Shares}
	s.splice(before, 0, engine.Event{Symbol: "XYZ", Report: &engine.Report{Kind: engine.OrderAccepted, Order: order}})
}

// cancel slips in the cancel of an order that rest made.
func (s *stream) cancel(before *engine.Event, user engine.UserID) {
	order := s.report(user, engine.OrderAccepted, 0).Report.Order
	order.Status, order.Left = engine.Cancelled, 0
	s.splice(before, 0, engine.Event{Symbol: "XYZ", Report: &engine.Report{Kind: engine.OrderCancelled, Order: order, Shares: order.Shares}})
}

func TestPriority(t *testing.T) {
	sell := func(shares market.Shares, limit market.Price, mtv market.Shares) facility.Terms {
		return facility.Terms{Side: market.Sell, Shares: shares, Limit: cents(limit), MTV: mtv, Restricted: true}
	}
	buy := func(shares market.Shares, limit market.Price, mtv market.Shares) facility.Terms {
		return facility.Terms{Side: market.Buy, Shares: shares, Limit: cents(limit), MTV: mtv, Restricted: true}
	}
	peg := func(t facility.Terms, peg facility.Peg, offset market.Price) facility.Terms {
		t.Peg, t.Offset = peg, offset
		return t
	}
	// Each order rests from just before the named user's until the round is over. See goodStream for the rounds.
	for _, c := range []struct {
		name   string
		before engine.UserID
		round  int
		terms  facility.Terms
		passed bool
	}{
		{"an older sell at a better price", "high", 1, sell(700, 2003, 0), true},
		{"a later sell at a better price", "buyer", 1, sell(700, 2003, 0), true},
		{"an older sell at the same price", "high", 1, sell(100, 2004, 0), true},
		{"a later sell at the same price", "buyer", 1, sell(700, 2004, 0), false},
		{"an MTV that the cross would meet", "high", 1, sell(900, 2003, 700), true},
		{"an MTV that the cross would not meet", "high", 1, sell(900, 2003, 701), false},
		{"too few shares to replace an all-or-none order", "seller", 0, sell(900, 2000, 0), false},
		{"an older midpoint peg with a nearer limit", "peg", 0, peg(buy(500, 2004, 0), facility.MidpointPeg, 0), true},
		{"an older peg that a quote may have repriced since", "high", 1, peg(sell(700, 2000, 0), facility.PrimaryPeg, -market.Cent), false},
		{"an older rung of a sweep", "maker", 2, sell(600, 2007, 0), true},
		{"a rung whose MTV is too large", "maker", 2, sell(5000, 2007, 601), false},
		{"an older taker", "taker", 2, buy(1000, 2007, 900), true},
		{"an older taker whose MTV is not there", "taker", 2, buy(5000, 2007, 1501), false},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := goodStream(t)
			s.rest(s.report(c.before, engine.OrderAccepted, 0), "other", c.terms)
			if next := []engine.UserID{"high", "maker", ""}[c.round]; next != "" {
				s.cancel(s.report(next, engine.OrderAccepted, 0), "other")
			}
			if _, err := audit.Day(s.day(), nil, ""); c.passed {
				wantViolation(t, err, audit.Priority, s.round(c.round))
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestPriorityIsOnlyNotedPastTheExactSearch(t *testing.T) {
	for _, crowd := range []int{16, 17} {
		s := goodStream(t)
		for i := range crowd {
			terms := facility.Terms{Side: market.Sell, Shares: 601, MTV: 600, Limit: cents(2007), Restricted: true}
			s.rest(s.report("maker", engine.OrderAccepted, 0), engine.UserID(fmt.Sprint("crowd", i)), terms)
		}
		summary, err := audit.Day(s.day(), nil, "")
		if crowd == 16 {
			wantViolation(t, err, audit.Priority, s.round(2))
		} else if err != nil || summary.PastExactSearch != 1 {
			t.Errorf("got %+v, %v", summary, err)
		}
	}
}
