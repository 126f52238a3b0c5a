package runner

import (
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// reportsExecutions says whether the run ends with how each order fared.
func (r *runner) reportsExecutions() bool { return r.replay != nil || r.Executions }

// noteHeldBack asks what holds back each open order that is about to end, since nothing can say so afterwards.
func (r *runner) noteHeldBack(ends func(*execution) bool) {
	if !r.reportsExecutions() {
		return
	}
	for _, e := range r.orders {
		if e.ended == "" && e.order.Status.Open() && ends(e) {
			e.heldBack, _ = r.core.Why(e.order.User, e.order.ClientID) // An accepted order is always found.
		}
	}
}

// noteExpiring is noteHeldBack before the clock moves to a time.
func (r *runner) noteExpiring(to market.Time) {
	if r.reportsExecutions() && r.open > 0 && to >= r.core.Due() {
		closed := to >= market.NYSEHours(r.day).Close
		r.noteHeldBack(func(e *execution) bool { return closed || e.terms.Expiry != 0 && e.terms.Expiry <= to })
	}
}

// noteEnd records how an order ended, other than by being filled.
func (r *runner) noteEnd(id engine.OrderID, why string) {
	switch e := r.byID[id]; {
	case e == nil:
	case why == "at the close" || why == "on request":
		e.ended = "cancelled " + why
	default:
		e.ended = why
	}
}

// unfilled says why an order did not trade all its shares.
func (e *execution) unfilled() string {
	switch {
	case e.complete():
		return ""
	case e.ended == "" && !e.order.Status.Open():
		return "busted"
	case e.ended == "":
		return "still open: " + e.heldBack
	case e.heldBack == "":
		return e.ended
	}
	return e.ended + "; at the time, " + e.heldBack
}
