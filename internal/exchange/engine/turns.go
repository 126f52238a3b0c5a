package engine

import (
	"errors"
	"runtime"

	"nybx/internal/wait"
	"nybx/market"
)

// maxTurns is how many requests may wait for one symbol's search, before more are refused.
const maxTurns = 256

// turn is a call of Submit that waits for a search. Its result goes to submitted.
type turn struct {
	f         func(*Core, market.Time) error
	done      func(error)
	submitted chan error
}

// turns is what waits for one symbol's search.
type turns struct {
	requests []turn
	// marketWentLast makes requests and the market take turns, so that a flood of either cannot shut out the other.
	marketWentLast bool
}

// newSearchers returns a place for each search that may run at once. Half the processors are left for all else.
func newSearchers() chan struct{} { return make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)) }

// submitOrQueue returns where the result will come, if the request must wait for its turn.
func (e *Engine) submitOrQueue(f func(*Core, market.Time) error, done func(error)) (<-chan error, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	err := e.submit(f, done)
	if !errors.Is(err, ErrSearching) {
		return nil, err
	}
	t := turn{f, done, make(chan error, 1)}
	e.core.searches.blocking.turns.join(t)
	return t.submitted, nil
}

func (ts *turns) join(t turn) {
	if len(ts.requests) == maxTurns {
		t.submitted <- ErrBusy
		return
	}
	ts.requests = append(ts.requests, t)
}

// startSearches needs the lock.
func (e *Engine) startSearches() {
	for _, begun := range e.core.searches.begun {
		e.workers.Go(func() { e.search(begun) })
	}
	e.core.searches.begun = nil
}

// search goes on when the engine has ended, since that is what answers the callers who wait for it.
func (e *Engine) search(s search) {
	e.searchers <- struct{}{}
	wait.Compute(s.Run)
	<-e.searchers
	e.input(func(c *Core, now market.Time) {
		c.searches.serving = s.symbol
		c.endSearch(now, s)
		e.serve(s.symbol)
		c.searches.serving = nil
		c.due = min(c.due, s.symbol.facility.Due())
	})
}

// serve gives a symbol what has waited for it, until that is all done or another search begins.
func (e *Engine) serve(s *symbol) {
	c, ts := e.core, &s.turns
	for c.landAnswered(); s.search == nil; c.landAnswered() {
		switch {
		case s.marketWaits() && (!ts.marketWentLast || len(ts.requests) == 0):
			c.giveMarket(s)
			ts.marketWentLast = true
		case len(ts.requests) > 0:
			e.serveRequest(s)
		default:
			*ts = turns{}
			return
		}
	}
}

func (e *Engine) serveRequest(s *symbol) {
	ts := &s.turns
	t := ts.requests[0]
	err := e.submit(t.f, t.done)
	waitsOn := errors.Is(err, ErrSearching)
	if waitsOn && e.core.searches.blocking == s {
		return // It keeps its place.
	}
	ts.requests[0] = turn{}
	ts.requests, ts.marketWentLast = ts.requests[1:], false
	if waitsOn {
		e.core.searches.blocking.turns.join(t)
	} else {
		t.submitted <- err
	}
}
