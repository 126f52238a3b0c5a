package audit

import (
	"cmp"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// checkHours checks that an event falls between a time of the NYSE's day and its close.
// If the stream does not say which hours the node kept, one that falls outside is only counted.
func (a *auditor) checkHours(e *engine.Event, what string, from market.Time) error {
	switch {
	case a.hours == engine.AnyHour, e.Time >= from && e.Time < a.nyse.Close:
		return nil
	case a.hours == "":
		a.summary.OutsideHours++
		return nil
	case a.nyse.Close == 0:
		return broken(Hours, "%s on %s, which is not a trading day", what, a.summary.Day)
	}
	return broken(Hours, "%s outside the hours for that, %s to %s", what, from, a.nyse.Close)
}

// expiry is a time that an order was given. A replace may since have given it another.
type expiry struct {
	time  market.Time
	order *order
}

func (s *symbol) expect(o *order) {
	if o.Expiry != 0 {
		i, _ := slices.BinarySearchFunc(s.expiries, o.Expiry+1, func(e expiry, t market.Time) int { return cmp.Compare(e.time, t) })
		s.expiries = slices.Insert(s.expiries, i, expiry{o.Expiry, o})
	}
}

// checkExpiries checks that a symbol moves on only once the orders whose time has come are ended.
// One whose legs are out ends when they return.
func (s *symbol) checkExpiries(now market.Time) error {
	var waiting []expiry
	for ; len(s.expiries) > 0 && s.expiries[0].time <= now; s.expiries = s.expiries[1:] {
		switch e := s.expiries[0]; {
		case e.order.Expiry != e.time, e.order.left() == 0:
		case e.order.legs > 0:
			waiting = append(waiting, e)
		default:
			return broken(Ended, "order %q is still open after its expiry at %s", e.order.id, e.time)
		}
	}
	s.expiries = slices.Insert(s.expiries, 0, waiting...)
	return nil
}

// checkExpired checks that an order is not expired before its time.
func (a *auditor) checkExpired(e *engine.Event, o *order) error {
	if o.carried || e.Time >= a.nyse.Close || o.Expiry != 0 && e.Time >= o.Expiry {
		return nil
	}
	return broken(Ended, "order %q is expired before its expiry time or the close", o.id)
}

// checkAllEnded checks that, once the day's trading is over, only a leg in doubt keeps an order open.
func (a *auditor) checkAllEnded(dayIsOver bool) error {
	// A large book expires over several batches, so a stream that ends with an expiry may have more to come.
	expiring := a.last.Report != nil && a.last.Report.Kind == engine.OrderExpired
	closed := a.hours == engine.NYSEHours && a.last.Time >= a.nyse.Close && !expiring
	if !dayIsOver && !closed {
		return nil
	}
	var first *order
	for _, o := range a.orders {
		if o.legs == 0 && (first == nil || o.entered < first.entered) {
			first = o
		}
	}
	if first == nil {
		return nil
	}
	return at(&a.last, broken(Ended, "order %q is neither filled, cancelled nor expired, and the day's trading is over", first.id))
}
