package audit

import (
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

func TestAnInvitationInTheDaysLastInstant(t *testing.T) {
	midnight := market.Date{Year: 2026, Month: 3, Day: 7}.At(0)
	for _, c := range []struct {
		kind         engine.ReportKind
		at, deadline market.Time
		valid        bool
	}{
		{engine.OrderFirmedUp, midnight - 1, midnight, true},
		{engine.OrderDeclined, midnight - 1, midnight, true},
		{engine.OrderLapsed, midnight - 1, midnight, true},
		{engine.OrderLapsed, midnight - 2, midnight, false},
		{engine.OrderFirmedUp, midnight - 1, midnight - 1, false},
	} {
		invited := invitation{&order{meeting: &meeting{unanswered: 2}}, c.deadline}
		a := &auditor{dayEnd: midnight, invitations: map[engine.OrderID]invitation{"o": invited}}
		err := a.endInvitation(&engine.Event{Time: c.at, Report: &engine.Report{Kind: c.kind, Order: engine.Order{ID: "o"}}})
		if (err == nil) != c.valid {
			t.Errorf("%s %d ns before midnight, with %d ns left to answer: %v", c.kind, midnight-c.at, c.deadline-c.at, err)
		}
	}
}
