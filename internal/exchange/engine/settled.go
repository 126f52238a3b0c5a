package engine

import (
	"maps"
	"slices"

	"nybx/market"
)

const (
	// settledDays is how long after its own day a settled leg is kept. A venue's record of legs lasts as long.
	settledDays = 7
	// maxSettled is the most settled legs that one symbol keeps. The oldest makes way.
	maxSettled = 256
)

// Settlement is a leg that an operator has settled. It is queried until its venue answers, and forgotten if they agree.
type Settlement struct {
	// Leg has the operator's fills. Its stage is LegDisputed once the venue has given others, which are in Answer.
	Leg
	Answer  []market.Level `json:"answer,omitempty"`
	Custody Custody        `json:"custody,omitempty"`
}

func (c *Core) keepSettled(f *flight) {
	s := c.symbols[f.Symbol]
	kept := s.Settled[max(0, len(s.Settled)-maxSettled+1):]
	c.setSettled(s, slices.Concat(kept, []Settlement{{Leg: *f.at(LegReturned, f.answer.Fills), Custody: f.custody}}))
}

// setSettled must be given a new slice, since a sealed batch may share the old one.
func (c *Core) setSettled(s *symbol, settled []Settlement) {
	s.Settled, s.changed = settled, true
	c.touchSymbol(s)
}

// findSettled returns the place of a settled leg whose venue has not answered, or no symbol.
func (c *Core) findSettled(id market.LegID) (*symbol, int) {
	for _, s := range c.listed {
		if i := slices.IndexFunc(s.Settled, func(l Settlement) bool { return l.ID == id && l.Stage != LegDisputed }); i >= 0 {
			return s, i
		}
	}
	return nil, 0
}

// checkSettled puts on record a venue's late answer that differs from an operator's settlement.
func (c *Core) checkSettled(result market.LegResult) {
	s, i := c.findSettled(result.ID)
	if s == nil || s.Settled[i].Check(result) != nil {
		return
	}
	s.limitPrintedAhead(result)
	settled := slices.Clone(s.Settled)
	if l := &settled[i]; maps.Equal(byPrice(l.Fills), byPrice(result.Fills)) {
		settled = slices.Delete(settled, i, i+1)
	} else {
		l.Stage, l.Answer = LegDisputed, result.Fills
		dispute := l.Leg
		dispute.Fills = result.Fills
		c.emit(s.Symbol, Event{Leg: &dispute})
	}
	c.setSettled(s, settled)
}

// byPrice adds up fills, since an operator need not split them as the venue did.
func byPrice(fills []market.Level) map[market.Price]market.Shares {
	shares := map[market.Price]market.Shares{}
	for _, fill := range fills {
		shares[fill.Price] += fill.Shares
	}
	return shares
}

// settledInquiries returns the settled legs that are to be queried now.
func (c *Core) settledInquiries() (legs []market.Leg) {
	if c.clock.elapsed < c.settledDue {
		return nil
	}
	c.settledDue = c.clock.elapsed + inquiryInterval
	for _, s := range c.listed {
		for _, l := range s.Settled {
			if l.Stage != LegDisputed {
				legs = append(legs, l.Leg.Leg)
			}
		}
	}
	return legs
}

func (c *Core) dropOldSettled() {
	old := func(l Settlement) bool { return l.Time.Date().AddDays(settledDays).Before(c.counters.Day) }
	for _, s := range c.listed {
		if slices.ContainsFunc(s.Settled, old) {
			c.setSettled(s, slices.DeleteFunc(slices.Clone(s.Settled), old))
		}
	}
}

// Settlements returns the settled legs that their venues have not confirmed: some are unanswered, and some disputed.
func (c *Core) Settlements() (all []Settlement) {
	for _, s := range c.listed {
		all = append(all, s.Settled...)
	}
	return all
}
