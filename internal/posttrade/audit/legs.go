package audit

import (
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// leg is one that is out.
type leg struct {
	market.Leg
	order   *order
	inDoubt bool
	// sent is the event before the one that sent it.
	sent uint64
}

func (a *auditor) checkLeg(e *engine.Leg, now market.Time) error {
	l, seen := a.legs[e.ID]
	switch {
	case e.Stage == engine.LegSent && seen:
		return broken(Legs, "leg %q is sent twice", e.ID)
	case e.Stage == engine.LegSent:
		return a.sendLeg(e)
	case e.Stage == engine.LegDisputed && l == nil && (seen || e.Time.Date().Before(a.summary.Day)):
		a.summary.Disputed++
		return nil
	case e.Stage == engine.LegInDoubt && !seen && a.opening:
		l = a.carryLeg(e)
	case l == nil:
		return broken(Legs, "leg %q is not out, yet is %.24q", e.ID, e.Stage)
	case l.Leg != e.Leg || l.order.id != e.Order:
		return broken(Legs, "leg %q does not have the terms that it was sent with", e.ID)
	}

	s := a.symbol(l.Symbol)
	if !l.inDoubt {
		s.awaited--
	}
	switch e.Stage {
	case engine.LegInDoubt:
		l.inDoubt = true
		s.writeOff(l.Leg, now)
		return nil
	case engine.LegReturned:
		return a.returnLeg(l, e.Fills, now)
	default:
		return broken(Legs, "leg %q is out, yet is %.24q", e.ID, e.Stage)
	}
}

func (a *auditor) addLeg(e *engine.Leg, o *order) *leg {
	l := &leg{Leg: e.Leg, order: o, sent: a.last.Seq}
	a.legs[e.ID], o.legs, o.routed = l, o.legs+1, o.routed+e.Shares
	s := a.symbol(e.Symbol)
	s.awaited, s.takers = s.awaited+1, append(s.takers, o)
	if e.Venue == market.NYSE {
		s.bookLegs++
	}
	a.summary.LegsOut++
	return l
}

// carryLeg takes over a leg that was still out at midnight, and its order.
func (a *auditor) carryLeg(e *engine.Leg) *leg {
	o := a.orders[e.Order]
	if o == nil {
		o = &order{id: e.Order, user: e.User, symbol: e.Symbol, carried: true}
		a.orders[o.id] = o
	}
	return a.addLeg(e, o)
}

func (a *auditor) sendLeg(e *engine.Leg) error {
	r := a.round
	if r == nil || r.taker == nil || r.taker.id != e.Order || e.Symbol != r.event.Symbol {
		return broken(Legs, "leg %q belongs to no sweep", e.ID)
	}
	o, price := r.taker, r.parties[r.taker].Price
	switch _, again := r.legs[e.Venue]; {
	case again:
		return broken(Legs, "leg %q is the sweep's second to %.16q", e.ID, e.Venue)
	case e.Side != o.Side || e.Price <= 0 || !Reaches(o.Side, price, e.Price):
		return broken(Limit, "leg %q is to %s at %s, for an order to %s at %s", e.ID, e.Side, e.Price, o.Side, price)
	case e.Shares <= 0 || e.Shares != r.market.lots(e.Shares) || e.Shares > o.left()-o.routed:
		return broken(Shares, "leg %q is for %s shares, where its order has %s to send in round lots", e.ID, e.Shares, o.left()-o.routed)
	}
	r.legs[e.Venue], r.venues = market.Level{Price: e.Price, Shares: e.Shares}, append(r.venues, e.Venue)
	a.addLeg(e, o)
	a.summary.Legs++
	return nil
}

// returnLeg checks that the owner was told of exactly the fills that a leg brought back.
func (a *auditor) returnLeg(l *leg, fills []market.Level, now market.Time) error {
	o, unfilled := l.order, l.Shares
	if len(fills) != len(o.fills) || a.filling != nil && a.filling != o {
		return broken(Shares, "leg %q brought back %d fills, and its order was told of %d", l.ID, len(fills), len(o.fills))
	}
	for i, f := range fills {
		switch unfilled -= f.Shares; {
		case o.fills[i] != fill{l.Venue, f}:
			return broken(Shares, "leg %q brought back %s, and its order was told of %s at %.16q", l.ID, f, o.fills[i].Level, o.fills[i].venue)
		case unfilled < 0:
			return broken(Shares, "leg %q is filled for more than its %s shares", l.ID, l.Shares)
		case !Reaches(l.Side, l.Price, f.Price):
			return broken(Limit, "leg %q to %s at %s is filled at %s", l.ID, l.Side, l.Price, f.Price)
		}
	}
	if unfilled > 0 {
		a.symbol(l.Symbol).writeOff(l.Leg, now)
	}
	a.legs[l.ID], a.filling, o.fills, o.legs, o.routed = nil, nil, nil, o.legs-1, o.routed-l.Shares
	a.summary.LegsOut--
	a.closeIfDone(o)
	return a.symbol(l.Symbol).checkSales(l, fills)
}
