package mtv_test

import (
	"fmt"

	"nybx/market"
	"nybx/mtv"
)

// queue is the plainest mtv.Queue: a few orders at one price, oldest first.
type queue struct {
	orders []mtv.Order
	next   int
}

func (q *queue) Best() market.Price   { return q.orders[0].Price }
func (q *queue) Rewind(market.Price)  { q.next = 0 }
func (q *queue) Bypass(market.Shares) {}
func (q *queue) Thin()                {}

func (q *queue) Next(into *mtv.Order) bool {
	if q.next == len(q.orders) {
		return false
	}
	*into = q.orders[q.next]
	q.next++
	return true
}

const twenty = 20 * market.Dollar

func allOrNone(id mtv.OrderID, shares market.Shares) mtv.Order {
	return mtv.Order{ID: id, Price: twenty, Left: shares, MTV: shares, Stamp: mtv.Stamp{Priced: uint64(id), Entered: uint64(id)}}
}

var lit = &mtv.Lit{NBBO: market.NBBO{Bid: twenty - market.Cent, Offer: twenty + market.Cent}}

// No buy here fits any one sell, but all four orders can trade together.
func ExamplePlanner_Plan() {
	snapshot := mtv.Snapshot{
		Lit:   lit,
		Buys:  &queue{orders: []mtv.Order{allOrNone(1, 30_000), allOrNone(2, 20_000)}},
		Sells: &queue{orders: []mtv.Order{allOrNone(3, 25_000), allOrNone(4, 25_000)}},
	}
	var planner mtv.Planner
	var round mtv.Round
	fmt.Println(planner.Plan(snapshot, &round))
	for _, t := range round.Trades {
		fmt.Printf("%d buys %s from %d at %s\n", t.Buy, t.Shares, t.Sell, t.Price)
	}
	// Output:
	// true
	// 1 buys 25,000 from 3 at 20.00
	// 1 buys 5,000 from 4 at 20.00
	// 2 buys 20,000 from 4 at 20.00
}

func ExamplePlanner_Explain() {
	buy := allOrNone(1, 30_000)
	snapshot := mtv.Snapshot{Lit: lit, Buys: &queue{orders: []mtv.Order{buy}}, Sells: &queue{orders: []mtv.Order{allOrNone(2, 25_000)}}}
	fmt.Println(new(mtv.Planner).Explain(snapshot, market.Buy, buy))
	// Output: MTV 30,000; 25,000 available: 25,000 in the Facility
}
