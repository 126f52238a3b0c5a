package facility

import (
	"math/rand/v2"
	"slices"
	"testing"

	"nybx/market"
)

// restoreThroughRestorer is Restore by way of a Restorer that got the orders in any turn, among others that it lost again.
func restoreThroughRestorer(t *testing.T, config Config, state State) (*Facility, error) {
	t.Helper()
	dice := rand.New(rand.NewPCG(uint64(state.Time), uint64(len(state.Orders))))
	var restorer Restorer
	var others []OrderID
	add := func(o Order) {
		if err := restorer.Add(o); err != nil {
			t.Fatal(err)
		}
	}
	all := state.Orders
	state.Orders = nil
	for _, i := range dice.Perm(len(all)) {
		o := all[i]
		if _, out := state.Sweeps[o.ID]; out || o.IOC {
			state.Orders = append(state.Orders, o)
			continue
		}
		add(o)
		o.ID, o.Entered, o.Invite, o.MTV = o.ID+1<<20, dice.Uint64N(2*o.Entered), dice.IntN(2) == 0, o.Left()
		o.Limit += market.Price(dice.IntN(2)) * market.Cent
		add(o)
		others = append(others, o.ID)
	}
	for _, id := range others {
		restorer.Remove(id)
	}
	return restorer.Restore(config, state)
}

func TestRestorerQueuesByTimeStamp(t *testing.T) {
	d := newDesk(t)
	dice := rand.New(rand.NewPCG(1, 2))
	var restorer Restorer
	const orders = 50
	for _, i := range dice.Perm(orders) {
		if err := restorer.Add(Order{ID: OrderID(i + 1), Terms: buy("100@20.05"), Entered: uint64(i + 1)}); err != nil {
			t.Fatal(err)
		}
	}
	var err error
	if d.Facility, err = restorer.Restore(d.config, State{Time: d.now}); err != nil {
		t.Fatal(err)
	}
	d.offers()
	d.away("ARCA", "1000@20.00", "1000@20.10")
	d.Release(d.now, NoBook|NoQuotes)
	var filled []OrderID
	for _, e := range d.enter(orders+1, sell("5000@20.05")) {
		if e.Kind == Traded {
			filled = append(filled, e.Order)
		}
	}
	if len(filled) != orders || !slices.IsSorted(filled) {
		t.Errorf("the buyers were filled as %v", filled)
	}
}

func TestRestorerHoldsConditionalsToTheRestoredBlockSize(t *testing.T) {
	for block, meets := range map[market.Shares]bool{1000: true, defaultBlock: false} {
		d := newDesk(t)
		var restorer Restorer
		conditional, inviting := buy("8000@20.05"), sell("2000@20.05")
		conditional.Conditional, inviting.Invite = true, true
		for i, terms := range []Terms{conditional, inviting} {
			if err := restorer.Add(Order{ID: OrderID(i + 1), Terms: terms, Entered: uint64(i + 1)}); err != nil {
				t.Fatal(err)
			}
		}
		d.config.Sizes.Block = block
		var err error
		if d.Facility, err = restorer.Restore(d.config, State{Time: d.now}); err != nil {
			t.Fatal(err)
		}
		d.offers()
		d.away("ARCA", "1000@20.00", "1000@20.10")
		if met := slices.ContainsFunc(d.Release(d.now, NoBook|NoQuotes), func(e Event) bool { return e.Kind == Met }); met != meets {
			t.Errorf("with a block size of %s, whether they meet is %t", block, met)
		}
	}
}
