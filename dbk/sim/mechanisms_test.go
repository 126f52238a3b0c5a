package sim_test

import (
	"strings"
	"testing"

	"nybx/dbk/sim"
)

func TestReentryObligations(t *testing.T) {
	// The last sale is 20.01, so a purchase at 20.02 is on a plus tick.
	const (
		bidding = "symbol XYZ reentry; manual 100@20.01; dbk SP buy 500@20.02 specialist"
		owing   = bidding + "; dbk X sell 500"
	)
	check(t, []example{
		{"a purchase on a plus tick owes an offer", bidding, "dbk X sell 500",
			"fill X 500@20.02; fill SP 500@20.02; reentry 500@20.02; print 500@20.02", ""},
		{"one on a minus tick does not", bidding + "; manual 100@20.03", "dbk X sell 500; dbk show specialist",
			"fill X 500@20.02; fill SP 500@20.02; print 500@20.02; position 500", ""},
		{"one on a zero-plus tick does", bidding + "; dbk SP cancel; manual 100@20.02; dbk SP buy 500@20.02 specialist", "leg sell 500@20.02",
			"fill SP 500@20.02; reentry 500@20.02; print 500@20.02", ""},
		{"one that covers a short position does not", "symbol XYZ reentry close=20.00; dbk SP sell 500@20.01 specialist; dbk X buy 500; dbk SP buy 500@20.02 specialist",
			"leg sell 500@20.02; dbk show specialist", "fill SP 500@20.02; print 500@20.02; position", ""},
		{"a sale on a minus tick owes a bid", "symbol XYZ reentry close=20.05; dbk SP sell 500@20.01 specialist", "leg buy 500@20.01; dbk SP buy 100@19.90 specialist",
			"fill SP 500@20.01; reentry 500@20.01; print 500@20.01; reentered", ""},
		{"another bid does not meet it", owing, "dbk SP buy 100@20.00 specialist; dbk show specialist", "position 500; reentry 500@20.02", ""},
		{"an offer does", owing, "dbk SP sell 100@20.09 specialist; dbk show specialist", "reentered; position 500", ""},
		{"no move adds to the position meanwhile", owing + "; dbk B buy 100@20.02; quote A 100@20.03 -", "dbk X sell 100 match",
			"reject specialist; route X 100@20.03 A; fill X 100@20.03 A", ""},
		{"the next day starts flat", owing, "wait 24h; dbk show specialist", "position", ""},
	})
}

func TestPreOpeningIndications(t *testing.T) {
	const (
		unopened = "symbol XYZ unopened close=20.00 indicate=0.50"
		far      = unopened + "; dbk B buy 500; dbk S sell 500@20.50"
	)
	check(t, []example{
		{"a far price is indicated", unopened + "; dbk B buy 500", "dbk S sell 500@20.50", "indication 20.50", ""},
		{"a near one is not", unopened + "; dbk B buy 500", "dbk S sell 500@20.49", "", ""},
		{"it is published once, and follows the orders", far, "dbk S2 sell 500@20.70; dbk B2 buy 500", "indication 20.70", ""},
		{"it is withdrawn", far, "dbk S cancel", "cancel S 500; indication", ""},
		{"a named opening price is indicated first", far, "open 20.60", "indication 20.60; fill B 500@20.60; fill S 500@20.60; print 500@20.60", ""},
		{"a reopening is measured from the last sale", far + "; open; halt; dbk B buy 100", "dbk S sell 100@20.90; dbk S2 sell 100@20.00", "indication 20.00", ""},
	})
}

func TestPercentageOrders(t *testing.T) {
	const capDI = new06 + quote + "; dbk C buy 3000@20.05 cap"
	check(t, []example{
		{"straight limit is bid at its limit", new06 + quote + "; dbk P buy 900@20.04 percent", "manual 300@20.02",
			"elect P 300@20.02; print 300@20.02", "300@20.04 1000@20.00 / 1000@20.05"},
		{"volume past the limit elects nothing", new06 + quote + "; dbk P buy 900@20.03 percent", "manual 300@20.04", "print 300@20.04", "1000@20.00 / 1000@20.05"},
		{"its own trades elect nothing", new06 + quote + "; dbk P buy 900@20.05 percent", "leg buy 200@20.05",
			"fill S 200@20.05; elect P 200@20.05; fill P 200@20.05; fill S 200@20.05; print 200@20.05; print 200@20.05", "1000@20.00 / 600@20.05"},
		{"last sale stays at each electing price", new06 + quote + "; dbk P buy 900@20.04 percent=last; manual 300@20.01", "manual 200@20.03",
			"elect P 200@20.03; print 200@20.03", "200@20.03 300@20.01 1000@20.00 / 1000@20.05"},
		{"cumulative follows the sales", new06 + quote + "; dbk P buy 400@20.04 percent=cumulative; manual 300@20.01", "manual 200@20.03",
			"elect P 100@20.03; reprice P 300@20.03; print 200@20.03", "400@20.03 1000@20.00 / 1000@20.05"},
		{"immediate execution goes back to waiting", new06 + quote + "; dbk P buy 900@20.04 percent=ioc; manual 300@20.02", "dbk P cancel", "cancel P 900", "1000@20.00 / 1000@20.05"},
		{"buy minus waits for its tick", "symbol XYZ close=20.01" + quote + "; dbk P buy 900@20.05 percent minus", "manual 300@20.03",
			"elect P 300@20.03; print 300@20.03", "300@20.02 1000@20.00 / 1000@20.05"},
		{"a cancel takes the elected shares too", new06 + quote + "; dbk P buy 917@20.04 percent; manual 300@20.02", "dbk P cancel", "cancel P 917", "1000@20.00 / 1000@20.05"},
		{"the id is in use until the last part is done", new06 + quote + "; dbk P buy 300@20.04 percent; manual 300@20.02", "dbk P buy 100@19; leg sell 300@20.04; dbk P buy 100@19",
			"reject P; fill P 300@20.04; print 300@20.04", "1000@20.00 100@19.00 / 1000@20.05"},
		{"CAP-DI converts on a destabilizing tick", capDI + "; manual 100@20.02", "dbk C convert 1200@20.05; dbk C cancel",
			"convert C 1200@20.05; fill C 1000@20.05; fill S 1000@20.05; print 1000@20.05; cancel C 2000", ""},
		{"the specialist is on parity with it", capDI + "; dbk B2 buy 100@20.02; dbk C convert 1000@20.02; dbk SP buy 1000@20.02 specialist; dbk B2 cancel", "leg sell 600@20.02",
			"fill C 300@20.02; fill SP 300@20.02; elect C 300@20.02; print 600@20.02", ""},
		{"another converts for stabilizing ticks only", "symbol XYZ close=20.03" + quote + "; manual 100@20.02; dbk P buy 900@20.05 percent convertible", "dbk P convert 500@20.05",
			"convert P 500@20.05", "500@20.02 1000@20.00 / 1000@20.05"},
		{"conversions are checked", capDI + "; dbk P buy 900@20.05 percent", "dbk C convert 100@20.06; dbk C convert 3100@20.01; dbk C convert 150@20.01; dbk P convert 100@20.01; dbk Z convert 100@20.01",
			strings.Repeat("reject specialist; ", 4) + "reject specialist", "1000@20.00 / 1000@20.05"},
	})
}

func TestTheSpecialistsAlgorithm(t *testing.T) {
	const (
		on     = "symbol XYZ algorithm" + quote
		quoted = on + "; wait 1s"
	)
	check(t, []example{
		{"it does not quote in reaction to an order", on, "wait 999ms", "", "1000@20.00 / 1000@20.05"},
		{"it supplements and layers", on, "wait 1s; wait 1h", "algorithm 1000@20.00; algorithm 1000@19.95; algorithm 1000@20.05; algorithm 1000@20.10",
			"2000@20.00 1000@19.95 / 2000@20.05 1000@20.10"},
		{"it sets a quote where there is none", "symbol XYZ algorithm=200 close=20.00", "wait 1s",
			"algorithm 200@19.95; algorithm 200@19.90; algorithm 200@20.05; algorithm 200@20.10", ""},
		{"it betters a wide one, but locks no away market", "symbol XYZ algorithm; dbk B buy 100@20.00; dbk S sell 100@20.20; quote A - 100@20.01", "wait 1s",
			"algorithm 1000@19.96; algorithm 1000@20.19; algorithm 1000@20.24", ""},
		{"it steps back after a cancel", quoted + "; dbk B2 buy 100@19.99", "dbk B cancel", "cancel B 1000; algorithm 1000@20.00; algorithm 1000@19.95", "100@19.99 / 2000@20.05 1000@20.10"},
		{"it improves a small order", quoted, "dbk X buy 300", "algorithm X 300@20.03; fill specialist 300@20.03; fill X 300@20.03; print 300@20.03", ""},
		{"but not from outside the quote", on, "dbk X buy 300", "fill X 300@20.05; fill S 300@20.05; print 300@20.05", ""},
		{"nor a leg", quoted, "leg buy 300@20.05", "fill S 300@20.05; print 300@20.05", ""},
		{"it matches an away price", on + "; quote A - 100@20.04", "dbk X buy 300", "algorithm X 300@20.04; fill specialist 300@20.04; fill X 300@20.04; print 300@20.04", ""},
		{"it gives an order one price", on, "dbk X buy 1500",
			"algorithm X 500@20.05; fill X 1000@20.05; fill S 1000@20.05; fill specialist 500@20.05; fill X 500@20.05; print 1000@20.05; print 500@20.05", ""},
		{"but not past its size", on, "dbk X buy 2100@20.05", "fill X 1000@20.05; fill S 1000@20.05; print 1000@20.05", ""},
		{"nor past its position", "symbol XYZ algorithm=100; dbk SP sell 1000@20.05 specialist; leg buy 1000@20.05; quote A - 100@20.04", "dbk X buy 100",
			"route X 100@20.04 A; fill X 100@20.04 A", ""},
		{"it is silent while the quote is slow", on + "; slow", "wait 1m", "", ""},
		{"switched off, it withdraws", quoted, "symbol XYZ algorithm=0; wait 1m",
			"algorithm 1000@20.00; algorithm 1000@19.95; algorithm 1000@20.05; algorithm 1000@20.10", "1000@20.00 / 1000@20.05"},
	})
}

func TestFillOrKillAndOpeningOnly(t *testing.T) {
	check(t, []example{
		{"fill or kill trades by hand, past an LRP", "symbol XYZ lrp=0.02; manual 100@20.03" + ladder, "dbk X buy 1500@20.07 fok",
			"manual X 1500; fill X 1000@20.05; fill S 1000@20.05; fill X 500@20.07; fill S2 500@20.07; print 1000@20.05; print 500@20.07", ""},
		{"or is killed whole", new06 + ladder, "dbk X buy 2100@20.07 fok", "cancel X 2100", "1000@20.00 / 1000@20.05 1000@20.07 1000@20.09"},
		{"it passes no away quote", new06 + ladder + "; quote A - 100@20.06", "dbk X buy 1500 fok", "cancel X 1500", ""},
		{"it misses private interest", new06 + "; dbk F sell 500@20.05 broker private", "dbk X buy 500 fok", "cancel X 500", ""},
		{"it does not wait", new06 + quote, "slow; dbk X buy 100 fok; halt; dbk X buy 100 fok", "slow; cancel X 100; cancel X 100", ""},
		{"opening only trades in the opening, and the rest is cancelled", "symbol XYZ unopened; dbk S sell 300@20.05; dbk X buy 500@20.05 opg", "open",
			"fill X 300@20.05; fill S 300@20.05; cancel X 200; print 300@20.05", "/"},
		{"as it is by an opening on a quote", "symbol XYZ unopened; dbk X buy 500@20.05 opg", "open", "cancel X 500", "/"},
		{"it is refused afterwards", new06 + quote, "dbk X buy 500 opg", "reject X", ""},
	})
}

func TestCrosses(t *testing.T) {
	check(t, []example{
		{"the book's offer goes before a manual trade", new06 + quote, "manual 1500@20.05", "crowd 1000@20.05; fill S 1000@20.05; crowd 1000; print 1500@20.05", "1000@20.00 /"},
		{"so does its bid", new06 + quote, "cross 400@20.00", "cross 400@20.00; crowd 400@20.00; fill B 400@20.00; crowd 400; print 400@20.00", ""},
		{"hidden interest does not", new06 + quote + "; dbk H sell 500@20.03 hidden", "cross 400@20.03", "cross 400@20.03; print 400@20.03", ""},
		{"the Crowd takes the offer a cent higher", new06 + quote + "; dbk C buy 300@20.04 crowd", "cross 1000@20.02",
			"cross 1000@20.02; fill C 300@20.03; crowd 300; print 300@20.03; print 700@20.02", ""},
		{"or hits the bid", new06 + quote + "; dbk C sell 300 crowd", "cross 1000@20.02", "cross 1000@20.02; fill C 300@20.02; crowd 300; print 1000@20.02", ""},
		{"none outside the quote", new06 + quote, "cross 1000@20.06", "reject specialist", ""},
	})
}

func TestManualReports(t *testing.T) {
	// The example of Rule 1003 in 34-50173.
	const rule1003 = "symbol XYZ; manual 100@20.02; dbk B buy 5000@20.00; dbk S sell 5000@20.04; agree short 5000@20.03"
	const large = new06 + "; dbk B buy 1000@20.00; dbk S sell 12000@20.05"
	check(t, []example{
		{"in sequence it is a sale", rule1003 + "; dbk T buy 100 stop=20.03", "report",
			"elect T 100@20.03; fill T 100@20.04; fill S 100@20.04; print 5000@20.03; print 100@20.04", ""},
		{"overtaken it is sold, on the tick that it was agreed on", rule1003 + "; dbk X buy 100; dbk T sell 100 stop=20.03", "report; dbk Y short 100",
			"sold 5000@20.03; print 5000@20.03", "5000@20.00 / 5000@20.04"},
		{"the tick test is at the agreement", "symbol XYZ; manual 100@20.04", "agree short 100@20.03", "reject specialist", ""},
		{"a short sale is not reported under the bid", "symbol XYZ; manual 100@20.02; agree short 500@20.03; dbk B buy 500@20.04", "report",
			"reprice 500@20.04; fill B 500@20.04; crowd 500; print 500@20.04", ""},
		{"a better offer reprices it", new06 + "; dbk B buy 1000@20.05; dbk S sell 1000@20.10; agree buy 1000@20.10; dbk N sell 1000@20.09", "report",
			"reprice 1000@20.09; fill N 1000@20.09; print 1000@20.09", "1000@20.05 / 1000@20.10"},
		{"the specialist stands in for shares that have gone", new06 + quote + "; agree buy 1000@20.05; dbk S cancel 400", "report",
			"crowd 600@20.05; fill S 600@20.05; crowd 400@20.05; fill specialist 400@20.05; print 1000@20.05", ""},
		{"a block with the book pauses", large, "agree buy 10000@20.05; dbk X buy 100 ioc; leg buy 100@20.05; requote",
			"agree 10000@20.05; slow; cancel X 100; reject specialist", "slow 20.00 / slow 20.05"},
		{"until its report", large + "; agree buy 10000@20.05; dbk X buy 100", "report",
			"crowd 10000@20.05; fill S 10000@20.05; fast; fill X 100@20.05; fill S 100@20.05; print 10000@20.05; print 100@20.05", "1000@20.00 / 1900@20.05"},
		{"no other manual trade ends that pause", large + "; dbk C buy 100 crowd; agree buy 10000@20.05", "manual; manual 100@20.02", "reject specialist; reject specialist", "slow 20.00 / slow 20.05"},
		{"less than a block does not", large, "agree buy 9900@20.05", "agree 9900@20.05", "1000@20.00 / 12000@20.05"},
		{"nor a block inside the quote", large, "agree buy 10000@20.03", "agree 10000@20.03", "1000@20.00 / 12000@20.05"},
		{"it prints unasked in ten seconds", rule1003, "wait 9.999s; agree buy 100@20.01; wait 1ms; report", "reject specialist; print 5000@20.03; reject specialist", ""},
		{"and before a halt", rule1003, "halt", "print 5000@20.03", ""},
	})
}

func TestStopsInETFs(t *testing.T) {
	const stop = quote + "; dbk T buy 100 stop=20.02"
	const elected = "elect T 100@20.02; fill T 100@20.05; fill S 100@20.05; print 100@20.05"
	check(t, []example{
		{"a bid elects a buy stop", "symbol XYZ etf" + stop, "dbk B2 buy 100@20.02", elected, ""},
		{"an offer elects a sell stop", "symbol XYZ etf" + quote + "; dbk T sell 100 stop=20.03", "dbk S2 sell 100@20.03",
			"elect T 100@20.03; fill T 100@20.00; fill B 100@20.00; print 100@20.00", ""},
		{"not in a stock", new06 + stop, "dbk B2 buy 100@20.02", "", ""},
		{"not a hidden bid", "symbol XYZ etf" + stop, "dbk B2 buy 100@20.02 hidden", "", ""},
		{"2006 lets a sale elect too", "symbol XYZ etf" + stop, "manual 100@20.02", "elect T 100@20.02; fill T 100@20.05; fill S 100@20.05; print 100@20.02; print 100@20.05", ""},
		{"2004 does not", new04 + " etf" + stop, "manual 100@20.02", "print 100@20.02", ""},
		{"2004 executes until 16:14", new04 + " etf" + quote, "wait 6h13m; leg buy 100@20.05; wait 1m; leg buy 100@20.05", "fill S 100@20.05; print 100@20.05", ""},
	})
}

func TestMechanismsNameWhatTheyCannotRead(t *testing.T) {
	for line, want := range map[string]string{
		"cross 500": "cross needs", "agree 500@20.05": "agree needs", "agree both 500@20.05": "both", "report now": "one word",
		"dbk C convert 500": "convert needs", "dbk P buy 100@20 percent=half": "half", "dbk P buy 100@20 percent cap": "conflicts",
		"symbol XYZ algorithm=100001": "at most", "symbol XYZ indicate=0": "above zero",
	} {
		if err := sim.Check(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q in it", line, err, want)
		}
	}
}
