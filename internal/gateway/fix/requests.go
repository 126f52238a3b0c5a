package fix

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// overRateDelay slows a client that is over its rate, since each refusal is itself stored.
const overRateDelay = time.Millisecond

// action carries a request out on the core.
type action func(*engine.Core, market.Time) (engine.Answer, error)

// request carries out an application message, which quickfixgo has found to be next in sequence.
// What it returns becomes a Reject or a BusinessMessageReject. Every other answer is a stored report, or a status.
func (c *connection) request(m *quickfix.Message) quickfix.MessageRejectError {
	msgType, t := c.handOver(m), &ticket{body: &m.Body}
	if fault := c.screen(m, msgType, t); fault != nil || msgType == wire.BusinessMessageReject {
		c.consume()
		return fault
	}
	id := engine.ClientID(t.get(wire.ClOrdID))
	overRate := c.account.AllowMessage()
	if overRate != nil {
		time.Sleep(overRateDelay)
	}
	if msgType == wire.OrderStatusRequest {
		c.consume()
		if overRate != nil {
			return quickfix.NewBusinessMessageRejectErrorWithRefID(overRate.Reason, 0, string(id), nil)
		}
		c.sendStatus(id, t)
		return nil
	}

	r := engine.Request{User: c.view.user, ClientID: id, Origin: c.view.version.origin(), Refused: overRate}
	r.Retry = valueOf(&m.Header.FieldMap, wire.PossDupFlag) == yes || valueOf(&m.Header.FieldMap, wire.PossResend) == yes
	if msgType != wire.OrderCancelRequest {
		r.Refused = cmp.Or(r.Refused, untimely(m, r.Retry))
	}
	var act action
	switch msgType {
	case wire.NewOrderSingle:
		act = c.enter(r, t)
	case wire.OrderCancelReplaceRequest:
		act = replace(r, t)
	default:
		act = cancel(r, t)
	}
	if c.carryOut(act) {
		c.sendStatus(id, t)
	}
	return nil
}

// screen returns the faults that leave no order to report on.
func (c *connection) screen(m *quickfix.Message, msgType string, t *ticket) quickfix.MessageRejectError {
	const requiredTagMissing, unsupportedMessageType = 1, 3
	switch msgType {
	case wire.BusinessMessageReject:
		return nil // To reject it in turn could go on for ever.
	case wire.NewOrderSingle, wire.OrderStatusRequest, wire.OrderCancelRequest, wire.OrderCancelReplaceRequest:
	default:
		return quickfix.NewBusinessMessageRejectError(fmt.Sprintf("MsgType (35) %.8q is not offered: use D, F, G or H", msgType), unsupportedMessageType, nil)
	}
	switch amends := msgType == wire.OrderCancelRequest || msgType == wire.OrderCancelReplaceRequest; {
	case c.account.Role == config.DropCopy:
		return quickfix.NewBusinessMessageRejectErrorWithRefID("a drop copy takes no requests", 0, t.get(wire.ClOrdID), nil)
	case faultOf(m) != nil:
		return faultOf(m)
	case !t.body.Has(wire.ClOrdID):
		return quickfix.NewMessageRejectError("ClOrdID (11) is required", requiredTagMissing, new(wire.ClOrdID))
	case amends && !t.body.Has(wire.OrigClOrdID):
		return quickfix.NewMessageRejectError("OrigClOrdID (41) is required", requiredTagMissing, new(wire.OrigClOrdID))
	}
	return nil
}

// untimely refuses an order or replace that would take effect long after it was meant.
func untimely(m *quickfix.Message, retry bool) *engine.Refusal {
	if m.Body.Has(arrivedPaused) {
		return &engine.Refusal{Code: engine.Closed, Reason: engine.ErrStoreUnavailable.Error()}
	}
	if !retry {
		return nil
	}
	// A client id is remembered for its day only, so a repeat of an earlier day's order could enter twice.
	first, known := parseTime(cmp.Or(valueOf(&m.Header.FieldMap, wire.OrigSendingTime), valueOf(&m.Body.FieldMap, wire.TransactTime)))
	if known && first.Date().Before(market.TimeOf(time.Now()).Date()) {
		return &engine.Refusal{Code: engine.Invalid, Reason: "a request from an earlier day cannot be sent again"}
	}
	return nil
}

// carryOut commits a request together with its sequence number. It reports whether the request had been carried out before.
func (c *connection) carryOut(act action) (repeat bool) {
	c.submit(func(core *engine.Core, now market.Time) error {
		answer, err := act(core, now)
		if errors.Is(err, engine.ErrStoreUnavailable) {
			return err
		}
		// The note comes second. If a full batch is cut between the two, a crash has the order sent again, and not lost.
		c.consume()
		core.Note(c.ledger.nextInNote(c.nextIn.Load()))
		repeat, c.caused = answer.Repeat, core.User(c.view.user).Reports
		return nil
	}, nil)
	return repeat
}

func (c *connection) enter(r engine.Request, t *ticket) action {
	entry := engine.Entry{Request: r, Symbol: t.symbol(), Terms: t.terms(), Capacity: t.capacity(), Account: t.get(wire.Account)}
	if entry.Symbol == "" {
		t.refuse("symbol", "Symbol (55) is required")
	}
	entry.Refused = cmp.Or(r.Refused, c.elsewhere(entry.Symbol), t.refusal)
	return func(core *engine.Core, now market.Time) (engine.Answer, error) { return core.Enter(now, entry) }
}

func (c *connection) elsewhere(symbol market.Symbol) *engine.Refusal {
	if err := c.gateway.options.Node.Locate(symbol); err != nil {
		return &engine.Refusal{Code: engine.UnknownSymbol, Term: "symbol", Reason: err.Error()}
	}
	return nil
}

// replace restates the whole order, as FIX does: a term that is left out is taken away.
func replace(r engine.Request, t *ticket) action {
	target := engine.ClientID(t.get(wire.OrigClOrdID))
	return func(core *engine.Core, now market.Time) (engine.Answer, error) {
		order, err := core.Order(r.User, target)
		if errors.Is(err, engine.ErrStoreUnavailable) {
			return engine.Answer{}, err
		}
		t.located = order.Side == market.SellShort
		symbol, terms, account, capacity := t.symbol(), t.terms(), t.get(wire.Account), t.capacity()
		if cmp.Or(account, order.Account) != order.Account || cmp.Or(capacity, order.Capacity) != order.Capacity {
			t.refuse("", "a replace cannot change the account or the capacity")
		}
		r.Refused = cmp.Or(r.Refused, t.refusal)
		return core.Replace(now, engine.Replacement{Request: r, Order: target, Symbol: symbol, Change: func(old *facility.Terms) { *old = terms }})
	}
}

// cancel heeds only the order's id, so that nothing else can stand in its way.
func cancel(r engine.Request, t *ticket) action {
	cancellation := engine.Cancellation{Request: r, Order: engine.ClientID(t.get(wire.OrigClOrdID))}
	return func(core *engine.Core, now market.Time) (engine.Answer, error) { return core.Cancel(now, cancellation) }
}

// sendStatus tells how an order stands: after every report that led to that, and before any later one.
func (c *connection) sendStatus(id engine.ClientID, t *ticket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var order engine.Queued
	var err error
	c.submit(func(core *engine.Core, now market.Time) error {
		core.Advance(now)
		order, err = core.Order(c.view.user, id)
		c.caused = core.User(c.view.user).Reports
		return err
	}, nil)
	c.catchUpLocked(c.caused)

	var body wire.Fields
	if err == nil {
		body = c.view.status(id, &order.Order)
	} else {
		unknown := engine.Order{Symbol: t.symbol(), Status: engine.Rejected, Terms: facility.Terms{Side: decode(sideCodes, t.get(wire.Side))}}
		body = c.view.orderReject(c.view.status(id, &unknown), &engine.Refusal{Code: engine.UnknownOrder, Reason: err.Error()})
	}
	if c.view.version == fix44 {
		body = body.Text(wire.OrdStatusReqID, t.get(wire.OrdStatusReqID))
	}
	c.sendLocked(wire.ExecutionReport, body)
}
