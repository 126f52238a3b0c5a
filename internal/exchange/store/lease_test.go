package store

import (
	"errors"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
)

// world is a Memory with a clock that moves only when told, and a queue of faults for the next writes.
type world struct {
	*Memory
	clock  time.Time
	faults []Fault
}

func newWorld() *world {
	w := &world{clock: time.Date(2009, 1, 26, 15, 0, 0, 0, time.UTC)}
	w.Memory = NewMemory(w.now)
	return w
}

func (w *world) now() time.Time       { return w.clock }
func (w *world) pass(d time.Duration) { w.clock = w.clock.Add(d) }

func (w *world) process() *Store {
	return w.Open(Options{}, w.now, func(write bool) (f Fault) {
		if write && len(w.faults) > 0 {
			f, w.faults = w.faults[0], w.faults[1:]
		}
		return f
	})
}

func (w *world) desk(t *testing.T, s *Store) *desk {
	d := blankDesk(t)
	d.resume(must(s.TryAcquire(t.Context(), Holder{Name: "desk"})))
	return d
}

func wantDeposed(t *testing.T, err error, text string) {
	t.Helper()
	if wantError(t, err, text); !isDeposed(err) {
		t.Errorf("%v is not ErrDeposed", err)
	}
}

func TestOneNodeLeadsAtATime(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		ctx, a, b := t.Context(), Holder{"a", "http://127.0.0.1:8080", "127.0.0.1:9878"}, Holder{Name: "b"}
		equal(t, "the leader at first", must(s.Leader(ctx, DefaultPartition)), nil)
		first := must(s.Acquire(ctx, a))
		equal(t, "the leader", must(s.Leader(ctx, DefaultPartition)), &a)
		equal(t, "another partition's leader", must(s.Leader(ctx, "other")), nil)
		if _, err := s.TryAcquire(ctx, b); !errors.Is(err, ErrHeld) {
			t.Fatalf("a second holder: %v", err)
		}
		first.Release()
		wantDeposed(t, first.Check(), "given up")
		equal(t, "the leader after a release", must(s.Leader(ctx, DefaultPartition)), nil)

		second := must(s.Acquire(ctx, b))
		defer second.Release()
		first.Release()
		equal(t, "the leader after a stale release", must(s.Leader(ctx, DefaultPartition)), &b)
		equal(t, "the token rises", second.Token() > first.Token(), true)
	})
}

// The old leader's own clock stands still, so only Redis can stop it.
func TestAPausedLeaderIsFencedOff(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		for _, try := range []func(*desk) error{
			func(d *desk) error { return d.epoch.Commit(t.Context(), d.rest("stale")) },
			func(d *desk) error { return d.epoch.Renew(t.Context()) },
			func(d *desk) error { _, err := d.epoch.Load(t.Context()); return err },
		} {
			frozen := time.Now()
			paused := newStore(s.db, func() time.Time { return frozen }, Options{Lease: minLease})
			old := blankDesk(t)
			old.resume(must(paused.TryAcquire(t.Context(), Holder{Name: "old"})))

			d := newDesk(t, s)
			wantDeposed(t, try(old), "another node")
			equal(t, "the stale order", must(d.epoch.Order(monday, "trader1", "stale")), nil)
			d.epoch.Release()
		}
	})
}

func TestALeaderGivesUpBeforeItsLeaseCanPass(t *testing.T) {
	w, ctx := newWorld(), t.Context()
	d, standby := w.desk(t, w.process()), w.process()
	for range 5 {
		w.pass(2 * time.Second)
		d.ok(d.epoch.Renew(ctx))
	}
	w.faults = []Fault{RequestLost}
	if err := d.epoch.Renew(ctx); err == nil || isDeposed(err) || d.epoch.Check() == nil {
		t.Fatalf("a failed renewal: %v", err)
	}
	_, err := d.epoch.Order(monday, "trader1", "any")
	wantError(t, err, "did not answer")
	d.ok(d.epoch.Renew(ctx))

	w.pass(2699 * time.Millisecond)
	d.ok(d.epoch.Check())
	w.pass(time.Millisecond)
	wantDeposed(t, d.epoch.Check(), "last renewed 2.7s ago")
	wantDeposed(t, d.epoch.Renew(ctx), "last renewed")
	wantDeposed(t, d.epoch.Commit(ctx, d.rest("late")), "last renewed")
	if _, err := standby.TryAcquire(ctx, Holder{}); !errors.Is(err, ErrHeld) {
		t.Fatalf("before the lease ran out: %v", err)
	}
	w.pass(300 * time.Millisecond)
	equal(t, "batches stored", must(must(standby.TryAcquire(ctx, Holder{})).Load(ctx)).Number, 0)
}

func TestACommitAppliesOnceWhateverIsLost(t *testing.T) {
	kinds := []Fault{RequestLost, ReplyLost, RequestLate}
	for _, first := range kinds {
		for _, second := range kinds {
			w := newWorld()
			d := w.desk(t, w.process())
			w.faults = []Fault{first, second}
			b := d.rest("one")
			d.store(b)
			w.DeliverLate()
			d.ok(d.epoch.Commit(t.Context(), b))
			w.faults = []Fault{first, NoFault, second}
			d.store(d.rest("two"))
			w.DeliverLate()
			d.verify()
		}
	}
}

func TestALateCommitCannotLandInTheNextEpoch(t *testing.T) {
	w := newWorld()
	s := w.process()
	d := w.desk(t, s)
	d.store(d.rest("one"))
	w.faults = []Fault{RequestLate}
	wantError(t, d.epoch.Commit(t.Context(), d.rest("late")), "did not answer")
	d.epoch.Release()
	d.resume(must(s.TryAcquire(t.Context(), Holder{})))
	w.DeliverLate()
	d.verify()
}

func TestAClaimWhoseReplyIsLostIsTakenUpAtOnce(t *testing.T) {
	w := newWorld()
	s := w.process()
	w.faults = []Fault{ReplyLost}
	_, err := s.TryAcquire(t.Context(), Holder{})
	wantError(t, err, "did not answer")
	if _, err := w.process().TryAcquire(t.Context(), Holder{}); !errors.Is(err, ErrHeld) {
		t.Fatalf("another process: %v", err)
	}
	must(s.TryAcquire(t.Context(), Holder{}))
}

func TestABatchOutOfOrderEndsTheEpoch(t *testing.T) {
	w := newWorld()
	d := w.desk(t, w.process())
	d.rest("skipped")
	wantDeposed(t, d.epoch.Commit(t.Context(), d.rest("next")), "batch 2 does not follow batch 0")
}

func TestOlderDataIsNoticed(t *testing.T) {
	for name, notice := range map[string]func(*desk) error{
		"by a commit":  func(d *desk) error { return d.epoch.Commit(t.Context(), d.rest("four")) },
		"by a renewal": func(d *desk) error { return d.epoch.Renew(t.Context()) },
	} {
		t.Run(name, func(t *testing.T) {
			w, ctx := newWorld(), t.Context()
			leader, standby := w.process(), w.process()
			d := w.desk(t, leader)
			d.store(d.rest("one"))
			older := w.Save()
			d.store(d.rest("two"))
			d.store(d.rest("three"))
			_, _ = standby.TryAcquire(ctx, Holder{})

			w.Restore(older)
			wantDeposed(t, notice(d), "older data, at batch 1 and not 3")
			d.epoch.Release()
			for _, s := range []*Store{leader, standby} {
				w.Restore(older)
				w.pass(DefaultLease)
				wantHold(t, w.desk(t, s), "batches 2 to 3 were stored and are gone")
			}
		})
	}
}

func TestNoTokenIsUsedTwice(t *testing.T) {
	w, seen := newWorld(), map[Token]bool{}
	lead := func(s *Store) Token {
		epoch := must(s.TryAcquire(t.Context(), Holder{}))
		if epoch.Release(); seen[epoch.Token()] {
			t.Errorf("token %d again", epoch.Token())
		}
		seen[epoch.Token()] = true
		w.pass(time.Millisecond)
		return epoch.Token()
	}
	first := lead(w.process())
	w.Restore(MemoryData{})
	equal(t, "higher after all data is lost", lead(w.process()) > first, true)

	ahead := lead(w.Open(Options{}, func() time.Time { return w.clock.Add(time.Hour) }, nil))
	older := w.Save()
	for range 3 {
		equal(t, "higher than that of a clock that is ahead", lead(w.process()) > ahead, true)
		w.Restore(older)
	}
}

func TestAnEpochRenewsItself(t *testing.T) {
	w := newWorld()
	writes := make(chan struct{}, 1)
	s := w.Open(Options{Lease: minLease}, w.now, func(write bool) Fault {
		if write {
			select {
			case writes <- struct{}{}:
			default:
			}
		}
		return NoFault
	})
	epoch := must(s.Acquire(t.Context(), Holder{}))
	for range 3 {
		<-writes
	}
	w.Restore(MemoryData{})
	eventually(t, "a renewal to find the lease gone", func() bool { return errors.Is(epoch.Check(), engine.ErrDeposed) })
	epoch.Release()
}
