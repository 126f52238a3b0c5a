package engine

import (
	"nybx/dbk"
	"nybx/facility"
	"nybx/market"
)

// The verbs of the Actions that halt and resume every symbol of a partition.
const (
	HaltAllVerb   = "halt_all"
	ResumeAllVerb = "resume_all"
)

// allSymbols names the SymbolState that stores the halt of every symbol. No symbol can have this name.
const allSymbols = "*"

// HaltScope is who halted a symbol, and so what lifts the halt.
type HaltScope string

// The scopes. Each is lifted by itself.
const (
	// HaltOfSymbol is an operator's halt of this symbol alone.
	HaltOfSymbol HaltScope = "symbol"
	// HaltOfAll is an operator's halt of every symbol.
	HaltOfAll HaltScope = "all"
	// HaltOnExchange is the Display Book's.
	HaltOnExchange HaltScope = "exchange"
)

// Halt is one of the halts that stand in a symbol. It is public.
type Halt struct {
	Scope  HaltScope `json:"scope"`
	Reason string    `json:"reason,omitempty"` // In the operator's words.
}

func (c *Core) haltsOf(s *symbol) (halts []Halt) {
	if s.Halted {
		halts = append(halts, Halt{HaltOfSymbol, s.HaltReason})
	}
	if c.all.Halted {
		halts = append(halts, Halt{HaltOfAll, c.all.HaltReason})
	}
	if s.book.Status == dbk.Halted {
		halts = append(halts, Halt{Scope: HaltOnExchange})
	}
	return halts
}

// stopped reports whether an operator or the config keeps a symbol from trading.
func (c *Core) stopped(s *symbol) bool { return s.Halted || s.Delisted || s.unlisted || c.all.Halted }

// HaltAll stops trading in every symbol, and in any that is listed later, until ResumeAll. Orders stay. The reason is public.
func (c *Core) HaltAll(now market.Time, operator UserID, reason string) {
	c.Audit(now, Action{Operator: operator, Verb: HaltAllVerb, Detail: reason})
	c.setAllHalted(true, reason)
}

// ResumeAll lifts what HaltAll did, and leaves each symbol's own halt or delisting.
func (c *Core) ResumeAll(now market.Time, operator UserID, reason string) {
	c.Audit(now, Action{Operator: operator, Verb: ResumeAllVerb, Detail: reason})
	c.setAllHalted(false, "")
}

func (c *Core) setAllHalted(halted bool, reason string) {
	c.all.Halted, c.all.HaltReason, c.all.changed = halted, clipDetail(reason), true
	c.touchSymbol(c.all)
	for _, s := range c.listed {
		c.hold(s, facility.Halt, c.stopped(s))
	}
}

// AllHalted reports whether HaltAll stands, and its reason.
func (c *Core) AllHalted() (halted bool, reason string) { return c.all.Halted, c.all.HaltReason }

// OwnHalts returns the listed symbols that ResumeAll would leave halted or delisted by an operator.
func (c *Core) OwnHalts() (names []market.Symbol) {
	for _, s := range c.listed {
		if (s.Halted || s.Delisted) && !s.unlisted {
			names = append(names, s.Symbol)
		}
	}
	return names
}

// restoreHaltOfAll is restoreHalts for the halt of every symbol.
func (c *Core) restoreHaltOfAll(was SymbolState) []LossItem {
	const subject = "all symbols"
	switch {
	case was.Halted == c.all.Halted:
		return nil
	case c.all.Halted:
		return []LossItem{{LostHalt, subject, "They were not all halted when last seen, but are in the data that is left. Resume them if that is right."}}
	}
	c.emit("", Event{Action: &Action{Operator: System, Verb: HaltAllVerb, Detail: putBack}})
	c.all.Halted, c.all.changed = true, true
	c.touchSymbol(c.all)
	return []LossItem{{LostHalt, subject, "They were all halted when last seen, and are halted again."}}
}
