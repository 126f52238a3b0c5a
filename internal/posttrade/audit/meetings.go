package audit

import (
	"cmp"
	"slices"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// meeting lasts until each of its invitations has ended.
type meeting struct {
	unanswered int
	firmUps    []*order
}

// invitation is an open one.
type invitation struct {
	order    *order
	deadline market.Time
}

// Seeking is Work for the search for a meeting, in which nobody has credit and a conditional wants at least a block.
func (m *Market) Seeking(t facility.Terms, left, block market.Shares) Working {
	t.Restricted = true
	if t.Conditional {
		t.MTV = max(t.MTV, block)
	}
	return m.Work(t, left)
}

func (s *symbol) block() market.Shares { return facility.Sizes{Block: s.rules.Block}.BlockSize() }

// checkMeeting checks that the cross behind some invitations is one that the rules would allow.
func (a *auditor) checkMeeting(e *engine.Event) error {
	s := a.symbol(e.Symbol)
	r, err := a.newRound(e, &engine.Round{Lit: e.Meeting.Lit, Quotes: e.Meeting.Quotes})
	if err != nil {
		return err
	}
	for _, pair := range e.Meeting.Pairs {
		for side, id := range [...]engine.OrderID{pair.Buy, pair.Sell} {
			o := a.orders[id]
			switch {
			case o == nil || o.symbol != e.Symbol || o.legs > 0 || (o.Side == market.Buy) != (side == 0) || pair.Shares <= 0:
				return broken(Invited, "order %q is in a meeting, but is not open to trade on that side", id)
			case !o.Conditional && !o.Invite:
				return broken(Invited, "order %q causes an invitation, and did not ask to", id)
			case o.meeting != nil && o.meeting.unanswered > 0:
				return broken(Invited, "order %q is in two meetings at once", id)
			case r.parties[o] == nil:
				r.parties[o], r.joined = &party{Working: r.market.Seeking(o.scoped(), o.left(), s.block())}, append(r.joined, o)
			}
			r.parties[o].dark += pair.Shares
		}
	}
	if err := cmp.Or(r.checkMet(), r.checkEach(), r.checkGroups()); err != nil {
		return err
	}
	m := new(meeting)
	for _, o := range r.joined {
		o.meeting = m
		if o.Conditional {
			m.unanswered, a.uninvited = m.unanswered+1, append(a.uninvited, o)
		}
	}
	if m.unanswered == 0 {
		return broken(Invited, "a meeting has no conditional order")
	}
	return nil
}

// checkMet checks that each order of a meeting gets its floor, and meets every order on the other side at a clear price.
func (r *round) checkMet() error {
	buys, sells := r.sides(market.Buy)
	for _, q := range slices.Concat(buys, sells) {
		if q.dark < q.Floor || q.dark > q.Left {
			return broken(Invited, "a meeting gives order %q %s shares, where it needs %s and has %s", q.id, q.dark, q.Floor, q.Left)
		}
	}
	for _, buy := range buys {
		for _, sell := range sells {
			if !r.market.Meet(buy.Working, sell.Working) {
				return broken(Invited, "orders %q and %q are in a meeting, but have no clear price to trade at", buy.id, sell.id)
			}
		}
	}
	return nil
}

// checkInvitationOrder checks what must come next: a meeting's invitations, and the order that firms one up.
func (a *auditor) checkInvitationOrder(e *engine.Event) error {
	r := cmp.Or(e.Report, &engine.Report{})
	switch firmsUp := r.Kind == engine.OrderAccepted && r.Order.FirmUp; {
	case len(a.uninvited) > 0 && r.Kind != engine.OrderInvited:
		return broken(Invited, "order %q is in a meeting, and its owner is not invited", a.uninvited[0].id)
	case firmsUp != (a.firming != nil):
		return broken(Invited, "a firm-up and the end of the invitation that it answers do not come together")
	}
	return nil
}

func (a *auditor) invite(e *engine.Event, o *order) error {
	i := slices.Index(a.uninvited, o)
	if i < 0 {
		return broken(Invited, "order %q is invited with no meeting behind it", o.id)
	}
	a.uninvited = slices.Delete(a.uninvited, i, i+1)
	answerTime := time.Duration(cmp.Or(o.AnswerTime, facility.DefaultAnswerTime)) * time.Millisecond
	deadline := min(e.Time.Add(answerTime), a.dayEnd)
	if e.Report.Order.Deadline != deadline {
		return broken(Invited, "order %q has until %s to answer, and is told %s", o.id, deadline, e.Report.Order.Deadline)
	}
	a.invitations[o.id], o.ended = invitation{o, deadline}, true
	a.summary.Invitations++
	return nil
}

// endInvitation checks that an answer comes before the deadline, and a lapse does not.
func (a *auditor) endInvitation(e *engine.Event) error {
	r := e.Report
	in, open := a.invitations[r.Order.ID]
	// A lapse at midnight is stamped just before it. An answer may have that time too, and is then in time.
	switch lapsed := r.Kind == engine.OrderLapsed; {
	case !open:
		return broken(Invited, "order %q has no open invitation, yet is %s", r.Order.ID, r.Kind)
	case lapsed && e.Time < min(in.deadline, a.dayEnd-1), !lapsed && e.Time >= in.deadline:
		return broken(Invited, "the invitation of order %q lasts until %s, yet is %s now", r.Order.ID, in.deadline, r.Kind)
	}
	delete(a.invitations, r.Order.ID)
	m := in.order.meeting
	m.unanswered--
	if r.Kind == engine.OrderFirmedUp {
		a.firming = in.order
	}
	if m.unanswered == 0 {
		s := a.symbol(e.Symbol)
		s.iocs = append(s.iocs, m.firmUps...)
	}
	return nil
}

// checkFirmUp checks that a firm-up keeps the word of its conditional.
func (a *auditor) checkFirmUp(o *order) error {
	c, s := a.firming, a.symbol(o.symbol)
	a.firming = nil
	want := c.Terms
	want.Conditional, want.Invite, want.AnswerTime, want.Expiry, want.FirmUp = false, false, 0, 0, true
	want.Shares, want.Limit, want.MTV = o.Shares, o.Limit, o.MTV
	if o.Terms != want || o.user != c.user || o.symbol != c.symbol || o.Shares < s.block() || o.MTV > c.MTV || keener(o.Side, c.Limit, o.Limit) {
		return broken(Invited, "order %q firms up order %q on worse or other terms", o.id, c.id)
	}
	o.meeting, c.meeting.firmUps = c.meeting, append(c.meeting.firmUps, o)
	if o.meeting.unanswered == 0 {
		s.iocs = append(s.iocs, o)
	}
	a.summary.FirmUps++
	return nil
}
