package fix

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"nybx/config"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/standard"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
	"nybx/market"
)

// overRateDelay slows a client that is over its rate, since each refusal is itself stored.
const overRateDelay = time.Millisecond

const unknownOrderID = "you have no order with this OrderID (37) today"

// targetTag returns the tag by which a request names its order, unless it uses OrderID.
func targetTag(msgType string) wire.Tag {
	switch msgType {
	case wire.OrderCancelRequest, wire.OrderCancelReplaceRequest:
		return wire.OrigClOrdID
	case wire.OrderStatusRequest:
		return wire.ClOrdID
	}
	return 0
}

// requiredTags are, for each request that is offered, the tags without which there is nothing to answer.
var requiredTags = map[string][]wire.Tag{
	wire.NewOrderSingle:            {wire.ClOrdID},
	wire.OrderCancelRequest:        {wire.ClOrdID, wire.OrigClOrdID},
	wire.OrderCancelReplaceRequest: {wire.ClOrdID, wire.OrigClOrdID},
	wire.OrderStatusRequest:        {wire.ClOrdID},
	wire.OrderMassCancelRequest:    {wire.ClOrdID, wire.MassCancelRequestType},
	wire.OrderMassStatusRequest:    {wire.MassStatusReqID, wire.MassStatusReqType},
}

// request carries out an application message whose turn it is.
func (in *incoming) request(a arrival) {
	msgType := a.Get(wire.MsgType)
	required, offered := requiredTags[msgType]
	switch {
	case !offered && in.logon.strict:
		in.rejectBusiness(a, unsupportedMsgType, "Unsupported Message Type")
		return
	case !offered:
		in.rejectBusiness(a, unsupportedMsgType, fmt.Sprintf("MsgType (35) %.8q is not offered: use D, F, G, H, q or AF", msgType))
		return
	case in.account.Role == config.DropCopy:
		in.rejectBusiness(a, otherReason, "a drop copy takes no requests")
		return
	}
	for _, tag := range required {
		if a.Get(tag) == "" && (tag != targetTag(msgType) || a.Get(wire.OrderID) == "") {
			in.reject(a, &standard.Fault{Reason: standard.TagMissing, Tag: tag})
			return
		}
	}
	if msgType == wire.OrderMassCancelRequest { // A user who is over the rate must still be able to get out.
		_ = in.pace.Wait(in.speaking)
		in.massCancel(a)
		return
	}
	overRate := in.account.AllowMessage()
	if overRate != nil {
		time.Sleep(overRateDelay)
	}
	switch {
	case msgType == wire.NewOrderSingle, msgType == wire.OrderCancelRequest, msgType == wire.OrderCancelReplaceRequest:
		in.changeOrder(a, overRate)
	case overRate != nil:
		in.rejectBusiness(a, otherReason, overRate.Reason)
	case msgType == wire.OrderStatusRequest:
		in.consume(a)
		target, conflict := in.target(a.Message)
		in.sendStatus(a.Message, target, conflict)
	default:
		in.massStatus(a)
	}
}

func (in *incoming) rejectBusiness(a arrival, reason int, text string) {
	in.consume(a)
	in.reply(wire.BusinessMessageReject, businessReject(a, reason, text))
}

// changeOrder carries out an order, a replace or a cancel. The answer is a stored report or, to a repeat, the order's status.
func (in *incoming) changeOrder(a arrival, overRate *engine.Refusal) {
	msgType, resent := a.Get(wire.MsgType), a.Get(wire.PossResend) == yes
	r := engine.Request{
		User: in.view.user, ClientID: engine.ClientID(a.Get(wire.ClOrdID)), Origin: in.view.version.origin(),
		Retry: resent || a.Get(wire.PossDupFlag) == yes, Refused: overRate,
	}
	target, conflict := in.target(a.Message)
	if msgType != wire.OrderCancelRequest {
		if resent {
			r.Refused = cmp.Or(in.earlierReject(r.ClientID), r.Refused)
		}
		r.Refused = cmp.Or(r.Refused, in.untimely(a, r.Retry))
	}
	r.Refused = cmp.Or(r.Refused, conflict)

	t := &ticket{Message: a.Message, today: in.epoch.today}
	var entry engine.Entry
	if msgType == wire.NewOrderSingle && !firmsUp(a.Message) {
		entry = in.entry(r, t)
	}
	var answer engine.Answer
	in.commit(a, func(core *engine.Core, now market.Time) (err error) {
		switch {
		case firmsUp(a.Message):
			answer, err = in.firmUp(core, now, r, target, a.Message)
		case msgType == wire.NewOrderSingle:
			answer, err = core.Enter(now, entry)
		case msgType == wire.OrderCancelReplaceRequest:
			answer, err = in.replace(core, now, r, target, a.Message)
		case declines(a.Message):
			r.Echo = t.keep(readEcho(a.Message))
			answer, err = core.Decline(now, engine.Cancellation{Request: r, Order: target})
		default: // A cancel heeds only the order's id, so that nothing else can stand in its way.
			r.Echo = t.keep(readEcho(a.Message))
			answer, err = core.Cancel(now, engine.Cancellation{Request: r, Order: target})
		}
		return err
	})
	// FIX's test cases have a repeat ignored.
	if answer.Repeat && !in.logon.strict {
		in.sendStatus(a.Message, answer.Order.ClientID, nil)
	}
}

// commit stores what f does together with the message's sequence number.
func (in *incoming) commit(a arrival, f func(*engine.Core, market.Time) error) {
	in.submit(func(core *engine.Core, now market.Time) error {
		if err := f(core, now); errors.Is(err, engine.ErrStoreUnavailable) || errors.Is(err, engine.ErrSearching) {
			return err
		}
		// The note comes second. If a full batch is cut between the two, a crash has the order sent again, and not lost.
		in.consume(a)
		core.Note(in.sequence.nextInNote(in.nextIn.Load()))
		in.caused = core.User(in.view.user).Reports
		return nil
	}, nil)
}

// untimely refuses an order or replace that would take effect long after it was meant.
func (c *connection) untimely(a arrival, retry bool) *engine.Refusal {
	if a.paused {
		return &engine.Refusal{Code: engine.Closed, Reason: engine.ErrStoreUnavailable.Error()}
	}
	if !retry {
		return nil
	}
	// A client id is remembered for its day only, so a repeat of an earlier day's order could enter twice.
	// The client's times may follow the real clock or the engine's, which differ in a sandbox.
	first, known := timeOf(cmp.Or(a.Get(wire.OrigSendingTime), a.Get(wire.TransactTime)))
	if known && first.Date().Before(market.TimeOf(time.Now()).Date()) && first.Date().Before(c.epoch.today()) {
		return &engine.Refusal{Code: engine.Invalid, Reason: "a request from an earlier day cannot be sent again"}
	}
	return nil
}

// keep returns an echo to store, and refuses one that is too long.
func (t *ticket) keep(e echo) engine.Echo {
	stored := e.encode()
	if len(stored) > maxEcho {
		t.refuse("", "the Parties and other fields that reports return take more than %d bytes to store", maxEcho)
		return ""
	}
	return stored
}

func (c *connection) entry(r engine.Request, t *ticket) engine.Entry {
	t.readTerms()
	r.Echo = t.keep(readEcho(t.Message))
	entry := engine.Entry{Request: r, Symbol: symbolOf(t.Message), Terms: t.terms.Terms, None: t.terms.None, Capacity: t.capacity(), Account: t.Get(wire.Account)}
	if entry.Symbol == "" {
		t.refuse("symbol", "Symbol (55) is required")
	}
	entry.Refused = cmp.Or(r.Refused, c.elsewhere(entry.Symbol), t.refusal)
	return entry
}

func (c *connection) elsewhere(symbol market.Symbol) *engine.Refusal {
	if err := c.gateway.options.Node.Locate(symbol); err != nil {
		return &engine.Refusal{Code: engine.UnknownSymbol, Term: "symbol", Reason: err.Error()}
	}
	return nil
}

// replace restates the whole order, as FIX does: a term that is left out is taken away, or takes the user's default.
func (c *connection) replace(core *engine.Core, now market.Time, r engine.Request, target engine.ClientID, m wire.Message) (engine.Answer, error) {
	order, err := core.Order(r.User, target)
	if errors.Is(err, engine.ErrStoreUnavailable) {
		return engine.Answer{}, err
	}
	t := &ticket{Message: m, today: now.Date, old: order.Terms}
	t.readTerms()
	if cmp.Or(t.Get(wire.Account), order.Account) != order.Account || cmp.Or(t.capacity(), order.Capacity) != order.Capacity {
		t.refuse("", "a replace cannot change the account or the capacity")
	}
	r.Echo = t.keep(readEcho(t.Message).over(c.view.echoOf(&order.Order)))
	r.Refused = cmp.Or(r.Refused, t.refusal)
	who, _ := c.gateway.options.Accounts.Trader(r.User)
	return core.Replace(now, engine.Replacement{
		Request: r, Order: target, Symbol: symbolOf(t.Message), MayEnd: true,
		Change: func(old *facility.Terms) { *old = who.Defaults.Fill(t.terms) },
	})
}

// target returns a client id of the order that a request names, or "" for an OrderID that is unknown.
// Stock dictionaries require a client id even beside an OrderID, so one that names no order gives way.
func (c *connection) target(m wire.Message) (id engine.ClientID, conflict *engine.Refusal) {
	tag, orderTag := targetTag(m.Get(wire.MsgType)), wire.OrderID
	if firmsUp(m) {
		tag, orderTag = wire.IOIID, wire.IOIID // It may hold either id.
	}
	if tag == 0 {
		return "", nil
	}
	id, orderID := engine.ClientID(m.Get(tag)), engine.OrderID(m.Get(orderTag))
	if orderID == "" {
		return id, nil
	}
	var named engine.Queued
	c.epoch.Engine.Peek(func(core *engine.Core) { named, _ = core.Order(c.view.user, id) })
	if named.ID == orderID || named.ID != "" && tag == orderTag {
		return id, nil
	}
	// A client knows an OrderID only from a report, so the order is in the store.
	stored, err := c.epoch.Store.OrderByID(c.epoch.ctx, c.epoch.today(), c.view.user, orderID)
	for err != nil && wait.For(c.epoch.ctx, retryDelay) {
		stored, err = c.epoch.Store.OrderByID(c.epoch.ctx, c.epoch.today(), c.view.user, orderID)
	}
	switch {
	case stored == nil:
		return id, nil
	case named.ID != "":
		return id, &engine.Refusal{Code: engine.Invalid, Reason: fmt.Sprintf("OrderID (37) and tag %d name different orders", tag)}
	}
	return stored.ClientID, nil
}

// sendStatus tells how an order stands: after every report that led to that, and before any later one.
func (c *connection) sendStatus(m wire.Message, target engine.ClientID, conflict *engine.Refusal) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var order engine.Queued
	var err error
	c.lookLocked(func(core *engine.Core) error {
		order, err = core.Order(c.view.user, target)
		return err
	})
	var body, more wire.Fields
	if c.view.version == fix44 {
		more = more.Text(wire.OrdStatusReqID, m.Get(wire.OrdStatusReqID))
	}
	switch {
	case conflict != nil:
		body = c.view.noOrder(m, conflict.Reason, more)
	case target == "":
		body = c.view.noOrder(m, unknownOrderID, more)
	case err != nil:
		body = c.view.noOrder(m, err.Error(), more)
	default:
		body = c.view.status(cmp.Or(engine.ClientID(m.Get(wire.ClOrdID)), order.ClientID), &order.Order, readEcho(m), more)
	}
	c.sendLocked(wire.ExecutionReport, body)
}

// lookLocked lets f read the core, and then sends the reports that led to what it saw.
func (c *connection) lookLocked(f func(*engine.Core) error) {
	c.submit(func(core *engine.Core, now market.Time) error {
		core.Advance(now)
		c.caused = core.User(c.view.user).Reports
		return f(core)
	}, nil)
	c.catchUpLocked(c.view.user, c.caused)
}
