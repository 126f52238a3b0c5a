package runner

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"nybx/internal/exchange/engine"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// execution gathers how one order fared.
type execution struct {
	// terms are as last entered or replaced, and order is as of its last fill, bust or replace.
	terms transcript.Terms
	order *engine.Order
	// midpoint is the one on arrival, or zero.
	midpoint market.Price
	// fills are those that stand, oldest first.
	fills []orderFill
	// ended says how it ended, if not by being filled, and heldBack what kept it from trading just before.
	ended, heldBack string
}

type orderFill struct {
	at market.Time
	market.Level
	// farSide is the NBBO's, as its round was planned, or zero if that side was missing.
	farSide market.Price
	// trade is a dark trade's place on the tape.
	trade engine.Cursor
}

// fill records a trade of a round that was planned on this NBBO.
func (e *execution) fill(fill *engine.Report, nbbo market.NBBO) {
	e.order = &fill.Order
	e.fills = append(e.fills, orderFill{fill.Time, market.Level{Price: fill.Price, Shares: fill.Shares}, nbbo.Side(e.order.Side.Opposite()), fill.Trade})
}

func (e *execution) bust(bust *engine.Report) {
	e.order = &bust.Order
	e.fills = slices.DeleteFunc(e.fills, func(f orderFill) bool { return f.trade == bust.Trade })
}

// complete reports whether all of the order's shares are filled. Its status is Filled even if the rest were busted.
func (e *execution) complete() bool { return e.order.Filled == e.order.Shares }

func (e *execution) report() transcript.Execution {
	o := e.order
	report := transcript.Execution{Terms: e.terms, Arrived: o.Created, ArrivalMidpoint: e.midpoint, Filled: o.Filled, Venues: []transcript.VenueShares{}}
	if report.Unfilled = e.unfilled(); o.Filled == 0 {
		return report
	}
	report.AveragePrice = new(o.Notional.Average(o.Filled))
	for _, v := range o.Venues {
		if v.Shares > 0 {
			report.Venues = append(report.Venues, transcript.VenueShares{Venue: v.Venue, Shares: v.Shares, AveragePrice: v.Notional.Average(v.Shares)})
		}
	}
	slices.SortStableFunc(report.Venues, func(a, b transcript.VenueShares) int { return cmp.Compare(b.Shares, a.Shares) })
	// A buyer gains by paying less, and a seller by getting more.
	sign := market.Notional(1)
	if o.Side != market.Buy {
		sign = -1
	}
	var measured market.Shares
	var paid, atFarSide market.Notional
	for _, f := range e.fills {
		if f.farSide != 0 {
			measured, paid, atFarSide = measured+f.Shares, paid+f.Price.Times(f.Shares), atFarSide+f.farSide.Times(f.Shares)
		}
	}
	report.Improvement = measure(sign*(atFarSide-paid), atFarSide, measured)
	atMidpoint := e.midpoint.Times(o.Filled)
	report.Slippage = measure(sign*(o.Notional-atMidpoint), atMidpoint, o.Filled)
	report.FirstFill = new(transcript.Seconds(e.fills[0].at.Sub(o.Created)))
	if e.complete() {
		report.TimeToFill = new(transcript.Seconds(e.fills[len(e.fills)-1].at.Sub(o.Created)))
	}
	return report
}

func measure(difference, benchmark market.Notional, shares market.Shares) *transcript.Measure {
	if benchmark == 0 {
		return nil
	}
	return &transcript.Measure{
		Shares:      shares,
		Dollars:     difference.Decimal(),
		PerShare:    difference.Average(shares),
		BasisPoints: difference.Decimal().Mul(decimal.NewFromInt(10_000)).DivRound(benchmark.Decimal(), 2),
	}
}
