package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/dbk"
	"nybx/market"
	"nybx/routingbroker"
)

// Options are the parts of a live Engine.
type Options struct {
	// Config's Archive is set to Store.
	Config Config
	Store  Store
	Book   dbk.Book
	// Broker finds each leg's Address in the context of its call.
	Broker routingbroker.Broker
	// Swapped, if set, is the error that ends a venue's Watch when a new plugin has taken over with nothing lost.
	Swapped error
	// Now is the clock. Nil means the machine's.
	Now    func() market.Time
	Logger hclog.Logger
	// Observe, if set, is shown each batch once it is stored, with the time that its commit took. It must not block.
	Observe func(*Batch, time.Duration)
	// Begin, if set, is given the restored core before anything can trade.
	Begin func(*Core, market.Time)
	// Script, if set, takes the place of Book, Broker and Now.
	Script Script
}

const (
	// maxBacklog is how many events may await the store, and maxWaiters how many callers, before requests are refused.
	maxBacklog = 1 << 17
	maxWaiters = 1 << 16

	tickInterval = 20 * time.Millisecond
	pegInterval  = time.Second
	retryDelay   = 50 * time.Millisecond
)

// Engine runs a Core against a store and the venues, for one epoch of a lease.
// Matching goes on while a batch is being stored. Its methods may be called at the same time.
type Engine struct {
	options Options
	log     hclog.Logger
	ctx     context.Context
	cancel  context.CancelCauseFunc
	workers sync.WaitGroup
	done    chan struct{}
	// wake tells the committer that there may be work.
	wake chan struct{}
	// searchers holds a token for each search that is running.
	searchers chan struct{}

	// held is brought up to date at each commit.
	held atomic.Bool

	reports *journals
	tape    *journal[TapeEntry]

	mu      sync.Mutex
	core    *Core
	stored  uint64 // the number of the last stored batch
	waiters []waiter
	// commitFailing and storeSilent are the two signs that the store is unavailable.
	commitFailing, storeSilent bool
	stopping                   bool
	inquiring                  map[market.LegID]bool
}

// waiter is a caller whose answer may go out once a batch is stored.
type waiter struct {
	batch  uint64
	answer error
	done   func(error)
}

// Start restores the stored state and runs until ctx ends, Stop is called or the lease is lost.
func Start(ctx context.Context, options Options) (*Engine, error) {
	if options.Script != nil {
		options.Now = options.Script.Now
	}
	if options.Now == nil {
		options.Now = func() market.Time { return market.TimeOf(time.Now()) }
	}
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	options.Config.Archive = options.Store
	stored, err := options.Store.Load(ctx)
	if err != nil {
		return nil, fmt.Errorf("load the stored state: %w", err)
	}
	users := stored.Users
	if lost := stored.Evidence; lost != nil {
		// The history may be what is damaged, and that must not keep the hold from beginning.
		if err := lost.recount(ctx, options.Store, &stored); err != nil {
			options.Logger.Error("after the loss of data, some users' reports may not be listed until their next", "error", err)
		}
		users = slices.Concat(users, lost.recounted)
	}
	e := &Engine{
		options: options, log: options.Logger, stored: stored.Number,
		done: make(chan struct{}), wake: make(chan struct{}, 1), inquiring: map[market.LegID]bool{},
		reports: newJournals(users), tape: newJournal[TapeEntry](stored.LastPrint),
	}
	e.core, err = NewCore(options.Config, options.Now(), stored)
	if err != nil {
		return nil, fmt.Errorf("restore the stored state: %w", err)
	}
	e.searchers, e.core.searches.deferred = newSearchers(), options.Script == nil
	filter := liveFilter
	if options.Script != nil {
		filter = scriptedFilter
	}
	e.core.ids.archived = idFilter{make([]uint64, filter)} // It has learned nothing yet.
	e.held.Store(e.core.Held())
	if options.Begin != nil {
		options.Begin(e.core, options.Now())
	}
	e.ctx, e.cancel = context.WithCancelCause(ctx)
	if options.Script != nil {
		e.startScript()
	} else {
		e.workers.Go(e.commit)
		e.workers.Go(e.tick)
		e.workers.Go(e.watchBook)
		e.workers.Go(e.watchQuotes)
	}
	if stored.Number > 0 {
		e.workers.Go(func() { e.learnIDs(stored.Day) })
	}
	go func() {
		<-e.ctx.Done()
		e.workers.Wait()
		close(e.done)
	}()
	e.signal()
	return e, nil
}

// Done is closed when the engine has ended and answered every caller.
func (e *Engine) Done() <-chan struct{} { return e.done }

// Held is Core.Held. It takes no lock, so that a public probe cannot time the matching.
func (e *Engine) Held() bool { return e.held.Load() }

// Err returns why requests are refused just now, or nil.
func (e *Engine) Err() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.refusal()
}

func (e *Engine) refusal() error {
	switch {
	case errors.Is(context.Cause(e.ctx), ErrDeposed):
		return ErrDeposed
	case e.stopping || e.ctx.Err() != nil:
		return ErrStopped
	case e.commitFailing || e.storeSilent:
		return ErrStoreUnavailable
	case e.core.backlog > maxBacklog || len(e.waiters) > maxWaiters:
		return ErrBusy
	}
	return nil
}

// Submit runs f on the core at once, unless it returns an error. It later calls done, with f's result once all that
// f did or saw is stored and published, or with ErrUnknown. Calls of done come in order from one goroutine, and must
// not block. If f fails because the archive did, done gets ErrStoreUnavailable.
//
// If f returns ErrSearching, Submit waits, and f is run again in its turn, on another goroutine.
func (e *Engine) Submit(f func(c *Core, now market.Time) error, done func(error)) error {
	queued, err := e.submitOrQueue(f, done)
	if queued != nil {
		return <-queued
	}
	return err
}

// submit needs the lock.
func (e *Engine) submit(f func(c *Core, now market.Time) error, done func(error)) error {
	if err := e.refusal(); err != nil {
		return err
	}
	answer := f(e.core, e.options.Now())
	e.settle()
	e.signal()
	if errors.Is(answer, ErrSearching) {
		return answer
	}
	e.waiters = append(e.waiters, waiter{e.core.horizon(), answer, done})
	return nil
}

// Do is Submit for a caller that waits. If ctx ends first, it returns ErrUnknown.
func (e *Engine) Do(ctx context.Context, f func(c *Core, now market.Time) error) error {
	answer := make(chan error, 1)
	if err := e.Submit(f, func(err error) { answer <- err }); err != nil {
		return err
	}
	select {
	case err := <-answer:
		return err
	case <-ctx.Done():
		return ErrUnknown
	}
}

// Peek lets f read the core at any time. What it sees of orders may not be stored yet, so only
// Market, Symbols and figures for operators may leave the process this way.
func (e *Engine) Peek(f func(c *Core)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f(e.core)
}

// input gives the core something that is not a request, and so is never refused.
func (e *Engine) input(f func(c *Core, now market.Time)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f(e.core, e.options.Now())
	e.settle()
	if e.core.horizon() > e.stored {
		e.signal()
	}
}

func (e *Engine) signal() {
	select {
	case e.wake <- struct{}{}:
	default:
	}
}

// setPause must be called, with the lock held, after any change to the reasons for a pause.
func (e *Engine) setPause(now market.Time) {
	e.core.Pause(now, e.commitFailing || e.storeSilent || e.stopping)
}

// Stop refuses new requests, waits until the legs that are out have returned and all is
// stored or until ctx ends, and then ends the engine. Orders stay for the next leader.
func (e *Engine) Stop(ctx context.Context) {
	e.input(func(c *Core, now market.Time) {
		e.stopping = true
		e.setPause(now)
		c.SavePegs()
	})
	drained := func() (ok bool) {
		e.Peek(func(c *Core) {
			// A leg that a Script has left out stays out, however long the wait.
			returned := len(c.flights) == len(c.LegsInDoubt()) || e.options.Script != nil
			ok = c.horizon() == e.stored && len(e.waiters) == 0 && returned
		})
		return ok
	}
	for !drained() && ctx.Err() == nil && e.sleep(time.Millisecond) {
		continue
	}
	e.cancel(ErrStopped)
	<-e.done
}

// sleep reports whether the engine still runs after the wait.
func (e *Engine) sleep(d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-e.ctx.Done():
		return false
	}
}

func (e *Engine) tick() {
	for ticks := 1; e.sleep(tickInterval); ticks++ {
		err := e.options.Store.Check()
		if errors.Is(err, ErrDeposed) {
			e.cancel(err)
			return
		}
		e.input(func(c *Core, now market.Time) {
			e.storeSilent = err != nil
			e.setPause(now)
			for _, leg := range c.Inquiries(now) {
				if !e.inquiring[leg.ID] {
					e.inquiring[leg.ID] = true
					of := Address{Custody: c.Dispatch(leg).Custody}
					e.workers.Go(func() { e.inquire(leg, of) })
				}
			}
			if ticks%int(pegInterval/tickInterval) == 0 {
				c.SavePegs()
			}
		})
	}
}

func (e *Engine) learnIDs(day market.Date) {
	learn := func(ids []UsedID, done bool) {
		e.input(func(c *Core, _ market.Time) { c.LearnIDs(day, ids, done) })
	}
	for e.options.Store.UsedIDs(e.ctx, day, func(ids []UsedID) { learn(ids, false) }) != nil {
		if !e.sleep(time.Second) {
			return
		}
	}
	learn(nil, true)
}
