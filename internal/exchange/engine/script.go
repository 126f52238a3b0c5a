package engine

import (
	"fmt"
	"time"

	"nybx/market"
)

// Script takes the place of an Engine's clock, timers and venues, so that nothing happens between two requests and
// each is carried out in full before the next. Its methods are called with the Engine's lock held.
type Script interface {
	Now() market.Time
	// Begin is given the restored core. The Script takes every batch from it, and passes each to store before it counts as committed.
	Begin(c *Core, store func(*Batch))
	// Settle follows each request, and leaves no batch in the core.
	Settle()
}

// scriptedFilter takes liveFilter's place, since every reset of a sandbox makes a new one and its archive is quick to ask.
const scriptedFilter = 1 << 12

// startScript is all that runs in an Engine with a Script.
func (e *Engine) startScript() {
	e.options.Script.Begin(e.core, e.storeAtOnce)
	e.workers.Go(func() {
		defer e.abandonWaiters()
		for e.ctx.Err() == nil {
			e.answerWaiters()
			select {
			case <-e.wake:
			case <-e.ctx.Done():
			}
		}
	})
}

// settle follows each input, with the lock held.
func (e *Engine) settle() {
	e.startSearches()
	if e.options.Script != nil {
		e.options.Script.Settle()
	}
}

// storeAtOnce ends the epoch if the commit fails, since a Script's store is in memory and will not do better later.
func (e *Engine) storeAtOnce(b *Batch) {
	start := time.Now()
	if err := e.options.Store.Commit(e.ctx, b); err != nil {
		e.cancel(fmt.Errorf("%w: %w", ErrDeposed, err))
		return
	}
	e.stored = b.Number
	e.publish(b)
	if e.options.Observe != nil {
		e.options.Observe(b, time.Since(start))
	}
}
