package engine

import (
	"cmp"
	"slices"

	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

// apply turns a Facility's events into the engine's.
func (c *Core) apply(s *symbol, events []facility.Event) {
	c.due = min(c.due, s.facility.Due())
	for i := range events {
		e := &events[i]
		// These stand alone: a restart would play the rounds and expire the orders that a cut left out.
		if e.Kind == facility.Planned || e.Kind == facility.Expired && (i == 0 || events[i-1].Kind == facility.Expired) {
			c.cut()
		}
		c.touchSymbol(s)
		switch {
		case e.Kind >= facility.Met:
			c.applyMeeting(s, e)
		case e.Request != 0:
			c.applyAnswer(e, c.requests[e.Request])
		case e.Kind == facility.Planned:
			c.applyRound(s, e.Round)
		case e.Kind == facility.Traded:
			c.applyTrade(s, e)
		case e.Kind == facility.Expired:
			c.end(c.orders[e.Order], Expired, &Report{Kind: OrderExpired, Shares: e.Shares})
		case e.Cause != 0:
			c.applyCancel(e)
		default:
			c.applyLeg(e)
		}
	}
}

// causes are what a report says of each. A self-trade's contra order is of the owner's own firm, and is not named.
var causes = map[facility.Cause]Report{
	facility.Immediate:   {Cause: ImmediateOrCancel, Reason: "immediate or cancel"},
	facility.SelfTrade:   {Cause: SelfTrade, Reason: "self-trade prevention"},
	facility.MeetingOver: {Cause: MeetingOver, Reason: "the rest of a firm-up"},
}

// applyCancel handles a cancel that no request asked for. Its owner hears of it only once it is carried out.
func (c *Core) applyCancel(e *facility.Event) {
	r := c.orders[e.Order]
	r.Sweep = e.Sweep
	if e.Kind == facility.CancelPending {
		c.touchOrder(r)
		return
	}
	report := causes[e.Cause]
	report.Kind, report.Shares = OrderCancelled, e.Shares
	c.end(r, Cancelled, &report)
}

// tell reports a change in an order that stays open or is filled.
func (c *Core) tell(r *Record, report *Report) {
	r.settle()
	if r.Status == Filled {
		c.retire(r)
	}
	c.send(r, report)
}

func (c *Core) send(r *Record, report *Report) {
	r.Updated = c.Now()
	c.touchOrder(r)
	c.recount(r, report)
	report.Order = r.Order
	c.report(report)
}

func (c *Core) end(r *Record, status Status, report *Report) {
	r.Status, r.Left = status, 0
	c.retire(r)
	c.send(r, report)
}

func (c *Core) retire(r *Record) {
	delete(c.orders, r.Ref)
	delete(c.user(r.User).open, r.Ref)
	c.cache(r, r.ClientID)
	if r.FirmUp {
		c.scoreFirmUp(r)
	}
}

// applyAnswer handles an event that answers a request, which is new or has waited for its order's legs.
func (c *Core) applyAnswer(e *facility.Event, req *request) {
	r := req.order
	report := &Report{Request: req.Request, Origin: req.Origin, Echo: req.Echo, Reason: req.Reason}
	if e.Kind != facility.ReplacePending && e.Kind != facility.CancelPending {
		delete(c.requests, e.Request)
	}
	if e.Err != nil && !req.waited {
		req.refusal = e.Err // Whoever asked is still there to be told.
		return
	}
	r.Sweep, r.Pending = e.Sweep, nil
	switch e.Kind {
	case facility.Accepted:
		c.accept(r)
		r.Entered, report.Kind, report.Origin = e.Entered, OrderAccepted, r.Origin
		report.Firm, report.Clearer = r.Firm, r.Clearer
		r.Reference, report.Warning = req.reference, req.warning
		c.tell(r, report)
	case facility.Replaced:
		r.Terms, r.Entered = req.terms, e.Entered
		r.MTV = e.MTV
		r.Reference, report.Warning = cmp.Or(req.reference, r.Reference), req.warning
		c.tellReplaced(req, report)
	case facility.Cancelled:
		if traded := r.Filled + r.Busted; req.mayEnd && traded > 0 {
			r.Shares, r.MTV = traded, 0
			c.tellReplaced(req, report)
			break
		}
		if r.FirmUp && !req.imposed {
			r.Offered = 0
		}
		c.useRequestID(req)
		report.Kind, report.Shares = OrderCancelled, e.Shares
		c.end(r, Cancelled, report)
	case facility.ReplacePending, facility.CancelPending:
		c.useRequestID(req)
		req.waited, r.Pending, report.Kind = true, &req.Pending, answers[e.Kind]
		r.Reference, report.Warning = max(r.Reference, req.reference), req.warning
		c.tell(r, report)
	default:
		report.Kind, report.Refusal = answers[e.Kind], asRefusal(e.Err)
		r.settle()
		c.send(r, report)
	}
}

func (c *Core) tellReplaced(req *request, report *Report) {
	r := req.order
	report.Kind, report.Previous = OrderReplaced, r.ClientID
	if req.Request != "" {
		c.cache(r, r.ClientID)
		r.ClientID = req.Request
	}
	if req.Origin == r.Origin {
		r.Echo = req.Echo
	}
	c.useRequestID(req)
	c.tell(r, report)
}

var answers = map[facility.Kind]ReportKind{
	facility.ReplacePending: ReplaceIsQueued, facility.CancelPending: CancelIsQueued,
	facility.ReplaceRejected: ReplaceRejected, facility.CancelRejected: CancelRejected,
}

func (c *Core) useRequestID(req *request) {
	if req.Request != "" {
		c.useID(req.order, req.Request)
	}
}

func (c *Core) applyRound(s *symbol, planned *mtv.Round) {
	round := &Round{Lit: planned.Lit, Quotes: s.quotes()}
	if planned.Taker != 0 {
		round.Taker = c.orders[planned.Taker].ID
	}
	if c.config.KeepQueues {
		round.Buys, round.Sells = c.queued(planned.Buys), c.queued(planned.Sells)
	}
	c.emit(s.Symbol, Event{Round: round})
}

func (c *Core) queued(orders []mtv.Order) []Queued {
	queue := make([]Queued, len(orders))
	for i, o := range orders {
		queue[i] = Queued{c.orders[o.ID].Order, o.Price}
	}
	return queue
}

func (c *Core) applyTrade(s *symbol, e *facility.Event) {
	trade := &Trade{TapeEntry: TapeEntry{Print: market.Print{
		Time: c.Now(), Symbol: s.Symbol, Market: market.Dark, Shares: e.Shares, Price: e.Price, First: e.First,
	}}}
	c.print(s, trade)
	fill := func(r *Record, mtv market.Shares) *Party {
		report := &Report{Kind: Fill, Shares: e.Shares, Price: e.Price, Venue: market.NYBX, Trade: trade.Seq}
		r.count(market.NYBX, e.Shares, e.Price)
		r.MTV = mtv
		c.tell(r, report)
		return &Party{r.User, r.Firm, r.Clearer, r.ID, r.ClientID, r.Side, r.Capacity, r.Account, report.Seq}
	}
	trade.Buyer = fill(c.orders[e.Order], e.MTV)
	trade.Seller = fill(c.orders[e.Contra], e.ContraMTV)
}

// applyLeg handles a leg that is routed, filled or returned. Its order may be filled, and so retired, before it returns.
func (c *Core) applyLeg(e *facility.Event) {
	if e.Kind == facility.Routed {
		c.plan(*e.Leg, c.orders[e.Order])
	}
	f := c.flight(e.Leg.ID)
	r := f.order
	r.MTV, r.Sweep = e.MTV, e.Sweep
	c.touchOrder(r)
	switch e.Kind {
	case facility.Routed:
		c.open.Legs = append(c.open.Legs, f.Leg)
		c.emitLeg(LegSent, f, nil)
	case facility.Filled:
		c.printFills(f)
		r.count(e.Leg.Venue, e.Shares, e.Price)
		c.tell(r, &Report{Kind: Fill, Shares: e.Shares, Price: e.Price, Venue: e.Leg.Venue})
	default:
		c.flights = slices.DeleteFunc(c.flights, func(other *flight) bool { return other == f })
		c.dropUnclaimed(c.symbols[f.Symbol])
		c.saveOut(f.Symbol)
		c.emitLeg(LegReturned, f, f.answer.Fills)
	}
}
