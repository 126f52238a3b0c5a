// Package transcript writes what happens in a run, as text for people or as JSON lines for programs.
package transcript

import (
	"time"

	"github.com/shopspring/decimal"

	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

// Writer takes a run's events in order. After a failed write it drops the rest, and Flush returns the error.
type Writer interface {
	Write(at market.Time, symbol market.Symbol, event Event)
	Flush() error
}

// Event is one of this package's types that have the method.
type Event interface {
	// kind is the "event" field in JSON, or "" for what only people are shown.
	kind() string
}

// Start opens a run.
type Start struct {
	Title string
	// Quotes names the quote file, if there is one.
	Quotes string
	// The columns must fit the run's symbols, the names of its orders and venues, and any fractions of a second.
	Symbols      []market.Symbol
	Names        []string
	Milliseconds bool
}

// Quote is a scenario's quote for an away market.
type Quote market.VenueQuote

// Fade is a scenario's fade.
type Fade struct {
	Venue  market.Venue
	Shares market.Shares
}

// Directive is a scenario's line for the Display Book, in plain form.
type Directive string

// Terms are a Facility order's terms.
type Terms struct {
	Order string `json:"order"`
	// User, here and in other events, is set for an order of a sandbox's client.
	User string `json:"user,omitzero"`
	facility.Terms
}

// Accept is a new order.
type Accept Terms

// Replace is an order's new terms.
type Replace Terms

// Reject is a refused request.
type Reject struct {
	Order string `json:"order"`
	User  string `json:"user,omitzero"`
	// Request is "order", "replace", "cancel" or "decline".
	Request string `json:"request"`
	Reason  string `json:"reason"`
	Line    int    `json:"line,omitzero"`
}

// Cancel is the shares of an order that were cancelled or that expired.
type Cancel struct {
	Order  string        `json:"order"`
	User   string        `json:"user,omitzero"`
	Shares market.Shares `json:"shares"`
	Reason string        `json:"reason"`
}

// Round opens a round, with the snapshot that it was planned on.
type Round struct {
	Number int `json:"round"`
	// Taker is the order that sweeps, or "" in a cross.
	Taker string `json:"taker,omitzero"`
	*mtv.Lit
	Orders []Working `json:"orders"`
}

// Working is an order as the planner sees it: its Shares are those left, its Limit is its working price, and it has no peg or expiry.
type Working struct {
	Terms
	// MTV repeats the one in Terms, so that JSON has it even when it is zero.
	MTV market.Shares `json:"mtv"`
}

// Leg is shares of an order at one venue.
type Leg struct {
	Order  string        `json:"order"`
	User   string        `json:"user,omitzero"`
	Side   market.Side   `json:"side"`
	Venue  market.Venue  `json:"venue"`
	Shares market.Shares `json:"shares"`
	Price  market.Price  `json:"price"`
}

// Route is a leg sent.
type Route Leg

// Return is the part of a leg that came back unfilled.
type Return Leg

// Fill is a trade of a Facility order.
type Fill struct {
	Leg
	Left market.Shares `json:"left"`
}

// Print is a trade on the tape.
type Print struct {
	Shares market.Shares   `json:"shares"`
	Price  market.Price    `json:"price"`
	Market market.Modifier `json:"market"`
	First  market.Side     `json:"first,omitzero"`
}

// Report is what the Display Book did with an order of its own, or why it changed state.
type Report struct {
	Kind   string        `json:"kind"`
	Order  string        `json:"order,omitzero"`
	Shares market.Shares `json:"shares,omitzero"`
	Price  market.Price  `json:"price,omitzero"`
	Venue  market.Venue  `json:"venue,omitzero"`
	Text   string        `json:"text,omitzero"`
	// Why is the rule behind a fill, or the cause of any other report.
	Why string `json:"why,omitzero"`
}

// Status is a symbol's new state on the Exchange.
type Status struct {
	Status string `json:"status"`
}

// End closes the play. What follows sums it up.
type End struct{ Resting int }

// Resting is an order still open after the last line. Its Shares are those left.
type Resting struct {
	Terms
	// MTV repeats the one in Terms, so that JSON has it even when it is zero.
	MTV market.Shares `json:"mtv"`
	// WorkingPrice is zero for a peg that sits out.
	WorkingPrice market.Price `json:"working_price,omitzero"`
	// Why says what holds it back.
	Why string `json:"why"`
}

// LastSale is the Display Book's last sale after the last line.
type LastSale struct {
	Price market.Price `json:"price"`
}

// Execution is how one order fared. A measure that cannot be taken is nil.
type Execution struct {
	Terms
	Arrived         market.Time      `json:"arrived"`
	ArrivalMidpoint market.Price     `json:"arrival_midpoint,omitzero"`
	Filled          market.Shares    `json:"filled"`
	AveragePrice    *decimal.Decimal `json:"average_price,omitempty"`
	Venues          []VenueShares    `json:"venues"`
	// Improvement is against the far side of the NBBO at each fill's round. More is better.
	Improvement *Measure `json:"improvement,omitempty"`
	// Slippage is against ArrivalMidpoint. Less is better.
	Slippage *Measure `json:"slippage,omitempty"`
	// FirstFill and TimeToFill run from arrival. TimeToFill is for a complete order only.
	FirstFill  *Seconds `json:"seconds_to_first_fill,omitempty"`
	TimeToFill *Seconds `json:"seconds_to_fill,omitempty"`
	// Unfilled says how an order that is not complete ended, and what held it back.
	Unfilled string `json:"why_unfilled,omitempty"`
}

// VenueShares is what an order traded at one venue.
type VenueShares struct {
	Venue        market.Venue    `json:"venue"`
	Shares       market.Shares   `json:"shares"`
	AveragePrice decimal.Decimal `json:"average_price"`
}

// Measure is a sum of money over the shares for which it could be taken.
type Measure struct {
	Shares      market.Shares   `json:"shares"`
	Dollars     decimal.Decimal `json:"dollars"`
	PerShare    decimal.Decimal `json:"per_share"`
	BasisPoints decimal.Decimal `json:"basis_points"`
}

// Seconds is a duration that is a number of seconds in JSON.
type Seconds time.Duration

// MarshalJSON gives the exact decimal.
func (s Seconds) MarshalJSON() ([]byte, error) {
	return []byte(decimal.New(int64(s), -9).String()), nil
}

func (Start) kind() string     { return "" }
func (Quote) kind() string     { return "" }
func (Fade) kind() string      { return "" }
func (Directive) kind() string { return "" }
func (End) kind() string       { return "" }
func (Accept) kind() string    { return "accept" }
func (Replace) kind() string   { return "replace" }
func (Reject) kind() string    { return "reject" }
func (Cancel) kind() string    { return "cancel" }
func (Round) kind() string     { return "round" }
func (Route) kind() string     { return "route" }
func (Return) kind() string    { return "return" }
func (Fill) kind() string      { return "fill" }
func (Print) kind() string     { return "print" }
func (Report) kind() string    { return "display_book" }
func (Status) kind() string    { return "status" }
func (Resting) kind() string   { return "resting" }
func (LastSale) kind() string  { return "last_sale" }
func (Execution) kind() string { return "execution" }
func (Quotes) kind() string    { return "quotes" }
