package engine_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/routingbroker"
)

// crowd is how many orders a side make a plan long enough to leave the writer.
const crowd = 8

// block is all or none, at a price that meets any other.
func block(side market.Side, shares market.Shares) facility.Terms {
	terms := buy(shares, "20.04")
	if side != market.Buy {
		terms = sell(shares, "20.01")
	}
	terms.MTV, terms.Restricted = shares, true
	return terms
}

// deadlock rests buys of 10,000 shares and sells of 10,100, of which no set adds up.
func (r *rig) deadlock() {
	for i := range crowd {
		r.enter("crowd", engine.ClientID(fmt.Sprint("B", i)), block(market.Buy, 10_000))
		r.enter("crowd", engine.ClientID(fmt.Sprint("S", i)), block(market.Sell, 10_100))
	}
}

// searching leaves XYZ in the search that finds the cross of trader1's order B with the first sell, until release is called.
func (r *rig) searching() (release func()) {
	r.deadlock()
	resume := r.HoldSearches()
	r.enter("trader1", "B", block(market.Buy, 10_100))
	return func() { resume(); synctest.Wait() }
}

// later makes a request that may have to wait, and returns where its answer will come.
func (r *rig) later(f func(*engine.Core, market.Time) error) <-chan error {
	answer := make(chan error, 1)
	go func() { answer <- r.Do(r.t.Context(), f) }()
	synctest.Wait()
	return answer
}

func (r *rig) do(f func(*engine.Core, market.Time)) {
	r.t.Helper()
	if err := r.Do(r.t.Context(), func(c *engine.Core, now market.Time) error { f(c, now); return nil }); err != nil {
		r.t.Fatal(err)
	}
	synctest.Wait()
}

func (r *rig) quote(bid, offer string) {
	must(r.broker.Play(r.t.Context(), []routingbroker.Step{{Time: market.TimeOf(time.Now()), Symbol: xyz, VenueQuote: market.VenueQuote{
		Venue: "ARCA", Quote: market.Quote{Bid: level(100, bid), Offer: level(100, offer)},
	}}}))
}

// wantFills compares the prices of all of trader1's published fills.
func (r *rig) wantFills(want ...market.Price) {
	r.t.Helper()
	var got []market.Price
	for _, report := range must(r.Reports(r.t.Context(), "trader1", 0)) {
		if report.Kind == engine.Fill {
			got = append(got, report.Price)
		}
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("the fills are at %v, want %v", got, want)
	}
}

func cancelling(user engine.UserID, id engine.ClientID) func(*engine.Core, market.Time) error {
	return func(c *engine.Core, now market.Time) error {
		_, err := c.Cancel(now, engine.Cancellation{Request: engine.Request{User: user}, Order: id})
		return err
	}
}

func TestASearchHoldsUpOnlyItsOwnSymbol(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		release := r.searching()
		r.wantReports(engine.OrderAccepted)
		cancelled := r.later(cancelling("trader1", "B"))
		r.quote("20.02", "20.05")
		entered := r.later(entering("trader1", "C", block(market.Buy, 10_100)))

		r.do(func(c *engine.Core, now market.Time) {
			c.List("ABC")
			other := entry("trader2", "A", buy(100, "10.00"))
			other.Symbol = "ABC"
			must(c.Enter(now, other))
			if bid := c.NBBO(xyz).Bid; bid != price("20.02") {
				t.Errorf("the public bid is %s", bid)
			}
		})
		if r.LastReport("trader2") != 1 || len(cancelled)+len(entered) > 0 {
			t.Fatal("want the other symbol's order acknowledged, and no request of this symbol's answered")
		}

		// Each input ends before the next begins: B trades on the market that it met, and C on the new one.
		release()
		wantRefusal(t, <-cancelled, engine.TooLate, "")
		if err := <-entered; err != nil {
			t.Fatal(err)
		}
		r.wantReports(engine.OrderAccepted, engine.Fill, engine.CancelRejected, engine.OrderAccepted, engine.Fill)
		r.wantFills(price("20.025"), price("20.035"))
	})
}

func TestWhatMustNotWaitComesBeforeASearchsRound(t *testing.T) {
	exchange := func(r *rig, directive string) {
		must(r.book.Play(r.t.Context(), []dbk.Step{{Time: market.TimeOf(time.Now()), Symbol: xyz, Directive: directive}}))
		synctest.Wait()
	}
	for name, c := range map[string]struct {
		during, after func(*rig)
		last          engine.ReportKind
	}{
		"a mass cancel": {func(r *rig) {
			r.do(func(c *engine.Core, now market.Time) { c.CancelAll(now, "trader1", "", nil) })
		}, func(*rig) {}, engine.OrderCancelled},
		"a halt": {
			func(r *rig) { r.do(func(c *engine.Core, now market.Time) { c.HaltAll(now, "operator", "") }) },
			func(r *rig) { r.do(func(c *engine.Core, now market.Time) { c.ResumeAll(now, "operator", "") }) }, engine.Fill,
		},
		"a halt on the Exchange": {func(r *rig) { exchange(r, "halt") }, func(r *rig) { exchange(r, "resume") }, engine.Fill},
		"the close":              {func(*rig) { time.Sleep(untilMidnight() + time.Second) }, func(*rig) {}, engine.OrderExpired},
	} {
		t.Run(name, func(t *testing.T) {
			live(t, func(_ *testing.T, r *rig) {
				if c.last == engine.OrderExpired {
					r.stop()
					time.Sleep(untilMidnight() - time.Second)
					r.start()
				}
				release := r.searching()
				r.quote("20.02", "20.05")
				c.during(r)
				release()
				r.wantFills()
				c.after(r)
				r.wantReports(engine.OrderAccepted, c.last)
			})
		})
	}
}

func untilMidnight() time.Duration {
	now := market.TimeOf(time.Now())
	return now.Date().AddDays(1).At(0).Sub(now)
}

func TestTheRequestsThatWaitForASearchAreBounded(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		release := r.searching()
		var answers []<-chan error
		for i := range engine.MaxTurns + 1 {
			answers = append(answers, r.later(entering("trader2", engine.ClientID(fmt.Sprint(i)), buy(100, "19.00"))))
		}
		if err := <-answers[engine.MaxTurns]; !errors.Is(err, engine.ErrBusy) {
			t.Errorf("the request past the limit got %v", err)
		}
		release()
		for i, report := range must(r.Reports(t.Context(), "trader2", 0)) {
			if err := <-answers[i]; err != nil || report.Order.ClientID != engine.ClientID(fmt.Sprint(i)) {
				t.Fatalf("request %d got %v, and its place went to %s", i, err, report.Order.ClientID)
			}
		}
		if last := r.LastReport("trader2"); last != engine.MaxTurns {
			t.Errorf("%d requests were carried out", last)
		}
	})
}

func TestAStopAnswersWhoWaitsForASearchAndLeavesItsRoundToTheNextLeader(t *testing.T) {
	live(t, func(t *testing.T, r *rig) {
		release := r.searching()
		waiting := r.later(cancelling("trader1", "B"))
		var stopping sync.WaitGroup
		stopping.Go(r.stop)
		synctest.Wait()
		release()
		stopping.Wait()
		if err := <-waiting; !errors.Is(err, engine.ErrStopped) {
			t.Errorf("the request that waited got %v", err)
		}
		r.start()
		r.wantReports(engine.OrderAccepted, engine.Fill)
	})
}

// The audit at the end of live is the check: every round must fit the quotes, expiries and states around it in the stream.
func TestAnyInputsDuringSearchesPassTheAudit(t *testing.T) {
	for seed := range uint64(4) {
		live(t, func(t *testing.T, r *rig) {
			random := rand.New(rand.NewPCG(seed, 1))
			r.deadlock()
			var answers []<-chan error
			for i := range 40 {
				release := r.HoldSearches()
				for j := range 4 {
					answers = append(answers, r.later(r.anyInput(random, fmt.Sprint(i, "-", j))))
					time.Sleep(time.Duration(random.IntN(30)) * time.Millisecond)
				}
				release()
				synctest.Wait()
			}
			for _, answer := range answers {
				err := <-answer
				if _, refused := errors.AsType[*engine.Refusal](err); err != nil && !refused {
					t.Fatalf("seed %d: %v", seed, err)
				}
			}
			r.Peek(func(c *engine.Core) {
				if c.Fault() != nil || c.Searching(xyz) || c.Counters().LastPrint == 0 {
					t.Errorf("seed %d: fault %v, searching %t, %d prints", seed, c.Fault(), c.Searching(xyz), c.Counters().LastPrint)
				}
			})
		})
	}
}

// anyInput may change the market, and returns a request.
func (r *rig) anyInput(random *rand.Rand, id string) func(*engine.Core, market.Time) error {
	if random.IntN(3) == 0 {
		r.quote(fmt.Sprint("20.0", random.IntN(2)), fmt.Sprint("20.0", 4+random.IntN(2)))
	}
	switch random.IntN(12) {
	case 0:
		return func(c *engine.Core, now market.Time) error { c.CancelAll(now, "trader2", "", nil); return nil }
	case 1:
		return func(c *engine.Core, now market.Time) error {
			return errors.Join(c.Halt(now, "operator", xyz, ""), c.Resume(now, "operator", xyz, ""))
		}
	case 2:
		spell, _, _ := strings.Cut(id, "-")
		return cancelling("trader2", engine.ClientID(spell+"-0"))
	}
	terms := block(market.Buy+market.Side(random.IntN(2)), market.Shares(500+100*random.IntN(3)))
	switch random.IntN(6) {
	case 0:
		terms.IOC = true
	case 1, 2:
		terms.Expiry = market.TimeOf(time.Now()).Add(time.Duration(random.IntN(200)) * time.Millisecond)
	case 3:
		terms.Side, terms.Limit, terms.Restricted = market.Buy, price("20.05"), false
	}
	return entering("trader2", engine.ClientID(id), terms)
}
