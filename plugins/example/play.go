//go:build simulator

package main

import (
	"context"
	"errors"

	"nybx/market"
	"nybx/routingbroker"
)

// Play makes the broker a routingbroker.Simulator, which nybx may give quotes of its own and trade with unasked.
// Delete this file before the plugin reaches a real market.
func (b *broker) Play(_ context.Context, steps []routingbroker.Step) (market.Seq, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, step := range steps {
		if step.Fade {
			return b.updates.Seq(), errors.New("this broker's markets do not fade")
		}
		b.show(step.Time, listing{step.Symbol, step.Venue}, step.Quote)
	}
	return b.updates.Seq(), nil
}
