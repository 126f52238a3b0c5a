package taq

import (
	"fmt"
	"strings"

	"nybx/market"
)

// Cause is why a row cannot be used.
type Cause string

// The causes.
const (
	BadShape     Cause = "wrong number of cells"
	BadSymbol    Cause = "unreadable symbol"
	BadTime      Cause = "unreadable date or time"
	BadPrice     Cause = "unreadable price"
	BadSize      Cause = "unreadable size"
	BadExchange  Cause = "unknown exchange"
	BadCondition Cause = "unknown quote condition"
	OtherDay     Cause = "dated another day"
	OutOfOrder   Cause = "earlier than a row above it"
	SelfCrossed  Cause = "bid above its own offer"
	Cancelled    Cause = "marked as cancelled"
	Suspicious   Cause = "marked as suspicious"
	BadShortSale Cause = "unknown short-sale code"
)

// Tally accounts for every row read: Rows is the sum of the rest.
type Tally struct {
	Rows         int64 `json:"rows"`
	Usable       int64 `json:"usable"`
	OtherSymbols int64 `json:"other_symbols"`
	// StatusMessages are price bands, indications and the like, which share the file with the quotes.
	StatusMessages int64 `json:"status_messages"`
	// Unusable is in the order in which the causes first appeared.
	Unusable []Unusable `json:"unusable"`
}

// Unusable counts the rows with one cause, and describes the first.
type Unusable struct {
	Cause     Cause  `json:"cause"`
	Rows      int64  `json:"rows"`
	FirstLine int    `json:"first_line"`
	Detail    string `json:"detail,omitempty"`
}

// String gives the count, the first line and the cause.
func (u Unusable) String() string {
	rows := market.Shares(u.Rows).String() + " rows not used, the first"
	if u.Rows == 1 {
		rows = "1 row not used,"
	}
	return strings.TrimSuffix(fmt.Sprintf("%s on line %d: %s: %s", rows, u.FirstLine, u.Cause, u.Detail), ": ")
}

// fault is what is wrong with one row. The zero value is nothing.
type fault struct {
	cause  Cause
	detail string
}

func (t *Tally) count(f fault, line int) {
	for i := range t.Unusable {
		if t.Unusable[i].Cause == f.cause {
			t.Unusable[i].Rows++
			return
		}
	}
	t.Unusable = append(t.Unusable, Unusable{f.cause, 1, line, f.detail})
}
