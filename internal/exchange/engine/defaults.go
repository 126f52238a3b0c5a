package engine

import (
	"nybx/facility"
	"nybx/internal/terms"
	"nybx/market"
)

// Defaults are the terms that a user's new orders take when they leave them out.
type Defaults struct {
	// MTV falls to the order's shares if it is above them.
	MTV   market.Shares `json:"mtv,omitzero"`
	Group string        `json:"group,omitempty"`
	// STP is for orders that have a group.
	STP facility.STP `json:"stp,omitzero"`
}

// Fill returns an order's terms with the defaults for those that it does not state.
func (d Defaults) Fill(s terms.Stated) facility.Terms {
	if !s.Has(terms.MTV) {
		s.MTV = max(0, min(d.MTV, s.Shares))
	}
	if !s.Has(terms.Group) {
		s.Group = d.Group
	}
	if !s.Has(terms.STP) && s.Group != "" {
		s.STP = d.STP
	}
	return s.Terms
}

// Pin is Fill for an order that is to be sent later. It states as none only what a default would otherwise fill.
func (d Defaults) Pin(s terms.Stated) terms.Stated {
	pinned := terms.Stated{Terms: d.Fill(s)}
	refilled := d.Fill(pinned)
	for _, term := range terms.All {
		if term.Required || term.Held(&refilled) {
			pinned.Mark(term)
		}
	}
	return pinned
}

// withDefaults fills in what an entry leaves to the engine.
func (c *Core) withDefaults(e Entry) Entry {
	if e.Capacity == "" {
		e.Capacity = Agency
	}
	who := c.who(e.User)
	if who.Defaults != (Defaults{}) {
		e.Terms = who.Defaults.Fill(terms.Stated{Terms: e.Terms, None: e.None})
	}
	if e.Conditional && e.AnswerTime == 0 {
		e.AnswerTime = who.Conditionals.answerTime(e.Origin)
	}
	return e
}

// who returns the zero User for one that the config does not know.
func (c *Core) who(id UserID) (who User) {
	if c.config.Users != nil {
		who, _ = c.config.Users(id)
	}
	return who
}
