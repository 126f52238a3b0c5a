package engine_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"nybx/dbk"
	booksim "nybx/dbk/sim"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
	"nybx/market"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

// gate holds up whoever passes while it is shut.
type gate struct{ opened atomic.Pointer[chan struct{}] }

func (g *gate) shut() { g.opened.Store(new(make(chan struct{}))) }
func (g *gate) open() { close(*g.opened.Swap(nil)) }

func (g *gate) pass(ctx context.Context) error {
	if opened := g.opened.Load(); opened != nil {
		select {
		case <-*opened:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// rig is a live Engine with the real store in memory and the simulated venues, which show 500 shares at 20.00 x 20.05.
// It runs in a synctest bubble, so time is exact and a goroutine that is left behind fails the test.
type rig struct {
	*engine.Engine
	t      *testing.T
	store  *store.Store
	epoch  *store.Epoch
	book   *booksim.Exchange
	broker *brokersim.Broker

	// A commit passes beforeCommit and afterCommit, and a leg passes routing.
	beforeCommit, afterCommit, routing gate
	away, loseReply, loseLegs, deposed atomic.Bool
	routed, inquired                   atomic.Int32
	// cutFeed ends the present watch of the quotes.
	cutFeed atomic.Pointer[context.CancelFunc]
}

func live(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, book: must(booksim.New(booksim.Options{}))}
		r.broker = must(brokersim.New(r.book, ""))
		for _, directive := range []string{"symbol XYZ", "dbk D1 buy 500@20.00", "dbk D2 sell 500@20.05"} {
			must(r.book.Play(t.Context(), []dbk.Step{{Time: market.TimeOf(time.Now()), Symbol: xyz, Directive: directive}}))
		}
		r.store = store.NewMemory(time.Now).Open(store.Options{}, time.Now, func(write bool) store.Fault {
			switch {
			case r.away.Load():
				return store.RequestLost
			case write && r.loseReply.Swap(false):
				return store.ReplyLost
			}
			return store.NoFault
		})
		r.start()
		defer func() {
			r.away.Store(false)
			r.stop()
			if _, err := audit.Day(r.store.Day(t.Context(), market.TimeOf(time.Now()).Date()), nil, ""); err != nil {
				t.Error(err)
			}
		}()
		test(t, r)
	})
}

func (r *rig) start() {
	r.epoch = must(r.store.Acquire(r.t.Context(), store.Holder{Name: "node"}))
	r.Engine = must(engine.Start(r.t.Context(), engine.Options{
		Config: engine.Config{Symbols: []market.Symbol{xyz}, Calendar: market.AnyHour, LegPrefix: fmt.Sprint(r.epoch.Token(), "-")},
		Store:  gatedStore{r.epoch, r}, Book: r.book, Broker: gatedBroker{r.broker, r},
	}))
	synctest.Wait()
}

func (r *rig) stop() {
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Second)
	defer cancel()
	r.Stop(ctx)
	r.epoch.Release()
}

type gatedStore struct {
	*store.Epoch
	r *rig
}

func (s gatedStore) Commit(ctx context.Context, b *engine.Batch) error {
	if err := s.r.beforeCommit.pass(ctx); err != nil {
		return err
	}
	return errors.Join(s.Epoch.Commit(ctx, b), s.r.afterCommit.pass(ctx))
}

func (s gatedStore) Check() error {
	if s.r.deposed.Load() {
		return engine.ErrDeposed
	}
	return s.Epoch.Check()
}

type gatedBroker struct {
	routingbroker.Broker
	r *rig
}

func (b gatedBroker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	b.r.routed.Add(1)
	if err := b.r.routing.pass(ctx); err != nil {
		return market.LegResult{}, err
	}
	result, err := b.Broker.Route(ctx, leg)
	if b.r.loseLegs.Load() {
		return market.LegResult{}, errors.New("the answer is lost")
	}
	return result, err
}

func (b gatedBroker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	b.r.inquired.Add(1)
	return b.Broker.Inquire(ctx, leg)
}

func (b gatedBroker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	b.r.cutFeed.Store(&cancel)
	return b.Broker.Watch(ctx, publish)
}

func entering(user engine.UserID, id engine.ClientID, terms facility.Terms) func(*engine.Core, market.Time) error {
	return func(c *engine.Core, now market.Time) error {
		_, err := c.Enter(now, entry(user, id, terms))
		return err
	}
}

func (r *rig) enter(user engine.UserID, id engine.ClientID, terms facility.Terms) {
	r.t.Helper()
	if err := r.Do(r.t.Context(), entering(user, id, terms)); err != nil {
		r.t.Fatal(err)
	}
	synctest.Wait()
}

// submit enters trader1's order B1, which sweeps the Display Book, and returns where its answer will come.
func (r *rig) submit() <-chan error {
	r.t.Helper()
	answer := make(chan error, 1)
	if err := r.Submit(entering("trader1", "B1", buy(500, "20.05")), func(err error) { answer <- err }); err != nil {
		r.t.Fatal(err)
	}
	synctest.Wait()
	return answer
}

// wantReports compares the kinds of all of trader1's published reports.
func (r *rig) wantReports(want ...engine.ReportKind) {
	r.t.Helper()
	synctest.Wait()
	var got []engine.ReportKind
	for last := r.LastReport("trader1"); engine.Cursor(len(got)) < last; {
		for _, report := range must(r.Reports(r.t.Context(), "trader1", engine.Cursor(len(got)))) {
			got = append(got, report.Kind)
		}
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the reports are %v, want %v", got, want)
	}
}

func (r *rig) wantCalls(routed, inquired int32) {
	r.t.Helper()
	if r.routed.Load() != routed || r.inquired.Load() != inquired {
		r.t.Errorf("%d legs were sent and %d queried, want %d and %d", r.routed.Load(), r.inquired.Load(), routed, inquired)
	}
}

func (r *rig) wantState(want engine.State) {
	r.t.Helper()
	synctest.Wait()
	r.Peek(func(c *engine.Core) {
		if m, _ := c.Market(xyz); m.State != want {
			r.t.Errorf("the symbol is %s, want %s", m.State, want)
		}
	})
}

func wantError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got the error %v, want %v", got, want)
	}
}

func TestNothingLeavesBeforeItsCommit(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.afterCommit.shut()
		answer := r.submit()
		// A request that only looks must wait too, since it may have seen the order.
		looked := make(chan error, 1)
		wantError(t, r.Submit(func(*engine.Core, market.Time) error { return nil }, func(err error) { looked <- err }), nil)
		time.Sleep(engine.LegTimeout + time.Second)
		r.wantReports()
		r.wantCalls(0, 0)
		if len(answer)+len(looked) > 0 {
			t.Error("a request is answered before its commit")
		}
		r.afterCommit.open()
		wantError(t, errors.Join(<-answer, <-looked), nil)
		r.wantReports(engine.OrderAccepted, engine.Fill)
		r.wantCalls(1, 0)
	})
}

func TestALostCommitReplyAppliesOnce(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.loseReply.Store(true)
		wantError(t, <-r.submit(), nil)
		r.wantReports(engine.OrderAccepted, engine.Fill)
		r.wantCalls(1, 0)
		r.wantState(engine.Trading)
	})
}

func TestTradingPausesWhileTheStoreIsUnavailable(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.away.Store(true)
		answer := r.submit()
		time.Sleep(time.Second)
		r.wantState(engine.Paused)
		wantError(t, r.Do(t.Context(), entering("trader1", "B2", buy(100, "20.01"))), engine.ErrStoreUnavailable)
		r.wantCalls(0, 0)

		r.away.Store(false)
		wantError(t, <-answer, nil)
		time.Sleep(time.Second)
		r.wantState(engine.Trading)
		r.enter("trader1", "B2", buy(100, "20.01"))
		r.wantReports(engine.OrderAccepted, engine.Fill, engine.OrderAccepted)
	})
}

func TestAnIdleEngineNoticesTheStoreGoAndItsLeaseRunOut(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.away.Store(true)
		time.Sleep(time.Second)
		wantError(t, r.Err(), engine.ErrStoreUnavailable)
		_, err := r.Reports(t.Context(), "trader1", 0)
		wantError(t, err, engine.ErrDeposed)
	})
}

func TestADeposedLeaderLetsNothingOut(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.afterCommit.shut()
		answer := r.submit()
		r.deposed.Store(true)
		r.afterCommit.open()
		wantError(t, <-answer, engine.ErrUnknown)
		<-r.Done()
		wantError(t, r.Do(t.Context(), entering("trader1", "B2", buy(100, "20.01"))), engine.ErrDeposed)
		r.wantReports()
		r.wantCalls(0, 0)

		// The next leader finds the order, learns that its leg never arrived, and sweeps under a new id.
		r.stop()
		r.deposed.Store(false)
		r.start()
		time.Sleep(time.Second)
		r.wantReports(engine.OrderAccepted, engine.Fill)
		r.wantCalls(1, 1)
	})
}

func TestALegWithNoAnswerIsAskedAfterAndNotResent(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.loseLegs.Store(true)
		wantError(t, <-r.submit(), nil)
		time.Sleep(time.Second)
		r.wantReports(engine.OrderAccepted, engine.Fill)
		r.wantCalls(1, 1)
	})
}

func TestStopWaitsForLegsAndKeepsOrders(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.enter("trader1", "B0", buy(100, "20.01"))
		r.routing.shut()
		r.submit()
		var stopping sync.WaitGroup
		stopping.Go(r.stop)
		time.Sleep(500 * time.Millisecond)
		wantError(t, r.Err(), engine.ErrStopped)
		r.routing.open()
		stopping.Wait()
		r.wantReports(engine.OrderAccepted, engine.OrderAccepted, engine.Fill)

		r.start()
		r.wantCalls(1, 0)
		r.Peek(func(c *engine.Core) {
			if open := c.OpenOrders("trader1"); len(open) != 1 || open[0].ClientID != "B0" {
				t.Errorf("the next leader has %+v", open)
			}
		})
	})
}

func TestStopGivesUpOnAStoreThatHangs(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.beforeCommit.shut()
		answer := r.submit()
		r.stop()
		wantError(t, <-answer, engine.ErrUnknown)
		r.wantCalls(0, 0)
	})
}

func TestACallerThatGivesUpLearnsNothing(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.beforeCommit.shut()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantError(t, r.Do(ctx, entering("trader1", "B1", buy(100, "20.01"))), engine.ErrUnknown)
		r.beforeCommit.open()
		r.wantReports(engine.OrderAccepted)
	})
}

func TestWaitersAreBoundedAndAnsweredInOrder(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		r.beforeCommit.shut()
		r.submit()
		var answered []int
		var err error
		taken := 0
		for ; err == nil && taken < 1_000_000; taken++ {
			i := taken
			err = r.Submit(func(*engine.Core, market.Time) error { return nil }, func(error) { answered = append(answered, i) })
		}
		wantError(t, err, engine.ErrBusy)
		r.beforeCommit.open()
		synctest.Wait()
		if len(answered) != taken-1 || !slices.IsSorted(answered) {
			t.Errorf("%d of %d callers are answered; in order: %t", len(answered), taken-1, slices.IsSorted(answered))
		}
		wantError(t, r.Err(), nil)
	})
}

func TestTradingStopsUntilALostFeedReturns(t *testing.T) {
	live(t, func(_ *testing.T, r *rig) {
		r.enter("trader2", "S1", sell(100, "20.02"))
		(*r.cutFeed.Load())()
		r.wantState(engine.Stale)
		r.enter("trader1", "B1", buy(100, "20.03"))
		r.wantReports(engine.OrderAccepted)
		time.Sleep(time.Second)
		r.wantReports(engine.OrderAccepted, engine.Fill)
	})
}

func TestReadersGetEveryEntryOnceFromAnyCursor(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		// More than the journals keep in memory, so that a late reader needs the store.
		const trades = 1500
		read := func() {
			for next := engine.Cursor(1); next <= 2*trades; {
				for _, report := range must(r.Reports(t.Context(), "trader1", next-1)) {
					if report.Seq != next || report.Order.User != "trader1" {
						t.Errorf("want trader1's report %d, got %+v", next, report)
						return
					}
					next++
				}
			}
			if tape := must(r.Tape(t.Context(), 7)); tape[0].Seq != 8 {
				t.Errorf("the tape after 7 starts at %d", tape[0].Seq)
			}
		}
		var group sync.WaitGroup
		group.Go(read)
		for user, terms := range map[engine.UserID]facility.Terms{"trader1": buy(100, "20.03"), "trader2": sell(100, "20.02")} {
			group.Go(func() {
				for i := range trades {
					wantError(t, r.Do(t.Context(), entering(user, engine.ClientID(fmt.Sprint(i)), terms)), nil)
				}
			})
		}
		group.Wait()
		read()
		r.stop()
		r.start()
		read()

		_, err := r.Reports(t.Context(), "trader1", 2*trades+1)
		wantError(t, err, engine.ErrCursor)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err = r.Tape(ctx, trades)
		wantError(t, err, context.DeadlineExceeded)
	})
}
