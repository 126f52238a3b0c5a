package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"nybx/internal/exchange/engine"
)

// Epoch is one unbroken hold of a partition's lease. It is an engine.Store, and has all of its Store's reads.
type Epoch struct {
	*Store
	token Token
	// lease is the lease's value in Redis.
	lease string
	// stopRenewing is nil unless the epoch renews itself.
	stopRenewing func()
	// stored is the last head that Redis has confirmed.
	stored atomic.Pointer[head]
	// report is the report of loss that the epoch began with, if any.
	report string

	// writing guards what Commit keeps from one batch to the next.
	writing  sync.Mutex
	head     head
	headText string
	encoder  encoder
	// open follows the open orders, as far as the last batch that was tried.
	open fieldSums
	// Until the first batch is stored, unread is report, and unwitnessed what the epoch began from.
	unread      string
	unwitnessed *evidence

	health sync.Mutex
	// renewed is when the last renewal that succeeded was sent, and silent is the error of one since.
	renewed time.Time
	silent  error
	// ended is an engine.ErrDeposed, and once set stays set.
	ended error
}

var _ engine.Store = (*Epoch)(nil)

// Token returns the epoch's fencing token.
func (t *Epoch) Token() Token { return t.token }

// forOneLease sets a string that runs out when a lease that starts with it would.
func (t *Epoch) forOneLease(key, value string) write {
	return write{set, key, []string{value, "PX", strconv.FormatInt(t.options.Lease.Milliseconds(), 10)}}
}

// Check implements engine.Store. It goes by this process's clock, so it is right at once after a pause.
func (t *Epoch) Check() error {
	t.health.Lock()
	defer t.health.Unlock()
	now := t.now()
	// The monotonic clock stands still while a machine is suspended, and the wall clock may step back.
	age := max(now.Sub(t.renewed), now.Round(0).Sub(t.renewed.Round(0)))
	if t.ended == nil && age >= t.options.Lease-t.options.Lease/leaseParts {
		t.ended = fmt.Errorf("%w: its lease was last renewed %s ago", engine.ErrDeposed, age.Round(time.Millisecond))
	}
	if t.ended != nil {
		return t.ended
	}
	return t.silent
}

func (t *Epoch) end(reason string) error {
	t.health.Lock()
	defer t.health.Unlock()
	if t.ended == nil {
		t.ended = fmt.Errorf("%w: %s", engine.ErrDeposed, reason)
	}
	return t.ended
}

// Renew extends the lease, tells standbys how far Redis has confirmed, and returns what Check then would.
func (t *Epoch) Renew(ctx context.Context) error {
	if err := t.Check(); errors.Is(err, engine.ErrDeposed) {
		return err
	}
	start, stored := t.now(), t.stored.Load()
	writes := append(t.watches(stored.Day), t.forOneLease(t.keys.lease, t.lease), t.forOneLease(t.keys.confirmed, stored.String()))
	found, err := t.db.swap(ctx, change{[]guard{{t.keys.lease, t.lease}}, writes})
	if found != nil {
		return t.end("its lease has run out or passed to another node")
	}
	if err == nil {
		err = t.confirm(ctx, stored.Number)
	}
	if err == nil {
		_, err = t.CheckClock(ctx)
	}
	err = t.endIfUnfit(err)
	t.health.Lock()
	if t.silent = err; err == nil {
		t.renewed = start
	}
	t.health.Unlock()
	return t.Check()
}

// confirm ends the epoch unless Redis has its token and its batches up to a number, and no new report of loss.
func (t *Epoch) confirm(ctx context.Context, stored uint64) error {
	values, err := t.db.get(ctx, t.keys.head, t.keys.report)
	if err != nil {
		return err
	}
	if h, err := parseHead(values[0]); err != nil || h.token != t.token || h.Number < stored {
		return t.overtaken(values[0])
	}
	if values[1] != "" && values[1] != t.report {
		return t.end(reportedLoss)
	}
	return nil
}

// endIfUnfit passes on an error, and ends the epoch if it says that the data or the clock cannot be trusted.
func (t *Epoch) endIfUnfit(err error) error {
	if errors.Is(err, errResized) || errors.Is(err, ErrClock) {
		return t.end(err.Error())
	}
	return err
}

// overtaken ends the epoch, given a head that is not the one that it wrote.
func (t *Epoch) overtaken(found string) error {
	switch h, err := parseHead(found); {
	case err != nil:
		return t.end(err.Error())
	case h.token > t.token:
		return t.end("another node has taken over")
	default:
		return t.end(fmt.Sprintf("Redis has come back with older data, at batch %d and not %d", h.Number, t.stored.Load().Number))
	}
}

func (t *Epoch) keep(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	t.stopRenewing = func() { cancel(); <-done }
	go func() {
		defer close(done)
		tick := time.NewTicker(t.options.Lease / leaseParts)
		defer tick.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			// A renewal that hangs must leave time for another, on a new connection.
			try, cancel := context.WithTimeout(ctx, t.options.Lease/2)
			err := t.Renew(try)
			if cancel(); errors.Is(err, engine.ErrDeposed) {
				return
			}
		}
	}()
}

// Release ends the epoch and frees the lease, so that a standby need not wait. Call it once the engine has stopped.
func (t *Epoch) Release() {
	_ = t.end("it has given up its lease")
	if t.stopRenewing != nil {
		t.stopRenewing()
	}
	t.abandon(t)
	_, err := t.db.swap(context.Background(), change{[]guard{{t.keys.lease, t.lease}}, []write{{command: unlink, key: t.keys.lease}}})
	if err != nil {
		t.options.Logger.Debug("the lease is left to run out", "error", err)
	}
}
