package fix

import (
	"fmt"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/standard"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// keptMassCancels is how many mass cancels a session remembers.
const keptMassCancels = 16

// The values of MassCancelRequestType and MassStatusReqType that are offered.
const oneSymbol, allOrders = "1", "7"

// selection is the orders that a mass request concerns. What is empty selects all.
type selection struct {
	symbol  market.Symbol
	side    market.Side
	account string
}

// readSelection takes the tag that has the request's type.
func (c *connection) readSelection(m wire.Message, typeTag wire.Tag) (s selection, refusal *engine.Refusal) {
	t := &ticket{Message: m}
	s.account = m.Get(wire.Account)
	if code := m.Get(wire.Side); code != "" {
		if s.side = decode(sideCodes, code); s.side == 0 {
			t.refuseValue("side", "Side (54)", code, otherSides, "leave it out, or use a side that an order can have")
		}
	}
	switch kind := m.Get(typeTag); kind {
	case allOrders:
	case oneSymbol:
		s.symbol = symbolOf(m)
		listed := false
		c.epoch.Engine.Peek(func(core *engine.Core) { _, listed = core.Market(s.symbol) })
		if elsewhere := c.elsewhere(s.symbol); elsewhere != nil {
			return s, elsewhere
		} else if !listed {
			return s, &engine.Refusal{Code: engine.UnknownSymbol, Reason: fmt.Sprintf("Symbol (55) %.32q does not trade here", s.symbol)}
		}
	default:
		t.refuseValue("", fmt.Sprintf("The request's type (%d)", typeTag), kind, nil, "use 1 (one symbol) or 7 (all orders)")
	}
	return s, t.refusal
}

// selects counts a short sale as a sale.
func (s selection) selects(o *engine.Order) bool {
	return (s.symbol == "" || s.symbol == o.Symbol) && (s.account == "" || s.account == o.Account) &&
		(s.side == 0 || s.side == o.Side || s.side == market.Sell && o.Side != market.Buy)
}

// massCancel cancels the user's orders, whichever gateway they came through. Its report comes before theirs.
func (in *incoming) massCancel(a arrival) {
	const rejected, notSupported, unknownSecurity = "0", 0, 1
	id, kind := a.Get(wire.ClOrdID), a.Get(wire.MassCancelRequestType)
	if n := number(a.Message, wire.MassCancelRequestType); n < 1 || n > 7 || len(kind) > 1 { // The report could not repeat it.
		in.reject(a, &standard.Fault{Reason: standard.WrongValue, Tag: wire.MassCancelRequestType})
		return
	}
	chosen, refusal := in.readSelection(a.Message, wire.MassCancelRequestType)
	body := in.view.appendIDs(nil, readEcho(a.Message)).Text(wire.ClOrdID, id).Text(wire.MassCancelRequestType, kind)
	if refusal != nil {
		reason := notSupported
		if refusal.Code == engine.UnknownSymbol {
			reason = unknownSecurity
		}
		in.consume(a)
		in.reply(wire.OrderMassCancelReport, body.Text(wire.OrderID, noOrderID).Text(wire.MassCancelResponse, rejected).
			Int(wire.MassCancelRejectReason, reason).Text(wire.Text, refusal.Reason))
		return
	}

	in.mu.Lock()
	defer in.mu.Unlock()
	done := in.sequence.MassCancels
	repeat := slices.Contains(done, id) && (a.Get(wire.PossResend) == yes || a.Get(wire.PossDupFlag) == yes)
	var before engine.Cursor
	count := 0
	in.commit(a, func(core *engine.Core, now market.Time) error {
		if before = core.User(in.view.user).Reports; !repeat {
			count = core.CancelAllFrom(now, in.view.version.origin(), in.view.user, "mass cancel", chosen.selects)
		}
		return nil
	})
	in.catchUpLocked(in.view.user, before)
	if repeat {
		body = body.Text(wire.Text, "this request has been carried out already")
	} else {
		in.sequence.MassCancels = append(in.sequence.MassCancels[max(len(done)+1-keptMassCancels, 0):], id)
	}
	if chosen.symbol != "" {
		body = body.Text(wire.Symbol, a.Get(wire.Symbol)).Text(wire.SymbolSfx, a.Get(wire.SymbolSfx))
	}
	in.sendLocked(wire.OrderMassCancelReport, body.Text(wire.OrderID, "mass:"+id).Text(wire.MassCancelResponse, kind).
		Int(wire.TotalAffectedOrders, count).Text(wire.Side, a.Get(wire.Side)))
}

// massStatus tells how each of the user's open orders stands, all at one moment.
func (in *incoming) massStatus(a arrival) {
	chosen, refusal := in.readSelection(a.Message, wire.MassStatusReqType)
	if refusal != nil {
		in.rejectBusiness(a, otherReason, refusal.Reason)
		return
	}
	in.consume(a)
	in.mu.Lock()
	defer in.mu.Unlock()
	var orders []engine.Queued
	in.lookLocked(func(core *engine.Core) error { orders = core.OpenOrders(in.view.user); return nil })
	orders = slices.DeleteFunc(orders, func(o engine.Queued) bool { return !chosen.selects(&o.Order) })
	more := func(last string) wire.Fields {
		return wire.Fields{}.Text(wire.MassStatusReqID, a.Get(wire.MassStatusReqID)).Int(wire.TotNumReports, len(orders)).Text(wire.LastRptRequested, last)
	}
	if len(orders) == 0 {
		in.sendLocked(wire.ExecutionReport, in.view.noOrder(a.Message, "you have no such open orders", more(yes)))
		return
	}
	// Only the routing is the request's own. Its other fields would hide those of each order.
	asked := echo{slices.DeleteFunc(readEcho(a.Message).Message, func(f wire.Field) bool { return !routes(f.Tag) })}
	bodies, last := make([]wire.Fields, len(orders)), no
	for i := range orders {
		if i == len(orders)-1 {
			last = yes
		}
		bodies[i] = in.view.status(orders[i].ClientID, &orders[i].Order, asked, more(last))
	}
	in.sendLocked(wire.ExecutionReport, bodies...)
}
