package facility

import (
	"fmt"

	"nybx/dbk"
	"nybx/market"
	"nybx/mtv"
)

// Orders returns the open orders, in the order in which they were entered or last replaced.
func (f *Facility) Orders() []Order {
	open := f.byEntry()
	orders := make([]Order, len(open))
	for i, o := range open {
		orders[i] = o.Order
	}
	return orders
}

// WorkingPrice returns an open order's working price, or zero for a peg that sits out.
func (f *Facility) WorkingPrice(id OrderID) market.Price {
	o := f.orders.find(id)
	if o == nil {
		return 0
	}
	return o.workingPrice()
}

// NBBO returns the NBBO as the Facility sees it.
func (f *Facility) NBBO() market.NBBO { return f.lit.nbbo }

// Lit returns the market outside the Facility as the rules count it, hidden depth included. It never changes.
func (f *Facility) Lit() *mtv.Lit { return f.lit.keep() }

// LimitedSearches counts the plans that ran past the search budget and looked at a smaller set of orders.
func (f *Facility) LimitedSearches() uint64 { return f.limited }

// Why says what holds an order back. The text reveals dark interest, so it is for scenarios and operators only.
func (f *Facility) Why(id OrderID) string {
	o := f.orders.find(id)
	switch {
	case o == nil:
		return ErrNotOpen.Error()
	case o.sweep != nil && len(o.sweep.inDoubt) > 0:
		return "the outcome of a leg is unknown"
	case o.sweep != nil:
		return "its legs are out"
	case !f.trading():
		return f.whyNotTrading()
	case f.awaited > 0:
		return "another order's legs are out"
	}
	view := f.queue(o.Side).view(o)
	if view.Price == 0 && !f.lit.nbbo.Crossed() {
		return f.whyNoPrice(o)
	}
	return f.planner.Explain(f.snapshot(), o.Side, view)
}

func (f *Facility) whyNotTrading() string {
	switch {
	case f.holds&Pause != 0:
		return "trading is paused"
	case f.holds&Halt != 0:
		return "an operator has halted the symbol"
	case f.holds != 0:
		return "market data is missing or stale"
	case f.hours.phase != matching:
		return "matching starts at " + f.hours.session.Open.NewYork().Format("15:04")
	case f.lit.status == dbk.Unopened:
		return "the Exchange has not opened the symbol"
	}
	return "the symbol is " + f.lit.status.String() + " on the Exchange"
}

func (f *Facility) whyNoPrice(o *order) string {
	nbbo := f.lit.nbbo
	if midpoint := nbbo.Midpoint(); o.Peg == MidpointPeg && midpoint != 0 && !o.Side.Allows(o.Limit, midpoint) {
		return fmt.Sprintf("the midpoint, %s, is beyond its limit", midpoint)
	}
	if o.level.subqueue.reference(nbbo) == 0 {
		return fmt.Sprintf("it has nothing to peg to; the NBBO is %s", nbbo)
	}
	return "its pegged price would be under $1.00"
}
