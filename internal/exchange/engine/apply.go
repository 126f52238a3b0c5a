package engine

import (
	"slices"

	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

// apply turns a Facility's events into the engine's. req is the request that caused them, if one did.
func (c *Core) apply(s *symbol, events []facility.Event, req *request) {
	c.due = min(c.due, s.facility.Due())
	for i := range events {
		e := &events[i]
		// These stand alone: a restart would play the rounds and expire the orders that a cut left out.
		if e.Kind == facility.Planned || e.Kind == facility.Expired && req == nil && events[0].Kind == e.Kind {
			c.cut()
		}
		c.touchSymbol(s)
		switch e.Kind {
		case facility.Planned:
			c.applyRound(s, e.Round)
		case facility.Traded:
			c.applyTrade(s, e)
		case facility.Routed, facility.Filled, facility.Returned:
			c.applyLeg(e)
		case facility.Expired:
			c.end(c.orders[e.Order], Expired, &Report{Kind: OrderExpired, Shares: e.Shares})
		default:
			c.applyAnswer(e, req)
		}
	}
}

// tell reports a change in an order that stays open or is filled.
func (c *Core) tell(r *Record, report *Report) {
	r.settle()
	if r.Status == Filled {
		c.end(r, Filled, report)
		return
	}
	c.send(r, report)
}

func (c *Core) send(r *Record, report *Report) {
	r.Updated = c.Now()
	c.touchOrder(r)
	report.Order = r.Order
	c.report(report)
}

func (c *Core) end(r *Record, status Status, report *Report) {
	r.Status, r.Left = status, 0
	if r.Sweep == nil {
		c.retire(r)
	}
	c.send(r, report)
}

func (c *Core) retire(r *Record) {
	delete(c.orders, r.Ref)
	delete(c.user(r.User).open, r.Ref)
	c.cache(r, r.ClientID)
}

// applyAnswer handles the answer to a request: req's, or with no req one that waited for legs.
func (c *Core) applyAnswer(e *facility.Event, req *request) {
	if req == nil {
		req = c.waited
	}
	r := req.order
	report := &Report{Request: req.Request, Origin: req.Origin, Reason: req.Reason}
	switch e.Kind {
	case facility.Accepted:
		c.accept(r)
		r.Entered, report.Kind, report.Origin = e.Entered, OrderAccepted, r.Origin
		report.Firm, report.Clearer = r.Firm, r.Clearer
		c.tell(r, report)
	case facility.Replaced:
		report.Kind, report.Previous = OrderReplaced, r.ClientID
		r.Terms, r.Entered = req.terms, e.Entered
		if req.Request != "" {
			c.cache(r, r.ClientID)
			r.ClientID = req.Request
		}
		c.useRequestID(req)
		c.tell(r, report)
	case facility.Cancelled:
		c.useRequestID(req)
		report.Kind, report.Shares = OrderCancelled, e.Shares
		c.end(r, Cancelled, report)
	case facility.ReplacePending:
		c.useRequestID(req)
		r.Sweep.Replace, r.Pending, report.Kind = &req.terms, &req.Pending, ReplaceIsQueued
		c.tell(r, report)
	case facility.CancelPending:
		c.useRequestID(req)
		r.Sweep.Cancel, r.Pending, report.Kind = true, &req.Pending, CancelIsQueued
		c.tell(r, report)
	default:
		c.applyRefusal(e, req, report)
	}
}

func (c *Core) useRequestID(req *request) {
	if req.Request != "" {
		c.useID(req.order, req.Request)
	}
}

// applyRefusal leaves a fresh request's refusal to its caller, and reports that of one which waited.
func (c *Core) applyRefusal(e *facility.Event, req *request, report *Report) {
	r := req.order
	report.Kind, report.Refusal = CancelRejected, asRefusal(e.Err)
	if report.Refusal == nil {
		report.Refusal = &Refusal{Code: Invalid, Reason: e.Err.Error()}
	}
	if e.Kind == facility.ReplaceRejected {
		report.Kind = ReplaceRejected
	}
	switch {
	case req == c.waited:
		c.send(r, report)
	case report.Kind == ReplaceRejected && req.terms == facility.Terms{}:
		// A cancel has overtaken a pending replace.
		report.Request, report.Origin, report.Reason = r.Pending.Request, r.Pending.Origin, ""
		r.Sweep.Replace = nil
		c.tell(r, report)
	default:
		req.refusal = report.Refusal
	}
}

func (c *Core) applyRound(s *symbol, planned *mtv.Round) {
	round := &Round{Lit: planned.Lit, Quotes: slices.Concat([]market.VenueQuote{{Venue: market.NYSE, Quote: s.book.Quote}}, s.away)}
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
	fill := func(r *Record) *Party {
		report := &Report{Kind: Fill, Shares: e.Shares, Price: e.Price, Venue: market.NYBX, Trade: trade.Seq}
		r.count(market.NYBX, e.Shares, e.Price)
		c.tell(r, report)
		return &Party{r.User, r.Firm, r.Clearer, r.ID, r.ClientID, r.Side, r.Capacity, r.Account, report.Seq}
	}
	trade.Buyer = fill(c.orders[e.Order])
	trade.Seller = fill(c.orders[e.Contra])
}

func (c *Core) applyLeg(e *facility.Event) {
	r := c.orders[e.Order]
	c.touchOrder(r)
	switch e.Kind {
	case facility.Routed:
		if r.Sweep == nil {
			r.Sweep = &facility.Sweep{}
		}
		f := &flight{Leg: *e.Leg, order: r}
		r.Sweep.Legs, c.open.Legs, c.flights = append(r.Sweep.Legs, f.Leg), append(c.open.Legs, f.Leg), append(c.flights, f)
		c.emitLeg(LegSent, f, nil)
	case facility.Filled:
		r.count(e.Leg.Venue, e.Shares, e.Price)
		c.tell(r, &Report{Kind: Fill, Shares: e.Shares, Price: e.Price, Venue: e.Leg.Venue})
	default:
		f := c.flight(e.Leg.ID)
		c.flights = slices.DeleteFunc(c.flights, func(other *flight) bool { return other == f })
		c.emitLeg(LegReturned, f, f.answer.Fills)
		if r.Sweep.Legs = slices.DeleteFunc(r.Sweep.Legs, func(leg market.Leg) bool { return leg.ID == f.ID }); len(r.Sweep.Legs) == 0 {
			c.endSweep(r)
		}
	}
}

// endSweep readies the request that waited for an order's legs, whose answer is the Facility's next event.
func (c *Core) endSweep(r *Record) {
	c.waited = &request{order: r}
	if r.Pending != nil {
		c.waited.Pending = *r.Pending
	}
	if r.Sweep.Replace != nil {
		c.waited.terms = *r.Sweep.Replace
	}
	r.Sweep, r.Pending = nil, nil
	if r.settle(); r.Status == Filled {
		c.retire(r)
	}
}
