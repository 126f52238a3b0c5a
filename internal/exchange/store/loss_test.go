package store

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

// wantHold checks that trading is held, for one cause.
func wantHold(t *testing.T, d *desk, cause string) {
	t.Helper()
	if loss := d.Loss(); !loss.Held || len(loss.Causes) != 1 || !strings.Contains(loss.Causes[0], cause) {
		t.Errorf("held %t for %q, want a hold for %q", loss.Held, loss.Causes, cause)
	}
}

func wantNoHold(t *testing.T, d *desk) {
	t.Helper()
	if d.Held() {
		t.Errorf("trading is held: %q", d.Loss().Causes)
	}
}

// targets returns what the last loss lists of one kind.
func (d *desk) targets(kind engine.LossKind) (targets []string) {
	for _, item := range d.Loss().Items {
		if item.Kind == kind {
			targets = append(targets, item.Target)
		}
	}
	return targets
}

func (d *desk) acknowledge() {
	must(d.Acknowledge(d.now, "operator", d.Loss().Number, false))
	d.commit()
}

// processAt is a process with a state directory.
func (w *world) processAt(t *testing.T, dir string) *Store {
	s := w.Open(Options{Witness: must(OpenWitness(dir))}, w.now, nil)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func TestALossIsReportedToALeaderThatHasPassedItsNumbers(t *testing.T) {
	for name, notice := range map[string]func(*desk) error{
		"at a commit":  func(d *desk) error { return d.epoch.Commit(t.Context(), d.rest("next")) },
		"at a renewal": func(d *desk) error { return d.epoch.Renew(t.Context()) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			old, standby := w.process(), w.process()
			first := w.desk(t, old)
			first.store(first.rest("kept"))
			replica := w.Save()
			first.store(first.rest("lost"))

			w.Restore(replica)
			w.pass(DefaultLease)
			second := w.desk(t, standby)
			for _, id := range []engine.ClientID{"a", "b", "c"} {
				second.store(second.rest(id))
			}
			wantNoHold(t, second)
			if _, err := old.TryAcquire(t.Context(), Holder{}); !errors.Is(err, ErrHeld) {
				t.Fatal(err)
			}
			wantDeposed(t, notice(second), reportedLoss)
			second.epoch.Release()

			third := w.desk(t, w.process())
			wantHold(t, third, "batches 2 to 2 were stored and are gone")
			equal(t, "users", third.targets(engine.LostReports), []string{"trader1"})
			third.acknowledge()
			third.epoch.Release()
			wantNoHold(t, w.desk(t, old))
		})
	}
}

func TestAStateDirectoryOutlastsRedisAndTheNode(t *testing.T) {
	w, dir := newWorld(), t.TempDir()
	d := w.desk(t, w.processAt(t, dir))
	d.story()
	equal(t, "halt", d.Halt(d.now, "operator", "XYZ", ""), nil)
	must(d.Block(d.now, "operator", "trader2", ""))
	d.commit()
	printed := d.Counters().LastPrint

	// A second loss during the hold must not forget the first.
	for range 2 {
		w.Restore(MemoryData{})
		w.pass(time.Second)
		d = w.desk(t, w.processAt(t, dir))
		wantHold(t, d, "batches 1 to")
		if m, _ := d.Market("XYZ"); m.State != engine.Halted || !d.User("trader2").Blocked {
			t.Errorf("XYZ is %s, and trader2 is %+v", m.State, d.User("trader2"))
		}
		equal(t, "users", slices.Sorted(slices.Values(d.targets(engine.LostReports))), []string{"trader1", "trader2"})
		if len(d.targets(engine.LostTrade)) == 0 || len(d.targets(engine.LostLeg)) == 0 || d.Counters().LastPrint <= printed {
			t.Errorf("print %d follows %d, with %+v", d.Counters().LastPrint, printed, d.Loss())
		}
		printed = d.Counters().LastPrint
		d.commit()
	}

	d.epoch.Release()
	d = w.desk(t, w.process())
	wantHold(t, d, "batches 1 to")
	d.acknowledge()
	d.epoch.Release()
	wantNoHold(t, w.desk(t, w.processAt(t, dir)))
}

func TestAStandbyReadsTheLeadersFileAsItTakesOver(t *testing.T) {
	w, dir := newWorld(), t.TempDir()
	standby, d := w.processAt(t, dir), w.desk(t, w.processAt(t, dir))
	d.store(d.rest("kept"))
	older := w.Save()
	d.store(d.rest("secret-id"))
	w.Restore(older)
	w.pass(DefaultLease)
	files := must(filepath.Glob(filepath.Join(dir, "*")))
	data := must(os.ReadFile(files[0]))
	if strings.Contains(string(data), "secret-id") {
		t.Error("the file tells of a resting order")
	}
	// A crash may leave half a record.
	equal(t, "write", os.WriteFile(files[0], append(data, data[:frameHeader+3]...), 0o600), nil)
	wantHold(t, w.desk(t, standby), "batches 2 to 2")
}

func TestAWitnessKeepsItsDirectorySmall(t *testing.T) {
	dir := t.TempDir()
	trade := engine.Event{Trade: &engine.Trade{Buyer: &engine.Party{Account: strings.Repeat("x", 1000)}}}
	fill := func(token Token, batches uint64) {
		w := must(OpenWitness(dir))
		defer w.Close()
		for n := range batches {
			w.learn(evidenceOf(position{token, n + 1}, &engine.Batch{Events: []engine.Event{trade}}))
		}
	}
	fill(1, 10_000)
	files := must(filepath.Glob(filepath.Join(dir, "*")))
	equal(t, "files of a long run", len(files), 1)
	equal(t, "age", os.Chtimes(files[0], time.Time{}, time.Now().Add(-2*abandonedAfter)), nil)
	fill(2, 1)
	equal(t, "files after the next run", len(must(os.ReadDir(dir))), 1)
	known := must(OpenWitness(dir)).recall()
	equal(t, "epochs", known.epochs, lineage{{1, 10_000}, {2, 1}})
	equal(t, "events", len(known.events), keptEvents)
}

func TestAStandbyReadsTheLeadersFileBeforeItReports(t *testing.T) {
	w, dir := newWorld(), t.TempDir()
	standby, d := w.processAt(t, dir), w.desk(t, w.processAt(t, dir))
	d.store(d.rest("kept"))
	older := w.Save()
	d.story()
	w.look(t, standby)
	// The older data has the lease too, so the standby finds the loss before it can take over.
	w.Restore(older)
	w.look(t, standby)
	w.pass(DefaultLease)
	next := w.desk(t, standby)
	wantHold(t, next, "batches 2 to")
	equal(t, "trades", len(next.targets(engine.LostTrade)), 4)
	equal(t, "legs", len(next.targets(engine.LostLeg)), 2)
	equal(t, "halts", next.targets(engine.LostHalt), []string{"ABC"})
	equal(t, "blocks", next.targets(engine.LostBlock), []string{"trader3"})
}

// look has a standby find that another node leads.
func (w *world) look(t *testing.T, standby *Store) {
	t.Helper()
	if _, err := standby.TryAcquire(t.Context(), Holder{}); !errors.Is(err, ErrHeld) {
		t.Fatalf("the standby's look gives %v", err)
	}
}

func TestAStandbyKnowsWhichBatchesTheReplicasConfirmed(t *testing.T) {
	for name, c := range map[string]struct {
		then func(*desk)
		held bool
	}{
		"only seen":            {func(*desk) {}, false},
		"named by a renewal":   {func(d *desk) { d.ok(d.epoch.Renew(d.t.Context())) }, true},
		"followed by the next": {func(d *desk) { d.store(d.rest("three")) }, true},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			standby, d := w.Open(Options{Wait: 1}, w.now, nil), w.desk(t, w.process())
			d.store(d.rest("one"))
			w.look(t, standby)
			replica := w.Save()
			d.store(d.rest("two"))
			w.look(t, standby)
			c.then(d)
			w.look(t, standby)
			w.Restore(replica)
			w.pass(DefaultLease)
			equal(t, "held", w.desk(t, standby).Held(), c.held)
		})
	}
}

func TestABatchThatFailoversKeepDroppingIsNoLoss(t *testing.T) {
	for name, seesItGone := range map[string]bool{"seen to come and go": true, "there at every look": false} {
		t.Run(name, func(t *testing.T) {
			w, ctx := newWorld(), t.Context()
			standby, d := w.Open(Options{Wait: 1}, w.now, nil), w.desk(t, w.process())
			d.store(d.rest("one"))
			b := d.rest("two")
			for range 10 {
				w.pass(DefaultLease / 2)
				d.ok(d.epoch.Renew(ctx))
				if seesItGone {
					w.look(t, standby)
				}
				replica := w.Save()
				w.faults = []Fault{ReplyLost, ReplyLost}
				wantError(t, d.epoch.Commit(ctx, b), errFault.Error())
				wantError(t, d.epoch.Renew(ctx), errFault.Error())
				w.look(t, standby)
				w.Restore(replica)
			}
			w.pass(DefaultLease)
			wantNoHold(t, w.desk(t, standby))
		})
	}
}

func TestEveryDeletedKeyIsNoticed(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t, "appendonly no")
	begin := func(t *testing.T, prefix string) (*Store, *desk) {
		s := open(t, Options{URL: redis.URL, Prefix: prefix})
		d := newDesk(t, s)
		d.story()
		d.Note(engine.Note{Bucket: "fix", Field: "next", Value: []byte("7")})
		d.store(d.rest("resting"))
		return s, d
	}
	s, _ := begin(t, "all")
	for _, key := range must(redis.Must("keys", "all:*").StringSlice()) {
		name := strings.TrimPrefix(key, s.keys.base)
		if name == "head" || name == "lease" || name == "confirmed" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			s, d := begin(t, strings.ReplaceAll(name, "%", ""))
			key, past := s.keys.base+name, strings.HasPrefix(name, monday.String()) && d.Counters().Day != monday
			redis.Must("del", key)
			if !past && !strings.HasPrefix(name, "notes:") {
				wantDeposed(t, d.epoch.Renew(t.Context()), errResized.Error())
			}
			if d.restart(s); past {
				wantNoHold(t, d)
				return
			}
			wantHold(t, d, key+" has been deleted")
			d.acknowledge()
			equal(t, "renewal", d.epoch.Renew(t.Context()), nil)
			d.restart(s)
			wantNoHold(t, d)
		})
	}
}

func TestACommitDoesNotHideADeletedOrder(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d := newDesk(t, s)
		d.store(d.rest("one"))
		d.store(d.rest("two"))
		if db, ok := s.db.(*server); ok {
			must(db.client().HDel(t.Context(), s.keys.open, "trader1-1").Result())
		} else {
			s.db.(embedded).backend.(memoryClient).memory.Delete("open", "trader1-1")
		}
		wantDeposed(t, d.epoch.Commit(t.Context(), d.rest("three")), errResized.Error())
		d.restart(s)
		wantHold(t, d, "open has 1 entries, and was left with 2")
		equal(t, "lost", d.targets(engine.LostOrder), []string{"trader1-1"})
		equal(t, "resting", d.targets(engine.RestingOrder), []string{"trader1-2"})
	})
}

func TestAClockThatIsWrongDoesNotLead(t *testing.T) {
	t.Parallel()
	for name, rights := range map[string]string{"by TIME": "+@all", "by INFO": "-time"} {
		t.Run(name, func(t *testing.T) {
			redis, ctx := testredis.Start(t), t.Context()
			redis.Must("acl", "setuser", "default", rights)
			var skew time.Duration
			clock := func() market.Time { return market.TimeOf(time.Now().Add(skew)) }
			s := open(t, Options{URL: redis.URL, Clock: clock, MaxSkew: time.Hour, Retention: time.Hour})
			for _, skew = range []time.Duration{2 * time.Hour, -2 * time.Hour} {
				if _, err := s.TryAcquire(ctx, Holder{}); !errors.Is(err, ErrClock) {
					t.Fatalf("with a clock %s ahead: %v", skew, err)
				}
			}
			lead := func() *desk {
				skew = 0
				d := blankDesk(t)
				d.now = clock()
				d.resume(must(s.TryAcquire(ctx, Holder{})))
				d.commit()
				return d
			}

			d := lead()
			skew = 2 * time.Hour
			wantDeposed(t, d.epoch.Renew(ctx), "ahead")
			d.epoch.Release()

			// The clock jumps and comes back between two renewals.
			d = lead()
			before, days := must(s.head(ctx)), must(s.Days(ctx))
			d.Advance(clock().Add(400 * 24 * time.Hour))
			wantDeposed(t, d.epoch.Commit(ctx, d.Ready()), "ahead")
			equal(t, "head", must(s.head(ctx)), before)
			equal(t, "days", must(s.Days(ctx)), days)
		})
	}
}
