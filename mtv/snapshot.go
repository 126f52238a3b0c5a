package mtv

import "nybx/market"

// OrderID tells one resting order from another. Zero is no order.
type OrderID uint64

// Group tells one self-trade prevention group from another. Zero is no group.
type Group uint32

// Stamp is an order's place in time. Both parts are ticks of one counter.
type Stamp struct {
	// Priced is when the order took its working price.
	Priced uint64
	// Entered is when it was entered or last replaced. It orders pegs that were repriced together.
	Entered uint64
}

// Before reports whether s is the older stamp.
func (s Stamp) Before(t Stamp) bool {
	return s.Priced < t.Priced || s.Priced == t.Priced && s.Entered < t.Entered
}

// Order is a resting order as the planner sees it.
type Order struct {
	ID OrderID
	// Price is the working price.
	Price market.Price
	Left  market.Shares
	// MTV is at most Left, and zero for none.
	MTV        market.Shares
	Restricted bool
	// Each asks for the MTV on each fill: the order has no credit, never sweeps, and crosses with only one order.
	Each bool
	// DarkOnly is for an order that has no credit and never sweeps, but may cross with any number of orders.
	DarkOnly bool
	// Group keeps the order from trading with others of the same group.
	Group Group
	Stamp Stamp
}

// Queue is one side's working orders, best price first and then oldest. The planner
// reads only as far as it must, so a plan does not cost more in a deeper book.
type Queue interface {
	// Best returns a price that no order betters, or zero for an empty queue.
	Best() market.Price
	// Rewind starts a walk of the orders that may trade at price.
	Rewind(price market.Price)
	// Next sets into to the walk's next order, or returns false at its end.
	Next(into *Order) bool
	// Bypass lets the rest of the walk leave out an order whose MTV is above most, if
	// it keeps a newer one at the same price. That one holds its place in the ranking.
	Bypass(most market.Shares)
	// Thin drops from the rest of the walk every order with an MTV, but for the one that just arrived.
	Thin()
}

// Snapshot is everything that a round depends on.
type Snapshot struct {
	Lit         *Lit
	Buys, Sells Queue
	// Arrived is the order that just arrived, if any. No search leaves it out.
	Arrived OrderID
}

// Lit is the market outside the Facility. Every size in it is a positive number of round lots.
type Lit struct {
	NBBO   market.NBBO `json:"nbbo"`
	Bids   Interest    `json:"bids"`
	Offers Interest    `json:"offers"`
	Lot    market.Lot  `json:"lot,omitzero"`
	// Restrictions are for the record. The planner sees them only in the orders' working prices.
	Restrictions market.Restrictions `json:"restrictions,omitzero"`
}

// Interest is one side of the lit market.
type Interest struct {
	// Book is the Display Book's depth that can execute now, best price first.
	Book []market.Level `json:"book,omitempty"`
	// Slow is the price, past all of Book, of Display Book depth that cannot execute; or zero.
	Slow market.Price `json:"slow,omitzero"`
	// Away holds the protected quotes: best price first, then larger, then by name.
	Away []Protected `json:"away,omitempty"`
}

// Protected is one side of an away market's quote.
type Protected struct {
	Venue market.Venue `json:"venue"`
	market.Level
}

// Facing returns the interest that an order on this side would trade with.
func (l *Lit) Facing(side market.Side) *Interest {
	if side == market.Buy {
		return &l.Offers
	}
	return &l.Bids
}

// clear reports whether an order on this side may trade in the dark at price:
// the Display Book wins a tie, and an away market only a better price.
func (in *Interest) clear(side market.Side, price market.Price) bool {
	return !in.slowAt(side, price) && !in.reached(side, price)
}

// reached reports whether an order on this side would have to take lit shares before dark ones at price.
func (in *Interest) reached(side market.Side, price market.Price) bool {
	return len(in.Book) > 0 && side.Allows(price, in.Book[0].Price) ||
		len(in.Away) > 0 && side.Better(price, in.Away[0].Price)
}

func (in *Interest) slowAt(side market.Side, price market.Price) bool {
	return in.Slow != 0 && side.Allows(price, in.Slow)
}

// Credit returns the protected shares strictly better than price, for an order on this side.
func (in *Interest) Credit(side market.Side, price market.Price) market.Shares {
	var total market.Shares
	for i := 0; i < len(in.Away) && side.Better(price, in.Away[i].Price); i++ {
		total += in.Away[i].Shares
	}
	return total
}

// Depth returns the Display Book's shares at price or better, for an order on this side.
func (in *Interest) Depth(side market.Side, price market.Price) market.Shares {
	var total market.Shares
	for i := 0; i < len(in.Book) && side.Allows(price, in.Book[i].Price); i++ {
		total += in.Book[i].Shares
	}
	return total
}

// darkPrice is the price nearest the midpoint that two orders whose prices meet both allow.
func darkPrice(midpoint, a, b market.Price) market.Price {
	return min(max(midpoint, min(a, b)), max(a, b))
}
