package fix

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/wait"
	"nybx/market"
)

// This file is what a sandbox's script can do to a gateway.

var (
	errDropped = errors.New("a script dropped the connection")
	errReset   = errors.New("the exchange was reset")
)

// countdown is how many more times something is to happen.
type countdown struct{ left atomic.Int32 }

func (c *countdown) take() bool {
	for left := c.left.Load(); left > 0; left = c.left.Load() {
		if c.left.CompareAndSwap(left, left-1) {
			return true
		}
	}
	return false
}

// SkipReport makes the user's next report use up its number unsent. A Heartbeat follows it, and a resend has it.
func (g *Gateway) SkipReport(user engine.UserID) { g.user(user).skip.left.Add(1) }

// RepeatReport makes the user's next report go out twice under one number, the second time with PossDupFlag.
func (g *Gateway) RepeatReport(user engine.UserID) { g.user(user).repeat.left.Add(1) }

func (g *Gateway) loggedOn() []*connection {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Clone(g.connections)
}

// Disconnect drops a user's connections with no Logout, and waits until they have ended. It reports whether there was one.
func (g *Gateway) Disconnect(user engine.UserID) (dropped bool) {
	for _, c := range g.loggedOn() {
		if c.view.user == user {
			dropped = dropped || c.speaking.Err() == nil
			c.abort(errDropped)
			<-c.done
		}
	}
	return dropped
}

// Flush waits until every report that is stored has been written to each connection that gets it.
func (g *Gateway) Flush() {
	for _, c := range g.loggedOn() {
		<-c.started
		c.flush()
	}
}

func (c *connection) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, user := range c.follows {
		c.catchUpLocked(user, c.epoch.Engine.LastReport(user))
	}
	c.out.drain()
}

// Reset carries the sessions over a change of store. replace must end the node's epoch and begin another, on a store
// with no sessions. Clients stay logged on and their numbers go on, but earlier reports can no longer be resent.
// A client that is not logged on may continue, or start again at 1.
func (g *Gateway) Reset(ctx context.Context, replace func() error) error {
	err := g.replaceStore(ctx, replace)
	suspended := func(c *connection) bool { why := c.why.Load(); return why != nil && errors.Is(*why, errReset) }
	for slices.ContainsFunc(g.loggedOn(), suspended) && wait.For(ctx, time.Millisecond) {
		continue
	}
	return err
}

func (g *Gateway) replaceStore(ctx context.Context, replace func() error) error {
	g.resetting.Lock()
	defer g.resetting.Unlock()
	for _, c := range g.loggedOn() {
		<-c.started
		c.end(errReset)
		<-c.done
	}
	notes, err := g.bareSessions(ctx)
	if err != nil {
		return err
	}
	if err := replace(); err != nil {
		return err
	}
	next, err := g.options.Node.Await(ctx)
	if err != nil {
		return err
	}
	return next.Engine.Do(ctx, func(core *engine.Core, _ market.Time) error { core.Note(notes...); return nil })
}

// bareSessions returns the notes that store each session's numbers and nothing else. It forgets what was to be skipped or repeated.
func (g *Gateway) bareSessions(ctx context.Context) (notes []engine.Note, err error) {
	leading, err := g.leading(ctx)
	if err != nil {
		return nil, err
	}
	g.mu.Lock()
	users := maps.Clone(g.users)
	g.mu.Unlock()
	for id, user := range users {
		user.skip.left.Store(0)
		user.repeat.left.Store(0)
		for _, version := range versions {
			v := view{version: version, user: id}
			old, nextIn, err := g.takeUp(leading).loadSequence(ctx, v)
			if err != nil {
				return nil, err
			}
			if old.nextOut() > 1 {
				bare := newSequence(v)
				bare.Run.Seq, bare.Day = old.nextOut(), old.Day.AddDays(-1)
				notes = append(append(notes, bare.save()...), bare.nextInNote(int64(nextIn)))
			}
		}
	}
	return notes, nil
}
