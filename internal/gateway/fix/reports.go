package fix

import (
	"cmp"
	"strconv"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/standard"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// view is which reports a session gets, and how they are put. Each report that it
// gets is one message, and stored sequence numbers depend on that staying so.
type view struct {
	version version
	// user is the session's own. The reports of any other are drop copies.
	user      engine.UserID
	partition string
	// standardTags leaves out what the version's stock dictionary lacks.
	standardTags bool
}

func rejectsRequest(r *engine.Report) bool {
	return r.Kind == engine.CancelRejected || r.Kind == engine.ReplaceRejected
}

func (v view) gets(r *engine.Report) bool {
	switch origin := v.version.origin(); {
	case r.Kind == engine.OrderFirmedUp, r.Kind == engine.OrderLapsed:
		return false // In FIX the invitation has ended the conditional already.
	case r.Kind == engine.OrderDeclined:
		return r.Order.User == v.user && r.Origin == origin
	case r.Order.User != v.user:
		return !rejectsRequest(r)
	case rejectsRequest(r):
		return r.Origin == origin
	default:
		return r.Origin == origin || r.Order.Origin == origin
	}
}

// Values of OrdStatus, which ExecType shares.
var statusCodes = map[engine.Status]string{
	engine.New: "0", engine.PartiallyFilled: "1", engine.Filled: "2", engine.Cancelled: "4", engine.PendingCancel: "6",
	engine.Rejected: "8", engine.Expired: "C", engine.PendingReplace: "E",
	engine.Invited: "4", engine.FirmedUp: "4", engine.Declined: "4", engine.Lapsed: "4",
}

const (
	execReplaced, execTrade, execTradeCancel, execStatus = "5", "F", "H", "I"
	transNew, transCancel, transStatus                   = "0", "1", "3"
)

// codes are a report's ExecTransType, which only 4.2 has, its ExecType and its OrdStatus.
type codes struct{ transType, execType, status string }

func (v view) codesOf(r *engine.Report) codes {
	status := statusCodes[r.Order.Status]
	c := codes{transNew, status, status}
	switch is42 := v.version == fix42; {
	case r.Kind == engine.Fill && !is42:
		c.execType = execTrade
	case r.Kind == engine.Fill && r.Order.Left > 0:
		c.execType = statusCodes[engine.PartiallyFilled]
	case r.Kind == engine.Fill:
		c.execType = statusCodes[engine.Filled]
	case r.Kind == engine.Bust && is42:
		c.transType = transCancel
	case r.Kind == engine.Bust:
		c.execType = execTradeCancel
	case r.Kind == engine.OrderReplaced && is42 && r.Order.Status == engine.New:
		c.execType, c.status = execReplaced, execReplaced
	case r.Kind == engine.OrderReplaced:
		c.execType = execReplaced
	}
	return c
}

// render appends the body of a report that the session gets, and returns its MsgType.
func (v view) render(f wire.Fields, r *engine.Report) (string, wire.Fields) {
	e := v.echoOf(&r.Order)
	if r.Order.User == v.user && r.Origin == v.version.origin() {
		e = decodeEcho(r.Echo).over(e)
	}
	if rejectsRequest(r) {
		return wire.OrderCancelReject, v.cancelReject(f, r, e)
	}
	id, original := r.Order.ClientID, engine.ClientID("")
	switch {
	case r.Kind == engine.OrderReplaced:
		original = r.Previous
	case r.Request != "" && (r.Origin == v.version.origin() || r.Order.User != v.user):
		id, original = r.Request, id
	}
	f = v.order(f, &r.Order, v.codesOf(r), e).Text(wire.ClOrdID, e.or(wire.ClOrdID, id)).Text(wire.OrigClOrdID, string(original)).
		Text(wire.ExecID, v.execID(r.Order.User, r.Seq)).Time(wire.TransactTime, r.Time.NewYork())
	if r.Kind == engine.Fill || r.Kind == engine.Bust {
		f = f.Int(wire.LastQty, int(r.Shares)).Text(wire.LastPx, r.Price.String()).Text(wire.LastMkt, string(r.Venue))
	} else {
		f = v.noFill(f)
	}
	if r.Kind == engine.Bust {
		f = f.Text(wire.ExecRefID, v.execID(r.Order.User, r.Corrects))
	}
	if r.Refusal != nil {
		f = v.orderReject(f, r.Refusal)
	} else {
		f = f.Text(wire.Text, cmp.Or(r.Reason, r.Warning))
	}
	if r.Order.User != v.user {
		return wire.ExecutionReport, v.owner(f, r.Order.User)
	}
	return wire.ExecutionReport, v.appendParties(f, e)
}

// noFill appends the zeros that 4.2 wants in a report that is no fill.
func (v view) noFill(f wire.Fields) wire.Fields {
	if v.version == fix42 {
		return f.Int(wire.LastQty, 0).Int(wire.LastPx, 0)
	}
	return f
}

// execID counts only the user's own reports.
func (v view) execID(user engine.UserID, seq engine.Cursor) string {
	return v.partition + ":" + string(user) + ":" + strconv.FormatUint(uint64(seq), 10)
}

// status returns the body of an ExecutionReport that tells how an order stands, and is no event.
// asked is the request's echo, and more is the fields that only this answer has.
func (v view) status(id engine.ClientID, o *engine.Order, asked echo, more wire.Fields) wire.Fields {
	status, e := statusCodes[o.Status], asked.over(v.echoOf(o))
	c := codes{transStatus, execStatus, status}
	if v.version == fix42 {
		c.execType = status
	}
	f := v.noFill(v.order(nil, o, c, e)).Text(wire.ClOrdID, string(id)).Text(wire.ExecID, "0")
	if o.Updated != 0 {
		f = f.Time(wire.TransactTime, o.Updated.NewYork())
	}
	return v.appendParties(append(f, more...), e)
}

// noOrder is status for a request that names no order.
func (v view) noOrder(m wire.Message, reason string, more wire.Fields) wire.Fields {
	none := engine.Order{Symbol: symbolOf(m), Status: engine.Rejected, Terms: facility.Terms{Side: decode(sideCodes, m.Get(wire.Side))}}
	return v.status(engine.ClientID(m.Get(wire.ClOrdID)), &none, readEcho(m), v.orderReject(more, &engine.Refusal{Code: engine.UnknownOrder, Reason: reason}))
}

// noOrderID stands for the id of an order that is unknown or was rejected.
const noOrderID = "NONE"

// order starts the body of an ExecutionReport. A rejected order may lack a symbol or a side, which FIX requires.
func (v view) order(f wire.Fields, o *engine.Order, c codes, e echo) wire.Fields {
	const noSymbol, undisclosedSide = "[N/A]", "7"
	f = v.appendIDs(f, e)
	capacityTag := wire.OrderCapacity
	if v.version == fix42 {
		f, capacityTag = f.Text(wire.ExecTransType, c.transType), wire.Rule80A
	}
	f = f.Text(wire.OrderID, string(cmp.Or(o.ID, noOrderID))).Text(wire.ExecType, c.execType).Text(wire.OrdStatus, c.status).
		Text(wire.Symbol, cmp.Or(e.Get(wire.Symbol), string(o.Symbol), noSymbol)).Text(wire.SymbolSfx, e.Get(wire.SymbolSfx)).
		Text(wire.Side, cmp.Or(sideCodes[o.Side], undisclosedSide)).
		Text(wire.Account, o.Account).Text(capacityTag, capacityCodes[o.Capacity]).
		Int(wire.OrderQty, int(o.Shares)).Int(wire.CumQty, int(o.Filled)).Int(wire.LeavesQty, int(o.Left)).
		Text(wire.AvgPx, averagePrice(o))
	if o.Limit != 0 {
		f = f.Text(wire.Price, o.Limit.String())
	}
	if o.Status == engine.Rejected {
		return f // Its other terms may not be those that were sent.
	}
	if o.Status == engine.Invited {
		return v.writeInvitation(f, o)
	}
	return v.writeTerms(f, o)
}

func averagePrice(o *engine.Order) string {
	if o.Filled == 0 {
		return "0"
	}
	if o.Notional%market.Notional(o.Filled) == 0 {
		return market.Price(o.Notional / market.Notional(o.Filled)).String()
	}
	return o.Notional.Average(o.Filled).String()
}

// owner tells a drop copy whose order it is.
func (v view) owner(f wire.Fields, user engine.UserID) wire.Fields {
	const proprietaryCode, originatingTrader = "D", 11
	if v.version == fix42 {
		return f.Text(wire.ClientID, string(user))
	}
	return f.Text(wire.CopyMsgIndicator, yes).Int(wire.NoPartyIDs, 1).
		Text(wire.PartyID, string(user)).Text(wire.PartyIDSource, proprietaryCode).Int(wire.PartyRole, originatingTrader)
}

// other is the reason that 4.4 has for what fits no other.
const other = 99

var ordRejReasons = map[engine.Code]int{
	engine.UnknownSymbol: 1, engine.Closed: 2, engine.OverLimit: 3, engine.UnknownOrder: 5, engine.Duplicate: 6,
}

func (v view) orderReject(f wire.Fields, refusal *engine.Refusal) wire.Fields {
	reason, listed := ordRejReasons[refusal.Code]
	if !listed && v.version == fix44 {
		reason = other
	}
	return f.Int(wire.OrdRejReason, reason).Text(wire.Text, refusal.Reason)
}

func (v view) cancelReject(f wire.Fields, r *engine.Report, e echo) wire.Fields {
	responseTo := "1"
	if r.Kind == engine.ReplaceRejected {
		responseTo = "2"
	}
	original, reason := e.or(wire.OrigClOrdID, r.Order.ClientID), r.Refusal.Reason
	if original == "" {
		original, reason = noOrderID, unknownOrderID
	}
	return v.appendIDs(f, e).Text(wire.ClOrdID, e.or(wire.ClOrdID, r.Request)).Text(wire.OrigClOrdID, original).
		Text(wire.OrderID, string(cmp.Or(r.Order.ID, noOrderID))).Text(wire.OrdStatus, statusCodes[r.Order.Status]).
		Text(wire.CxlRejResponseTo, responseTo).Int(wire.CxlRejReason, v.cxlRejReason(r.Refusal.Code)).
		Time(wire.TransactTime, r.Time.NewYork()).Text(wire.Text, reason)
}

func (v view) cxlRejReason(code engine.Code) int {
	switch {
	case code == engine.TooLate:
		return 0
	case code == engine.UnknownOrder:
		return 1
	case code == engine.AlreadyPending:
		return 3
	case v.version == fix42:
		return 2 // Broker option
	case code == engine.Duplicate:
		return 6
	}
	return other
}

// reject returns the body of a Reject.
func (v view) reject(a arrival, fault *standard.Fault) wire.Fields {
	f := appendRouting(nil, a.Message).Int(wire.RefSeqNum, a.seq).Text(wire.Text, cmp.Or(fault.Text, fault.Reason.String()))
	if fault.Tag != 0 || fault.Reason == standard.InvalidTag {
		f = f.Int(wire.RefTagID, int(fault.Tag))
	}
	if f = f.Text(wire.RefMsgType, a.Get(wire.MsgType)); v.version == fix44 || fault.Reason <= standard.InvalidMsgType {
		f = f.Int(wire.SessionRejectReason, int(fault.Reason))
	}
	return f
}

// Values of BusinessRejectReason.
const otherReason, unsupportedMsgType = 0, 3

// businessReject returns the body of a BusinessMessageReject.
func businessReject(a arrival, reason int, text string) wire.Fields {
	f := appendRouting(nil, a.Message).Int(wire.RefSeqNum, a.seq).Text(wire.Text, text).Text(wire.RefMsgType, a.Get(wire.MsgType))
	if reason != unsupportedMsgType {
		f = f.Text(wire.BusinessRejectRefID, cmp.Or(a.Get(wire.ClOrdID), a.Get(wire.MassStatusReqID)))
	}
	return f.Int(wire.BusinessRejectReason, reason)
}
