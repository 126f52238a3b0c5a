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
	// terms are as last entered or replaced, and order is as of its last fill.
	terms transcript.Terms
	order *engine.Order
	// midpoint is the one on arrival, or zero.
	midpoint            market.Price
	firstFill, lastFill market.Time
	// measured is the shares filled while the NBBO had a far side. paid and farSide value them at their own prices and at that side's.
	measured      market.Shares
	paid, farSide market.Notional
	// ended says how it ended, if not by being filled, and heldBack what kept it from trading just before.
	ended, heldBack string
}

// fill records a trade of a round that was planned on this NBBO.
func (e *execution) fill(fill *engine.Report, nbbo market.NBBO) {
	e.order, e.firstFill, e.lastFill = &fill.Order, cmp.Or(e.firstFill, fill.Time), fill.Time
	if far := nbbo.Side(e.order.Side.Opposite()); far != 0 {
		e.measured += fill.Shares
		e.paid += fill.Price.Times(fill.Shares)
		e.farSide += far.Times(fill.Shares)
	}
}

func (e *execution) report() transcript.Execution {
	o := e.order
	report := transcript.Execution{Terms: e.terms, Arrived: o.Created, ArrivalMidpoint: e.midpoint, Filled: o.Filled, Venues: []transcript.VenueShares{}}
	if report.Unfilled = e.unfilled(); o.Filled == 0 {
		return report
	}
	report.AveragePrice = new(o.Notional.Average(o.Filled))
	for _, v := range o.Venues {
		report.Venues = append(report.Venues, transcript.VenueShares{Venue: v.Venue, Shares: v.Shares, AveragePrice: v.Notional.Average(v.Shares)})
	}
	slices.SortStableFunc(report.Venues, func(a, b transcript.VenueShares) int { return cmp.Compare(b.Shares, a.Shares) })
	// A buyer gains by paying less, and a seller by getting more.
	sign := market.Notional(1)
	if o.Side != market.Buy {
		sign = -1
	}
	report.Improvement = measure(sign*(e.farSide-e.paid), e.farSide, e.measured)
	atMidpoint := e.midpoint.Times(o.Filled)
	report.Slippage = measure(sign*(o.Notional-atMidpoint), atMidpoint, o.Filled)
	report.FirstFill = new(transcript.Seconds(e.firstFill.Sub(o.Created)))
	if o.Status == engine.Filled {
		report.TimeToFill = new(transcript.Seconds(e.lastFill.Sub(o.Created)))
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
