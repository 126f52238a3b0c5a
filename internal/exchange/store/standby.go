package store

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

// maxLoadPause bounds the wait before a standby loads the open orders again. The wait doubles with each load that comes to nothing.
const maxLoadPause = time.Minute

// StandbyState says how a node would come by the open orders if it took over.
type StandbyState string

// The states.
const (
	// Cold has no copy of the open orders, so a takeover would load them.
	Cold StandbyState = "cold"
	// Loading is reading them for the first time.
	Loading StandbyState = "loading"
	// Warm has a copy, so a takeover would read only the latest changes.
	Warm StandbyState = "warm"
)

// Standby describes a node's copy of the open orders. Its timing hints at how many there are, so it is for operators only.
type Standby struct {
	State StandbyState
	// Lag is how long ago a warm copy was last known to have every stored change.
	Lag time.Duration
	// Problem is why the copy is missing or was not last brought up to date, or nil. It names no order.
	Problem error
}

// standby is a Store's state between the epochs that it leads.
type standby struct {
	status atomic.Pointer[standbyStatus]

	mu sync.Mutex
	// follower is nil while there is no copy. The next load is not before loadAt, which is a pause after the last failure.
	follower *follower
	loadAt   time.Time
	pause    time.Duration
}

type standbyStatus struct {
	state StandbyState
	// level is when the head that the copy has reached was read.
	level   time.Time
	problem error
}

func (b *standby) current() standbyStatus {
	if status := b.status.Load(); status != nil {
		return *status
	}
	return standbyStatus{state: Cold}
}

// Standby never waits.
func (s *Store) Standby() Standby {
	status := s.standby.current()
	if status.state != Warm {
		return Standby{State: status.state, Problem: status.problem}
	}
	return Standby{Warm, s.now().Sub(status.level), status.problem}
}

// Follow brings this process's copy of the open orders up to date, or loads one. It only reads. The next epoch's Load uses the copy.
func (s *Store) Follow(ctx context.Context) {
	b := &s.standby
	b.mu.Lock()
	defer b.mu.Unlock()
	start, before := s.now(), b.current()
	if b.follower == nil && start.Before(b.loadAt) {
		return
	}
	err := s.follow(ctx)
	_, unusable := errors.AsType[outOfStep](err)
	switch {
	case err == nil:
		b.status.Store(&standbyStatus{Warm, start, nil})
	case errors.Is(err, errNewDay):
		b.follower = nil
		b.status.Store(&standbyStatus{state: Loading})
	case b.follower != nil && !unusable:
		b.status.Store(&standbyStatus{Warm, before.level, err})
	default:
		if unusable && !errors.Is(before.problem, err) {
			s.options.Logger.Warn("this standby is cold, so a takeover would load the open orders", "reason", err)
		}
		b.follower, b.pause = nil, min(max(2*b.pause, pollInterval), maxLoadPause)
		b.loadAt = s.now().Add(b.pause)
		b.status.Store(&standbyStatus{state: Cold, problem: err})
		if errors.Is(err, errOlderLead) || errors.Is(err, errLoss) {
			b.pause = 0 // Nothing is loaded while these last, so it costs little to look again.
		}
	}
}

func (s *Store) follow(ctx context.Context) error {
	b := &s.standby
	sum, err := s.summary(ctx)
	switch {
	case err != nil:
		return err
	case sum.report != "":
		return errLoss
	case sum.head.format < Format:
		return errOlderLead
	case b.follower == nil:
		start := s.now()
		b.status.Store(&standbyStatus{state: Loading})
		if b.follower, err = s.newFollower(ctx, sum.head); err != nil {
			return err
		}
		b.status.Store(&standbyStatus{state: Warm, level: start})
	case !sum.epochs.covers(b.follower.reached.position()):
		return errWentBack
	}
	if err := b.follower.catchUp(ctx, sum.head); err != nil {
		return err
	}
	// A copy that has gone wrong is better found now than at a takeover.
	if after, err := s.head(ctx); err != nil || after != sum.head {
		return err
	}
	if err := b.follower.check(); err != nil {
		return err
	}
	b.pause = 0
	return nil
}

// takeFollower returns the Store's follower, level with the epoch's head, or nil if the open orders must be loaded.
func (t *Epoch) takeFollower(ctx context.Context) *follower {
	b := &t.standby
	b.mu.Lock()
	defer b.mu.Unlock()
	f, err := b.follower, b.current().problem
	b.follower, b.loadAt, b.pause = nil, time.Time{}, 0
	b.status.Store(nil)
	if f != nil {
		err = t.level(ctx, f)
	}
	if err != nil {
		t.options.Logger.Warn("this standby is not warm, so it loads the open orders", "reason", err)
		return nil
	}
	if f != nil {
		t.options.Logger.Info("this standby is warm, so it loads no orders")
	}
	return f
}

// level catches a follower up with an epoch that has stored nothing, and proves that it has what a load would give.
func (t *Epoch) level(ctx context.Context, f *follower) error {
	if t.unread != "" {
		return errLoss
	}
	if err := f.catchUp(ctx, t.head); err != nil {
		return err
	}
	// The checksum is of what the last leader wrote, and knows nothing of fields that were deleted since.
	switch size, err := t.db.size(ctx, t.keys.open); {
	case err != nil:
		return err
	case size != len(f.refs):
		return errChecksum
	}
	return f.check()
}
