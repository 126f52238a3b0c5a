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

// WorkingPrice returns an open order's working price, or zero while it sits out.
func (f *Facility) WorkingPrice(id OrderID) market.Price {
	o := f.orders.find(id)
	if o == nil {
		return 0
	}
	return f.queued(o).workingPrice()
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
	case f.Search() != nil:
		return "a search is under way"
	}
	o = f.queued(o)
	view := f.queue(o.Side).view(o)
	switch {
	case view.Price == 0 && !f.lit.nbbo.Crossed():
		return f.whyNoPrice(o)
	case o.Conditional:
		return f.whyHeldBack(o) + f.whyNotInvited(o)
	case o.FirmUp:
		return "it is a firm-up, and waits in the dark for the answers of the others who were invited"
	}
	planner := &f.planner
	if !f.partial {
		planner = new(mtv.Planner) // The last plan may be older than the proof that no round is valid.
	}
	return f.whyHeldBack(o) + planner.Explain(f.snapshot(), o.Side, view)
}

func (f *Facility) whyNotInvited(o *order) string {
	switch {
	case f.lit.nbbo.Midpoint() == 0:
		return "it is conditional, and nobody is invited while there is no midpoint"
	case f.seeker.partial:
		return "it is conditional, and the search for a meeting was cut short because too many orders cross"
	}
	return fmt.Sprintf("it is conditional, and no set of other conditionals and orders that invite can give it %s shares at a clear price", o.MTV)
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
	case f.lit.status == dbk.Open && f.lit.bookBeyondBand(market.Buy):
		return "nothing trades while the Display Book has a bid above the upper band, " + f.lit.restrictions.Bands.Upper.String()
	case f.lit.status == dbk.Open:
		return "nothing trades while the Display Book has an offer below the lower band, " + f.lit.restrictions.Bands.Lower.String()
	case f.lit.status == dbk.Unopened:
		return "the Exchange has not opened the symbol"
	}
	return "the symbol is " + f.lit.status.String() + " on the Exchange"
}

func (f *Facility) whyNoPrice(o *order) string {
	s, b := o.level.subqueue, &f.basis
	midpoint := b.NBBO.Midpoint()
	switch tested := s.short && b.ShortSaleTest; {
	case o.Peg != NoPeg && s.reference(b.NBBO) == 0:
		return fmt.Sprintf("it has nothing to peg to; the NBBO is %s", b.NBBO)
	case o.Peg == MidpointPeg && !o.Side.Allows(o.Limit, midpoint):
		return fmt.Sprintf("the midpoint, %s, is beyond its limit", midpoint)
	case o.Peg == MidpointPeg && b.Bands.Beyond(s.side, midpoint):
		return fmt.Sprintf("the midpoint, %s, is beyond the %s band, %s", midpoint, bandNames[index(s.side)], b.Bands.Limit(s.side))
	case tested && b.ShortSaleBid == 0:
		return "the short-sale price test is on, and there is no bid to stay above"
	case tested:
		return fmt.Sprintf("the short-sale price test is on, and the midpoint, %s, is not above the bid, %s", midpoint, b.ShortSaleBid)
	}
	return "its pegged price would be under $1.00"
}

var bandNames = [...]string{"upper", "lower"}

// whyHeldBack starts an explanation, if a band or the short-sale test has changed the order's working price.
func (f *Facility) whyHeldBack(o *order) string {
	s, price := o.level.subqueue, o.workingPrice()
	unrestricted := s.priceOn(&basis{NBBO: f.basis.NBBO})
	switch {
	case price == 0 || price == o.Limit || price == unrestricted:
		return ""
	case price == f.basis.Bands.Limit(s.side):
		return fmt.Sprintf("the %s band holds it at %s; ", bandNames[index(s.side)], price)
	}
	return fmt.Sprintf("the short-sale price test holds it at %s, above the bid; ", price)
}
