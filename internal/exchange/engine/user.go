package engine

import (
	"fmt"

	"nybx/facility"
	"nybx/market"
)

// UserID names a user.
type UserID string

// Firm names a member organization or a sponsored participant.
type Firm string

// User is what the engine must know of someone who may trade.
type User struct {
	Firm Firm
	// Clearer is the member that clears the user's trades: its own firm, or its sponsor.
	Clearer Firm
	// AgencyOnly is for a member on the trading floor.
	AgencyOnly   bool
	Limits       Limits
	Gross        GrossLimits
	Defaults     Defaults
	Conditionals Conditionals
}

// Limits bound one user's orders. Zero means no limit.
type Limits struct {
	Shares     market.Shares
	Value      market.Notional
	OpenOrders int
	// Collar is how far through the far side of the NBBO a limit order may be priced, in basis points.
	// A peg is exempt, since it never works more than a cent from the NBBO.
	Collar int64
}

const basisPoints = 10_000

func (l Limits) check(t *facility.Terms, reference market.Price) error {
	switch value := valueOf(t, t.Shares, reference); {
	case l.Shares > 0 && t.Shares > l.Shares:
		return refuseTerm(OverLimit, "shares", fmt.Sprintf("%s shares is over your limit of %s an order", t.Shares, l.Shares))
	case l.Value > 0 && value > l.Value:
		return refuseTerm(OverLimit, "shares", fmt.Sprintf("the order's value of %s is over your limit of %s", dollars(value), dollars(l.Value)))
	case l.Collar == 0 || reference == 0 || t.Peg != facility.NoPeg:
		return nil
	}
	band := reference * market.Price(l.Collar) / basisPoints
	collar := reference + band
	if t.Side != market.Buy {
		collar = reference - band
	}
	if t.Side.Better(t.Limit, collar) {
		return refuseTerm(OverLimit, "price", fmt.Sprintf("the price %s is past your collar of %s, with the market at %s", t.Limit, collar, reference))
	}
	return nil
}

// valueOf prices a sale at the market if that is higher, so that a low limit cannot slip a large order through.
func valueOf(t *facility.Terms, shares market.Shares, reference market.Price) market.Notional {
	if t.Side == market.Buy {
		return t.Limit.Times(shares)
	}
	return max(t.Limit, reference).Times(shares)
}

// UserState is what is stored of a user. Its counters never start again.
type UserState struct {
	ID      UserID `json:"id"`
	Orders  uint64 `json:"orders"`
	Reports Cursor `json:"reports"`
	Blocked bool   `json:"blocked,omitzero"`
	// Score is replaced, never changed, since a sealed batch may share it.
	Score *Score `json:"score,omitempty"`
	// Fills are those of the last day on which the user had any.
	Fills *DayFills `json:"fills,omitempty"`
}

type user struct {
	UserState
	open  map[facility.OrderID]*Record
	gross Gross
	batch uint64
}

func newUser(id UserID) *user {
	return &user{UserState: UserState{ID: id}, open: map[facility.OrderID]*Record{}}
}

func (c *Core) user(id UserID) *user {
	u := c.users[id]
	if u == nil {
		u = newUser(id)
		c.users[id] = u
	}
	return u
}
