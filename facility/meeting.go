package facility

import (
	"cmp"
	"errors"
	"slices"

	"nybx/market"
	"nybx/mtv"
)

// AnswerTime is how long the owner of a conditional order has to answer an invitation, in milliseconds.
type AnswerTime uint16

// The time to answer of a conditional that gives none, and the longest.
const (
	DefaultAnswerTime AnswerTime = 1000
	MaxAnswerTime     AnswerTime = 30_000
)

// MeetingID tells one meeting in a symbol from another. It counts other orders, so no user may see it.
type MeetingID uint64

// Invitation asks the owner of a conditional order, which has been withdrawn, to firm it up.
type Invitation struct {
	Order
	Meeting MeetingID
	// Deadline is when the invitation lapses.
	Deadline market.Time
}

// ErrNotInvited refuses a firm-up or a decline.
var ErrNotInvited = errors.New("the order has no open invitation")

// meeting is a cross that waits for its conditionals' owners to answer.
type meeting struct {
	unanswered int
	// firm are the engaged orders and the firm-ups.
	firm []OrderID
}

// meet opens a meeting for a cross. It reports false for one with no conditional, which a search past its budget can leave.
func (f *Facility) meet(cross *mtv.Round) bool {
	s := f.seeker
	var orders []*order
	for _, t := range cross.Trades {
		orders = append(orders, f.orders.find(t.Buy), f.orders.find(t.Sell))
	}
	slices.SortFunc(orders, func(a, b *order) int { return cmp.Compare(a.Entered, b.Entered) })
	orders = slices.Compact(orders)
	if !slices.ContainsFunc(orders, func(o *order) bool { return o.Conditional }) {
		return false
	}
	f.ticks++
	id := MeetingID(f.ticks)
	e := f.emit(Met, 0, 0)
	e.Meeting, e.Round = id, cross.Clone()
	e.Round.Lit = f.lit.keep()
	// The day's ids, and with them the way to answer, end at midnight. Only a calendar that never closes gets that far.
	midnight := f.hours.now.Date().AddDays(1).At(0)
	for _, o := range orders {
		assert(o.sweep == nil && s.engaged[o.ID] == 0 && (o.Conditional || o.Invite), "a meeting has an order that may not be in one")
		if !o.Conditional {
			f.emitState(Engaged, o, 0).Meeting = id
			s.join(o, id)
			continue
		}
		const millisecond = 1_000_000
		deadline := min(midnight, f.hours.now+market.Time(cmp.Or(o.AnswerTime, DefaultAnswerTime))*millisecond)
		e := f.emitState(Invited, o, 0)
		e.Meeting, e.Deadline = id, deadline
		f.invite(&Invitation{o.Order, id, deadline})
		f.drop(o)
	}
	return true
}

func (s *seeker) meeting(id MeetingID) *meeting {
	if s.meetings[id] == nil {
		s.meetings[id] = new(meeting)
	}
	return s.meetings[id]
}

// join adds a firm-up to a meeting, or engages a firm order.
func (s *seeker) join(o *order, id MeetingID) {
	m := s.meeting(id)
	m.firm, s.engaged[o.ID] = append(m.firm, o.ID), id
	s.follow(o)
}

func (f *Facility) invite(in *Invitation) {
	s := f.startSeeking()
	s.meeting(in.Meeting).unanswered++
	i, _ := slices.BinarySearchFunc(s.invitations, in.Deadline+1, func(other *Invitation, t market.Time) int { return cmp.Compare(other.Deadline, t) })
	s.invitations = slices.Insert(s.invitations, i, in)
	f.lapseDue = s.invitations[0].Deadline
}

func (f *Facility) invitation(id OrderID) *Invitation {
	if f.seeker != nil {
		for _, in := range f.seeker.invitations {
			if in.ID == id {
				return in
			}
		}
	}
	return nil
}

// endInvitation ends the meeting too, if this was its last. What is left of the firm-ups is then cancelled as an IOC order is.
func (f *Facility) endInvitation(in *Invitation) {
	s := f.seeker
	s.invitations, f.lapseDue = slices.DeleteFunc(s.invitations, func(other *Invitation) bool { return other == in }), never
	if len(s.invitations) > 0 {
		f.lapseDue = s.invitations[0].Deadline
	}
	m := s.meetings[in.Meeting]
	m.unanswered--
	if m.unanswered > 0 {
		return
	}
	delete(s.meetings, in.Meeting)
	for _, id := range m.firm {
		delete(s.engaged, id)
		switch o := f.orders.find(id); {
		case o == nil:
		case o.FirmUp:
			f.immediate = append(f.immediate, id)
		default:
			s.follow(o)
		}
	}
}

func (f *Facility) lapse() {
	for f.hours.now >= f.lapseDue {
		in := f.seeker.invitations[0]
		f.emit(Lapsed, in.ID, 0)
		f.endInvitation(in)
	}
}

func (f *Facility) decline(request RequestID, id OrderID) {
	in := f.invitation(id)
	if in == nil {
		f.emit(CancelRejected, id, request).Err = ErrNotInvited
		return
	}
	f.emit(Declined, id, request)
	f.endInvitation(in)
}

func (f *Facility) firmUp(request RequestID, id, conditional OrderID, terms *Terms) {
	in := f.invitation(conditional)
	err := ErrNotInvited
	if in != nil {
		err = cmp.Or(f.checkEntry(id, terms), in.checkFirmUp(terms, f.config.Sizes.BlockSize()))
	}
	if err != nil {
		f.emit(Rejected, id, request).Err = err
		return
	}
	o := f.orders.add(id)
	o.Terms = *terms
	e := f.emit(FirmedUp, conditional, 0)
	e.Contra, e.Meeting = id, in.Meeting
	f.seeker.join(o, in.Meeting)
	f.arrive(o, Accepted, request)
	f.endInvitation(in)
}

// Firm returns the terms of a conditional's firm-up, before its owner changes any.
func (t Terms) Firm() Terms {
	t.Conditional, t.Invite, t.AnswerTime, t.Expiry, t.FirmUp = false, false, 0, 0, true
	return t
}

func (in *Invitation) checkFirmUp(t *Terms, block market.Shares) error {
	kept := in.Firm()
	kept.Shares, kept.Limit, kept.MTV = t.Shares, t.Limit, t.MTV
	switch {
	case *t != kept:
		return refuse("", "a firm-up may change only the shares, the price and the MTV of its conditional")
	case t.Shares < block:
		return refuse("shares", "a firm-up must be for at least the block size of "+block.String()+" shares")
	case in.Side.Better(in.Limit, t.Limit):
		return refuse("price", "a firm-up's price must be no worse than its conditional's, "+in.Limit.String())
	case t.MTV > in.MTV:
		return refuse("mtv", "a firm-up's MTV must be no higher than its conditional's, "+in.MTV.String())
	}
	return nil
}

// restoreMeetings takes up the meetings that still have an open invitation. The firm-ups of any other are finished.
func (f *Facility) restoreMeetings(state State) {
	for _, in := range state.Invitations {
		f.invite(&in)
		f.ticks = max(f.ticks, uint64(in.Meeting))
	}
	for _, saved := range state.Orders {
		id := state.Meetings[saved.ID]
		f.ticks = max(f.ticks, uint64(id))
		switch {
		case id != 0 && f.seeker != nil && f.seeker.meetings[id] != nil:
			f.seeker.join(f.orders.find(saved.ID), id)
		case saved.FirmUp:
			f.immediate = append(f.immediate, saved.ID)
		}
	}
}
