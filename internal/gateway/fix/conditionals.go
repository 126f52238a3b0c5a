package fix

import (
	"cmp"
	"errors"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/terms"
	"nybx/market"
)

// Values of ConditionalType, and the one of ConditionalStatus.
const (
	conditionalOrder, firmUpOrder = "0", "1"
	invitation                    = "5"
)

func firmsUp(m wire.Message) bool {
	return m.Get(wire.MsgType) == wire.NewOrderSingle && m.Get(wire.ConditionalType) == firmUpOrder
}

// declines picks out the cancel that turns an invitation down. A plain cancel of an invited order is too late.
func declines(m wire.Message) bool { return m.Get(wire.ConditionalStatus) == invitation }

func readConditional(t *ticket) {
	switch code := t.Get(wire.ConditionalType); {
	case code == conditionalOrder:
		t.terms.Conditional = true
	case code == firmUpOrder && !firmsUp(t.Message):
		t.refuse("conditional", "a firm-up can be cancelled, but not replaced")
	case code != "" && code != firmUpOrder:
		t.refuseValue("conditional", "ConditionalType (8002)", code, nil, "use 0 (conditional) or 1 (firm-up)")
	}
}

func writeConditional(f wire.Fields, r reported) wire.Fields {
	switch {
	case r.Conditional:
		return f.Text(wire.ConditionalType, conditionalOrder)
	case r.FirmUp:
		return f.Text(wire.ConditionalType, firmUpOrder).Text(wire.IOIID, string(r.Answers))
	}
	return f
}

// writeInvitation marks the cancel that withdraws a conditional. Its deadline takes the place of the order's expiry.
func (v view) writeInvitation(f wire.Fields, o *engine.Order) wire.Fields {
	withdrawn := *o
	withdrawn.Expiry = 0
	f = v.writeTerms(f, &withdrawn)
	// An owner who has sent ConditionalType must be able to tell an invitation from a cancel, whatever its dictionary.
	if o.User == v.user || !v.standardTags {
		f = f.Text(wire.ConditionalStatus, invitation)
	}
	return f.Time(wire.ExpireTime, o.Deadline.NewYork())
}

// zeroable are the tags whose 0 or N would otherwise pass for a term that a firm-up leaves out.
var zeroable = map[wire.Tag]*terms.Term{
	wire.OrderQty: terms.Shares, wire.Price: terms.Price, wire.PegOffset: terms.Offset,
	wire.RestrictedMTV: terms.Restricted, wire.EachFillMTV: terms.Each,
}

// firmUp takes a NewOrderSingle that answers an invitation. A term that it leaves out is its conditional's.
func (c *connection) firmUp(core *engine.Core, now market.Time, r engine.Request, target engine.ClientID, m wire.Message) (engine.Answer, error) {
	invited, err := core.Order(r.User, target)
	if errors.Is(err, engine.ErrStoreUnavailable) {
		return engine.Answer{}, err
	}
	t := &ticket{Message: m, today: now.Date, old: invited.Terms}
	t.readGivenTerms()
	for tag, term := range zeroable {
		if t.Get(tag) != "" {
			t.terms.Mark(term)
		}
	}
	if t.terms.Expiry == invited.Expiry {
		t.terms.Expiry = 0
	}
	t.terms.Invite = t.terms.Invite && !invited.Invite
	switch {
	case target == "":
		t.refuse("conditional", "a firm-up needs IOIID (23): the ClOrdID or OrderID of its conditional")
	case err != nil:
	case cmp.Or(symbolOf(m), invited.Symbol) != invited.Symbol, cmp.Or(t.Get(wire.Account), invited.Account) != invited.Account,
		cmp.Or(t.capacity(), invited.Capacity) != invited.Capacity:
		t.refuse("", "a firm-up cannot change the symbol, the account or the capacity of its conditional")
	}
	r.Echo = t.keep(readEcho(m).over(c.view.echoOf(&invited.Order)))
	r.Refused = cmp.Or(r.Refused, t.refusal)
	return core.FirmUp(now, engine.FirmUp{Request: r, Conditional: target, Change: t.terms.Apply, GivesMTV: t.terms.Has(terms.MTV)})
}
