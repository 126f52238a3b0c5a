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
func (g *Gateway) watchEpochs() {
	for {
		next, err := g.options.Node.Await(g.closing)
		if err != nil {
			return
		}
		g.takeUp(next)
		select {
		case <-next.Engine.Done():
		case <-g.closing.Done():
			return
		}
	}
}

// leading returns the current epoch, if it takes requests. While nobody leads, this node may be about to, so it waits a little.
func (g *Gateway) leading(ctx context.Context) (*node.Epoch, error) {
	current, err := g.options.Node.Epoch()
	if idle, ok := errors.AsType[*node.NotLeaderError](err); ok && idle.Leader == nil && idle.Cause == nil {
		ctx, cancel := context.WithTimeout(ctx, leaderWait)
		defer cancel()
		_, _ = g.options.Node.Await(ctx)
		current, err = g.options.Node.Epoch()
	}
	if err != nil {
		return nil, err
	}
	return current, current.Engine.Err()
}

// takeUp returns the gateway's side of an epoch.
func (g *Gateway) takeUp(next *node.Epoch) *epoch {
	g.epochMu.Lock()
	defer g.epochMu.Unlock()
	if g.epoch != nil && (g.epoch.Epoch == next || g.epoch.ctx.Err() == nil && ended(next)) {
		return g.epoch
	}
	e := &epoch{Epoch: next, inherited: cursors{}}
	e.ctx, e.end = context.WithCancelCause(g.alive)
	go func() {
		select {
		case <-e.Engine.Done():
			e.end(e.Engine.Err())
		case <-e.ctx.Done():
		}
	}()
	for _, trader := range g.options.Accounts.Traders() {
		e.inherited[trader.ID] = e.Engine.LastReport(trader.ID)
	}
	g.epoch = e
	return e
}

func ended(e *node.Epoch) bool {
	select {
	case <-e.Engine.Done():
		return true
	default:
		return false
	}
}

// lastSent returns the last of a user's reports that an earlier epoch may have sent.
func (e *epoch) lastSent(user engine.UserID) engine.Cursor {
	if last, known := e.inherited[user]; known || user == "" {
		return last
	}
	return e.Engine.LastReport(user)
}

// today is the engine's day, which in a sandbox is not the real one.
func (e *epoch) today() (day market.Date) {
	e.Engine.Peek(func(core *engine.Core) { day = core.Counters().Day })
	return day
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
// returns ErrStoreUnavailable or ErrSearching. Unless submit fails, done is called once: with nil, or with ErrUnknown as the epoch ends.
func (e *epoch) submit(f func(*engine.Core, market.Time) error, done func(error)) error {
	for e.ctx.Err() == nil {
		unavailable := false
		err := e.Engine.Submit(func(core *engine.Core, now market.Time) error {
			err := f(core, now)
			unavailable = errors.Is(err, engine.ErrStoreUnavailable)
			if unavailable || errors.Is(err, engine.ErrSearching) {
				return err
			}
			return nil
		}, func(err error) {
			if !unavailable {
				done(err)
			}
		})
		if !unavailable && !errors.Is(err, engine.ErrStoreUnavailable) && !errors.Is(err, engine.ErrBusy) {
			return err
		}
		wait.For(e.ctx, retryDelay)
	}
	return context.Cause(e.ctx)
}
