package audit

import (
	"cmp"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// order is the audit's own account of an order, added up from the stream.
type order struct {
	id     engine.OrderID
	user   engine.UserID
	symbol market.Symbol
	// named is how the order's trades must name it, its side and fill aside.
	named engine.Party
	facility.Terms
	// entered is the event at which the order was accepted or last replaced.
	entered        uint64
	filled, busted market.Shares
	notional       market.Notional
	ended          bool

	// carried marks an order of an earlier day, kept open by a leg. Its terms are unknown until its first report.
	carried bool
	// legs and routed count the legs that are out and their shares. fills are those of the leg now returning.
	legs   int
	routed market.Shares
	fills  []fill
	// meeting is the latest that it was in.
	meeting *meeting
	// metInSweep is set if an order of its group asked for its cancel while its legs were out.
	metInSweep bool
}

type fill struct {
	venue market.Venue
	market.Level
}

func (o *order) left() market.Shares {
	if o.ended {
		return 0
	}
	return o.Shares - o.filled - o.busted
}

func (s *symbol) add(o *order) {
	s.expect(o)
	if o.Conditional {
		return
	}
	key := o.pricing()
	if s.levels[key] == nil {
		s.levels[key] = map[*order]bool{}
	}
	s.levels[key][o] = true
}

func (s *symbol) remove(o *order) {
	key := o.pricing()
	delete(s.levels[key], o)
	if len(s.levels[key]) == 0 {
		delete(s.levels, key)
	}
}

// closeIfDone forgets an order that can neither trade nor have a leg return.
func (a *auditor) closeIfDone(o *order) {
	if o.Shares != 0 && o.left() == 0 && o.legs == 0 {
		delete(a.orders, o.id)
		a.symbol(o.symbol).remove(o)
	}
}

func isLitFill(e *engine.Event) bool {
	return e.Report != nil && e.Report.Kind == engine.Fill && e.Report.Venue != market.NYBX
}

// checkReport takes any report but those that a print calls for.
func (a *auditor) checkReport(e *engine.Event) error {
	r := e.Report
	o := a.orders[r.Order.ID]
	switch {
	case r.Kind == engine.OrderRejected, r.Kind == engine.CancelRejected, r.Kind == engine.ReplaceRejected:
		return nil
	case r.Kind == engine.OrderFirmedUp, r.Kind == engine.OrderDeclined, r.Kind == engine.OrderLapsed:
		return a.endInvitation(e)
	case r.Kind == engine.Bust, r.Kind == engine.Fill && r.Venue == market.NYBX:
		return broken(Printed, "the dark %s of order %q has no print", r.Kind, r.Order.ID)
	case r.Kind == engine.OrderAccepted && o != nil:
		return broken(Shares, "order %q is accepted twice", o.id)
	case r.Kind == engine.OrderAccepted:
		o = &order{id: r.Order.ID, user: r.Order.User, symbol: r.Order.Symbol}
		o.named = engine.Party{User: o.user, Firm: r.Firm, Clearer: r.Clearer, Order: o.id, Capacity: r.Order.Capacity, Account: r.Order.Account}
		a.summary.Orders++
		a.orders[o.id] = o
	case o == nil:
		return broken(Shares, "order %q is not open, yet has a report of %.24q", r.Order.ID, r.Kind)
	case o.Shares == 0:
		o.adopt(r)
	}
	if err := a.applyReport(e, o); err != nil {
		return err
	}
	a.closeIfDone(o)
	return o.checkReported(&r.Order)
}

// adopt takes a carried order's account, as it stood before this report, from the report.
func (o *order) adopt(r *engine.Report) {
	o.Terms, o.filled, o.busted, o.notional = r.Order.Terms, r.Order.Filled, r.Order.Busted, r.Order.Notional
	if r.Kind == engine.Fill {
		o.filled, o.notional = o.filled-r.Shares, o.notional-value(r.Shares, r.Price)
	}
}

func value(shares market.Shares, price market.Price) market.Notional {
	return market.Notional(shares) * market.Notional(price)
}

func (a *auditor) applyReport(e *engine.Event, o *order) error {
	r := e.Report
	switch r.Kind {
	case engine.ReplaceIsQueued, engine.CancelIsQueued:
		return nil
	case engine.OrderInvited:
		return a.invite(e, o)
	case engine.Fill:
		if a.filling != nil && a.filling != o {
			return broken(Shares, "order %q has fills that no leg brought back", a.filling.id)
		}
		a.filling, o.fills = o, append(o.fills, fill{r.Venue, market.Level{Price: r.Price, Shares: r.Shares}})
		a.summary.LitShares += r.Shares
		return o.fill(r.Shares, r.Price)
	case engine.OrderAccepted, engine.OrderReplaced, engine.OrderCancelled, engine.OrderExpired:
		if o.legs > 0 {
			return broken(Shares, "order %q is %s while %s of its shares are out", o.id, r.Kind, o.routed)
		}
	default:
		return broken(Stream, "%.24q is no kind of report", r.Kind)
	}
	if traded := o.filled + o.busted; r.Kind == engine.OrderReplaced && traded > 0 && r.Order.Shares == traded {
		o.Shares, o.MTV = traded, 0 // A replace down to the shares traded ends the order.
		return nil
	}
	if r.Kind == engine.OrderAccepted || r.Kind == engine.OrderReplaced {
		return a.enter(e, o)
	}
	if r.Kind == engine.OrderExpired {
		if err := a.checkExpired(e, o); err != nil {
			return err
		}
	}
	if r.Shares != o.left() {
		return broken(Shares, "order %q has %s shares left, but %s are %s", o.id, o.left(), r.Shares, r.Kind)
	}
	o.ended = true
	return a.symbol(o.symbol).checkCause(e, o)
}

// enter gives an order its place, when it is accepted or replaced.
func (a *auditor) enter(e *engine.Event, o *order) error {
	s := a.symbol(o.symbol)
	s.remove(o)
	if e.Report.Kind == engine.OrderAccepted && a.firming == nil {
		if err := s.checkIOCs(); err != nil {
			return err
		}
	}
	if err := o.setTerms(e.Report.Order.Terms, e, s); err != nil {
		return err
	}
	if a.firming != nil {
		if err := a.checkFirmUp(o); err != nil {
			return err
		}
	}
	o.named.ClientID = e.Report.Order.ClientID
	s.add(o)
	s.arrive(o)
	return cmp.Or(a.checkHours(e, "an order is "+string(e.Report.Kind), a.nyse.Entry), s.checkExpiries(e.Time))
}

func (o *order) fill(shares market.Shares, price market.Price) error {
	switch {
	case shares <= 0 || shares > o.left():
		return broken(Shares, "order %q is filled for %s shares, with %s left", o.id, shares, o.left())
	case price <= 0 || !Reaches(o.Side, o.Limit, price):
		return broken(Limit, "order %q to %s at %s is filled at %s", o.id, o.Side, o.Limit, price)
	}
	o.filled, o.notional = o.filled+shares, o.notional+value(shares, price)
	o.MTV = min(o.MTV, o.left())
	return nil
}

// checkReported holds what the owner was told to the audit's account.
func (o *order) checkReported(told *engine.Order) error {
	switch {
	case told.User != o.user || told.Symbol != o.symbol || told.Terms != o.Terms || o.MTV > o.Shares-o.filled-o.busted:
		return broken(Terms, "order %q is reported with terms or an owner that it does not have", o.id)
	case told.Left != o.left() || told.Filled != o.filled || told.Busted != o.busted:
		return broken(Shares, "order %q has %s shares filled, %s busted and %s left, but is reported with %s, %s and %s",
			o.id, o.filled, o.busted, o.left(), told.Filled, told.Busted, told.Left)
	case told.Notional != o.notional:
		return broken(Shares, "the fills of order %q come to $%s, but are reported as $%s", o.id, o.notional.Decimal(), told.Notional.Decimal())
	}
	return nil
}
