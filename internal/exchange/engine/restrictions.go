package engine

import (
	"fmt"

	"nybx/facility"
	"nybx/market"
)

// A symbol's bands and short-sale test have two sources, the Display Book and an operator. For each of the two, the
// latest change stands. A Display Book that never publishes them therefore never undoes what an operator has set.

// takeRestrictions takes in those of the symbol's new Display Book update, and leaves in the update those that stand.
func (c *Core) takeRestrictions(s *symbol) {
	if published := s.book.Restrictions; published != s.Published {
		stand := s.Restrictions
		if published.Bands != s.Published.Bands {
			stand.Bands = published.Bands
		}
		if published.ShortSaleTest != s.Published.ShortSaleTest {
			stand.ShortSaleTest = published.ShortSaleTest
		}
		s.Restrictions, s.Published, s.changed = stand, published, true
		if s.facility != nil {
			c.touchSymbol(s)
		}
	}
	s.book.Restrictions = s.Restrictions
}

// Restrict lets an operator change a symbol's bands or short-sale test. change is given those that stand, to edit.
func (c *Core) Restrict(now market.Time, operator UserID, name market.Symbol, change func(*market.Restrictions)) error {
	s, err := c.findListed(name)
	if err != nil {
		return err
	}
	next := s.Restrictions
	change(&next)
	if err := next.Bands.Check(); err != nil {
		return refuseTerm(Invalid, "bands", err.Error())
	}
	test := "off"
	if next.ShortSaleTest {
		test = "on"
	}
	c.Audit(now, Action{Operator: operator, Verb: "restrict", Target: string(name), Detail: fmt.Sprintf("bands %s; short-sale test %s", next.Bands, test)})
	s.Restrictions, s.book.Restrictions, s.changed = next, next, true
	c.touchSymbol(s)
	c.announce(s)
	c.drive(s, func(f *facility.Facility) []facility.Event { return f.Restrict(c.Now(), next) })
	return nil
}
