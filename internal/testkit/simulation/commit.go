package simulation

import (
	"context"
	"errors"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
)

const retryDelay = 100 * time.Millisecond

// commit starts to store the core's next batch, unless one is on its way.
func (n *node) commit() {
	for n.idle() {
		waiting := n.waiting
		b := n.core.Ready()
		if b == nil {
			n.waiting = nil
			n.answer(waiting)
			return
		}
		// A batch that was sealed earlier may not hold all that the waiting requests did.
		if c := n.core.Counters(); c.Number == b.Number && c.LastEvent == b.LastEvent && c.Day == b.Day {
			n.waiting = nil
			n.w.takePicture(n, b)
		} else {
			waiting = nil
		}
		n.committing = b
		n.view.check(b)
		if n.w.Steady {
			n.receive(b, waiting, n.storeBatch(b))
		} else if !n.crashes(crashBeforeCommit, b) {
			n.send(b, waiting)
		}
	}
}

func (n *node) storeBatch(b *engine.Batch) error {
	w := n.w
	if err := n.epoch.Commit(context.Background(), b); err != nil {
		return err
	}
	if b.Time > w.now().Add(store.DefaultMaxSkew) {
		w.fail(Timely, "batch %d takes the time to %s on %s", b.Number, b.Time, b.Day)
	}
	w.losses.commits++
	n.lastCommit = w.losses.commits
	return nil
}

// crashes decides whether the node dies at this step. It favours batches with legs, which have the most to lose.
func (n *node) crashes(step Happening, b *engine.Batch) bool {
	odds := 600
	if len(b.Legs) > 0 {
		odds = 30
	}
	if n.w.strikes(n.w.storeDice, step, odds) {
		n.crash()
	}
	return n.ended
}

// send takes a batch to the store, where it arrives even if the node has died on the way.
func (n *node) send(b *engine.Batch, waiting []func()) {
	w, d := n.w, n.w.storeDice
	delay := d.hop()
	if w.strikes(d, commitSlow, 60) {
		delay = d.between(0, leaseLength+time.Second)
	}
	w.after(delay, func() {
		believed := n.epoch.Check() == nil
		err := n.storeBatch(b)
		if errors.Is(err, engine.ErrDeposed) && believed {
			w.Tally[commitFenced]++
		}
		n.after(d.hop(), func() {
			if !n.crashes(crashInCommit, b) {
				n.receive(b, waiting, err)
			}
		})
	})
}

// receive takes the store's reply.
func (n *node) receive(b *engine.Batch, waiting []func(), err error) {
	switch {
	case errors.Is(err, engine.ErrDeposed) || errors.Is(n.epoch.Check(), engine.ErrDeposed):
		n.end("it has lost the lease")
		return
	case err != nil:
		n.w.tracef("%s cannot store batch %d: %v", n.name, b.Number, err)
		n.commitFailing = true
		n.setPause()
		n.after(retryDelay, func() { n.send(b, waiting) })
		return
	}
	n.w.traceBatch(n, b)
	planned := len(b.Legs)
	n.core.Committed(n.now(), b)
	n.w.countIf(len(b.Legs) < planned, legWithdrawn)
	n.committing = nil
	if n.commitFailing {
		n.commitFailing = false
		n.setPause()
	}
	for _, leg := range b.Legs {
		if n.crashes(crashBeforeLeg, b) {
			return
		}
		if n.core.Dispatch(leg).Custody != n.w.venues.custody(leg.Venue) {
			n.w.Tally[legRedirected]++
			n.after(0, func() { n.core.NotSent(n.now(), leg.ID) })
			continue
		}
		n.w.checkSend(n, b, leg)
		n.w.venues.route(n, leg)
	}
	if n.crashes(crashBeforeReport, b) {
		return
	}
	n.w.publish(b, n.lastCommit)
	if !n.crashes(crashBeforeAnswer, b) {
		n.answer(waiting)
	}
}

func (n *node) answer(waiting []func()) {
	n.w.ledger.answering = n.lastCommit
	for _, done := range waiting {
		done()
	}
}

// publish lets out a stored batch's reports and prints.
func (w *world) publish(b *engine.Batch, commit int) {
	for i := range b.Events {
		e := &b.Events[i]
		w.ledger.published = append(w.ledger.published, published{e, commit})
		w.desk.hear(e)
		switch {
		case e.Report != nil && e.Report.Order.User != hiddenUserID:
			w.see("report", e.Report)
		case e.Trade != nil:
			w.see("print", &e.Trade.TapeEntry)
		}
	}
}
