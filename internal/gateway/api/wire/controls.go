package wire

import (
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Reason says why an operator acts. A halt's reason is shown to every user. Any other is for the audit trail only.
type Reason struct {
	Reason string `json:"reason,omitempty" schema:"maxLength: 256"`
}

// HaltOfAll says whether every symbol of a partition is halted.
type HaltOfAll struct {
	Partition string          `json:"partition"`
	Halted    bool            `json:"halted"`
	OwnHalts  []market.Symbol `json:"own_halts"` // The symbols that an operator has halted or delisted one by one, and must resume that way.
	// Others are the other partitions, each of which must be asked too.
	Others []Partition `json:"other_partitions"`
}

// Partition is where a partition is led.
type Partition struct {
	Name string `json:"name"`
	URL  string `json:"url,omitempty"` // Absent while no node is known to lead it.
}

// Restriction changes a symbol's price bands, its short-sale test or both. What it leaves out stays as it is.
type Restriction struct {
	Bands         *market.Bands `json:"bands,omitempty"` // It replaces both bands, so `{}` takes them off.
	ShortSaleTest *bool         `json:"short_sale_test,omitempty"`
}

// GrossUse is how much of a gross limit is in use in this partition.
type GrossUse struct {
	Limit  Dollars `json:"limit"` // This partition's part of it.
	Open   Dollars `json:"open"`
	Filled Dollars `json:"filled"`
	Near   bool    `json:"near,omitzero"` // At least 80% is in use.
}

// GrossUseOf describes the use of a limit.
func GrossUseOf(g engine.Gross, limit market.Notional) GrossUse {
	return GrossUse{DollarsOf(limit.Decimal()), DollarsOf(g.Open.Decimal()), DollarsOf(g.Filled.Decimal()), g.Near(limit)}
}

// GrossLimit is the limit of a user, or of a firm with the firms that it sponsors.
type GrossLimit struct {
	User engine.UserID `json:"user,omitempty"` // Absent in a firm's limit.
	Firm engine.Firm   `json:"firm"`
	GrossUse
}

// Owner names the user or the firm for people.
func (l GrossLimit) Owner() string {
	if l.User != "" {
		return "user " + string(l.User)
	}
	return "firm " + string(l.Firm)
}

// GrossLimits lists the gross limits that the config sets.
type GrossLimits struct {
	Limits []GrossLimit `json:"limits"`
}
