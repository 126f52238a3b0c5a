package audit

import (
	"slices"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// setTerms checks the terms that an order is accepted or replaced with.
func (o *order) setTerms(t facility.Terms, e *engine.Event, s *symbol) error {
	mayOffset := t.Peg == facility.PrimaryPeg || t.Peg == facility.MarketPeg
	traded := o.filled + o.busted
	switch {
	case t.Limit <= 0 || t.Limit%step(t.Limit) != 0:
		return broken(Terms, "order %q is priced at %s, off the grid", o.id, t.Limit)
	case t.Offset != 0 && (!mayOffset || t.Offset != market.Cent && t.Offset != -market.Cent):
		return broken(Terms, "order %q may not have an offset of %s", o.id, t.Offset)
	case t.Side == 0 || traded > 0 && t.Side != o.Side:
		return broken(Terms, "order %q may not have the side %q", o.id, t.Side)
	case t.Shares < s.rules.Lot.Shares() || t.Shares > market.MaxShares || t.Shares <= traded || t.MTV < 0:
		return broken(Terms, "order %q may not be for %s shares with an MTV of %s", o.id, t.Shares, t.MTV)
	case t.Conditional && t.Shares < s.block(), o.Shares != 0 && (o.FirmUp || o.Conditional != t.Conditional):
		return broken(Terms, "order %q is a conditional under the block size, or has a replace that its kind may not", o.id)
	case t.IOC && (t.Expiry != 0 || t.Conditional || t.Invite), t.Each && t.MTV == 0, t.STP != facility.STPSkip && t.Group == "":
		return broken(Terms, "order %q has terms that do not go together", o.id)
	}
	o.Terms, o.entered = t, e.Seq
	return nil
}

// step is the distance between prices on the order grid, at this price.
func step(price market.Price) market.Price {
	if price < market.Dollar {
		return market.Mill
	}
	return market.Cent
}

// Scoped returns an order's terms with a group that no other firm's order has.
func Scoped(t facility.Terms, firm engine.Firm) facility.Terms {
	if t.Group != "" {
		t.Group = string(firm) + "\x00" + t.Group
	}
	return t
}

func (o *order) scoped() facility.Terms { return Scoped(o.Terms, o.named.Firm) }

// checkCause checks that a cancel which an order's terms are said to have caused is one that they ask for.
func (s *symbol) checkCause(e *engine.Event, o *order) error {
	arrived := s.arrived
	switch e.Report.Cause {
	case engine.ImmediateOrCancel:
		if !o.IOC {
			return broken(Ended, "order %q is cancelled as immediate or cancel, which it is not", o.id)
		}
	case engine.MeetingOver:
		if !o.FirmUp || o.meeting.unanswered > 0 {
			return broken(Ended, "order %q is cancelled as a firm-up whose meeting is over, which it is not", o.id)
		}
	case engine.SelfTrade:
		mode := facility.STPOldest
		if o == arrived {
			mode = facility.STPNewest
		}
		group := o.scoped().Group
		asked := arrived != nil && group == arrived.scoped().Group && (arrived.STP == mode || arrived.STP == facility.STPBoth)
		// An order whose legs are out is cancelled when they return.
		if group == "" || o.Conditional || !asked && !o.metInSweep && !o.carried {
			return broken(SelfTrade, "order %q is cancelled to prevent a self-trade, and no arriving order of its group asks for that", o.id)
		}
	default:
	}
	return nil
}

// arrive notes an order that is accepted or replaced, and the takers that its mode may cancel.
func (s *symbol) arrive(o *order) {
	s.arrived = o
	if o.IOC {
		s.iocs = append(s.iocs, o)
	}
	s.takers = slices.DeleteFunc(s.takers, func(taker *order) bool { return taker.legs == 0 })
	for _, taker := range s.takers {
		if (o.STP == facility.STPOldest || o.STP == facility.STPBoth) && taker.scoped().Group == o.scoped().Group {
			taker.metInSweep = true
		}
	}
}

// checkIOCs checks, as a new order arrives, that no immediate-or-cancel order has been left to rest.
func (s *symbol) checkIOCs() error {
	if s.awaited > 0 {
		return nil
	}
	waiting := s.iocs[:0]
	for _, o := range s.iocs {
		switch {
		case !o.IOC && !o.FirmUp || o.left() == 0:
		case o.legs > 0:
			waiting = append(waiting, o)
		default:
			return broken(Ended, "order %q is immediate or cancel, or a firm-up whose meeting is over, and still rests", o.id)
		}
	}
	s.iocs = waiting
	return nil
}

// checkEach checks that an order with an MTV on each fill does not sweep, and crosses with only one order.
func (r *round) checkEach() error {
	for _, o := range r.joined {
		if !o.Each {
			continue
		}
		if _, contras := r.sides(o.Side); o == r.taker || len(contras) != 1 {
			return broken(Floor, "order %q has an MTV on each fill, but sweeps or trades with more than one order", o.id)
		}
	}
	return nil
}

// checkGroups checks that no group is on both sides of a round.
func (r *round) checkGroups() error {
	buys, sells := r.sides(market.Buy)
	buyers := map[string]*order{}
	for _, q := range buys {
		buyers[q.Working.Group] = q.order
	}
	for _, q := range sells {
		if buyer := buyers[q.Working.Group]; buyer != nil && q.Working.Group != "" {
			return broken(SelfTrade, "orders %q and %q are of one group, and on opposite sides of a round", buyer.id, q.id)
		}
	}
	return nil
}
