// Package fixbroker is a Routing Broker that reaches away markets, or a broker's gateway, over FIX 4.2 or 4.4.
//
// One process at a time holds the sessions, with a lock in the state directory. A leg is written to the journal and
// to the record of legs before it is sent, is never resent, and has an outcome only when its venue's reports prove one.
package fixbroker

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/dbk"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/market/feed"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/routingbroker"
)

// Command is the subcommand of "nybx plugin" that serves a Broker.
const Command = "fixbroker"

// Broker connects to nothing until it is made active.
type Broker struct {
	config  *Config
	book    dbk.Executor
	legs    *legbook.Book
	updates *quoteFeed
	log     hclog.Logger
	// dir holds the journal, the sequence numbers and the lock.
	dir string

	// desk is nil unless this process holds the sessions.
	desk atomic.Pointer[desk]

	mu sync.Mutex
	// activations counts the calls of Activate whose contexts last.
	activations int
	// fault is why the sessions could not be opened.
	fault error
}

var (
	_ plugins.Exclusive    = (*Broker)(nil)
	_ plugins.ExemptTaker  = (*Broker)(nil)
	_ plugins.Monitor      = (*Broker)(nil)
	_ plugins.RecordKeeper = (*Broker)(nil)
)

// Open returns a broker that passes legs for NYSE to book. It runs until the process ends.
func Open(c *Config, env plugins.Env, book dbk.Executor) (*Broker, error) {
	if env.StateDir == "" {
		return nil, errors.New("the FIX broker needs a state directory, or a restart could send shares twice")
	}
	b := &Broker{config: c, book: book, log: env.Logger, dir: filepath.Join(env.StateDir, "fix")}
	b.updates = feed.New(func(u *routingbroker.Update, seq market.Seq) quoteKey {
		u.Seq = seq
		return quoteKey{u.Symbol, u.Venue}
	}, nil)
	err := os.MkdirAll(b.dir, 0o700)
	if err == nil {
		b.legs, err = legbook.Open(env.StateDir)
	}
	if err != nil {
		return nil, err
	}
	go b.hold()
	return b, nil
}

// Activate takes the sessions, and waits for a time for their quotes: to trade without them would be to trade through them.
func (b *Broker) Activate(ctx context.Context) (market.Seq, error) {
	b.mu.Lock()
	b.activations, b.fault = b.activations+1, nil
	b.mu.Unlock()
	context.AfterFunc(ctx, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.activations--
	})
	var waited time.Duration
	for ; wait.For(ctx, tick); waited += tick {
		b.mu.Lock()
		fault := b.fault
		b.mu.Unlock()
		switch d := b.desk.Load(); {
		case fault != nil:
			return 0, fault
		case d == nil:
			waited = 0
		case d.board.complete():
			return b.updates.Seq(), nil
		case waited >= b.config.WaitForQuotes:
			b.log.Warn("trading begins without some away markets' quotes", "waited", b.config.WaitForQuotes)
			return b.updates.Seq(), nil
		}
	}
	return 0, ctx.Err()
}

// Watch implements routingbroker.Broker.
func (b *Broker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	return b.updates.Watch(ctx, publish)
}

// Route implements routingbroker.Broker. A leg whose session is not ready is not sent, and comes back unfilled.
func (b *Broker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	d := b.desk.Load()
	switch {
	case leg.Venue == market.NYSE:
		return b.book.Execute(ctx, leg)
	case d == nil:
		return b.Inquire(ctx, leg)
	}
	fills, err := d.route(ctx, leg)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

// Inquire implements routingbroker.Broker. It reads the record: the desk asks the venues by itself.
func (b *Broker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE {
		return b.book.Inquire(ctx, leg)
	}
	fills, err := b.legs.Inquire(ctx, leg)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: b.updates.Seq()}, err
}

// RecordName implements plugins.RecordKeeper.
func (b *Broker) RecordName() string { return b.legs.Name() }

// TakesExempt implements plugins.ExemptTaker.
func (*Broker) TakesExempt() bool { return true }

// Conditions implements plugins.Monitor. A process that is standing by has none.
func (b *Broker) Conditions() []plugins.Condition {
	if d := b.desk.Load(); d != nil {
		return d.conditions()
	}
	if b.active() {
		return []plugins.Condition{{Name: "sessions", Detail: "another process holds them, through " + b.dir}}
	}
	return nil
}

// Notices implements plugins.Monitor.
func (b *Broker) Notices() []plugins.Notice {
	if d := b.desk.Load(); d != nil {
		return d.blotter.notices()
	}
	return nil
}
