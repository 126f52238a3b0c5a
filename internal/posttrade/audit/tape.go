package audit

import (
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// tape is the day's prints.
type tape struct {
	last   engine.Cursor
	trades map[engine.Cursor]*trade
	// clearables are the dark prints and their corrections, in order.
	clearables []clearable
	// owed are the reports that must come next, to the two parties of a print or its correction.
	owed []owed
}

// trade is a dark trade.
type trade struct {
	*engine.Trade
	orders [2]*order
	busted bool
}

type owed struct {
	kind  engine.ReportKind
	seq   engine.Cursor
	order *order
	party *engine.Party
}

const bustVerb = "bust"

// checkOrdered checks that an operator's bust and its correction on the tape come together, in that order.
func (a *auditor) checkOrdered(e *engine.Event) error {
	action := a.last.Action
	ordered, corrects := action != nil && action.Verb == bustVerb, e.Trade != nil && e.Trade.Busts != 0
	switch {
	case corrects && (!ordered || action.Operator == "" || action.Target != fmt.Sprint(e.Trade.Busts)):
		return broken(Busted, "print %d busts print %d, and no operator is on record as asking for that", e.Trade.Seq, e.Trade.Busts)
	case ordered && !corrects:
		return broken(Busted, "operator %.64q busts print %.24q, and the tape has no correction", action.Operator, action.Target)
	}
	return nil
}

func (a *auditor) checkTrade(e *engine.Event) error {
	t := e.Trade
	switch {
	case t.Time != e.Time:
		return broken(Printed, "print %d is timed %s", t.Seq, t.Time)
	case t.Market == market.Regular && t.Buyer == nil && t.Seller == nil && t.Busts == 0:
		a.symbol(e.Symbol).sold(e)
		return nil
	case t.Market != market.Dark || t.Buyer == nil || t.Seller == nil || t.Symbol != e.Symbol:
		return broken(Printed, "print %d is neither a Display Book trade nor a dark one with two parties", t.Seq)
	}
	a.tape.clearables = append(a.tape.clearables, clearable{event: e.Seq, Trade: t})
	switch {
	case t.Busts != 0:
		return a.checkBust(t)
	case a.round == nil:
		return broken(Printed, "print %d is a dark trade outside any round", t.Seq)
	}
	buyer, err := a.join(t.Buyer.Order)
	if err != nil {
		return err
	}
	seller, err := a.join(t.Seller.Order)
	if err != nil {
		return err
	}
	if (t.First == market.Buy) != (buyer.entered < seller.entered) || t.First == 0 {
		return broken(Printed, "print %d is wrong to say that the %q side was entered first", t.Seq, t.First)
	}
	a.tape.trades[t.Seq] = &trade{Trade: t, orders: [2]*order{buyer, seller}}
	a.tape.owed = []owed{{engine.Fill, t.Seq, buyer, t.Buyer}, {engine.Fill, t.Seq, seller, t.Seller}}
	a.summary.DarkTrades++
	a.summary.DarkShares += t.Shares
	return a.round.trade(buyer, seller, t)
}

func (a *auditor) checkBust(correction *engine.Trade) error {
	t := a.tape.trades[correction.Busts]
	switch {
	case t == nil || t.busted:
		return broken(Printed, "print %d corrects print %d, which is no dark trade that stands", correction.Seq, correction.Busts)
	case t.Shares != correction.Shares || t.Price != correction.Price || t.Symbol != correction.Symbol || *t.Buyer != *correction.Buyer || *t.Seller != *correction.Seller:
		return broken(Printed, "print %d does not have the terms of print %d, which it corrects", correction.Seq, correction.Busts)
	}
	t.busted = true
	a.tape.owed = []owed{{engine.Bust, correction.Busts, t.orders[0], correction.Buyer}, {engine.Bust, correction.Busts, t.orders[1], correction.Seller}}
	a.summary.Busts++
	return nil
}

// checkOwed checks that a party is told of a print or a correction, at once and as printed.
func (a *auditor) checkOwed(e *engine.Event) error {
	due := a.tape.owed[0]
	a.tape.owed = a.tape.owed[1:]
	r, o, t := e.Report, due.order, a.tape.trades[due.seq]
	if r == nil || r.Kind != due.kind || r.Order.ID != o.id || r.Trade != due.seq || r.Venue != market.NYBX {
		return broken(Printed, "order %q should be told of its %s in print %d here", o.id, due.kind, due.seq)
	}
	want := o.named
	want.Side, want.Fill = o.Side, r.Seq
	if due.kind == engine.Bust {
		// A replace may have renamed the order since the trade.
		want.ClientID, want.Fill = due.party.ClientID, r.Corrects
	}
	switch {
	case r.Shares != t.Shares || r.Price != t.Price:
		return broken(Printed, "print %d is of %s at %s, but order %q is told of %s at %s", due.seq, t.Shares, t.Price, o.id, r.Shares, r.Price)
	case *due.party != want:
		return broken(Printed, "print %d misnames the party of order %q", due.seq, o.id)
	case due.kind == engine.Bust:
		o.filled, o.busted, o.notional = o.filled-t.Shares, o.busted+t.Shares, o.notional-value(t.Shares, t.Price)
	default:
		if err := o.fill(t.Shares, t.Price); err != nil {
			return err
		}
		a.closeIfDone(o)
	}
	return o.checkReported(&r.Order)
}
