package sim

import (
	"nybx/dbk"
	"nybx/market"
)

// StartOver forgets every book, the clock and every leg, as plugins.Resetter asks. It fails if the Exchange has a StateDir.
// It is not named Reset, or a plugin that embeds an Exchange would be taken for a Resetter and keep its own state.
func (e *Exchange) StartOver() (market.Seq, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if err := e.legs.Forget(); err != nil {
		return 0, err
	}
	for _, b := range e.books {
		var last dbk.Update
		b.Update(&last)
		e.feed.Publish(dbk.Update{Time: e.now, Symbol: last.Symbol})
	}
	clear(e.bySymbol)
	e.books, e.now, e.due = nil, 0, 0
	return e.feed.Seq(), nil
}
