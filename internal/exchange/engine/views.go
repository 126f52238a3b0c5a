package engine

import (
	"cmp"
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// Market is the public view of a symbol. It holds no hidden depth and nothing of any resting order.
type Market struct {
	Symbol market.Symbol `json:"symbol"`
	// State takes the hours into account.
	State    State        `json:"state"`
	NBBO     market.NBBO  `json:"nbbo"`
	Midpoint market.Price `json:"midpoint,omitzero"`
	// Halts are those that stand. The symbol trades once all are lifted.
	Halts []Halt `json:"halts,omitempty"`
	// Lot is the shares in a round lot, which is the least order. Block is the least conditional order.
	Lot   market.Shares `json:"lot,omitzero"`
	Block market.Shares `json:"block,omitzero"`
	market.Restrictions
	// Quote, Bids and Offers are what the Display Book displays.
	Quote  market.Quote   `json:"display_book"`
	Bids   []market.Level `json:"bids"`
	Offers []market.Level `json:"offers"`
	// SlowBid and SlowOffer mark a displayed quote that cannot execute automatically.
	SlowBid   bool                `json:"slow_bid,omitzero"`
	SlowOffer bool                `json:"slow_offer,omitzero"`
	Away      []market.VenueQuote `json:"away"`
	// LastSale is the latest N or N.X print. BookLastSale is the Display Book's own, which no N.X print moves.
	LastSale     *TapeEntry   `json:"consolidated_last_sale,omitempty"`
	BookLastSale market.Price `json:"display_book_last_sale,omitzero"`
}

// Symbols returns the symbols that are listed.
func (c *Core) Symbols() []market.Symbol {
	var names []market.Symbol
	for _, s := range c.listed {
		if !s.unlisted {
			names = append(names, s.Symbol)
		}
	}
	return names
}

// NBBO returns a symbol's best bid and offer, which are zero if it is not listed.
func (c *Core) NBBO(name market.Symbol) market.NBBO {
	if s := c.symbols[name]; s != nil {
		return s.nbbo()
	}
	return market.NBBO{}
}

// Market returns the public view of a symbol, or false if it is not listed.
func (c *Core) Market(name market.Symbol) (Market, bool) {
	s := c.symbols[name]
	if s == nil || s.unlisted {
		return Market{}, false
	}
	book := &s.book
	slow := func(d dbk.Depth, side market.Side) bool {
		quote := book.Quote.Side(side)
		return d.Slow != 0 && s.sizes.Lot.Counts(*quote) && side.Allows(d.Slow, quote.Price)
	}
	m := Market{
		Symbol: name, State: c.publicState(s), NBBO: s.nbbo(), Quote: book.Quote, BookLastSale: book.LastSale,
		Bids: displayed(book.Bids, book.Quote.Bid, s.sizes.Lot), Offers: displayed(book.Offers, book.Quote.Offer, s.sizes.Lot),
		SlowBid: slow(book.Bids, market.Buy), SlowOffer: slow(book.Offers, market.Sell),
		Away: append([]market.VenueQuote{}, s.away...), Halts: c.haltsOf(s),
		Lot: s.sizes.Lot.Shares(), Block: s.sizes.BlockSize(), Restrictions: s.Restrictions,
	}
	m.Midpoint = m.NBBO.Midpoint()
	slices.SortFunc(m.Away, func(a, b market.VenueQuote) int { return cmp.Compare(a.Venue, b.Venue) })
	if last := len(s.storedSales) - 1; last >= 0 {
		m.LastSale = new(s.storedSales[last])
	}
	return m, true
}

// publicState is a symbol's state, with the hours taken into account.
func (c *Core) publicState(s *symbol) State {
	if s.state == Trading || s.state == Unopened {
		switch session := c.config.Calendar(c.counters.Day); {
		case c.Now() >= session.Close || c.Now() < session.Entry:
			return Shut
		case c.Now() < session.Open:
			return Unopened
		}
	}
	return s.state
}

// States counts the listed symbols in each state that Market would give.
func (c *Core) States() map[State]int {
	counts := map[State]int{}
	for _, s := range c.listed {
		if !s.unlisted {
			counts[c.publicState(s)]++
		}
	}
	return counts
}

// displayed falls back on the quote for a Display Book that publishes no displayed depth.
func displayed(d dbk.Depth, quote market.Level, lot market.Lot) []market.Level {
	if len(d.Displayed) == 0 && lot.Counts(quote) {
		return []market.Level{quote}
	}
	return append([]market.Level{}, d.Displayed...)
}

// OpenOrders returns a user's open orders, oldest first.
func (c *Core) OpenOrders(id UserID) []Queued { return c.withPrices(c.ordersOf(id)) }

// Resting returns everyone's open orders in a symbol, by when they were entered or last replaced.
// It is for scenarios and operators only.
func (c *Core) Resting(name market.Symbol) []Queued {
	if s := c.symbols[name]; s != nil {
		return c.withPrices(c.ordersIn(s))
	}
	return nil
}

func (c *Core) withPrices(records []*Record) []Queued {
	orders := make([]Queued, len(records))
	for i, r := range records {
		orders[i] = c.withPrice(r)
	}
	return orders
}

func (c *Core) withPrice(r *Record) Queued {
	if !r.Status.Open() {
		return Queued{Order: r.Order}
	}
	return Queued{r.Order, c.symbols[r.Symbol].facility.WorkingPrice(r.Ref)}
}

func (c *Core) mustFind(user UserID, id ClientID) (*Record, error) {
	r, err := c.findRequest(Request{User: user, ClientID: id})
	if r == nil && err == nil {
		err = refuse(UnknownOrder, fmt.Sprintf("there is no order %q today", id))
	}
	return r, err
}

// Order returns the order for which a user used a client id today.
func (c *Core) Order(user UserID, id ClientID) (Queued, error) {
	r, err := c.mustFind(user, id)
	if err != nil {
		return Queued{}, err
	}
	return c.withPrice(r), nil
}

// Why says what holds an order back. The text reveals dark interest, so it is for scenarios and operators only.
func (c *Core) Why(user UserID, id ClientID) (string, error) {
	r, err := c.mustFind(user, id)
	switch {
	case err != nil:
		return "", err
	case !r.Status.Open():
		return "the order is " + string(r.Status), nil
	case c.symbols[r.Symbol].fault != "":
		return "a broken invariant has halted the symbol: " + c.symbols[r.Symbol].fault, nil
	}
	return c.symbols[r.Symbol].facility.Why(r.Ref), nil
}

// LegsInDoubt returns the legs whose outcome is unknown, oldest first.
func (c *Core) LegsInDoubt() []Leg {
	var legs []Leg
	for _, f := range c.flights {
		if f.inDoubt && f.answer == nil {
			legs = append(legs, *f.at(LegInDoubt, nil))
		}
	}
	return legs
}

// User returns a user's counters, and whether an operator has blocked them.
func (c *Core) User(id UserID) UserState {
	if u := c.users[id]; u != nil {
		return u.UserState
	}
	return UserState{ID: id}
}

// Counters returns the day and the latest numbers given out, whether or not they are stored yet.
func (c *Core) Counters() Counters { return c.counters }

// LimitedSearches counts, over all symbols, the plans that ran past the search budget.
func (c *Core) LimitedSearches() (count uint64) {
	for _, s := range c.listed {
		count += s.facility.LimitedSearches()
	}
	return count
}
