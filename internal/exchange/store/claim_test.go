package store

import (
	"math/rand/v2"
	"slices"
	"testing"

	"nybx/market"
)

func (w *world) partition(t *testing.T, name string, fault func(write bool) Fault) *Epoch {
	t.Helper()
	return must(w.Open(Options{Partition: name}, w.now, fault).TryAcquire(t.Context(), Holder{Name: "node-" + name}))
}

func claimed(t *testing.T, e *Epoch, symbols ...market.Symbol) error {
	t.Helper()
	if conflicts := must(e.Claim(t.Context(), symbols, nil)); len(conflicts) > 0 {
		return conflicts[0]
	}
	return nil
}

func TestASymbolIsServedByOnePartition(t *testing.T) {
	w := newWorld()
	a, b := w.partition(t, "a", nil), w.partition(t, "b", nil)
	equal(t, "the first claim", claimed(t, a, "XYZ", "ABC"), nil)
	wantError(t, claimed(t, b, "XYZ", "DEF"), "partition a already serves XYZ on this Redis, through node node-a")
	wantError(t, claimed(t, a, "XYZ", "DEF"), "partition b already serves DEF")

	equal(t, "giving XYZ up", a.KeepOnly(t.Context(), []market.Symbol{"ABC"}), nil)
	equal(t, "the move", claimed(t, b, "XYZ", "DEF"), nil)

	a.Release()
	equal(t, "taking from a partition with no leader and no orders", claimed(t, b, "ABC"), nil)
	wantError(t, claimed(t, w.partition(t, "a", nil), "ABC"), "partition b already serves ABC")
}

func TestOpenOrdersKeepTheirSymbol(t *testing.T) {
	for _, hasClaim := range []bool{true, false} {
		w := newWorld()
		d := w.desk(t, w.process())
		if hasClaim {
			equal(t, "the claim", claimed(t, d.epoch, "XYZ"), nil)
		}
		d.store(d.rest("resting"))
		d.epoch.Release()
		b := w.partition(t, "b", nil)
		wantError(t, claimed(t, b, "XYZ"), "partition main has not handed over XYZ")
		equal(t, "another symbol", claimed(t, b, "ABC"), nil)
		equal(t, "the abandoned", must(b.Abandoned(t.Context(), []string{"b"})), []string{"main"})
		equal(t, "the abandoned among those configured", must(b.Abandoned(t.Context(), []string{"b", "main"})), nil)
	}
}

func TestATakeoverNeedsNoOtherPartition(t *testing.T) {
	w := newWorld()
	calls, failFrom := 0, 1<<30
	a := w.partition(t, "a", func(bool) Fault {
		if calls++; calls >= failFrom {
			return RequestLost
		}
		return NoFault
	})
	equal(t, "the first claim", claimed(t, a, "XYZ"), nil)
	failFrom = calls + 2 // Only its own claim can be read.
	equal(t, "what it holds", claimed(t, a, "XYZ"), nil)
	failFrom = calls + 2
	_, err := a.Claim(t.Context(), []market.Symbol{"XYZ", "ABC"}, nil)
	wantError(t, err, "did not answer")
}

// interleave lets one racer run at a time. Each says on paused whether it has more to do.
func (w *world) interleave(random *rand.Rand, turns []chan struct{}, paused <-chan bool) {
	for len(turns) > 0 {
		i := random.IntN(len(turns))
		turns[i] <- struct{}{}
		if more := <-paused; !more {
			turns = slices.Delete(turns, i, i+1)
		}
		if random.IntN(10) == 0 {
			w.DeliverLate()
		}
	}
}

// Three leaders claim and give up symbols, with their calls to Redis interleaved and some of them lost or late.
func TestRacingClaimsNeverShareASymbol(t *testing.T) {
	symbols, names := []market.Symbol{"A", "B", "C"}, []string{"a", "b", "c"}
	granted := 0
	for seed := range uint64(200) {
		w, random := newWorld(), rand.New(rand.NewPCG(seed, 0))
		serving := map[market.Symbol]string{}
		var turns []chan struct{}
		paused := make(chan bool)
		for _, name := range names {
			turn, racing := make(chan struct{}), false
			e := w.partition(t, name, func(bool) Fault {
				if !racing {
					return NoFault
				}
				paused <- true
				<-turn
				return []Fault{NoFault, RequestLost, ReplyLost, RequestLate}[max(0, random.IntN(40)-36)]
			})
			turns, racing = append(turns, turn), true
			go func() {
				<-turn
				for range 4 {
					symbol := symbols[random.IntN(len(symbols))]
					if conflicts, err := e.Claim(t.Context(), []market.Symbol{symbol}, nil); err != nil || len(conflicts) > 0 {
						continue
					}
					if granted++; serving[symbol] != "" {
						t.Errorf("seed %d: %s and %s both serve %s", seed, name, serving[symbol], symbol)
					}
					serving[symbol] = name
					paused <- true
					<-turn
					delete(serving, symbol)
					_ = e.KeepOnly(t.Context(), nil)
				}
				paused <- false
			}()
		}
		w.interleave(random, turns, paused)
	}
	if granted < 200 {
		t.Errorf("only %d claims were granted", granted)
	}
}
