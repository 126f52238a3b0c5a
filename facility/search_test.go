package facility

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"nybx/market"
	"nybx/mtv"
)

// told returns all that events tell, in a form that outlasts the next input.
func told(events []Event) (all []string) {
	for _, e := range events {
		all = append(all, fmt.Sprint(describe(e), e.MTV, e.ContraMTV, e.Deadline))
	}
	return all
}

// searched runs the searches at which an input stops, and returns all that the input tells.
func (d *desk) searched(events []Event) (all []string, searches int) {
	all = told(events)
	for ; d.Search() != nil; searches++ {
		d.Search().Run(nil)
		all = append(all, told(d.Resume(d.now))...)
	}
	return all, searches
}

// crowdInput draws an input for a book that is deadlocked but for a few orders.
func crowdInput(k deadlock, id OrderID, open []Order, conditionals bool) func(*desk) []Event {
	switch pick := k.IntN(8); {
	case pick == 0:
		quote := quoteAround(flowCentre + market.Price(k.IntN(3)-1)*market.Cent)
		return func(d *desk) []Event { return d.Update(d.now, nil, quote) }
	case len(open) >= 2*k.orders-2:
		gone := open[k.IntN(len(open))].ID
		return func(d *desk) []Event { return d.Cancel(d.now, gone) }
	}
	t := k.order(id).Terms
	switch k.IntN(24) {
	case 0, 1:
		t.IOC = true
	case 2:
		t.Peg = MidpointPeg
	case 3:
		t.Group, t.Each = "G", true
	case 4:
		// It fills a resting order, or two.
		t.Side, t.Shares = open[0].Side.Opposite(), min(market.MaxShares, open[0].Left()+open[2].Left()*market.Shares(k.IntN(2)))
		t.MTV = t.Shares
	}
	t.Conditional = conditionals && !t.IOC && t.Shares >= defaultBlock && k.IntN(4) > 0
	t.Invite = conditionals && !t.IOC && !t.Conditional
	return func(d *desk) []Event { return d.enter(id, t) }
}

// crowdedDesk has a deadlock of orders numbered from 1, on which no plan has been made.
func crowdedDesk(t testing.TB, k deadlock, conditionals bool) *desk {
	d := (&flow{centre: flowCentre}).open(t)
	k.Rand = rand.New(rand.NewPCG(1, 3))
	d.Hold(d.now, Pause)
	for id := range OrderID(2*k.orders - 2) {
		o := k.order(id + 1)
		o.Conditional = conditionals && o.Shares >= defaultBlock
		d.play(&o)
	}
	return d
}

func TestACrowdGivesTheSameEventsWarmColdOrDeferred(t *testing.T) {
	searches, seen := 0, map[Kind]int{}
	var limited uint64
	for seed := range max(4, *days/75) {
		k, inputs, conditionals := deadlock{orders: 12, unit: market.RoundLot, largest: 200_000}, 120, seed%4 == 1
		if seed%4 == 3 {
			k, inputs = deadlock{orders: 64, unit: 1, largest: market.MaxShares}, 6
		}
		k.Rand = rand.New(rand.NewPCG(seed, 7))
		warm, cold, deferred := crowdedDesk(t, k, conditionals), crowdedDesk(t, k, conditionals), crowdedDesk(t, k, conditionals)
		deferred.DeferSearches()
		input := func(d *desk) []Event { return d.Release(d.now, Pause) }
		for step := range inputs {
			cold.forgetPlans()
			events := input(warm)
			want := told(events)
			got, count := deferred.searched(input(deferred))
			if afresh := told(input(cold)); !slices.Equal(got, want) || !slices.Equal(afresh, want) {
				t.Fatalf("seed %d, step %d:\n    warm %q\n    cold %q\ndeferred %q", seed, step, want, afresh, got)
			}
			for _, e := range events {
				seen[e.Kind]++
			}
			searches += count
			input = crowdInput(k, OrderID(1000+step), warm.Orders(), conditionals)
		}
		limited += warm.limited
		if cold.limited != warm.limited || deferred.limited != warm.limited {
			t.Fatalf("seed %d: %d searches were limited warm, %d cold and %d deferred", seed, warm.limited, cold.limited, deferred.limited)
		}
	}
	if searches == 0 || seen[Planned] == 0 || seen[Met] == 0 || limited == 0 {
		t.Errorf("%d searches, %d rounds, %d meetings and %d limited plans; want some of each", searches, seen[Planned], seen[Met], limited)
	}
}

// forgetPlans leaves the planners as a restart would.
func (d *desk) forgetPlans() {
	d.planner = mtv.Planner{}
	if d.seeker != nil {
		d.seeker.planner = mtv.Planner{}
	}
}

// stoppedDesk has stopped at the search that finds the cross of order 100 with order 2.
func stoppedDesk(t *testing.T) (d *desk, cross string) {
	d = crowdedDesk(t, deadlock{orders: 20, unit: market.RoundLot, largest: market.MaxShares}, false)
	d.Release(d.now, Pause)
	d.DeferSearches()
	resting := buy("100@1.00")
	resting.Expiry = d.now.Add(time.Second)
	d.enter(99, resting)
	shares := d.Orders()[1].Shares
	d.expect(d.enter(100, Terms{Side: market.Buy, Shares: shares, MTV: shares, Limit: flowCentre + market.Cent}), "100 accepted")
	if d.Search() == nil {
		t.Fatal("the input did not stop at a search")
	}
	return d, fmt.Sprintf("100 buys %d@50.00 from 2", shares)
}

// resume runs the search, and expects what follows from it.
func (d *desk) resume(want string) {
	d.t.Helper()
	d.Search().Run(nil)
	d.expect(d.Resume(d.now), want)
}

func TestAnInputOutdatesASearchThatIsRunning(t *testing.T) {
	d, cross := stoppedDesk(t)
	var running sync.WaitGroup
	search := d.Search()
	running.Go(func() { search.Run(nil) })
	d.expect(d.Hold(d.now, Halt), "")
	d.expect(d.Cancel(d.now, 99), "99 cancels 100")
	running.Wait()
	d.expect(d.Resume(d.now), "")
	d.expect(d.Release(d.now, Halt), "")
	d.resume(cross)
}

func TestARoundThatIsFoundAfterAnExpiryFollowsIt(t *testing.T) {
	d, cross := stoppedDesk(t)
	d.now = d.now.Add(time.Second)
	d.resume("99 expires 100")
	d.resume(cross)
}

func TestInputsCannotOutdateSearchesForEver(t *testing.T) {
	d, cross := stoppedDesk(t)
	for range maxWasted - 1 {
		d.Advance(d.now)
		d.resume("")
	}
	d.Advance(d.now)
	d.resume(cross)
	if d.Search() != nil {
		t.Error("the input has not ended")
	}
}

func TestAPlainOrderIsNotDeferred(t *testing.T) {
	d := openDesk(t)
	d.DeferSearches()
	d.enter(1, limit(market.Sell, "5000@20.05", 5000))
	d.expect(d.enter(2, buy("5000@20.05")), "2 accepted; 2 buys 5000@20.05 from 1")
}
