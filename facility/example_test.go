package facility_test

import (
	"fmt"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/market"
)

var ten = market.Date{Year: 2009, Month: time.February, Day: 3}.At(10 * time.Hour)

const twenty = 20 * market.Dollar

// opened returns a Facility whose Display Book shows 1,000 shares at 20.00 x 20.04.
func opened() *facility.Facility {
	bid, offer := market.Level{Price: twenty, Shares: 1000}, market.Level{Price: twenty + 4*market.Cent, Shares: 1000}
	f := facility.New(facility.Config{Symbol: "XYZ"})
	f.Update(ten, &dbk.Update{
		Status: dbk.Open, Quote: market.Quote{Bid: bid, Offer: offer},
		Bids: dbk.Depth{Levels: []market.Level{bid}}, Offers: dbk.Depth{Levels: []market.Level{offer}},
	})
	return f
}

// A block waits until two sellers together meet its MTV, and then trades with both at the midpoint.
func Example() {
	f := opened()
	f.Enter(ten, 1, facility.Terms{Side: market.Buy, Shares: 50_000, Limit: twenty + 3*market.Cent, MTV: 40_000})
	f.Enter(ten, 2, facility.Terms{Side: market.Sell, Shares: 25_000, Limit: twenty + market.Cent})
	fmt.Println(f.Why(1))

	for _, e := range f.Enter(ten, 3, facility.Terms{Side: market.Sell, Shares: 20_000, Limit: twenty + market.Cent}) {
		if e.Kind == facility.Traded {
			fmt.Printf("%d buys %s from %d at %s\n", e.Order, e.Shares, e.Contra, e.Price)
		}
	}
	// Output:
	// MTV 40,000; 25,000 available: 25,000 in the Facility
	// 1 buys 25,000 from 2 at 20.02
	// 1 buys 20,000 from 3 at 20.02
}

// A cancel waits for its order's leg, and is answered when the leg returns.
func ExampleFacility_Submit() {
	f := opened()
	var leg market.Leg
	show := func(events []facility.Event) {
		for _, e := range events {
			switch {
			case e.Kind == facility.Routed:
				leg = *e.Leg
				fmt.Printf("%s: leg %s for %s to %s\n", e.Kind, leg.ID, leg.Shares, leg.Venue)
			case e.Request != 0:
				fmt.Printf("%s: request %d\n", e.Kind, e.Request)
			}
		}
	}
	terms := facility.Terms{Side: market.Buy, Shares: 5000, Limit: twenty + 4*market.Cent}
	show(f.Submit(ten, facility.Request{ID: 71, Action: facility.EnterOrder, Order: 1, Terms: terms}))
	show(f.Submit(ten, facility.Request{ID: 72, Action: facility.CancelOrder, Order: 1}))
	show(f.Return(ten, market.LegResult{ID: leg.ID, Fills: []market.Level{{Price: leg.Price, Shares: 1000}}}))
	// Output:
	// accepted: request 71
	// routed: leg XYZ-1 for 5,000 to NYSE
	// cancel pending: request 72
	// cancelled: request 72
}
