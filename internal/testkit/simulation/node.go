package simulation

import (
	"context"
	"errors"
	"fmt"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
)

const (
	tickInterval = 250 * time.Millisecond
	stopPatience = time.Second
)

// node is one process. It does for a Core what engine.Engine does, step for step, but
// on the world's agenda instead of goroutines, so that a fault can come between any two steps.
type node struct {
	w     *world
	name  string
	store *store.Store
	// epoch and core are nil while the node stands by.
	epoch   *store.Epoch
	core    *engine.Core
	view    *view
	omitted omission

	ended bool
	// leaseEndedEarly is set if Redis has ended the node's lease early, which the node cannot know until it next asks.
	leaseEndedEarly          bool
	frozenUntil, cutOffUntil time.Duration
	// skew is how far the node's clock is from the true time.
	skew time.Duration

	// lastCommit is which of all the confirmed commits the node made last, or began from.
	lastCommit                 int
	committing                 *engine.Batch
	waiting                    []func()
	commitFailing, storeSilent bool
	// stopBy is set once the node has been asked to stop.
	stopBy    time.Duration
	inquiring map[market.LegID]bool
}

func (w *world) startNode() {
	n := &node{w: w, name: fmt.Sprint("node", len(w.nodes)+1), inquiring: map[market.LegID]bool{}}
	n.store, w.nodes = w.storage.open(n), append(w.nodes, n)
	n.after(0, n.standBy)
}

func (n *node) now() market.Time { return n.w.now().Add(n.skew) }

func (n *node) frozen() bool { return n.w.elapsed < n.frozenUntil }

func (n *node) running() bool { return n.core != nil && !n.ended }

// after has the node do something later: once it has thawed if it is frozen, and never if it has ended.
func (n *node) after(delay time.Duration, do func()) {
	n.w.after(delay, func() {
		switch {
		case n.ended:
		case n.frozen():
			n.after(n.frozenUntil-n.w.elapsed, do)
		default:
			do()
			n.commit()
		}
	})
}

func (n *node) standBy() {
	w := n.w
	epoch, err := n.store.TryAcquire(context.Background(), store.Holder{Name: n.name})
	if errors.Is(err, store.ErrHeld) {
		n.follow()
	}
	if err != nil {
		n.after(tickInterval, n.standBy)
		return
	}
	n.epoch = epoch
	stored, err := epoch.Load(context.Background())
	if err != nil {
		n.end(err.Error())
		return
	}
	if w.leader != nil && w.leader.running() {
		w.Tally[twoLeaders]++
	}
	w.tracef("%s leads, from batch %d; warm: %t", n.name, stored.Number, stored.Restorer != nil)
	w.checkRestart(n, stored)
	w.leader, n.view = n, newView(n)
	n.omitted = w.file.omission
	n.core = must(engine.NewCore(n.omit(n.config()), n.now(), stored))
	n.checkBarred()
	w.noteHold(n.core)
	n.lastCommit = w.losses.commits
	w.venues.watch(n)
	n.after(w.nodeDice.between(0, time.Second), func() { n.learnIDs(stored.Day) })
	n.after(0, n.tick)
}

func (n *node) config() engine.Config {
	return engine.Config{
		Symbols: n.w.plan.symbols, Calendar: n.w.plan.calendar, Archive: n.epoch, LegPrefix: n.name + "-", Custody: n.w.venues.custody,
		Sizes: n.w.plan.sizes(),
		Users: func(id engine.UserID) (engine.User, bool) {
			scoring := engine.Scoring{Least: 3, Most: 5, Average: 5000, Zeros: 2}
			return engine.User{Firm: firmOf(id), Clearer: "FIRM-A", Conditionals: engine.Conditionals{Scoring: scoring}}, true
		},
	}
}

func (n *node) learnIDs(day market.Date) {
	err := n.epoch.UsedIDs(context.Background(), day, func(ids []engine.UsedID) { n.core.LearnIDs(day, ids, false) })
	if err != nil {
		n.after(time.Second, func() { n.learnIDs(day) })
		return
	}
	n.core.LearnIDs(day, nil, true)
}

func (n *node) tick() {
	w := n.w
	err := n.epoch.Renew(context.Background())
	if errors.Is(err, engine.ErrDeposed) {
		n.end("it has lost the lease")
		return
	}
	n.storeSilent = err != nil
	n.setPause()
	n.reloadIfAsked()
	for _, leg := range n.core.Inquiries(n.now()) {
		if !n.inquiring[leg.ID] {
			n.inquiring[leg.ID] = true
			w.venues.inquire(n, leg)
		}
	}
	if w.Steady || n.stopBy != 0 || w.nodeDice.oneIn(4) {
		n.core.SavePegs()
	}
	if w.Steady {
		w.seeMarket(n)
		w.hiddenUser.act(n)
	}
	n.commit()
	if n.idle() && !w.calm {
		n.view.checkSettled()
	}
	if n.stopBy != 0 && (n.idle() && !n.view.awaitsLegs() || w.elapsed >= n.stopBy) {
		if n.idle() && !w.Steady && n.omitted == (omission{}) {
			w.checkPriority(n)
		}
		n.epoch.Release()
		n.end("it was asked to")
		return
	}
	n.after(tickInterval, n.tick)
}

// idle reports, just after a call of commit, whether all that the core has done is stored.
func (n *node) idle() bool { return n.running() && n.committing == nil }

func (n *node) setPause() { n.core.Pause(n.now(), n.commitFailing || n.storeSilent || n.stopBy != 0) }

func (n *node) stop() {
	n.stopBy = n.w.elapsed + stopPatience
	n.after(0, n.setPause)
}

// submit carries out a request, unless the node refuses it, and calls done once all that it did or saw is stored.
func (n *node) submit(do func(*engine.Core, market.Time), done func()) {
	if n.core == nil || n.commitFailing || n.storeSilent || n.stopBy != 0 {
		return
	}
	do(n.core, n.now())
	n.waiting = append(n.waiting, done)
}

func (n *node) crash() { n.end("it crashed") }

// end stops the node for good, and starts another in its place.
func (n *node) end(why string) {
	w := n.w
	w.tracef("%s ends: %s", n.name, why)
	n.ended = true
	w.after(w.nodeDice.between(0, 500*time.Millisecond), w.startNode)
}
