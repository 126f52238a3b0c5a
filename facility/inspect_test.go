package facility

import (
	"testing"
	"time"

	"nybx/dbk"
	"nybx/market"
)

func TestWhyAnOrderWaits(t *testing.T) {
	for want, cause := range map[string]func(*desk){
		"no seller at or below 20.05":                     func(*desk) {},
		"an operator has halted the symbol":               func(d *desk) { d.Hold(d.now, Halt) },
		"market data is missing or stale":                 func(d *desk) { d.Hold(d.now, NoQuotes) },
		"trading is paused":                               func(d *desk) { d.Hold(d.now, Pause) },
		"the Exchange has not opened the symbol":          func(d *desk) { d.Update(d.now, &dbk.Update{}) },
		"the symbol is halted on the Exchange":            func(d *desk) { d.Update(d.now, &dbk.Update{Status: dbk.Halted}) },
		"NBBO is crossed":                                 func(d *desk) { d.away("BATS", "100@20.20", "100@20.30") },
		"the midpoint, 20.07, is beyond its limit":        func(d *desk) { d.away("BATS", "100@20.04", "100@20.30") },
		"it has nothing to peg to; the NBBO is 20.00 x -": func(d *desk) { d.away("ARCA", "100@20.00", "0@0") },
		"its pegged price would be under $1.00":           func(d *desk) { d.away("ARCA", "100@0.90", "100@1.00") },
		"its legs are out":                                func(d *desk) { d.offers("1000@20.04") },
		"MTV 500; 300 available: 300 on the Display Book": func(d *desk) { d.offers("300@20.04") },
		"MTV 500; 400 available: 400 in the Facility":     func(d *desk) { d.enter(2, sell("400@20.01")) },
		"the order is not open":                           func(d *desk) { d.Advance(d.now.Add(6 * time.Hour)) },
	} {
		d := openDesk(t)
		terms := limit(market.Buy, "500@20.06", 500)
		terms.Peg = MidpointPeg
		d.enter(1, terms)
		if cause(d); d.Why(1) != want {
			t.Errorf("got  %q\nwant %q", d.Why(1), want)
		}
	}
}

func TestACrowdOfBlocksDoesNotShutOutAnArrival(t *testing.T) {
	d := openDesk(t)
	d.Hold(d.now, Pause)
	const crowd = 1500
	for id := range OrderID(crowd) {
		d.enter(1+id, limit(market.Buy, "200@20.05", 200))
	}
	d.enter(2001, limit(market.Sell, "301@20.05", 301))
	d.expect(d.Release(d.now, Pause), "")
	if d.LimitedSearches() == 0 {
		t.Error("a search past the budget was not counted")
	}
	d.expect(d.enter(2002, limit(market.Buy, "101@20.05", 101)), "2002 accepted; 1 buys 200@20.05 from 2001; 2002 buys 101@20.05 from 2001")
}

// Both all-or-none buys stand behind a crowd that the search cannot get past. Neither side of their cross is a single order.
func TestACancelThatShrinksACrowdedBookReplans(t *testing.T) {
	d := openDesk(t)
	d.Hold(d.now, Pause)
	const crowd = 1023
	for id := range OrderID(crowd) {
		d.enter(1+id, limit(market.Buy, "1000@20.05", 1000))
	}
	d.enter(2001, limit(market.Buy, "601@20.05", 601))
	d.enter(2002, limit(market.Buy, "602@20.05", 602))
	d.enter(2003, limit(market.Sell, "600@20.05", 600))
	d.enter(2004, limit(market.Sell, "603@20.05", 603))
	d.expect(d.Release(d.now, Pause), "")
	d.expect(d.Cancel(d.now, 1), "1 cancels 1000; 2001 buys 600@20.05 from 2003; 2001 buys 1@20.05 from 2004; 2002 buys 602@20.05 from 2004")
}
