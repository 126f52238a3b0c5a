package simulation

import (
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// countEvents tallies what the stored streams show.
func (w *world) countEvents() {
	for i := range w.Events {
		switch e := &w.Events[i]; {
		case e.Round != nil:
			w.countRound(e.Round, w.Events[i+1:])
		case e.Meeting != nil:
			w.countIf(len(e.Meeting.Pairs) > 1, manyMet)
		case e.Report != nil:
			w.countReport(e.Report)
		case e.Leg != nil:
			w.countLeg(e)
		case e.Action != nil:
			w.countIf(e.Action.Verb == "bust", tradeBusted)
			w.countIf(e.Action.Verb == "suspend", userSuspended)
			w.countIf(e.Action.Verb == "block", userBlocked)
			w.countIf(e.Action.Verb == "delist", symbolDelisted)
			w.countIf(e.Action.Verb == "settle", legSettled)
		}
	}
}

func (w *world) countIf(happened bool, h Happening) {
	if happened {
		w.Tally[h]++
	}
}

func (w *world) countRound(r *engine.Round, following []engine.Event) {
	trades, book, away := 0, false, false
	for _, e := range following {
		isTrade := e.Trade != nil && e.Trade.Market == market.Dark && e.Trade.Busts == 0
		isLeg := e.Leg != nil && e.Leg.Stage == engine.LegSent
		if isTrade {
			trades++
		}
		book, away = book || isLeg && e.Leg.Venue == market.NYSE, away || isLeg && e.Leg.Venue != market.NYSE
		if !isTrade && !isLeg && (e.Report == nil || e.Report.Kind != engine.Fill) {
			break
		}
	}
	w.countIf(r.Taker == "" && trades == 1, pairCrossed)
	w.countIf(r.Taker == "" && trades > 1, manyCrossed)
	w.countIf(r.Taker != "" && trades > 0, darkSwept)
	w.countIf(r.Lit.Lot.Shares() < market.RoundLot, smallLotRound)
	w.countIf(r.Lit.Restrictions.Bands != market.Bands{}, bandedRound)
	w.countIf(r.Lit.Restrictions.ShortSaleTest, priceTestRound)
	w.countIf(book && !away, bookSwept)
	w.countIf(book && away, bothSwept)
	w.countIf(away && !book && trades == 0, awaySwept)
}

func (w *world) countReport(r *engine.Report) {
	filled := r.Kind == engine.Fill
	w.countIf(filled && r.Order.Peg != facility.NoPeg, pegFilled)
	w.countIf(filled && r.Order.MTV > 0, mtvFilled)
	w.countIf(filled && r.Shares < market.RoundLot, oddLotFilled)
	w.countIf(filled && r.Order.Each, eachFilled)
	w.countIf(r.Cause == engine.ImmediateOrCancel, iocCancelled)
	w.countIf(r.Cause == engine.SelfTrade, selfTradeCancelled)
	w.countIf(filled && r.Order.FirmUp, firmUpFilled)
	w.countIf(r.Kind == engine.OrderRejected && r.Order.FirmUp && r.Refusal.Code == engine.TooLate, firmUpLate)
	w.countIf(r.Cause == engine.MeetingOver, firmUpCancelled)
	w.countIf(r.Kind == engine.OrderDeclined, declined)
	w.countIf(r.Kind == engine.OrderLapsed, lapsed)
	w.countIf(r.Kind == engine.CancelIsQueued, cancelQueued)
	w.countIf(r.Kind == engine.ReplaceIsQueued, replaceQueued)
	w.countIf(r.Kind == engine.OrderExpired, orderExpired)
}

func (w *world) countLeg(e *engine.Event) {
	l := e.Leg
	w.countIf(l.Stage == engine.LegInDoubt, legDoubted)
	w.countIf(l.Stage == engine.LegDisputed, legDisputed)
	if l.Stage == engine.LegReturned {
		w.countIf(market.LegResult{Fills: l.Fills}.Filled() < l.Shares, legShort)
		w.countIf(e.Time >= w.plan.calendar(l.Time.Date()).Close, closeInSweep)
		w.countIf(e.Time.Date() != l.Time.Date(), legCarried)
	}
}
