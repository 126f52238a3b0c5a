package engine

import (
	"fmt"
	"slices"

	"nybx/facility"
	"nybx/internal/sets"
	"nybx/market"
)

// maxSpare bounds the symbols whose market is kept although they are not listed. It is above what two plugins may publish.
const maxSpare = 1 << 18

// Reconfigure lists these symbols and no others, and asks Config.Users afresh about every open order's
// owner. It cancels the orders that may no longer stand, with no round in between. New limits bind new requests only.
func (c *Core) Reconfigure(now market.Time, symbols []market.Symbol) {
	c.Advance(now)
	wanted := sets.Of(symbols)
	for _, s := range c.listed {
		if !wanted[s.Symbol] && !s.unlisted {
			s.unlisted = true
			c.hold(s, facility.Halt, true)
		}
	}
	c.cancelBarred()
	for _, name := range symbols {
		if s := c.symbols[name]; s == nil {
			c.List(name)
		} else if s.unlisted {
			s.unlisted = false
			c.hold(s, facility.Halt, c.stopped(s))
		}
	}
}

// List adds a symbol, unless it is listed already. It keeps any halt that the symbol had when it was last listed.
func (c *Core) List(name market.Symbol) {
	if c.symbols[name] != nil {
		return
	}
	s := c.spare[name]
	delete(c.spare, name)
	if s == nil {
		s = &symbol{SymbolState: SymbolState{Symbol: name}}
	}
	s.facility, s.sizes, s.storedSales = facility.New(c.facilityConfig(name)), c.config.Sizes[name], s.Sales
	c.symbols[name], c.listed = s, append(c.listed, s)
	c.holdNew(s)
	if s.book.Seq != 0 || len(s.away) > 0 {
		c.requote(s)
	}
}

// quoted returns where a symbol's market is kept, or nil. Venues publish only changes, so one that
// is not listed is followed too: a reload may list it, and it must not trade on part of its quotes.
func (c *Core) quoted(name market.Symbol) *symbol {
	if s := c.symbols[name]; s != nil {
		return s
	}
	if c.spare[name] == nil && len(c.spare) < maxSpare {
		c.spare[name] = &symbol{SymbolState: SymbolState{Symbol: name}}
	}
	return c.spare[name]
}

// onTape reports whether the Display Book's trades in a symbol are this partition's to print.
func (c *Core) onTape(s *symbol) bool {
	return !s.unlisted || c.firstFlight(func(f *flight) bool { return f.Symbol == s.Symbol }) != nil
}

// cancelBarred cancels the orders that the config or an operator no longer allows.
func (c *Core) cancelBarred() {
	var barred []*Record
	reasons := map[*Record]string{}
	for id, u := range c.users {
		if len(u.open) == 0 {
			continue
		}
		var who *User
		known := true
		if c.config.Users != nil {
			who = new(User)
			*who, known = c.config.Users(id)
		}
		for _, r := range u.open {
			if reason := c.whyBarred(r, u, who, known); reason != "" {
				barred, reasons[r] = append(barred, r), reason
			}
		}
	}
	slices.SortFunc(barred, byRef)
	c.cancelEach(barred, func(r *Record) Pending { return Pending{Reason: reasons[r]} }, true)
}

// whyBarred returns "" for an order that may stand. who is nil if anyone may trade.
func (c *Core) whyBarred(r *Record, owner *user, who *User, known bool) string {
	switch s := c.symbols[r.Symbol]; {
	case s.unlisted || s.Delisted:
		return fmt.Sprintf("%s no longer trades here", s.Symbol)
	case owner.Blocked:
		return byOperator // A crash may have come between the batches of an operator's cancels.
	case !known:
		return "this user may no longer trade"
	case who == nil:
		return ""
	case who.Firm != r.Firm || who.Clearer != r.Clearer:
		return "the user's firm or its sponsor has changed"
	case who.AgencyOnly && r.Capacity != Agency:
		return "a member on the floor may have agency orders only"
	}
	return ""
}
