package simulation

import (
	"fmt"
	"slices"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

// loss is one time that Redis lost data which it had confirmed: the commits after from and up to to, or a key.
type loss struct {
	from, to int
	// led is set once a node has taken over since, and held if that node held trading.
	led, held bool
}

// losses is what Redis has lost, and what the service has made of it.
type losses struct {
	// commits counts those that Redis has confirmed.
	commits int
	all     []*loss
	// keyDeleted means that the stored days no longer add up.
	keyDeleted bool
	// listed is all that operators have been given to reconcile.
	listed map[engine.LossItem]bool
	// backup is nil unless a rollback to it is to come.
	backup *store.MemoryData
}

// of returns the loss that took a commit, or nil. The commit that was under way
// during a backup may be in it, so if going back to that held nothing, a later loss is looked for.
func (l *losses) of(commit int) (taker *loss) {
	for _, one := range l.all {
		if one.from < commit && commit <= one.to {
			taker = one
			if one.held || commit > one.from+1 {
				break
			}
		}
	}
	return taker
}

func (l *losses) lists(kind engine.LossKind, target any) bool {
	return l.listed[engine.LossItem{Kind: kind, Target: fmt.Sprint(target)}]
}

func (w *world) scheduleLosses() {
	d, l := newDice(w.Seed, "losses"), &w.losses
	l.listed = map[engine.LossItem]bool{}
	w.during(d, time.Second, func() {
		switch {
		case !w.mayLose() || l.backup != nil:
		case w.strikes(d, storeEmptied, 40):
			w.rollBack(store.MemoryData{}, 0)
		case w.strikes(d, storeRolledBack, 20):
			from := l.commits
			l.backup = new(w.storage.memory.Save())
			w.after(d.between(0, 2*time.Second), func() {
				if w.mayLose() {
					w.rollBack(*l.backup, from)
				}
				l.backup = nil
			})
		case w.leader != nil && w.leader.idle() && len(w.leader.core.OpenOrders(traders[0])) > 0 && w.storage.leads(w.leader) && w.strikes(d, keyDeleted, 30):
			w.deleteKey(pick(d, "open", "users", "symbols"))
		}
	})
}

// deleteKey is no loss if the key does not exist, as "symbols" does not until a symbol has some state to store.
func (w *world) deleteKey(name string) {
	if w.storage.memory.Delete(name) {
		w.tracef("Redis loses the key %s", name)
		w.losses.keyDeleted = true
		w.lose(&loss{})
	} else {
		w.tracef("Redis has no key %s to lose", name)
	}
}

// mayLose leaves out a loss that would give a deposed leader its head back. It trades until another node reports the loss.
func (w *world) mayLose() bool {
	running := slices.DeleteFunc(slices.Clone(w.nodes), func(n *node) bool { return !n.running() })
	return !w.calm && !w.storage.unconfirmed && !w.losses.keyDeleted && len(running) < 2
}

func (w *world) rollBack(data store.MemoryData, from int) {
	w.tracef("Redis loses its last %d commits", w.losses.commits-from)
	w.storage.memory.Restore(data)
	// After a quick failover the older data's lease still stands, and a standby may find the loss before anyone can take over.
	w.advanceLeases(pick(w.storeDice, 0, leaseLength))
	w.lose(&loss{from: from, to: w.losses.commits})
}

// advanceLeases moves Redis's clock for leases forward. From here on, a leader may lose its lease before it expects to.
func (w *world) advanceLeases(by time.Duration) {
	w.storage.ahead += by
	for _, n := range w.nodes {
		n.leaseEndedEarly = n.epoch != nil
	}
}

func (w *world) lose(l *loss) {
	if w.losses.all = append(w.losses.all, l); len(w.losses.all) == 1 {
		w.desk.watchForHolds()
	}
}

// watchForHolds has the operator acknowledge each hold, and lift the halts and blocks that the loss has brought back.
func (k *desk) watchForHolds() {
	keep := k.dice.oneIn(2)
	k.command(func(c *engine.Core, now market.Time) error {
		if !c.Held() {
			return nil
		}
		if halted, _ := c.AllHalted(); halted {
			c.ResumeAll(now, operatorID, "a test")
		}
		for _, symbol := range k.w.plan.symbols {
			resume := func(c *engine.Core, now market.Time) error { return c.Resume(now, operatorID, symbol, "") }
			if resume(c, now) != nil {
				k.repeat(clientPatience, resume) // The symbol is out of the config for now.
			}
		}
		for _, user := range traders {
			_ = c.Unblock(now, operatorID, user, "")
		}
		_, err := c.Acknowledge(now, operatorID, c.Loss().Number, keep)
		return err
	})
	k.w.after(2*clientPatience, k.watchForHolds)
}

// noteHold runs as a node takes over.
func (w *world) noteHold(c *engine.Core) {
	if c.Held() && len(w.losses.all) == 0 {
		w.fail(Held, "trading is held, though Redis has lost nothing that it confirmed: %q", c.Loss().Causes)
	}
	for _, l := range w.losses.all {
		if !l.led {
			l.led, l.held = true, c.Held()
		}
	}
	for _, item := range c.Loss().Items {
		w.losses.listed[engine.LossItem{Kind: item.Kind, Target: item.Target}] = true
	}
}

// checkGone is for a published event that the store does not have.
func (w *world) checkGone(e published) {
	switch l := w.losses.of(e.commit); {
	case l == nil:
		w.fail(Durable, "this was published, but is not what the store has: %s", describe(e.Event))
	case !l.held:
		w.fail(Held, "this was lost, and the next leader did not hold trading: %s", describe(e.Event))
	case e.Irrevocable() && e.Trade != nil && !w.losses.lists(engine.LostTrade, e.Trade.Seq),
		e.Irrevocable() && e.Leg != nil && !w.losses.lists(engine.LostLeg, e.Leg.ID):
		w.fail(Held, "this was lost, and no operator was told: %s", describe(e.Event))
	}
	w.Tally[eventLost]++
}

// checkHolds checks that no number is published twice, and that the stored days have no order or round during a hold.
func (w *world) checkHolds() {
	given := map[string]bool{}
	for _, e := range w.ledger.published {
		var number string
		switch r := e.Report; {
		case e.Trade != nil:
			number = fmt.Sprint("print ", e.Trade.Seq)
		case r != nil:
			number = fmt.Sprint("report ", r.Seq, " to ", r.Order.User)
		}
		if number != "" && given[number] {
			w.fail(Held, "%s is given out twice: %s", number, describe(e.Event))
		}
		given[number] = true
	}
	held := false
	for i := range w.Events {
		switch e := &w.Events[i]; {
		case e.Action != nil && (e.Action.Verb == engine.LossVerb || e.Action.Verb == "acknowledge"):
			held = e.Action.Verb == engine.LossVerb
		case held && (e.Round != nil || e.Report != nil && e.Report.Kind == engine.OrderAccepted):
			w.fail(Held, "this happens during a hold: %s", describe(e))
		}
	}
	if l := &w.losses; l.keyDeleted && !l.all[len(l.all)-1].held {
		w.fail(Held, "a key was deleted, and the next leader did not hold trading")
	}
}
