package node

import (
	"context"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
)

// A scripted node may be stopped in a debugger, or starved by the tests around it, and must not take that for a fault.
const (
	scriptedLease    = 10 * 365 * 24 * time.Hour
	scriptedPatience = time.Minute
)

// Script makes an epoch's engine a scripted one. A node that has one must be embedded, and keeps no record of legs.
// The Script says which symbols are listed, and the config's are not used.
type Script func(*Node, *engine.Options)

// Restart ends a scripted node's epoch, and returns when the next has begun. between, if it is not nil, is called while none runs.
func (n *Node) Restart(ctx context.Context, between func(*store.Store) error) error {
	epoch, err := n.Await(ctx)
	if err != nil {
		return err
	}
	done := make(chan error, 1)
	n.interludes <- func() {
		if between == nil {
			done <- nil
			return
		}
		done <- between(n.store)
	}
	epoch.Engine.Stop(ctx)
	select {
	case err = <-done:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if _, awaitErr := n.Await(ctx); err == nil {
		return awaitErr
	}
	return err
}

// interlude runs what Restart has left for the time between two epochs.
func (n *Node) interlude() {
	select {
	case run := <-n.interludes:
		run()
	default:
	}
}

// ResetVenues is host.Venues.Reset.
func (n *Node) ResetVenues(ctx context.Context) error { return n.plugins.venues.Reset(ctx) }
