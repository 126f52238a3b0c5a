package facility

import (
	"strconv"

	"nybx/market"
	"nybx/mtv"
)

// Kind is what an Event tells.
type Kind uint8

// The kinds of event, each with the fields that it sets besides Order.
const (
	// Accepted: Entered.
	Accepted Kind = iota + 1
	// Rejected is a refused order: Err.
	Rejected
	// Replaced: Entered. The order has the terms of its latest replace that was not refused.
	Replaced
	// ReplacePending and CancelPending wait for the order's legs to return. CancelPending too may have a Cause.
	ReplacePending
	CancelPending
	// ReplaceRejected and CancelRejected: Err. The order is as it was.
	ReplaceRejected
	CancelRejected
	// Cancelled is at the user's request or for a Cause, and Expired at the order's expiry or the close: Shares.
	Cancelled
	Expired
	// Planned starts a round: Round. Order is the taker, if there is one.
	Planned
	// Traded is a dark trade, with Order the buy and Contra the sell: Shares, Price, First.
	Traded
	// Routed is a leg to send: Leg.
	Routed
	// Filled is one fill of a leg: Leg, Shares, Price.
	Filled
	// Returned follows a leg's fills: Leg, and in Shares what came back unfilled.
	Returned
	// Met starts a meeting: Meeting, and in Round the cross behind it. An Invited or Engaged for each of its orders follows.
	Met
	// Invited withdraws a conditional order, whose owner must be told: Meeting, Deadline.
	Invited
	// Engaged is a firm order in a meeting, whose owner must not be told: Meeting.
	Engaged
	// FirmedUp, Declined and Lapsed end Order's invitation. In FirmedUp, Contra is the firm-up, whose Accepted follows: Meeting.
	FirmedUp
	Declined
	Lapsed
)

var kindNames = [...]string{
	Accepted: "accepted", Rejected: "rejected", Replaced: "replaced",
	ReplacePending: "replace pending", CancelPending: "cancel pending",
	ReplaceRejected: "replace rejected", CancelRejected: "cancel rejected",
	Cancelled: "cancelled", Expired: "expired",
	Planned: "planned", Traded: "traded", Routed: "routed", Filled: "filled", Returned: "returned",
	Met: "met", Invited: "invited", Engaged: "engaged", FirmedUp: "firmed up", Declined: "declined", Lapsed: "lapsed",
}

// String gives the kind in words, such as "cancel pending".
func (k Kind) String() string {
	if k == 0 || int(k) >= len(kindNames) {
		return "kind " + strconv.Itoa(int(k))
	}
	return kindNames[k]
}

// Cause is why the Facility cancelled an order that nobody asked it to.
type Cause uint8

// The causes.
const (
	// Immediate is what was left of an immediate-or-cancel order.
	Immediate Cause = iota + 1
	// SelfTrade is self-trade prevention.
	SelfTrade
	// MeetingOver is what was left of a firm-up when its meeting ended.
	MeetingOver
)

// String gives "ioc", "self_trade" or "meeting_over", and "" for no cause.
func (c Cause) String() string {
	switch c {
	case Immediate:
		return "ioc"
	case SelfTrade:
		return "self_trade"
	case MeetingOver:
		return "meeting_over"
	}
	return ""
}

// Event is one thing that the Facility did. It carries what the event leaves of its order's
// state, so a caller that keeps a copy of the order need not repeat any of the rules.
type Event struct {
	Kind Kind
	// Cause is set in a cancel that no request asked for.
	Cause Cause
	// First is the side of a dark trade whose order was entered first.
	First         market.Side
	Order, Contra OrderID
	// Request is the request that the event answers, which may have come with an
	// earlier input. It is zero in what the Facility does of its own accord.
	Request RequestID
	Entered uint64
	Shares  market.Shares
	Price   market.Price
	// MTV and ContraMTV are those of Order and Contra just after the event.
	MTV, ContraMTV market.Shares
	// Sweep is Order's sweep just after the event, or nil if it has none. It never changes.
	Sweep *Sweep
	Leg   *market.Leg
	// Round is reused by the next input; Clone it to keep it.
	Round    *mtv.Round
	Err      error
	Meeting  MeetingID
	Deadline market.Time
}

// emit appends an event and returns it for the caller to complete.
func (f *Facility) emit(kind Kind, id OrderID, request RequestID) *Event {
	last := len(f.events)
	f.events = append(f.events, Event{})
	e := &f.events[last]
	e.Kind, e.Order, e.Request = kind, id, request
	return e
}

// emitState is emit for an order that may have legs out. Call it after the order has changed.
func (f *Facility) emitState(kind Kind, o *order, request RequestID) *Event {
	e := f.emit(kind, o.ID, request)
	e.MTV = o.MTV
	if o.sweep != nil {
		e.Sweep = o.sweep.clone()
	}
	return e
}
