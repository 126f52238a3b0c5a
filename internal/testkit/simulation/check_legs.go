package simulation

import (
	"errors"
	"maps"
	"slices"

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
		if !n.leaseEndedEarly || errors.Is(n.epoch.Check(), engine.ErrDeposed) {
			w.fail(Sending, "%s sends leg %s, but does not hold the lease", n.name, leg.ID)
		}
		return
	}
	i := slices.IndexFunc(b.Symbols, func(s engine.SymbolState) bool { return s.Symbol == leg.Symbol })
	if i < 0 || !slices.ContainsFunc(b.Symbols[i].Out, func(out engine.OutLeg) bool {
		return out.ID == leg.ID && out.Custody == w.venues.custody(leg.Venue)
	}) {
		w.fail(Sending, "leg %s is sent, but its batch does not say to which plugin", leg.ID)
	}
	sent := n.view.out[slices.IndexFunc(n.view.out, func(out *outLeg) bool { return out.ID == leg.ID })]
	// The store may have become unavailable since its reply, and then cannot be asked.
	r, err := n.epoch.Order(b.Day, sent.User, sent.ClientID)
	switch now := n.now(); {
	case now.Sub(leg.Time) > engine.MaxLegAge || now >= w.plan.calendar(leg.Time.Date()).Close:
		w.fail(Sending, "leg %s of %s is sent at %s", leg.ID, leg.Time, now)
	case err != nil, w.losses.keyDeleted:
	case w.losses.of(n.lastCommit) != nil: // Redis has lost the batch since it confirmed it, so the leg must be listed as lost.
	case r == nil || r.Sweep == nil || !slices.Contains(r.Sweep.Legs, leg):
		w.fail(Sending, "leg %s is sent, but a restart would not know of it", leg.ID)
	case r.Expiry != 0 && now >= r.Expiry:
		w.fail(Sending, "leg %s is sent after its order has expired", leg.ID)
	}
}

// checkTimeout runs as a leg is sent. With no answer it must be in doubt on time, however far the node's clock is behind the partition's.
func (w *world) checkTimeout(n *node, leg market.Leg) {
	skew := n.skew
	n.after(engine.LegTimeout, func() {
		n.core.Advance(n.now())
		inDoubt := slices.ContainsFunc(n.core.LegsInDoubt(), func(l engine.Leg) bool { return l.ID == leg.ID })
		if !inDoubt && !w.legs[leg.ID].answered && n.skew == skew {
			w.fail(Recovery, "leg %s has had no answer for %v, and is not in doubt", leg.ID, engine.LegTimeout)
		}
	})
}

// checkRecords holds the stored outcome of every leg to its venue's own record.
// The audit has already held the owners' fills to those outcomes.
func (w *world) checkRecords() {
	// wrong holds the legs whose latest stored outcome is not their venue's.
	returned, wrong := map[market.LegID]bool{}, map[market.LegID]bool{}
	for i := range w.Events {
		l := w.Events[i].Leg
		if l == nil || l.Stage != engine.LegReturned && l.Stage != engine.LegDisputed {
			continue
		}
		if l.Stage == engine.LegReturned && returned[l.ID] {
			w.fail(Records, "leg %s returns twice", l.ID)
		}
		returned[l.ID] = true
		recorded := w.venues.inquireOf(l.Leg).Fills
		wrong[l.ID] = !slices.Equal(l.Fills, recorded)
		if wrong[l.ID] && (l.Stage == engine.LegDisputed || !w.legs[l.ID].misSettled) {
			w.fail(Records, "leg %s is %s with %s, but %s recorded %s", l.ID, l.Stage, l.Fills, l.Venue, recorded)
		}
	}
	for i := range w.Events {
		if l := w.Events[i].Leg; l != nil && !returned[l.ID] {
			w.fail(Recovery, "leg %s never returns", l.ID)
		} else if l != nil && wrong[l.ID] {
			w.fail(Records, "leg %s was settled wrongly, and that is never seen", l.ID)
		}
	}
	if len(returned) != len(w.legs) && len(w.losses.all) == 0 {
		w.fail(Records, "the venues have heard of %d legs, and the store of %d", len(w.legs), len(returned))
	}
	for _, id := range slices.Sorted(maps.Keys(w.legs)) {
		if w.legs[id].sent && !returned[id] && !w.losses.lists(engine.LostLeg, id) {
			w.fail(Held, "leg %s was sent, but is neither in the store nor listed as lost", id)
		}
	}
}
