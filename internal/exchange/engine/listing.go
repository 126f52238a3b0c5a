package engine

import (
	"cmp"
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
func (c *Core) onTape(s *symbol) bool { return !s.unlisted || c.hasLegsOut(s) }

// cancelBarred cancels the orders that the config or an operator no longer allows.
func (c *Core) cancelBarred() {
	var barred []*Record
	reasons := map[*Record]string{}
	for _, u := range c.users {
		if len(u.open) == 0 {
			continue
		}
		now := c.standingOf(u)
		for _, r := range u.open {
			if reason := cmp.Or(c.symbols[r.Symbol].whyBarred(), now.whyBarred(r.owner())); reason != "" {
				barred, reasons[r] = append(barred, r), reason
			}
		}
	}
	slices.SortFunc(barred, byRef)
	c.cancelEach(barred, func(r *Record) Pending { return Pending{Reason: reasons[r]} }, true)
}

// mayBar reports whether cancelBarred could find anything among the orders that a Restorer held, without reading them.
func (c *Core) mayBar(restorer *Restorer) bool {
	for name := range restorer.books {
		if c.symbols[name].whyBarred() != "" {
			return true
		}
	}
	for o := range restorer.owners {
		if c.standingOf(c.user(o.user)).whyBarred(o) != "" {
			return true
		}
	}
	return false
}

// whyBarred returns "" for a symbol whose orders may stand.
func (s *symbol) whyBarred() string {
	if s.unlisted || s.Delisted {
		return fmt.Sprintf("%s no longer trades here", s.Symbol)
	}
	return ""
}

// owner is whose an order is, and for whom it was entered.
type owner struct {
	user          UserID
	firm, clearer Firm
	capacity      Capacity
}

func (r *Record) owner() owner { return owner{r.User, r.Firm, r.Clearer, r.Capacity} }

// standing is what the config and the operators now allow a user.
type standing struct {
	blocked, known bool
	// who is nil if anyone may trade.
	who *User
}

func (c *Core) standingOf(u *user) standing {
	if c.config.Users == nil {
		return standing{blocked: u.Blocked, known: true}
	}
	who, known := c.config.Users(u.ID)
	return standing{u.Blocked, known, &who}
}

// whyBarred returns "" if the user's orders that were entered as o may stand.
func (s standing) whyBarred(o owner) string {
	switch {
	case s.blocked:
		return byOperator // A crash may have come between the batches of an operator's cancels.
	case !s.known:
		return "this user may no longer trade"
	case s.who == nil:
		return ""
	case s.who.Firm != o.firm || s.who.Clearer != o.clearer:
		return "the user's firm or its sponsor has changed"
	case s.who.AgencyOnly && o.capacity != Agency:
		return "a member on the floor may have agency orders only"
	}
	return ""
}
