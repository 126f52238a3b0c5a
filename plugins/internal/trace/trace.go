// Package trace lets the conformance check see and delay what the host does, without adding to the host's API.
package trace

import (
	"context"

	"nybx/market"
)

// Hooks are called by a host whose Start was given them in its context. They may be called at the same time.
type Hooks interface {
	// Heard is called for each message in the updates of the plugin with this process id.
	Heard(pid int)
	// Passed is called when the Display Book has traded a leg, before the broker that passed it on is told. ctx is the broker's call.
	Passed(ctx context.Context, id market.LegID)
}

type key struct{}

// With returns a context that carries hooks.
func With(ctx context.Context, hooks Hooks) context.Context {
	return context.WithValue(ctx, key{}, hooks)
}

// From returns a context's hooks, or ones that do nothing.
func From(ctx context.Context) Hooks {
	if hooks, ok := ctx.Value(key{}).(Hooks); ok {
		return hooks
	}
	return none{}
}

type none struct{}

func (none) Heard(int)                            {}
func (none) Passed(context.Context, market.LegID) {}
