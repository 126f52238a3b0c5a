package simulation

import (
	"fmt"

	"nybx/internal/exchange/engine"
)

func (w *world) tracef(format string, args ...any) {
	if w.Trace != nil {
		fmt.Fprintf(w.Trace, "%s  %s\n", w.now(), fmt.Sprintf(format, args...))
	}
}

func (w *world) traceBatch(n *node, b *engine.Batch) {
	if w.Trace == nil || len(b.Events) == 0 {
		return
	}
	w.tracef("%s has stored batch %d", n.name, b.Number)
	for i := range b.Events {
		fmt.Fprintf(w.Trace, "%18s%s\n", "", describe(&b.Events[i]))
	}
}

func describe(e *engine.Event) string {
	head := fmt.Sprintf("event %d at %s %s ", e.Seq, e.Time, e.Symbol)
	switch {
	case e.Report != nil:
		r, o := e.Report, &e.Report.Order
		text := fmt.Sprintf("%s %s (%s): %s %s@%s MTV %s %s, %s left", r.Kind, o.ID, o.ClientID, o.Side, o.Shares, o.Limit, o.MTV, o.Peg, o.Left)
		switch {
		case r.Refusal != nil:
			text += "; " + r.Refusal.Reason
		case r.Venue != "":
			text += fmt.Sprintf("; %s@%s at %s", r.Shares, r.Price, r.Venue)
		}
		return head + text
	case e.Round != nil:
		lit := e.Round.Lit
		return head + fmt.Sprintf("round, taker %q, NBBO %s, bids %v, offers %v", e.Round.Taker, lit.NBBO, lit.Bids, lit.Offers)
	case e.Leg != nil:
		l := e.Leg
		return head + fmt.Sprintf("leg %s of %s %s: %s %s@%s at %s %s", l.ID, l.Order, l.Stage, l.Side, l.Shares, l.Price, l.Venue, l.Fills)
	case e.Trade != nil && e.Trade.Busts != 0:
		return head + fmt.Sprintf("print %d busts print %d", e.Trade.Seq, e.Trade.Busts)
	case e.Trade != nil:
		return head + fmt.Sprintf("print %d %s %s@%s", e.Trade.Seq, e.Trade.Market, e.Trade.Shares, e.Trade.Price)
	case e.Meeting != nil:
		return head + fmt.Sprintf("meeting %v, NBBO %s", e.Meeting.Pairs, e.Meeting.Lit.NBBO)
	case e.State != nil:
		return head + "is " + string(*e.State)
	default:
		return head + fmt.Sprintf("operator: %s %s %s", e.Action.Verb, e.Action.Target, e.Action.Detail)
	}
}
