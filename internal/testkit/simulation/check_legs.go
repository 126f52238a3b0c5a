package simulation

import (
	"errors"
	"slices"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// checkSend runs as a leg leaves a node.
func (w *world) checkSend(n *node, b *engine.Batch, leg market.Leg) {
	entry := w.legs.entry(leg.ID)
	if entry.sent {
		w.fail(Sending, "leg %s is sent twice", leg.ID)
	}
	entry.sent = true
	if !w.storage.leads(n) {
		// No node can know at once that Redis has ended its lease early. The new leader's inquiry makes its leg harmless.
		if !n.robbed || errors.Is(n.epoch.Check(), engine.ErrDeposed) {
			w.fail(Sending, "%s sends leg %s, but does not hold the lease", n.name, leg.ID)
		}
		return
	}
	i := slices.IndexFunc(b.Events, func(e engine.Event) bool { return e.Leg != nil && e.Leg.Leg == leg })
	if i < 0 {
		w.fail(Sending, "leg %s is sent, but is not among its batch's events", leg.ID)
	}
	sent := b.Events[i].Leg
	// The store may have gone away since its reply, and then cannot be asked.
	r, err := n.epoch.Order(b.Day, sent.User, sent.ClientID)
	if err == nil && (r == nil || r.Sweep == nil || !slices.Contains(r.Sweep.Legs, leg)) {
		w.fail(Sending, "leg %s is sent, but a restart would not know of it", leg.ID)
	}
}

// checkRecords holds the stored outcome of every leg to its venue's own record.
// The audit has already held the owners' fills to those outcomes.
func (w *world) checkRecords() {
	returned := map[market.LegID]bool{}
	for i := range w.Events {
		l := w.Events[i].Leg
		if l == nil || l.Stage != engine.LegReturned && l.Stage != engine.LegDisputed {
			continue
		}
		if l.Stage == engine.LegReturned && returned[l.ID] {
			w.fail(Records, "leg %s returns twice", l.ID)
		}
		returned[l.ID] = true
		recorded := w.venues.ask(dbk.Executor.Inquire, l.Leg).Fills
		if !slices.Equal(l.Fills, recorded) && (l.Stage == engine.LegDisputed || !w.legs[l.ID].misSettled) {
			w.fail(Records, "leg %s is %s with %s, but %s recorded %s", l.ID, l.Stage, l.Fills, l.Venue, recorded)
		}
	}
	for i := range w.Events {
		if l := w.Events[i].Leg; l != nil && !returned[l.ID] {
			w.fail(Recovery, "leg %s never returns", l.ID)
		}
	}
	if len(returned) != len(w.legs) {
		w.fail(Records, "the venues have heard of %d legs, and the store of %d", len(w.legs), len(returned))
	}
}
