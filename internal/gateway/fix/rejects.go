package fix

import (
	"nybx/internal/exchange/engine"
	"nybx/internal/wait"
	"nybx/market"
)

// maxRejects is how many of a user's latest reports are searched for a reject, and how many rejects are remembered.
const maxRejects = 100_000

// rejects remembers why a day's orders and replaces were rejected. A rejected request leaves its id free, so the engine would take
// its repeat for a new one, and might then trade an order that the client has been told is dead.
// It is read from the stored reports, and only once a client uses PossResend.
type rejects struct {
	day     market.Date
	through engine.Cursor
	byID    map[engine.ClientID]*engine.Refusal
}

// earlierReject returns why the latest request with this id was rejected today, or nil.
func (c *connection) earlierReject(id engine.ClientID) *engine.Refusal {
	known, stored := &c.rejects, c.epoch.Engine.LastReport(c.view.user)
	last := max(stored, c.caused)
	if today := c.epoch.today(); known.day != today || len(known.byID) > maxRejects {
		start, traded, err := c.epoch.Store.ReportsStart(c.speaking, today, c.view.user)
		for err != nil && wait.For(c.speaking, retryDelay) {
			start, traded, err = c.epoch.Store.ReportsStart(c.speaking, today, c.view.user)
		}
		if !traded {
			start = stored
		}
		*known = rejects{day: today, through: start, byID: map[engine.ClientID]*engine.Refusal{}}
	}
	known.through = max(known.through, last-min(last, maxRejects))
	for known.through < last {
		reports := c.reportsAfter(nil, c.view.user, known.through)
		if len(reports) == 0 {
			return &engine.Refusal{Code: engine.Closed, Reason: "the session is ending"}
		}
		for i := range reports {
			known.learn(&reports[i])
		}
	}
	return known.byID[id]
}

func (known *rejects) learn(r *engine.Report) {
	known.through = r.Seq
	switch r.Kind {
	case engine.OrderRejected:
		known.byID[r.Order.ClientID] = r.Refusal
	case engine.ReplaceRejected:
		known.byID[r.Request] = r.Refusal
	case engine.OrderAccepted, engine.OrderReplaced:
		delete(known.byID, r.Order.ClientID)
	default:
	}
}
