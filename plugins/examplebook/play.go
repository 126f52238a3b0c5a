//go:build simulator

package main

import (
	"context"
	"fmt"

	"nybx/dbk"
	"nybx/market"
)

// Play makes the book a dbk.Simulator, which nybx may give quotes of its own and trade with unasked.
// Delete this file before the plugin reaches a real market.
func (b *book) Play(_ context.Context, steps []dbk.Step) (market.Seq, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, step := range steps {
		switch {
		case step.Directive == "symbol "+string(step.Symbol):
			b.show(step.Time, step.Symbol, b.latest[step.Symbol].Quote)
		case step.Directive != "" || step.SlowBid || step.SlowOffer:
			return b.updates.Seq(), fmt.Errorf("this book is played only symbols and fast quotes, not %+v", step)
		case step.Symbol != "":
			b.show(step.Time, step.Symbol, step.Quote)
		}
	}
	return b.updates.Seq(), nil
}
