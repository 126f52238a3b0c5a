package nodetest

import (
	"context"
	"sync"
	"sync/atomic"

	"nybx/dbk"
	"nybx/market"
	"nybx/routingbroker"
)

// gate holds legs, and inquiries about them, on their way to the Routing Broker.
type gate struct {
	mu   sync.Mutex
	held chan<- market.Leg
	open chan struct{}
}

// HoldLegs keeps every leg from its venue until release is called, and passes each that it holds to the channel.
// A leg that is held for engine.LegTimeout is in doubt, and stays so until its release.
func (n *Node) HoldLegs() (held <-chan market.Leg, release func()) {
	legs, open := make(chan market.Leg, 1024), make(chan struct{})
	n.gate.mu.Lock()
	defer n.gate.mu.Unlock()
	n.gate.held, n.gate.open = legs, open
	return legs, sync.OnceFunc(func() { close(open) })
}

type gatedBroker struct {
	routingbroker.Broker
	gate *gate
	tap  *tap
}

func (b gatedBroker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	b.gate.mu.Lock()
	held, open := b.gate.held, b.gate.open
	b.gate.mu.Unlock()
	if open != nil {
		select {
		case held <- leg:
		default:
		}
		select {
		case <-open:
		case <-ctx.Done():
			return market.LegResult{}, ctx.Err()
		}
	}
	return b.Broker.Route(ctx, leg)
}

// Inquire fails while legs are held, since an answer would close the leg as unfilled.
func (b gatedBroker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	b.gate.mu.Lock()
	open := b.gate.open
	b.gate.mu.Unlock()
	if open != nil {
		select {
		case <-open:
		default:
			return market.LegResult{}, context.DeadlineExceeded
		}
	}
	return b.Broker.Inquire(ctx, leg)
}

func (b gatedBroker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	return b.Broker.Watch(ctx, tapped(b.tap, publish, func(u routingbroker.Update) market.Seq { return u.Seq }))
}

type tappedBook struct {
	dbk.Book
	tap *tap
}

func (b tappedBook) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	return b.Book.Watch(ctx, tapped(b.tap, publish, func(u dbk.Update) market.Seq { return u.Seq }))
}

// tap holds the number of the last update that the engine has taken in, and nil before its snapshot.
type tap struct{ seq atomic.Pointer[market.Seq] }

func (t *tap) reached(seq market.Seq) bool {
	last := t.seq.Load()
	return last != nil && *last >= seq
}

func tapped[U any](t *tap, publish func([]U) error, seqOf func(U) market.Seq) func([]U) error {
	var last market.Seq
	t.seq.Store(nil)
	return func(updates []U) error {
		err := publish(updates)
		if len(updates) > 0 {
			last = seqOf(updates[len(updates)-1])
		}
		t.seq.Store(new(last))
		return err
	}
}
