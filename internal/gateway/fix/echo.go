package fix

import (
	"cmp"
	"net/url"
	"slices"
	"unicode/utf8"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
)

// maxEcho is the most bytes in an echo, as it is stored.
const maxEcho = 4096

// echo is the fields of a request that mean nothing to the Facility, but that its answers return as they were sent.
// The engine stores it with the order, so a report has it after a restart too.
type echo struct{ wire.Message }

// route pairs a header tag that addresses a message with the one that addresses its answer.
type route struct{ received, sent wire.Tag }

// routing is in the order of the tags that are sent.
var routing = [...]route{
	{wire.TargetSubID, wire.SenderSubID}, {wire.SenderSubID, wire.TargetSubID},
	{wire.DeliverToCompID, wire.OnBehalfOfCompID}, {wire.DeliverToSubID, wire.OnBehalfOfSubID},
	{wire.OnBehalfOfCompID, wire.DeliverToCompID}, {wire.OnBehalfOfSubID, wire.DeliverToSubID},
	{wire.TargetLocationID, wire.SenderLocationID}, {wire.SenderLocationID, wire.TargetLocationID},
	{wire.DeliverToLocationID, wire.OnBehalfOfLocationID}, {wire.OnBehalfOfLocationID, wire.DeliverToLocationID},
}

func routes(tag wire.Tag) bool {
	return slices.ContainsFunc(routing[:], func(r route) bool { return r.received == tag })
}

// appendRouting starts the body of an answer with the header fields that send it back the way that a message came.
func appendRouting(f wire.Fields, m wire.Message) wire.Fields {
	for _, pair := range routing {
		f = f.Text(pair.sent, m.Get(pair.received))
	}
	return f
}

// unitOf returns the first of the tags that are echoed together with this one.
func unitOf(tag wire.Tag) wire.Tag {
	switch tag {
	case wire.SymbolSfx:
		return wire.Symbol
	case wire.PartyID, wire.PartyIDSource, wire.PartyRole, wire.PartySubID, wire.PartySubIDType:
		return wire.PartyID
	default:
		return tag
	}
}

// readEcho shares its memory with the message. It leaves out what a report would have anyway, so most orders have none.
func readEcho(m wire.Message) (e echo) {
	for _, f := range m {
		echoed := false
		switch unitOf(f.Tag) {
		case wire.ClientID, wire.SecondaryClOrdID, wire.PartyID:
			echoed = true
		case wire.Symbol:
			echoed = m.Get(wire.Symbol) != "" && m.Get(wire.Symbol) != string(symbolOf(m))
		case wire.ClOrdID, wire.OrigClOrdID: // The engine rejects these, and keeps only a part.
			echoed = len(f.Value) > engine.MaxText || !utf8.Valid(f.Value)
		default:
			echoed = routes(f.Tag) || shapesReports(f)
		}
		if echoed && len(f.Value) > 0 {
			e.Message = append(e.Message, f)
		}
	}
	return e
}

// encode returns the stored form, which is ASCII whatever the client sent.
func (e echo) encode() engine.Echo {
	var f wire.Fields
	for _, field := range e.Message {
		f = f.Text(field.Tag, string(field.Value))
	}
	return engine.Echo(url.PathEscape(string(f)))
}

func decodeEcho(stored engine.Echo) echo {
	text, _ := url.PathUnescape(string(stored)) // Only encode writes it.
	return echo{wire.Split(nil, wire.Fields(text))}
}

// echoOf returns an order's echo, if this session entered the order.
func (v view) echoOf(o *engine.Order) echo {
	if o.Echo == "" || o.User != v.user || o.Origin != v.version.origin() {
		return echo{}
	}
	return decodeEcho(o.Echo)
}

// over returns a request's echo, with the ids that it leaves out taken from its order's.
func (e echo) over(order echo) echo {
	own := e.Message
	for _, f := range order.Message {
		if !shapesReports(f) && !slices.ContainsFunc(own, func(newer wire.Field) bool { return unitOf(newer.Tag) == unitOf(f.Tag) }) {
			e.Message = append(e.Message, f)
		}
	}
	return e
}

// or returns an id as it was sent.
func (e echo) or(tag wire.Tag, stored engine.ClientID) string {
	return cmp.Or(e.Get(tag), string(stored))
}

// appendIDs starts the body of any answer to a request.
func (v view) appendIDs(f wire.Fields, e echo) wire.Fields {
	if e.Message == nil {
		return f
	}
	if f = appendRouting(f, e.Message); v.version == fix42 || !v.standardTags {
		f = f.Text(wire.ClientID, e.Get(wire.ClientID))
	}
	if v.version == fix44 || !v.standardTags {
		f = f.Text(wire.SecondaryClOrdID, e.Get(wire.SecondaryClOrdID))
	}
	return f
}

// appendParties ends a body, since quickfixgo takes all that follows a nested group for part of it.
// It counts and orders the group afresh, or the client's engine might reject a fill.
func (v view) appendParties(f wire.Fields, e echo) wire.Fields {
	if v.version == fix42 && v.standardTags {
		return f
	}
	parties := entries(e.Message, wire.PartyID)
	f = f.NonZero(wire.NoPartyIDs, len(parties))
	for _, party := range parties {
		subIDs := entries(party, wire.PartySubID)
		f = f.Text(wire.PartyID, party.Get(wire.PartyID)).Text(wire.PartyIDSource, party.Get(wire.PartyIDSource)).
			Text(wire.PartyRole, party.Get(wire.PartyRole)).NonZero(wire.NoPartySubIDs, len(subIDs))
		for _, sub := range subIDs {
			f = f.Text(wire.PartySubID, sub.Get(wire.PartySubID)).Text(wire.PartySubIDType, sub.Get(wire.PartySubIDType))
		}
	}
	return f
}

// entries cuts fields into a group's entries, each of which has this tag once. All but the first start with it.
func entries(m wire.Message, key wire.Tag) (cut []wire.Message) {
	for i, f := range m {
		switch last := len(cut) - 1; {
		case f.Tag != key:
		case last < 0:
			cut = append(cut, m)
		default:
			cut[last] = cut[last][:len(cut[last])-len(m[i:])]
			cut = append(cut, m[i:])
		}
	}
	return cut
}
