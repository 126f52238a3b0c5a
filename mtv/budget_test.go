package mtv

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"nybx/market"
)

const midpoint = (bid + offer) / 2

// deadlocked returns all-or-none orders that cannot cross. Buys are multiples of a step, and sells are
// one unit more, so the sells that would make up a whole step are one more than there are.
func deadlocked(orders int, unit, largest market.Shares) *book {
	r := rand.New(rand.NewPCG(1, 2))
	b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
	step := unit * market.Shares(orders+2)
	size := func() market.Shares { return step * (1 + market.Shares(r.Int64N(int64(largest/step)-1))) }
	for range orders {
		buy, sell := size(), size()+unit
		b.add(market.Buy, midpoint, buy, buy)
		b.add(market.Sell, midpoint, sell, sell)
	}
	return b
}

func traded(round *Round, id OrderID) (shares market.Shares) {
	for _, t := range round.Trades {
		if t.Buy == id || t.Sell == id {
			shares += t.Shares
		}
	}
	return shares
}

func TestTheSearchIsExactWithinItsPromise(t *testing.T) {
	for name, b := range map[string]*book{
		"64 a side in round lots": deadlocked(63, market.RoundLot, market.MaxShares/2),
		"16 a side in any sizes":  deadlocked(15, 1, market.MaxShares/2),
	} {
		t.Run(name, func(t *testing.T) {
			var planner Planner
			var round Round
			if planner.Plan(b.snapshot(), &round) || planner.Limited() {
				t.Fatalf("limited %t, round %+v; want an exact answer of none", planner.Limited(), round)
			}
			last := len(b.sells) - 1
			shares := b.sells[last].Left + b.sells[last-1].Left
			id := b.add(market.Buy, midpoint, shares, shares).ID
			if !planner.Plan(b.snapshot(), &round) || planner.Limited() || traded(&round, id) != shares {
				t.Fatalf("limited %t, trades %+v; want order %d filled", planner.Limited(), round.Trades, id)
			}
			if err := b.apply(&round); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestAnyNumberOfOrdersWithoutMTVIsExact(t *testing.T) {
	b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
	for range 5000 {
		b.add(market.Sell, midpoint, 101, 0)
	}
	tooLarge := b.add(market.Buy, midpoint, 200_000, 200_000).ID
	b.add(market.Buy, midpoint, 400_000, 400_000)
	b.add(market.Buy, midpoint, 305_000, 305_000)
	var planner Planner
	var round Round
	if !planner.Plan(b.snapshot(), &round) || planner.Limited() || traded(&round, tooLarge) != 200_000 || traded(&round, b.arrived) != 305_000 {
		t.Errorf("limited %t; the first and last buys got %s and %s", planner.Limited(), traded(&round, tooLarge), traded(&round, b.arrived))
	}
}

// blockedSweeps is a deadlock whose buys all reach an offer on the Display Book, which is too small to break it.
func blockedSweeps(orders int) *book {
	b := deadlocked(orders, 2*market.RoundLot, market.MaxShares)
	b.lit.Offers.Book = []market.Level{{Price: offer, Shares: market.RoundLot}}
	for i := range b.buys {
		b.buys[i].Price = offer
	}
	return b
}

func TestSweepsAreExactWithinThePromise(t *testing.T) {
	b := blockedSweeps(63)
	var planner Planner
	var round Round
	if planner.Plan(b.snapshot(), &round) || planner.Limited() {
		t.Fatalf("limited %t, round %+v; want an exact answer of none", planner.Limited(), round)
	}
	shares := b.sells[len(b.sells)-1].Left + market.RoundLot
	id := b.add(market.Buy, offer, shares, shares).ID
	if !planner.Plan(b.snapshot(), &round) || planner.Limited() || round.Taker != id || traded(&round, id) != shares-market.RoundLot {
		t.Fatalf("limited %t, round %+v; want order %d to sweep", planner.Limited(), round, id)
	}
}

// BenchmarkBlockedSweeps times the worst books known, with and without the memory of the last plan.
func BenchmarkBlockedSweeps(b *testing.B) {
	for _, orders := range []int{63, 1000} {
		crowd := blockedSweeps(orders)
		for _, again := range []bool{false, true} {
			b.Run(fmt.Sprintf("orders=%d/again=%t", orders, again), func(b *testing.B) {
				planner := new(Planner)
				for b.Loop() {
					if !again {
						planner = new(Planner)
					}
					if planner.Plan(crowd.snapshot(), &Round{}) {
						b.Fatal("the deadlock broke")
					}
				}
			})
		}
	}
}

func TestPastTheBudget(t *testing.T) {
	for name, orders := range map[string]int{"a crowd in odd sizes": 200, "more than the planner reads": 2 * maxRead} {
		t.Run(name, func(t *testing.T) {
			play := func(b *book) *Round {
				t.Helper()
				var planner Planner
				round := &Round{}
				if found := planner.Plan(b.snapshot(), round); !found || !planner.Limited() {
					t.Fatalf("found %t, limited %t; want both", found, planner.Limited())
				}
				if err := b.apply(round); err != nil {
					t.Fatal(err)
				}
				return round
			}
			b := deadlocked(orders, 1, market.MaxShares)
			front := b.sells[0].Left
			if id := b.add(market.Buy, midpoint, front, front).ID; traded(play(b), id) != front {
				t.Error("the order that just arrived was left out")
			}
			b = deadlocked(orders, 1, market.MaxShares)
			b.add(market.Buy, midpoint, 100, 0)
			if id := b.add(market.Sell, midpoint, 100, 0).ID; traded(play(b), id) == 0 {
				t.Error("two orders with no MTV did not trade")
			}
		})
	}
}

func TestALongSearchYieldsAndFindsTheSameRound(t *testing.T) {
	b := deadlocked(200, 1, market.MaxShares)
	front := b.sells[0].Left
	b.add(market.Buy, midpoint, front, front)
	var plain, yielding Planner
	var want, got Round
	yields := 0
	yielding.YieldBy(func() { yields++ })
	if !plain.Plan(b.snapshot(), &want) || !yielding.Plan(b.snapshot(), &got) || !slices.Equal(got.Trades, want.Trades) {
		t.Errorf("got %+v, want %+v", got.Trades, want.Trades)
	}
	if yields < 10 {
		t.Errorf("the search yielded %d times", yields)
	}
}

func TestPastTheBudgetASingleOrderStillCrosses(t *testing.T) {
	const orders = 997
	for name, add := range map[string]func(*book) OrderID{
		"a pair at the back of both queues": func(b *book) OrderID {
			b.add(market.Buy, midpoint, 20_011, 20_011)
			return b.add(market.Sell, midpoint, 20_011, 20_011).ID
		},
		"one against several from the back": func(b *book) OrderID {
			shares := b.sells[orders-1].Left + b.sells[orders-2].Left + b.sells[orders-3].Left + 1
			b.add(market.Sell, midpoint, 1, 1)
			return b.add(market.Buy, midpoint, shares, shares).ID
		},
		"a pair behind a pair of one group": func(b *book) OrderID {
			b.add(market.Buy, midpoint, 20_011, 20_011).Group = 1
			b.add(market.Sell, midpoint, 20_011, 20_011).Group = 1
			sell := b.add(market.Sell, midpoint, 20_011, 20_011)
			sell.Each = true
			return sell.ID
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := deadlocked(orders, 1, market.MaxShares/4)
			var planner Planner
			var round Round
			if planner.Plan(b.snapshot(), &round) || !planner.Limited() {
				t.Fatalf("limited %t, round %+v; want a limited search that finds nothing", planner.Limited(), round.Trades)
			}
			if why := planner.Explain(b.snapshot(), market.Buy, b.buys[0]); !strings.HasSuffix(why, "a round may exist that it did not find") {
				t.Errorf("an order waits because %q", why)
			}
			id := add(b)
			b.arrived = 0
			for filled := false; !filled; filled = traded(&round, id) > 0 {
				if !planner.Plan(b.snapshot(), &round) {
					t.Fatalf("order %d is left untraded", id)
				}
				if err := b.apply(&round); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

func TestTheSearchIsExactWithFourGroupsAndEach(t *testing.T) {
	b := deadlocked(59, market.RoundLot, market.MaxShares/4)
	for i := range b.buys {
		b.buys[i].Group, b.sells[i].Group = Group(i%5), Group(i%5)
		b.buys[i].Each, b.sells[i].Each = i%3 == 0, i%3 == 1
	}
	// Each group's own pair could cross, were it not for the group.
	for g := range Group(promisedGroups) {
		b.add(market.Sell, midpoint, market.MaxShares-100*market.Shares(g), market.MaxShares-100*market.Shares(g)).Group = g + 1
		b.add(market.Buy, midpoint, market.MaxShares-100*market.Shares(g), market.MaxShares-100*market.Shares(g)).Group = g + 1
	}
	var planner Planner
	var round Round
	if !planner.Plan(b.snapshot(), &round) || planner.Limited() {
		t.Fatalf("limited %t, round %+v; want an exact answer", planner.Limited(), round.Trades)
	}
	if err := b.apply(&round); err != nil {
		t.Error(err)
	}
}

func TestManyGroupsOnBothSidesTradeInFewRounds(t *testing.T) {
	b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
	for _, side := range []market.Side{market.Buy, market.Sell} {
		for g := range Group(1000) {
			b.add(side, midpoint, 100, 0).Group = g + 1
		}
	}
	var planner Planner
	var round Round
	rounds := 0
	for ; planner.Plan(b.snapshot(), &round); rounds++ {
		if err := b.apply(&round); err != nil {
			t.Fatal(err)
		}
	}
	if rounds > 20 || len(b.buys) > 1 {
		t.Errorf("%d rounds left %d buys", rounds, len(b.buys))
	}
}

// The search for singles has no budget to ask, and is the longest part of a plan in the largest crowds.
func TestTheSearchForSinglesYields(t *testing.T) {
	yields := 0
	s := crossSearch{pace: &pacer{yield: func() { yields++ }}}
	const orders = 100
	for i := range market.Shares(orders) {
		shares := market.MaxShares/4 + i*i*i
		s.all[sellSide] = append(s.all[sellSide], party{price: midpoint, floor: shares, left: shares})
	}
	s.all[buySide] = []party{{price: midpoint, floor: market.MaxShares, left: market.MaxShares}}
	for name, search := range map[string]func(){
		"kept totals":  func() { s.noSingleFits(buySide) },
		"fresh totals": func() { s.singlesThatFit(buySide, 0) },
	} {
		yields = 0
		if search(); yields < orders/4 {
			t.Errorf("%s: %d yields for %d orders", name, yields, orders)
		}
	}
}
