package mtv

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"nybx/market"
)

// planWarmAndCold plans with a planner that has a past and with a new one, and fails if they differ.
func planWarmAndCold(t *testing.T, warm *Planner, b *book) (round *Round, found bool) {
	t.Helper()
	var cold Planner
	round, want := new(Round), new(Round)
	found = warm.Plan(b.snapshot(), round)
	if found != cold.Plan(b.snapshot(), want) || warm.Limited() != cold.Limited() || !reflect.DeepEqual(round, want) {
		t.Fatalf("warm: limited %t, %+v %+v\ncold: limited %t, %+v %+v", warm.Limited(), round.Trades, round.Legs, cold.Limited(), want.Trades, want.Legs)
	}
	return round, found
}

// nearDeadlock changes a book whose sizes follow the rule of deadlocked, but for a few that may break it.
type nearDeadlock struct {
	*rand.Rand
	*book
	orders        int
	unit, largest market.Shares
	lastID        OrderID
}

func (n *nearDeadlock) change() {
	side := market.Buy + market.Side(n.IntN(2))
	queue := [...]*[]Order{&n.buys, &n.sells}[side-market.Buy]
	n.arrived = 0
	switch {
	case n.IntN(6) == 0: // As on a quote.
	case len(*queue) >= n.orders:
		i := max(n.IntN(len(*queue)), n.IntN(2)*(len(*queue)-1))
		*queue = slices.Delete(*queue, i, i+1)
	default:
		n.enter(side)
	}
}

func (n *nearDeadlock) enter(side market.Side) {
	step := n.unit * market.Shares(n.orders+2)
	shares := step*(1+market.Shares(n.Int64N(int64(n.largest/step)-1))) + n.unit*market.Shares(side-market.Buy)
	price := midpoint + market.Price(n.IntN(4)/3*(n.IntN(3)-1))*market.Cent
	n.arrived = n.lastID
	o := n.add(side, price, shares, shares)
	n.lastID = o.ID
	switch n.IntN(5 * n.orders) {
	case 0:
		o.MTV -= n.unit
	case 1:
		o.Left = 1 + market.Shares(n.Int64N(int64(2*n.unit)))
		o.MTV = 0
	case 2:
		o.Left++
		o.MTV++
	case 3:
		o.Each = true
	case 4, 5:
		o.Group = 1
	}
}

// play makes changes, and checks and plays the rounds that follow each.
func (n *nearDeadlock) play(t *testing.T, warm *Planner, changes int, check func(round *Round, found bool)) {
	t.Helper()
	n.book = &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
	for i := range 2 * (n.orders - 1) {
		n.enter(market.Buy + market.Side(i%2))
	}
	for range changes {
		n.change()
		for found := true; found; {
			var round *Round
			round, found = planWarmAndCold(t, warm, n.book)
			check(round, found)
			if err := n.apply(round); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestKeptTotalsAgreeWithBruteForce(t *testing.T) {
	var warm Planner
	rounds := 0
	for seed := range *books / 400 {
		n := &nearDeadlock{Rand: rand.New(rand.NewPCG(seed, 4)), orders: fewOrders, unit: []market.Shares{1, 100}[seed%2]}
		n.largest = n.unit * []market.Shares{40, 400, 20_000}[seed%3]
		n.play(t, &warm, 20, func(round *Round, found bool) {
			if want := n.bestCross(); found != (want != nil) || found && !slices.Equal(round.Trades, want.round.Trades) {
				t.Fatalf("seed %d: in %+v\n got %t %+v\nwant %+v", seed, *n.book, found, round.Trades, want)
			}
			rounds += len(round.Trades)
		})
	}
	if rounds == 0 || len(warm.cross.search.kept[buySide].sizes)+len(warm.cross.search.kept[sellSide].sizes) == 0 {
		t.Errorf("%d trades; want some, and some totals kept", rounds)
	}
}

// Brute force cannot check a crowd, so there the search itself checks each deadlock that the kept totals show.
func TestKeptTotalsAgreeWithTheSearch(t *testing.T) {
	var warm Planner
	deadlocks := 0
	for seed := range *books / 1000 {
		n := &nearDeadlock{Rand: rand.New(rand.NewPCG(seed, 5)), orders: 20 + int(seed*13%44), unit: 100, largest: 100_000}
		n.play(t, &warm, 40, func(*Round, bool) {
			var p Planner
			p.begin(n.snapshot())
			p.gatherParties()
			all := sides{p.cross.buys.list, p.cross.sells.list}
			if warm.cross.search.deadlocked(all) {
				deadlocks++
				exact := exactCross{search: &p.search}
				if found, _, _ := exact.find(all); found {
					t.Fatalf("seed %d: there is a cross in %+v", seed, *n.book)
				}
			}
		})
	}
	if deadlocks == 0 {
		t.Error("no book was shown to be deadlocked")
	}
}

func TestPastTheBudgetAWarmPlannerAgreesWithAColdOne(t *testing.T) {
	var warm Planner
	limited := 0
	for seed := range *books / 4000 {
		n := &nearDeadlock{Rand: rand.New(rand.NewPCG(seed, 6)), orders: 40, unit: 1, largest: market.MaxShares}
		n.play(t, &warm, 12, func(*Round, bool) {
			if warm.Limited() {
				limited++
			}
		})
	}
	if limited == 0 {
		t.Error("no plan was past the budget")
	}
}

func TestALimitedSearchIsNotRecalledForAnotherArrival(t *testing.T) {
	// The only cross needs the sixteenth sell, whose place the order that just arrived takes.
	b := deadlocked(63, 1, market.MaxShares/2)
	shares := b.buys[0].Left + b.buys[1].Left - b.sells[0].Left
	b.sells[15].Left, b.sells[15].MTV = shares, shares
	var warm Planner
	if round, found := planWarmAndCold(t, &warm, b); found || !warm.Limited() {
		t.Fatalf("limited %t, trades %+v; want a limited search that finds nothing", warm.Limited(), round.Trades)
	}
	b.arrived = 0
	if _, found := planWarmAndCold(t, &warm, b); !found {
		t.Error("the first sixteen sells were not searched")
	}
}

func TestASingleFitsATotalThatIsOffItsContrasGrid(t *testing.T) {
	s := crossSearch{pace: new(pacer), all: sides{{{floor: 900, left: 900}}, {{floor: 400, left: 400}, {floor: 400, left: 600}}}}
	if s.noSingleFits(buySide) {
		t.Error("400 and 500 shares make 900")
	}
}

func TestARecalledSweepCostsTheSameBudget(t *testing.T) {
	b := blockedSweeps(20)
	var p Planner
	var left [2]int
	for i := range left {
		p.begin(b.snapshot())
		if p.planSweep(buySweep, &p.buys, &p.sells) || p.sweeps[0].exact.recalled == 0 {
			t.Fatal("want fruitless sweeps that are remembered")
		}
		left[i] = p.search.steps
	}
	if left[0] != left[1] {
		t.Errorf("the takers left %d steps, and %d when their searches were recalled", left[0], left[1])
	}
}
