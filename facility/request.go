package facility

import (
	"errors"

	"nybx/market"
)

// RequestID is the caller's name for a request. Every event that answers the request repeats it.
type RequestID uint64

// Action is what a Request asks for.
type Action uint8

// The actions. The first three are those of the methods Enter, Replace and Cancel.
const (
	EnterOrder Action = iota + 1
	ReplaceOrder
	CancelOrder
	// FirmUpOrder answers the invitation of Request.Invited with a new order. Terms.Firm gives the terms to start from.
	FirmUpOrder
	// DeclineOrder declines the order's invitation. If it has none, the answer is CancelRejected.
	DeclineOrder
)

// Request is what a user asks of one order, as Submit takes it.
type Request struct {
	ID     RequestID
	Action Action
	Order  OrderID
	// Invited is the conditional that a firm-up answers for.
	Invited OrderID
	// Terms are those of a new or replaced order.
	Terms Terms
	// MayEnd makes a replace cancel the order if its total is no more than the shares filled by then. Otherwise that is refused.
	MayEnd bool
}

var (
	errID     = errors.New("the order's id is zero or in use")
	errFirmUp = refuse("", "a firm-up must name the conditional that it answers for")
	errAction = errors.New("the request has no known action")
)

// Submit carries out a request, and plays the rounds that follow.
//
// Each request gets exactly one final answer. A replace or cancel of an order whose legs are out first gets
// ReplacePending or CancelPending, and its final answer comes with a later input. One input can therefore
// answer several requests, and only Event.Request tells which is which.
func (f *Facility) Submit(now market.Time, r Request) []Event {
	f.begin(now)
	switch r.Action {
	case EnterOrder:
		f.enter(r.ID, r.Order, &r.Terms)
	case ReplaceOrder:
		f.askReplace(r.ID, r.Order, r.Terms, r.MayEnd)
	case CancelOrder:
		f.askCancel(r.ID, r.Order)
	case FirmUpOrder:
		f.firmUp(r.ID, r.Order, r.Invited, &r.Terms)
	case DeclineOrder:
		f.decline(r.ID, r.Order)
	default:
		f.emit(Rejected, r.Order, r.ID).Err = errAction
	}
	return f.finish()
}

// Enter accepts or rejects a new order, and plays the rounds that follow.
func (f *Facility) Enter(now market.Time, id OrderID, terms Terms) []Event {
	f.begin(now)
	f.enter(0, id, &terms)
	return f.finish()
}

// Replace gives an order new terms and a new time stamp. While the order has legs out, it waits for them.
func (f *Facility) Replace(now market.Time, id OrderID, terms Terms) []Event {
	f.begin(now)
	f.askReplace(0, id, terms, false)
	return f.finish()
}

// Cancel cancels what is left of an order. While the order has legs out, it waits for them.
func (f *Facility) Cancel(now market.Time, id OrderID) []Event {
	f.begin(now)
	f.askCancel(0, id)
	return f.finish()
}

func (f *Facility) checkEntry(id OrderID, terms *Terms) error {
	if f.hours.phase == closed {
		return f.hours.refusal()
	}
	err := terms.CheckWith(f.hours.now, f.config.Sizes)
	if err == nil && (!f.orders.unused(id) || f.invitation(id) != nil) {
		return errID
	}
	return err
}

func (f *Facility) enter(request RequestID, id OrderID, terms *Terms) {
	var err error
	switch {
	case terms.FirmUp:
		err = errFirmUp
	case f.hours.phase != closed && id > f.orders.highest && f.seeker == nil:
		err = terms.CheckWith(f.hours.now, f.config.Sizes) // The usual order has nothing else to check.
	default:
		err = f.checkEntry(id, terms)
	}
	if err != nil {
		f.emit(Rejected, id, request).Err = err
		return
	}
	o := f.orders.add(id)
	o.Terms = *terms
	f.arrive(o, Accepted, request)
}

func (f *Facility) askReplace(request RequestID, id OrderID, terms Terms, mayEnd bool) {
	switch o := f.orders.find(id); {
	case o == nil:
		f.emit(ReplaceRejected, id, request).Err = ErrNotOpen
	case o.sweep == nil:
		f.replace(o, terms, mayEnd, request)
	default:
		f.replaceLater(o, terms, mayEnd, request)
	}
}

func (f *Facility) askCancel(request RequestID, id OrderID) {
	switch o := f.orders.find(id); {
	case o == nil:
		f.emit(CancelRejected, id, request).Err = ErrNotOpen
	case o.sweep == nil:
		f.cancel(o, Cancelled, request)
	default:
		f.cancelLater(o, request)
	}
}

func (f *Facility) replace(o *order, terms Terms, mayEnd bool, request RequestID) {
	if mayEnd && terms.Shares <= o.Filled && !o.FirmUp {
		f.cancel(o, Cancelled, request)
		return
	}
	if err := o.checkReplace(&terms, f.hours.now, f.config.Sizes); err != nil {
		f.emitState(ReplaceRejected, o, request).Err = err
		return
	}
	f.unqueue(o)
	o.Terms = terms
	o.Fill(0)
	f.arrive(o, Replaced, request)
}

func (f *Facility) replaceLater(o *order, terms Terms, mayEnd bool, request RequestID) {
	err := o.checkReplace(&terms, f.hours.now, f.config.Sizes)
	switch {
	case o.sweep.closed:
		err = ErrClosed
	case o.sweep.Cancel || o.sweep.Replace != nil:
		err = ErrPending
	case mayEnd && terms.Shares <= o.Filled:
		err = nil
	}
	if err != nil {
		f.emitState(ReplaceRejected, o, request).Err = err
		return
	}
	o.sweep.Replace, o.sweep.MayEnd, o.sweep.request = &terms, mayEnd, request
	f.emitState(ReplacePending, o, request)
}

// cancelLater lets a cancel overtake a pending replace, since a user must always be able to get out.
func (f *Facility) cancelLater(o *order, request RequestID) {
	s := o.sweep
	if s.Cancel {
		f.emitState(CancelRejected, o, request).Err = ErrPending
		return
	}
	if s.Replace != nil {
		s.Replace, s.MayEnd = nil, false
		f.emitState(ReplaceRejected, o, s.request).Err = ErrPending
	}
	s.Cancel, s.request = true, request
	f.emitState(CancelPending, o, request)
}
