package engine_test

import (
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

func TestAResultWaitsForTheUpdateThatReflectsIt(t *testing.T) {
	d := newDesk(t, engine.Config{})
	leg := d.sweep(1000)
	result := market.LegResult{ID: leg.ID, Seq: 2, Fills: []market.Level{level(500, "20.05")}}
	d.check(d.Return(d.now, result))
	d.expect()
	d.fill(leg, 500)
	d.expect("print N 20.05", "fill B1 500", "leg NYSE returned")
	d.check(d.Return(d.now, result))
	d.expect()
}

func TestNonsenseFromAVenueLeavesTheLegInDoubt(t *testing.T) {
	for name, fill := range map[string]market.Level{
		"an overfill": level(501, "20.05"), "a fill through the limit": level(100, "20.06"), "a negative size": level(-100, "20.05"),
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{})
			leg := d.sweep(500)
			if d.Return(d.now, market.LegResult{ID: leg.ID, Fills: []market.Level{fill}}) == nil {
				t.Error("the result was taken")
			}
			d.check(d.Return(d.now, market.LegResult{ID: "unknown", Fills: []market.Level{fill}}))
			d.expect("leg NYSE in_doubt")
		})
	}
}

func TestALegInDoubtLocksOnlyItsOwnOrder(t *testing.T) {
	d := newDesk(t, engine.Config{})
	leg := d.sweep(500)
	d.Update(d.now, []dbk.Update{book(2)}, nil)
	d.offer(1, "ARCA", level(100, "20.06"))
	d.enter("trader2", "S1", sell(100, "20.01"))
	d.enter("trader3", "B2", buy(100, "20.03"))
	d.expect("accepted S1", "accepted B2")
	wantRefusal(t, d.Settle(d.now, "operator", leg.ID, nil), engine.NotFound, "")

	d.now = d.now.Add(engine.LegTimeout)
	if asked := d.Inquiries(d.now); !slices.Equal(asked, []market.Leg{leg}) || len(d.Inquiries(d.now)) != 0 {
		t.Errorf("queried %v, or twice at once", asked)
	}
	d.expect("leg NYSE in_doubt", "round", "print N.X 20.025", "fill B2 100", "fill S1 100")

	wantRefusal(t, d.Settle(d.now, "operator", leg.ID, []market.Level{level(600, "20.05")}), engine.Invalid, "fills")
	d.check(d.Settle(d.now, "operator", leg.ID, []market.Level{level(500, "20.05")}))
	d.check(d.Return(d.now, market.LegResult{ID: leg.ID}))
	d.expect("settle", "print N 20.05", "fill B1 500", "leg NYSE returned", "leg NYSE disputed")
}

func TestAQuoteThatMovedAwayIsStillProtected(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.offer(1, "ARCA", level(100, "20.02"))
	d.enter("trader1", "B1", buy(100, "20.05"))
	d.expect("accepted B1", "round", "leg ARCA sent")
	d.offer(2, "ARCA", level(100, "20.04"))
	d.check(d.Return(d.now, market.LegResult{ID: d.legs[0].ID, Seq: 2}))
	d.expect("leg ARCA returned", "round", "leg ARCA sent")
}

func TestAnOvertakenQuoteCountsUnlessItsOwnMarketHasMovedOn(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.offer(3, "ARCA", level(100, "20.04"))
	d.offer(2, "BATS", level(100, "20.03"))
	d.offer(1, "ARCA", level(100, "20.02"))
	if m, _ := d.Market(xyz); m.NBBO.Offer != price("20.03") {
		t.Errorf("the NBBO is %s", m.NBBO)
	}
}

func TestALegThatAwaitsItsCommitAtMidnightIsNeitherQueriedNorSent(t *testing.T) {
	d := newDesk(t, engine.Config{Calendar: market.AnyHour})
	midnight := today.AddDays(1).At(0)
	d.now = midnight.Add(-time.Millisecond)
	d.enter("trader1", "B1", buy(500, "20.05"))
	d.now = midnight
	if asked := d.Inquiries(d.now); len(asked) != 0 {
		t.Errorf("queried %v before its commit", asked)
	}
	d.expect("accepted B1", "round", "leg NYSE sent", "open", "leg NYSE in_doubt", "leg NYSE returned", "expired B1 500")
	if len(d.legs) != 0 {
		t.Errorf("%v are to be sent", d.legs)
	}
}

func TestNothingTradesWithoutMarketData(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.QuotesLost(d.now)
	d.enter("trader1", "B1", buy(100, "20.03"))
	d.enter("trader1", "B2", buy(100, "20.03"))
	d.enter("trader2", "S1", sell(100, "20.02"))
	must(d.cancel("", "B1"))
	d.expect("stale", "accepted B1", "accepted B2", "accepted S1", "cancelled B1 100")
	d.QuoteSnapshot(d.now, nil)
	d.expect("open", "round", "print N.X 20.025", "fill B2 100", "fill S1 100")
}

// The rules let an order that does not trade justify a leg, so this much of it shows. docs/simulation.md says so.
func TestARestingOrderCanCauseAnAwayOnlySweep(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.offer(1, "ARCA", level(100, "20.02"))
	d.enter("trader1", "B1", buy(200, "20.04"))
	d.expect("accepted B1")
	allOrNone := sell(200, "20.04")
	allOrNone.MTV = 200
	d.enter("trader2", "S1", allOrNone)
	d.expect("accepted S1", "round", "leg ARCA sent")
}
