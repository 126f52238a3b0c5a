package facility

import (
	"nybx/market"
	"nybx/mtv"
)

// Conditional orders are in no queue that a round is planned on. They wait in a second pair of queues, with the
// firm orders marked Invite, and the same planner looks there for a cross. It is not played: it becomes a meeting.
//
// Those queues hold a copy of each order, whose MTV is its floor for a meeting and which has no credit. The copy has
// the order's id and its tick of entry, and is repriced by the same code, so the two have the same time stamp.

// seeker finds meetings. A symbol has one from its first order that is conditional or invites.
type seeker struct {
	buys, sells  queue
	copies       map[OrderID]*order
	conditionals int
	// planner is not the Facility's, so that each keeps the totals of its own queues. partial says that its last search was limited.
	planner mtv.Planner
	partial bool
	round   mtv.Round
	arrived OrderID
	// changed is set when the orders have changed since the last search, and searched is the market that it was made on.
	changed  bool
	searched litPrices

	// invitations are the open ones, soonest deadline first.
	invitations []*Invitation
	meetings    map[MeetingID]*meeting
	engaged     map[OrderID]MeetingID
}

// litPrices is all that a meeting depends on in the lit market: what sets working prices, and which dark prices are clear.
type litPrices struct {
	basis
	book, away, slow [2]market.Price
}

// sitsOut stands in for a sweep in the copy of an order that is engaged, so that a walk passes over it.
var sitsOut = new(sweep)

func (f *Facility) startSeeking() *seeker {
	if f.seeker == nil {
		f.seeker = &seeker{
			buys: queue{side: market.Buy, basis: &f.basis, seeking: true}, sells: queue{side: market.Sell, basis: &f.basis, seeking: true},
			copies: map[OrderID]*order{}, meetings: map[MeetingID]*meeting{}, engaged: map[OrderID]MeetingID{},
		}
		f.queues = append(f.queues, &f.seeker.buys, &f.seeker.sells)
	}
	return f.seeker
}

func (s *seeker) queue(side market.Side) *queue {
	if side == market.Buy {
		return &s.buys
	}
	return &s.sells
}

func (s *seeker) insert(o *order, block market.Shares) {
	c := &order{Order: o.Order, group: o.group}
	c.Restricted = true
	if o.Conditional {
		c.MTV = o.meetingFloor(block)
		s.conditionals++
	}
	s.copies[o.ID], s.arrived = c, o.ID
	s.queue(o.Side).insert(c)
	s.follow(o)
}

// meetingFloor is the least that a conditional meets for. The block size can be above
// the order's only if it has been raised since the order was accepted.
func (o *order) meetingFloor(block market.Shares) market.Shares {
	return min(max(block, o.MTV), o.Left())
}

func (s *seeker) remove(o *order) {
	s.queue(o.Side).remove(s.copies[o.ID])
	delete(s.copies, o.ID)
	if o.Conditional {
		s.conditionals--
	}
	// Fewer orders make no meeting, but they may bring a crowded book back within the budget.
	s.changed = s.changed || s.partial
}

// follow brings the copy of an order, if it has one, up to date with its fills, its legs and its meeting.
func (s *seeker) follow(o *order) {
	c := s.copies[o.ID]
	if c == nil {
		return
	}
	if filled := o.Filled - c.Filled; filled > 0 {
		c.level.fill(c, filled)
	}
	c.sweep, s.changed = o.sweep, true
	if s.engaged[o.ID] != 0 {
		c.sweep = sitsOut
	}
}

// queued returns the order as it stands in a queue: for a conditional, its copy.
func (f *Facility) queued(o *order) *order {
	if o.Conditional {
		return f.seeker.copies[o.ID]
	}
	return o
}

// seek opens meetings until no cross is left among the conditionals and the orders that invite.
func (f *Facility) seek() {
	s := f.seeker
	if s.conditionals == 0 || f.awaited > 0 || !f.trading() || !s.mayMeet() {
		return
	}
	lit := f.lit.view()
	now := litPricesOf(f.basis, lit)
	if !s.changed && now == s.searched {
		return
	}
	for s.conditionals > 0 && s.mayMeet() {
		arrived := s.copies[s.arrived]
		s.buys.arrived, s.sells.arrived = arrived, arrived
		found, limited := f.find(&s.planner, mtv.Snapshot{Lit: lit, Buys: &s.buys, Sells: &s.sells, Arrived: s.arrived}, &s.round, true)
		if f.Search() != nil {
			return
		}
		s.partial = limited
		if limited {
			f.limited++
		}
		if !found || !f.meet(&s.round) {
			break
		}
	}
	s.changed, s.searched, s.arrived = false, now, 0
}

// mayMeet rules a meeting out from the price levels alone, as mayTrade does a round.
func (s *seeker) mayMeet() bool {
	buy, sell := s.buys.Best(), s.sells.Best()
	enough := func(own, contra *queue, price, contraPrice market.Price) bool {
		return contra.holds(own.leastMTV(contraPrice, false), price) || contra.holdsOne(own.leastMTV(contraPrice, true), price)
	}
	return reaches(market.Buy, buy, sell) && enough(&s.buys, &s.sells, buy, sell) && enough(&s.sells, &s.buys, sell, buy)
}

func litPricesOf(basis basis, lit *mtv.Lit) litPrices {
	p := litPrices{basis: basis}
	for i, in := range [...]*mtv.Interest{&lit.Bids, &lit.Offers} {
		p.slow[i] = in.Slow
		if len(in.Book) > 0 {
			p.book[i] = in.Book[0].Price
		}
		if len(in.Away) > 0 {
			p.away[i] = in.Away[0].Price
		}
	}
	return p
}
