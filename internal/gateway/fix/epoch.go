package fix

import (
	"context"
	"errors"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/wait"
	"nybx/market"
)

// leaderWait is longer than the default lease.
const leaderWait = 5 * time.Second

// epoch is what the gateway keeps of one epoch of its node.
type epoch struct {
	*node.Epoch
	// ctx ends with the epoch, or when the gateway gives up on a graceful close.
	ctx context.Context
	end context.CancelCauseFunc
	// inherited is each trader's last report from before this gateway served the epoch.
	inherited cursors
}

// watchEpochs takes up each epoch as it begins, so that the reports made in it are known not to have gone out before.
func (d *Gateway) watchEpochs() {
	for {
		next, err := d.options.Node.Await(d.closing)
		if err != nil {
			return
		}
		select {
		case <-d.takeUp(next).Engine.Done():
		case <-d.closing.Done():
			return
		}
	}
}

// leading returns the current epoch, if it takes requests. While nobody leads, this node may be about to, so it waits a little.
func (d *Gateway) leading(ctx context.Context) (*node.Epoch, error) {
	current, err := d.options.Node.Epoch()
	if idle, ok := errors.AsType[*node.NotLeaderError](err); ok && idle.Leader == nil && idle.Cause == nil {
		ctx, cancel := context.WithTimeout(ctx, leaderWait)
		defer cancel()
		_, _ = d.options.Node.Await(ctx)
		current, err = d.options.Node.Epoch()
	}
	if err != nil {
		return nil, err
	}
	return current, current.Engine.Err()
}

// takeUp returns the gateway's side of an epoch.
func (d *Gateway) takeUp(next *node.Epoch) *epoch {
	d.epochMu.Lock()
	defer d.epochMu.Unlock()
	if d.epoch != nil && (d.epoch.Epoch == next || d.epoch.Store.Token() > next.Store.Token()) {
		return d.epoch
	}
	t := &epoch{Epoch: next, inherited: cursors{}}
	t.ctx, t.end = context.WithCancelCause(d.alive)
	go func() {
		select {
		case <-t.Engine.Done():
			t.end(t.Engine.Err())
		case <-t.ctx.Done():
		}
	}()
	for _, trader := range d.options.Accounts.Traders() {
		t.inherited[trader.ID] = t.Engine.LastReport(trader.ID)
	}
	d.epoch = t
	return t
}

// BeginEpoch returns what must be done before an epoch trades. Every session ended with the last epoch, so cancel on disconnect applies to all.
func BeginEpoch(c config.FIX) func(*engine.Core, market.Time) {
	return func(core *engine.Core, now market.Time) {
		for _, user := range c.CancelOnDisconnect {
			for _, v := range versions {
				cancelOnDisconnect(core, now, engine.UserID(user), v)
			}
		}
	}
}

// cancelOnDisconnect cancels the orders that a session entered.
func cancelOnDisconnect(core *engine.Core, now market.Time, user engine.UserID, v version) {
	core.CancelAll(now, user, "cancelled on disconnect", func(o *engine.Order) bool { return o.Origin == v.origin() })
}

// submit is Engine.Submit, but waits while the engine is busy or its store is unavailable. f is run again if it
// returns ErrStoreUnavailable. Unless submit fails, done is called once: with nil, or with ErrUnknown as the epoch ends.
func (t *epoch) submit(f func(*engine.Core, market.Time) error, done func(error)) error {
	for t.ctx.Err() == nil {
		away := false
		err := t.Engine.Submit(func(core *engine.Core, now market.Time) error {
			if away = errors.Is(f(core, now), engine.ErrStoreUnavailable); away {
				return engine.ErrStoreUnavailable
			}
			return nil
		}, func(err error) {
			if !away {
				done(err)
			}
		})
		if !away && !errors.Is(err, engine.ErrStoreUnavailable) && !errors.Is(err, engine.ErrBusy) {
			return err
		}
		wait.For(t.ctx, retryDelay)
	}
	return context.Cause(t.ctx)
}
