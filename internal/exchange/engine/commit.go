package engine

import (
	"errors"
	"slices"
	"time"

	"nybx/market"
)

// commit stores batches one after another. Whatever arrives during one commit makes up the next batch.
func (e *Engine) commit() {
	defer e.abandonWaiters()
	for e.ctx.Err() == nil {
		e.mu.Lock()
		b := e.core.Ready()
		e.mu.Unlock()
		if b != nil && !e.store(b) {
			return
		}
		e.answerWaiters()
		if b == nil {
			select {
			case <-e.wake:
			case <-e.ctx.Done():
			}
		}
	}
}

// store commits a batch, however long the store is unavailable, and then lets out what it holds. It reports false if the epoch ends first.
func (e *Engine) store(b *Batch) bool {
	start := time.Now()
	for failed := false; ; failed = true {
		err := e.options.Store.Commit(e.ctx, b)
		if err == nil {
			if failed {
				e.log.Info("the store answers again; trading resumes")
			}
			break
		}
		if errors.Is(err, ErrDeposed) {
			e.cancel(err)
		}
		if e.ctx.Err() != nil {
			return false
		}
		if !failed {
			e.log.Warn("a commit failed; trading pauses until the store answers", "error", err)
			e.input(func(_ *Core, now market.Time) { e.commitFailing = true; e.setPause(now) })
		}
		e.sleep(retryDelay)
	}
	// A node that was paused after its commit may have lost the lease. The new leader then owns the batch's legs and reports.
	if err := e.options.Store.Check(); errors.Is(err, ErrDeposed) {
		e.cancel(err)
		return false
	}

	planned := len(b.Legs)
	// The real time is read first, so that a pause of the process can only bring a leg's deadline forward.
	committed := time.Now()
	e.input(func(c *Core, now market.Time) {
		c.Committed(now, b)
		for _, leg := range b.Legs {
			d := c.Dispatch(leg)
			e.workers.Go(func() { e.route(leg, Address{d.Custody, committed.Add(d.Within)}) })
		}
		e.stored = b.Number
		e.held.Store(c.Held())
		if e.commitFailing {
			e.commitFailing = false
			e.setPause(now)
		}
	})
	if late := planned - len(b.Legs); late > 0 {
		e.log.Warn("legs waited too long for their commit, and were not sent", "legs", late)
	}
	e.publish(b)
	if e.options.Observe != nil {
		e.options.Observe(b, time.Since(start))
	}
	return true
}

func (e *Engine) publish(b *Batch) {
	for i := range b.Events {
		switch event := &b.Events[i]; {
		case event.Report != nil:
			e.reports.of(event.Report.Order.User).add(event.Report.Seq, event.Report)
		case event.Trade != nil:
			e.tape.add(event.Trade.Seq, new(event.Trade.TapeEntry))
		case event.Action != nil && event.Action.Verb == LossVerb:
			e.log.Error("data has been lost, so trading is held until an operator acknowledges it; 'nybx admin loss' lists what to reconcile", "cause", event.Action.Detail)
		// Which rule broke would hint at the orders in the symbol, so only the operator's trail says.
		case event.Action != nil && event.Action.isFault():
			e.log.Error("a broken invariant has halted a symbol; the operators' audit trail says which", "symbol", event.Action.Target)
		// A leg's terms would reveal the order behind it, so only its id is logged.
		case event.Leg != nil && event.Leg.Stage == LegInDoubt:
			e.log.Warn("a leg's outcome is unknown until its venue answers or an operator settles it", "leg", event.Leg.ID)
		case event.Leg != nil && event.Leg.Stage == LegDisputed:
			e.log.Error("a venue's late answer differs from what an operator settled", "leg", event.Leg.ID)
		}
	}
}

func (e *Engine) answerWaiters() {
	e.mu.Lock()
	n := 0
	for n < len(e.waiters) && e.waiters[n].batch <= e.stored {
		n++
	}
	ready := slices.Clone(e.waiters[:n])
	e.waiters = slices.Delete(e.waiters, 0, n)
	e.mu.Unlock()
	for _, w := range ready {
		w.done(w.answer)
	}
}

func (e *Engine) abandonWaiters() {
	e.mu.Lock()
	waiters := e.waiters
	e.waiters = nil
	e.mu.Unlock()
	for _, w := range waiters {
		w.done(ErrUnknown)
	}
}
