package sim

import (
	"nybx/dbk"
	"nybx/market"
)

// StartOver is plugins.Resetter's Reset, under a name that a plugin which embeds an Exchange does not inherit it by.
// It fails if the Exchange has a StateDir.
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
