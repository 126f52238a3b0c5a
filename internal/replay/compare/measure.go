package compare

import (
	"cmp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"nybx/internal/replay/transcript"
	"nybx/market"
)

// horizons are how long after each fill the midpoint is looked at.
var horizons = [...]time.Duration{time.Second, time.Minute, 5 * time.Minute}

// figures are how one order fared, or several: every field is a sum.
type figures struct {
	// Rejected orders count in nothing but rejected.
	orders, rejected, complete int
	shares, filled, dark       market.Shares
	paid                       market.Notional
	// waited is the seconds from arrival to each fill, times its shares.
	waited decimal.Decimal
	// slippage is on the filled shares and unfilled on the rest, and both are against the arrival midpoint.
	slippage, unfilled measure
	moves              [len(horizons)]measure
}

// measure is an amount of money, and the value that it is a part of. That is zero if nothing could be measured.
type measure struct{ amount, of market.Notional }

func (m measure) plus(n measure) measure { return measure{m.amount + n.amount, m.of + n.of} }

// change is what shares gain in value from one price to another, for a buyer, or lose, for a seller.
func change(side market.Side, shares market.Shares, from, to market.Price) measure {
	if from == 0 || to == 0 {
		return measure{}
	}
	return measure{direction(side) * (to - from).Times(shares), from.Times(shares)}
}

// total is the implementation shortfall: the whole order's cost against trading it all at the arrival midpoint.
func (f *figures) total() measure { return f.slippage.plus(f.unfilled) }

func (f *figures) add(g *figures) {
	f.orders, f.rejected, f.complete = f.orders+g.orders, f.rejected+g.rejected, f.complete+g.complete
	f.shares, f.filled, f.dark, f.paid = f.shares+g.shares, f.filled+g.filled, f.dark+g.dark, f.paid+g.paid
	f.waited, f.slippage, f.unfilled = f.waited.Add(g.waited), f.slippage.plus(g.slippage), f.unfilled.plus(g.unfilled)
	for i := range f.moves {
		f.moves[i] = f.moves[i].plus(g.moves[i])
	}
}

// outcome is one order under one variant.
type outcome struct {
	id      string
	symbol  market.Symbol
	side    market.Side
	variant int
	figures
}

type fill struct {
	at market.Time
	transcript.Leg
}

func (f fill) dark() bool { return f.Venue == market.NYBX }

func measureOrder(e transcript.Execution, fills []fill, quoted *track) figures {
	f := figures{orders: 1, shares: e.Shares}
	arrival := cmp.Or(e.ArrivalMidpoint, quoted.nearest(e.Arrived))
	for _, trade := range fills {
		f.filled, f.paid = f.filled+trade.Shares, f.paid+trade.Price.Times(trade.Shares)
		if trade.dark() {
			f.dark += trade.Shares
		}
		f.waited = f.waited.Add(decimal.New(int64(trade.at.Sub(e.Arrived)), -9).Mul(decimal.NewFromInt(int64(trade.Shares))))
		f.slippage = f.slippage.plus(change(e.Side, trade.Shares, arrival, trade.Price))
		for i, horizon := range horizons {
			if later := trade.at.Add(horizon); later <= quoted.end {
				f.moves[i] = f.moves[i].plus(change(e.Side, trade.Shares, quoted.at(trade.at).Midpoint(), quoted.at(later).Midpoint()))
			}
		}
	}
	if f.filled >= f.shares {
		f.complete = 1
	} else {
		f.unfilled = change(e.Side, f.shares-f.filled, arrival, quoted.at(quoted.end).Midpoint())
	}
	return f
}

// record is the transcript.Writer of one run. It keeps what the figures are made from, and passes every event on to any next.
type record struct {
	next  transcript.Writer
	fills map[string][]fill
	// orders are those accepted and refused are the others, each in order of arrival.
	orders  []event[transcript.Execution]
	refused []event[transcript.Reject]
	// firmedUp holds the conditionals that were invited and did not let it go. Their shares count in their firm orders.
	firmedUp map[string]bool
	// account is the events that describe the market data.
	account []event[transcript.Event]
	ended   bool
	notes   []string
}

type event[E any] struct {
	at     market.Time
	symbol market.Symbol
	is     E
}

func (r *record) Write(at market.Time, symbol market.Symbol, written transcript.Event) {
	switch e := written.(type) {
	case transcript.Fill:
		r.fills[e.Order] = append(r.fills[e.Order], fill{at, e.Leg})
	case transcript.Bust:
		fills := r.fills[e.Order]
		for i, f := range slices.Backward(fills) {
			if f.dark() && f.Shares == e.Shares && f.Price == e.Price {
				r.fills[e.Order] = slices.Delete(fills, i, i+1)
				break
			}
		}
	case transcript.Reject:
		if e.Request == "order" {
			r.refused = append(r.refused, event[transcript.Reject]{at, symbol, e})
		}
	case transcript.Invite:
		r.firmedUp[e.Order] = true
	case transcript.Lapse:
		delete(r.firmedUp, e.Order)
	case transcript.Decline:
		delete(r.firmedUp, e.Order)
	case transcript.Execution:
		if !r.firmedUp[e.Order] {
			r.orders = append(r.orders, event[transcript.Execution]{at, symbol, e})
		}
	case transcript.End:
		r.ended = true
	case transcript.Resting, transcript.LastSale, transcript.Verdicts:
	default:
		if r.ended {
			r.account = append(r.account, event[transcript.Event]{at, symbol, e})
		}
	}
	if r.next != nil {
		r.next.Write(at, symbol, written)
	}
}

func (r *record) Flush() error {
	if r.next == nil {
		return nil
	}
	return r.next.Flush()
}
