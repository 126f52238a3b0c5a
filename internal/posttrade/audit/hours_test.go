package audit_test

import (
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
	"nybx/market"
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
			_, err := audit.Day(s.moved(c.start, engine.NYSEHours), nil)
			wantViolation(t, err, audit.Hours, c.event(s))
			if summary, err := audit.Day(s.moved(c.start, engine.AnyHour), nil); err != nil || summary.OutsideHours != 0 {
				t.Errorf("under any hour: %+v, %v", summary, err)
			}
			if summary, err := audit.Day(s.moved(c.start, ""), nil); err != nil || summary.OutsideHours == 0 {
				t.Errorf("under hours that are not named: %+v, %v", summary, err)
			}
		})
	}
}

func TestEachOrderEnds(t *testing.T) {
	s := goodStream(t)
	day := s.day()
	day.Over = true
	_, err := audit.Day(day, nil)
	wantViolation(t, err, audit.Ended, &s[len(s)-1])

	s = append(s, engine.Event{Seq: uint64(len(s) + 1), Time: today.At(16 * time.Hour), Symbol: "XYZ", State: new(engine.Shut)})
	_, err = audit.Day(s.day(), nil)
	wantViolation(t, err, audit.Ended, &s[len(s)-1])

	s = goodStream(t)
	early := s.report("peg", engine.OrderCancelled, 0)
	early.Report.Kind = engine.OrderExpired
	_, err = audit.Day(s.day(), nil)
	wantViolation(t, err, audit.Ended, early)
}
