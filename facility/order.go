package facility

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"nybx/market"
	"nybx/mtv"
)

// OrderID is the caller's name for an order. It is above zero, and no two open orders share one.
type OrderID = mtv.OrderID

// Terms are what a user asks of an order.
type Terms struct {
	// Shares is the order's total, filled shares included.
	Shares market.Shares `json:"shares"`
	Limit  market.Price  `json:"price"`
	// MTV is the minimum triggering volume, or zero for none.
	MTV market.Shares `json:"mtv,omitzero"`
	// Offset is added to a primary or market peg's reference, on either side: a cent up or down.
	Offset market.Price `json:"offset,omitzero"`
	// Expiry is when the order is cancelled back. Zero means at the close.
	Expiry market.Time `json:"expiry,omitzero"`
	Side   market.Side `json:"side"`
	Peg    Peg         `json:"peg,omitzero"`
	// Restricted keeps away quotes from counting toward the MTV.
	Restricted bool `json:"restricted,omitzero"`
	// IOC cancels what is left of the order as soon as no round is valid and no leg is out.
	IOC bool `json:"ioc,omitzero"`
	// Each applies the MTV to each fill, so the order trades only in the dark.
	Each bool `json:"each,omitzero"`
	// STP is what else happens when the order arrives and meets one of its Group.
	STP STP `json:"stp,omitzero"`
	// Conditional makes an order that never trades. When a cross is there for it, its owner is invited to firm it up.
	Conditional bool `json:"conditional,omitzero"`
	// Invite lets a firm order cause invitations.
	Invite bool `json:"invite,omitzero"`
	// FirmUp marks the order that answers an invitation. It has no credit, never sweeps, and ends with its meeting.
	FirmUp bool `json:"firm_up,omitzero"`
	// AnswerTime is a conditional's time to answer, in milliseconds. Zero means DefaultAnswerTime.
	AnswerTime AnswerTime `json:"answer_ms,omitzero"`
	// Group keeps the order from trading with any other that has the same one. Empty is no group.
	Group string `json:"group,omitempty"`
}

// STP is a mode of self-trade prevention. It acts when an order is accepted or replaced,
// if its working price meets that of open contra orders of its group.
type STP uint8

// The modes. Under every one, the orders that stay open pass over each other.
const (
	// STPSkip cancels nothing.
	STPSkip STP = iota
	// STPNewest cancels the arriving order.
	STPNewest
	// STPOldest cancels all the orders that it meets.
	STPOldest
	// STPBoth does both.
	STPBoth
)

var stpNames = [...]string{STPSkip: "skip", STPNewest: "newest", STPOldest: "oldest", STPBoth: "both"}

// ParseSTP reads "skip", "newest", "oldest" or "both" in any letter case, and "" as STPSkip.
func ParseSTP(text string) (STP, error) {
	i := slices.Index(stpNames[:], strings.ToLower(text))
	if i < 0 && text != "" {
		return STPSkip, fmt.Errorf("stp %.20q is not skip, newest, oldest or both", text)
	}
	return STP(max(i, 0)), nil
}

func (s STP) String() string {
	if s > STPBoth {
		return ""
	}
	return stpNames[s]
}

// MarshalText gives the word that ParseSTP reads.
func (s STP) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what ParseSTP reads.
func (s *STP) UnmarshalText(text []byte) (err error) {
	*s, err = ParseSTP(string(text))
	return err
}

// defaultBlock is the block size of a symbol that has no other.
const defaultBlock market.Shares = 5000

// Sizes are the sizes that the rules take from a symbol. The zero value is the usual ones.
type Sizes struct {
	Lot market.Lot
	// Block is the least conditional order. Zero means 5,000 shares.
	Block market.Shares
}

// BlockSize returns the least size of a conditional order or a firm-up.
func (s Sizes) BlockSize() market.Shares { return cmp.Or(s.Block, defaultBlock) }

// Check returns an error if a symbol cannot have these sizes.
func (s Sizes) Check() error {
	if s.Block != 0 && (s.Block < s.Lot.Shares() || s.Block > market.MaxShares) {
		return fmt.Errorf("a block size of %s is not from one round lot of %s to %s shares", s.Block, s.Lot.Shares(), market.MaxShares)
	}
	return s.Lot.Check()
}

// Peg is the part of the NBBO that an order's working price follows.
type Peg uint8

// The pegs. A primary peg follows its own side of the NBBO, and a market peg the other side.
const (
	NoPeg Peg = iota
	MidpointPeg
	PrimaryPeg
	MarketPeg
)

// ParsePeg reads "mid" (or "midpoint"), "primary" or "market" in any letter case, and "" or "none" as NoPeg.
func ParsePeg(text string) (Peg, error) {
	switch strings.ToLower(text) {
	case "", "none":
		return NoPeg, nil
	case "mid", "midpoint":
		return MidpointPeg, nil
	case "primary":
		return PrimaryPeg, nil
	case "market":
		return MarketPeg, nil
	}
	return NoPeg, fmt.Errorf("peg %.20q is not mid, primary or market", text)
}

func (p Peg) String() string {
	switch p {
	case MidpointPeg:
		return "mid"
	case PrimaryPeg:
		return "primary"
	case MarketPeg:
		return "market"
	default:
		return ""
	}
}

// MarshalText gives the word that ParsePeg reads.
func (p Peg) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what ParsePeg reads.
func (p *Peg) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePeg(string(text))
	return err
}

// Refusals that do not depend on an order's terms.
var (
	ErrClosed  = errors.New("the Facility is closed")
	ErrNotOpen = errors.New("the order is not open")
	ErrTooLate = errors.New("too late: the order is filled")
	ErrPending = errors.New("a cancel or replace of the order is already pending")
)

// TermError is a refusal of one term of an order.
type TermError struct {
	// Term is the term's name in JSON, or empty if no one term is at fault.
	Term   string
	Reason string
}

func (e *TermError) Error() string { return e.Reason }

func refuse(term, reason string) error { return &TermError{term, reason} }

// Check returns a *TermError if the rules refuse an order with these terms at this time, in a symbol with the usual Sizes.
func (t *Terms) Check(now market.Time) error { return t.CheckWith(now, Sizes{}) }

// CheckWith is Check for a symbol that has these sizes.
func (t *Terms) CheckWith(now market.Time, sizes Sizes) error {
	switch {
	case t.Side < market.Buy || t.Side > market.SellShortExempt:
		return refuse("side", "the side must be buy, sell, short or exempt")
	case t.Shares < sizes.Lot.Shares():
		return refuse("shares", t.Shares.String()+" shares is under one round lot of "+sizes.Lot.Shares().String())
	case t.Shares > market.MaxShares:
		return refuse("shares", t.Shares.String()+" shares is over the limit of "+market.MaxShares.String())
	case t.Limit == 0:
		return refuse("price", "a limit price is required: the Facility takes no market orders")
	case t.Limit < 0 || t.Limit > market.MaxPrice:
		return refuse("price", "the price must be above zero and at most "+market.MaxPrice.String())
	case !t.Limit.OnGrid():
		return refuse("price", "the price "+t.Limit.String()+" is not a multiple of $"+t.Limit.Increment().String())
	case t.MTV == 0 && t.Peg == NoPeg && t.Offset == 0 && t.Expiry == 0 && !t.Each && t.STP == STPSkip && !t.Conditional && !t.Invite:
		return nil // Every later check concerns one of these terms.
	case t.MTV < 0:
		return refuse("mtv", "the MTV cannot be negative")
	case t.MTV > t.Shares:
		return refuse("mtv", "the MTV of "+t.MTV.String()+" is above the order's "+t.Shares.String()+" shares")
	case t.Peg > MarketPeg:
		return refuse("peg", "the peg must be mid, primary or market")
	case t.Peg != NoPeg && t.Limit < market.Dollar:
		return refuse("price", "a pegged order's limit must be at least $1.00")
	case t.Offset != 0 && t.Peg != PrimaryPeg && t.Peg != MarketPeg:
		return refuse("offset", "only a primary or market peg may have an offset")
	case t.Offset != 0 && t.Offset != market.Cent && t.Offset != -market.Cent:
		return refuse("offset", "an offset must be one cent up or down")
	case t.Expiry != 0 && t.Expiry <= now:
		return refuse("expiry", "the expiry time "+t.Expiry.String()+" has passed")
	case t.IOC && t.Expiry != 0:
		return refuse("expiry", "an immediate-or-cancel order cannot have an expiry time")
	case t.Each && t.MTV == 0:
		return refuse("each", "an MTV on each fill needs an MTV")
	case t.STP > STPBoth:
		return refuse("stp", "the self-trade prevention mode must be skip, newest, oldest or both")
	case t.STP != STPSkip && t.Group == "":
		return refuse("stp", "the self-trade prevention mode "+t.STP.String()+" needs a group")
	case t.Conditional || t.Invite:
		return t.checkConditional(sizes.BlockSize())
	}
	return nil
}

func (t *Terms) checkConditional(block market.Shares) error {
	switch {
	case t.IOC:
		return refuse("ioc", "an immediate-or-cancel order cannot be conditional, or invite")
	case t.Conditional && t.Shares < block:
		return refuse("shares", "a conditional order must be for at least the block size of "+block.String()+" shares")
	case t.AnswerTime > MaxAnswerTime:
		return refuse("conditional", "the time to answer must be at most 30 seconds")
	}
	return nil
}

// Order is an open order: all that must be stored to restore it.
type Order struct {
	ID OrderID `json:"id"`
	// Terms are as last entered or replaced, but for the MTV, which falls with the shares left.
	Terms
	Filled market.Shares `json:"filled,omitzero"`
	// Entered places the order among its symbol's, by when it was entered or last replaced.
	Entered uint64 `json:"entered"`
}

// Left returns the shares that are not filled.
func (o *Order) Left() market.Shares { return o.Shares - o.Filled }

// Fill records filled shares, and lowers an MTV that is above the shares left.
func (o *Order) Fill(shares market.Shares) {
	o.Filled += shares
	o.MTV = min(o.MTV, o.Left())
}

// checkReplace returns an error if the order may not take these terms.
func (o *Order) checkReplace(t *Terms, now market.Time, sizes Sizes) error {
	if err := t.CheckWith(now, sizes); err != nil {
		return err
	}
	switch {
	case o.FirmUp || t.FirmUp:
		return refuse("", "a firm-up can be cancelled, but not replaced")
	case t.Conditional != o.Conditional:
		return refuse("conditional", "a replace cannot make a conditional order firm, or a firm one conditional")
	case t.Shares <= o.Filled:
		return refuse("shares", "a total of "+t.Shares.String()+" leaves nothing open: "+o.Filled.String()+" shares are filled")
	case t.Side != o.Side && o.Filled > 0:
		return refuse("side", "the side cannot change once shares are filled")
	}
	return nil
}
