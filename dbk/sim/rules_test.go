package sim_test

import "testing"

const (
	new06 = "symbol XYZ"
	new04 = "symbol XYZ rules=2004"
	// quote is 20.00 bid, offered at 20.05, 1,000 by 1,000.
	quote  = "; dbk B buy 1000@20.00; dbk S sell 1000@20.05"
	ladder = quote + "; dbk S2 sell 1000@20.07; dbk S3 sell 1000@20.09"
)

func TestSweeps(t *testing.T) {
	check(t, []example{
		{"2006 trades at each price", new06 + ladder, "leg buy 2500@20.09",
			"fill S 1000@20.05; fill S2 1000@20.07; fill S3 500@20.09; print 1000@20.05; print 1000@20.07; print 500@20.09",
			"1000@20.00 / 500@20.09"},
		{"2004 cleans up at one price", new04 + ladder, "leg buy 2500@20.09",
			"fill S 1000@20.05; fill S2 1000@20.09; fill S3 500@20.09; print 1000@20.05; print 1500@20.09", ""},
		{"the limit holds all down the sweep", new06 + ladder, "dbk X buy 2500@20.08",
			"fill X 1000@20.05; fill S 1000@20.05; fill X 1000@20.07; fill S2 1000@20.07; print 1000@20.05; print 1000@20.07",
			"500@20.08 1000@20.00 / 1000@20.09"},
		{"displayed goes before older hidden", new06 + "; dbk H sell 500@20.05 hidden" + quote, "leg buy 1200@20.05",
			"fill S 1000@20.05; fill H 200@20.05; print 1000@20.05; print 200@20.05", "1000@20.00 / 300@20.05"},
		{"a hidden offer under a protected bid is skipped", new06 + quote + "; dbk H sell 500@20.01 hidden; quote A 100@20.02 -",
			"leg buy 500@20.05", "fill S 500@20.05; print 500@20.05", ""},
		{"and trades once it is freed", new06 + "; dbk H sell 500@20.01 hidden; quote A 100@20.04 -; dbk B buy 500@20.03; halt; resume",
			"quote A - -; halt", "fill B 500@20.01; fill H 500@20.01; print 500@20.01", ""},
		{"an IOC market order's remainder is cancelled", new06 + quote, "dbk X buy 1500 ioc",
			"fill X 1000@20.05; fill S 1000@20.05; cancel X 500; print 1000@20.05", "1000@20.00 /"},
		{"a commitment takes the published quote only", new06 + ladder + "; dbk H sell 500@20.05 hidden", "dbk X buy 2000@20.09 its",
			"fill X 1000@20.05; fill S 1000@20.05; cancel X 1000; print 1000@20.05", ""},
		{"all or none waits, unseen, until it can fill", new06 + quote + "; dbk X buy 1500@20.06 aon", "dbk S2 sell 500@20.06",
			"fill X 1000@20.05; fill S 1000@20.05; fill X 500@20.06; fill S2 500@20.06; print 1000@20.05; print 500@20.06", "1000@20.00 /"},
		{"all or none does not trade through", new06 + quote + "; quote A - 100@20.04", "dbk X buy 500@20.05 aon ioc", "cancel X 500", ""},
		{"a partial cancel keeps the place", new06 + quote + "; dbk S2 sell 500@20.05", "dbk s cancel 700; leg buy 400@20.05",
			"cancel S 700; fill S 300@20.05; fill S2 100@20.05; print 400@20.05", ""},
	})
}

func TestRouting(t *testing.T) {
	const better = new06 + ladder + "; quote A - 300@20.06"
	check(t, []example{
		{"an NYSE IOC routes", better, "dbk X buy 1500@20.07 ioc",
			"fill X 1000@20.05; fill S 1000@20.05; route X 300@20.06 A; fill X 300@20.06 A; fill X 200@20.07; fill S2 200@20.07; print 1000@20.05; print 200@20.07", ""},
		{"a Regulation NMS IOC stops", better, "dbk X buy 1500@20.07 nms", "fill X 1000@20.05; fill S 1000@20.05; cancel X 500; print 1000@20.05", ""},
		{"2004 has none", new04, "dbk X buy 100@20.07 nms", "reject X", ""},
		{"an ISO goes past", better, "dbk X buy 1500@20.07 iso",
			"fill X 1000@20.05; fill S 1000@20.05; fill X 500@20.07; fill S2 500@20.07; print 1000@20.05; print 500@20.07", ""},
		{"a bid does not lock an away offer", new06 + "; quote A - 300@20.06", "dbk X buy 500@20.06", "route X 300@20.06 A; fill X 300@20.06 A", "200@20.06 /"},
		{"a hidden bid may", new06 + "; quote A - 300@20.06", "dbk X buy 500@20.06 hidden", "", "500@20.06 /"},
		{"a short commitment comes back", new06 + quote + "; quote A - 300@20.04; fade A 150", "dbk X buy 500@20.05",
			"route X 300@20.04 A; fill X 150@20.04 A; fill X 300@20.05; fill X 50@20.05; fill specialist 50@20.05; fill S 300@20.05; print 300@20.05", ""},
		{"an order that waited out a halt goes to the away offer that it locks", new06 + "; quote A - 300@20.06; halt; dbk X buy 500@20.06", "resume",
			"route X 300@20.06 A; fill X 300@20.06 A", "200@20.06 /"},
		{"so does one that a tick has moved", new06 + "; manual 100@20.10; dbk X short 500@20.00; quote A 300@20.05 -; dbk B buy 100@20.04", "dbk S sell 100@20.04 iso",
			"fill S 100@20.04; fill B 100@20.04; route X 300@20.05 A; fill X 300@20.05 A; print 100@20.04", "/ 200@20.05"},
		{"an ISO is one on arrival only", new06 + "; dbk X buy 100@20.05 aon iso; quote A - 100@20.04", "dbk S sell 100@20.05", "", ""},
		{"the specialist does not offset through an away quote", new06 + "; quote A - 300@20.04; dbk C sell 500 crowd", "manual 20.05 specialist", "reject specialist", ""},
		{"the sweep of release 34-50667's discussion of price protection",
			new04 + "; quote A - 500@20.01; dbk B buy 100@19.91; dbk S1 sell 500@20.01; dbk S4 sell 100@20.04; dbk S5 sell 500@20.05" +
				"; dbk S7 sell 300@20.07; dbk S8 sell 100@20.08; dbk S9 sell 1000@20.09", "dbk X buy 2000 nx",
			"fill X 500@20.01; fill S1 500@20.01; route X 500@20.01 A; fill X 500@20.01 A; fill X 1000@20.08; " +
				"fill S4 100@20.08; fill S5 500@20.08; fill S7 300@20.08; fill S8 100@20.08; print 500@20.01; print 1000@20.08", ""},
		{"a manual trade satisfies better quotes first", new06 + quote + "; quote A - 300@20.04; dbk C buy 500 crowd", "manual",
			"route C 300@20.04 A; fill C 300@20.04 A; fill C 200@20.05; fill S 200@20.05; print 200@20.05", ""},
	})
}

func TestAuctionOrders(t *testing.T) {
	const waiting = new06 + quote + "; dbk A buy 500 auction"
	const executes = "trigger A 500; fill A 500@20.05; fill S 500@20.05; print 500@20.05"
	check(t, []example{
		{"2004 market orders are auction orders", new04 + quote, "dbk A buy 500", "auction A 500@20.01", "500@20.01 1000@20.00 / 1000@20.05"},
		{"nothing happens for 15 seconds", waiting, "wait 14.999s; dbk S2 sell 100@20.05; dbk B2 buy 100@20.01", "", ""},
		{"then it executes", waiting, "wait 15s", executes, ""},
		{"a cancel at the offer triggers it", waiting, "dbk S cancel 100", "cancel S 100; " + executes, ""},
		{"a one-cent market needs no auction", new06 + quote + "; dbk B2 buy 100@20.04", "dbk A buy 500@20.05 auction",
			"fill A 500@20.05; fill S 500@20.05; print 500@20.05", ""},
		{"a limit under the offer is an ordinary order", new06 + quote, "dbk A buy 500@20.03 auction; wait 1m", "", "500@20.03 1000@20.00 / 1000@20.05"},
		{"the timer waits out a slow quote", waiting + "; slow; wait 1m", "requote", "fast; " + executes, ""},
	})
}

func TestParity(t *testing.T) {
	const crowd = new06 + "; dbk S sell 300@20.05; dbk S2 sell 1000@20.05; dbk S3 sell 1000@20.05; dbk F sell 5000@20.05 broker"
	check(t, []example{
		{"priority, then the book counts once", crowd, "leg buy 900@20.05", "fill S 300@20.05; fill S2 300@20.05; fill F 300@20.05; print 900@20.05", ""},
		{"priority lasts one trade", crowd + "; leg buy 100@20.05", "leg buy 200@20.05", "fill S 100@20.05; fill F 100@20.05; print 200@20.05", ""},
		{"a broker counts once", new06 + "; dbk S sell 100@20.05; dbk F1 sell 500@20.05 broker=F; dbk F2 sell 500@20.05 broker=f; dbk G sell 900@20.05 broker",
			"leg buy 900@20.05", "fill S 100@20.05; fill F1 400@20.05; fill G 400@20.05; print 900@20.05", ""},
		{"reserve prints second, and refills the quote", new06 + "; dbk F sell 5000@20.05 broker", "leg buy 2500@20.05; dbk show",
			"fill F 1000@20.05; fill F 1500@20.05; print 1000@20.05; print 1500@20.05; offer 1000@20.05", "/ 2500@20.05"},
		{"all shows when under 1,000 is left", new06 + "; dbk F sell 1900@20.05 broker show=1600", "leg buy 1500@20.05; dbk show",
			"fill F 1500@20.05; print 1500@20.05; offer 400@20.05", ""},
		{"a broker shows at least 1,000", new06, "dbk F sell 5000@20.05 broker show=900", "reject F", ""},
		{"reserve is on parity in a sweep", new06 + quote + "; dbk S2 sell 3000@20.06; dbk F sell 3000@20.06 broker", "leg buy 5000@20.06",
			"fill S 1000@20.05; fill S2 2000@20.06; fill F 2000@20.06; print 1000@20.05; print 4000@20.06", ""},
		{"the specialist's priority yields to the book", new06 + "; dbk SP sell 500@20.05 specialist" + quote, "leg buy 1100@20.05",
			"fill SP 100@20.05; fill S 1000@20.05; print 1100@20.05", ""},
		{"but holds against a broker", new06 + "; dbk SP sell 500@20.05 specialist; dbk F sell 500@20.05 broker", "leg buy 600@20.05",
			"fill SP 500@20.05; fill F 100@20.05; print 600@20.05", ""},
		{"private interest misses a manual trade", new06 + quote + "; dbk F sell 500@20.05 broker private; dbk C buy 400 crowd", "manual; dbk show book",
			"fill C 400@20.05; fill S 400@20.05; print 400@20.05; openbook 1000@20.00; openbook 600@20.05", ""},
	})
}

func TestSpecialistMovesAreChecked(t *testing.T) {
	const inQuote = new06 + quote + "; dbk SP sell 2000@20.05 specialist"
	const refused = "reject specialist; fill X 100@20.05; fill S 100@20.05; print 100@20.05"
	check(t, []example{
		{"improvement", inQuote, "dbk X buy 100 improve=20.03", "fill specialist 100@20.03; fill X 100@20.03; print 100@20.03", ""},
		{"by too little", inQuote, "dbk X buy 100 improve=20.04", refused, ""},
		{"by too little for a wider spread", inQuote + "; dbk B cancel; dbk B buy 100@19.99", "dbk X buy 100 improve=20.03", refused, ""},
		{"down to the bid", inQuote, "dbk X buy 100 improve=20.00", refused, ""},
		{"in a narrow spread", inQuote + "; dbk B2 buy 100@20.03", "dbk X buy 100 improve=20.04", refused, ""},
		{"with under a fifth of the quote", new06 + quote + "; dbk SP sell 200@20.05 specialist", "dbk X buy 100 improve=20.03", refused, ""},
		{"for a large order", inQuote, "dbk X buy 2100 improve=20.03",
			"reject specialist; fill X 2100@20.05; fill S 1000@20.05; fill SP 1100@20.05; print 2100@20.05", ""},
		{"ahead of a hidden order", inQuote + "; dbk H sell 100@20.03 hidden", "dbk X buy 100 improve=20.03",
			"reject specialist; fill X 100@20.03; fill H 100@20.03; print 100@20.03", ""},
		{"a match with nothing to match", inQuote + "; quote A - 100@20.05", "dbk X buy 100 match", refused, ""},
		{"a single price through an away offer", inQuote + "; quote A - 100@20.04", "dbk X buy 100 facilitate",
			"reject specialist; route X 100@20.04 A; fill X 100@20.04 A", ""},
		{"hitting a bid", inQuote, "dbk SP2 sell 100@20.00 specialist", "reject SP2", ""},
		{"anything in a slow market", inQuote + "; slow", "dbk SP2 sell 100@20.06 specialist; dbk X buy 100 improve=20.03", "reject SP2; reject specialist", ""},
	})
}

func TestLastSaleLogic(t *testing.T) {
	const down = new06 + "; manual 100@20.04; manual 100@20.02" + quote
	check(t, []example{
		{"stops are elected after the sweep, and cascade", new06 + ladder + "; dbk T1 buy 1000 stop=20.05; dbk T2 buy 100 stop=20.07", "leg buy 1000@20.05",
			"fill S 1000@20.05; elect T1 1000@20.05; fill T1 1000@20.07; fill S2 1000@20.07; elect T2 100@20.07; fill T2 100@20.09; fill S3 100@20.09; " +
				"print 1000@20.05; print 1000@20.07; print 100@20.09", ""},
		{"a stop waits for a sale after its entry", down, "dbk T sell 100 stop=20.03", "", ""},
		{"2006 has no stop-limit", new06, "dbk T sell 100@19.90 stop=20.00", "reject T", ""},
		{"2004 does", new04 + quote + "; dbk T buy 500@20.03 stop=20.02", "manual 100@20.02", "elect T 500@20.02; print 100@20.02", "500@20.03 1000@20.00 / 1000@20.05"},
		{"2004 stops on the other side join the clean-up", new04 + ladder + "; dbk T sell 500 stop=20.05", "leg buy 2000@20.09",
			"fill S 1000@20.05; elect T 500@20.05; fill T 500@20.07; fill S2 500@20.07; print 1000@20.05; print 1000@20.07", ""},
		{"2004 shows stops to the specialist", new04 + "; dbk T sell 500 stop=19.00", "dbk show book", "stop 500@19.00", ""},
		{"2006 keeps them blind", new06 + "; dbk T sell 500 stop=19.00", "dbk show book", "", ""},
		{"a short sale rests above a minus tick", down, "dbk X short 500", "", "1000@20.00 / 500@20.03 1000@20.05"},
		{"and follows the last sale down", down + "; dbk X short 500@19.00", "leg sell 100@20.00", "fill B 100@20.00; print 100@20.00", "900@20.00 / 500@20.01 1000@20.05"},
		{"unless the stock is in the pilot", down + "; symbol XYZ pilot", "dbk X short 500", "fill X 500@20.00; fill B 500@20.00; print 500@20.00", ""},
		{"buy minus may repeat a minus tick", down, "dbk X buy 500 minus", "", "500@20.02 1000@20.00 / 1000@20.05"},
		{"a CAP-DI order trades ahead of reserve", new04 + "; dbk F buy 5000@20.00 broker; dbk C buy 10000@20.10 cap", "dbk X sell 5000 nx",
			"fill X 1000@20.00; fill F 1000@20.00; elect C 1000@20.00; fill X 4000@20.00; fill C 1000@20.00; fill F 3000@20.00; elect C 3000@20.00; print 1000@20.00; print 4000@20.00",
			"1000@20.00 /"},
		{"reserve that trades elects too", new06 + "; dbk F buy 2000@20.00 broker; dbk C buy 10000@20.10 cap", "dbk X sell 5000@20.00 ioc",
			"fill X 1000@20.00; fill F 1000@20.00; elect C 1000@20.00; fill X 2000@20.00; fill C 1000@20.00; fill F 1000@20.00; elect C 1000@20.00; " +
				"fill X 1000@20.00; fill C 1000@20.00; cancel X 1000; print 1000@20.00; print 2000@20.00; print 1000@20.00", ""},
		{"one on the taker's side gets the last price only", new06 + ladder + "; dbk C buy 5000@20.10 cap", "leg buy 1300@20.07",
			"fill S 1000@20.05; elect C 1000@20.05; fill S2 300@20.07; elect C 300@20.07; fill C 300@20.07; fill S2 300@20.07; print 1000@20.05; print 300@20.07; print 300@20.07", ""},
		{"two trade with each other", new06 + quote + "; dbk C1 buy 5000@20.10 cap; dbk C2 sell 200@20.00 cap", "manual 300@20.02",
			"elect C1 300@20.02; elect C2 200@20.02; fill C1 200@20.02; fill C2 200@20.02; print 300@20.02; print 200@20.02", ""},
		{"none is elected past its limit", new06 + quote + "; dbk C buy 5000@20.04 cap", "leg buy 100@20.05", "fill S 100@20.05; print 100@20.05", ""},
		{"odd lots take the next sale, up to its size", new06 + quote + "; dbk O1 buy 60; dbk O2 buy 60; dbk O3 sell 10@20.03", "manual 100@20.02",
			"fill O1 60@20.02; fill specialist 60@20.02; print 100@20.02", "1000@20.00 / 1000@20.05"},
		{"the specialist fills the odd part of a PRL", new06 + quote, "dbk X buy 517@20.05",
			"fill X 500@20.05; fill X 17@20.05; fill specialist 17@20.05; fill S 500@20.05; print 500@20.05", ""},
	})
}

func TestLRPs(t *testing.T) {
	const lrp = "symbol XYZ lrp=0.05; manual 100@20.02" + ladder
	check(t, []example{
		{"there is none before the first sale", "symbol XYZ lrp=0.01" + ladder, "dbk show lrp", "", ""},
		{"depth ends at it", lrp, "dbk show lrp", "floor 19.97; ceiling 20.07", "1000@20.00 / 1000@20.05 1000@20.07 slow 20.09"},
		{"it stands for 30 seconds", lrp + "; leg buy 100@20.05", "wait 29.999s", "", "1000@20.00 / 900@20.05 1000@20.07 slow 20.09"},
		{"and then follows the last sale", lrp + "; leg buy 100@20.05", "wait 30s", "", "1000@20.00 / 900@20.05 1000@20.07 1000@20.09"},
		{"a manual trade moves it at once", lrp, "manual 100@20.04", "print 100@20.04", "1000@20.00 / 1000@20.05 1000@20.07 1000@20.09"},
		{"a leg stops at it", lrp, "leg buy 3000@20.09",
			"fill S 1000@20.05; fill S2 1000@20.07; lrp 20.07; print 1000@20.05; print 1000@20.07", "slow 20.00 / slow 20.09"},
		{"nothing executes in the pause", lrp + "; leg buy 3000@20.09", "wait 4.999s; leg buy 100@20.09; dbk X buy 100@20.09 ioc", "cancel X 100", ""},
		{"it is recalculated on resuming", lrp + "; leg buy 3000@20.09", "wait 5s", "fast", "slow 20.00 / 1000@20.09"},
		{"a locked market waits", lrp + "; dbk X buy 3000@20.09", "wait 1h; requote", "reject specialist", "slow 20.07 / slow 20.09"},
		{"for a manual trade", lrp + "; dbk X buy 2500", "manual", "fill X 500@20.09; fill S3 500@20.09; fast; print 500@20.09", ""},
		{"or a cancel", lrp + "; dbk X buy 3000@20.09; wait 1m", "dbk X cancel", "cancel X 1000; fast", ""},
		{"which an attended symbol makes itself", lrp + "; symbol XYZ attended; dbk X buy 2500", "wait 10s",
			"fill X 500@20.09; fill S3 500@20.09; fast; print 500@20.09", ""},
		{"the quote is frozen but for cancels", lrp + "; leg buy 3000@20.09; dbk B2 buy 100@20.03; dbk B3 buy 200@19.99", "dbk show; dbk B cancel; dbk show",
			"bid 1000@20.00; offer 1000@20.09; cancel B 1000; bid 200@19.99; offer 1000@20.09", ""},
		{"a bid above the ceiling is slow", "symbol XYZ lrp=0.05; manual 100@20.00; dbk B buy 100@20.10", "dbk X sell 100@20.10", "lrp 20.05", "slow 20.10 / slow 20.10"},
		{"so is a hidden offer under the floor", "symbol XYZ lrp=0.05; manual 100@20.10; dbk S sell 100@20.10", "dbk H sell 100@20.03 hidden", "", "/ slow 20.03"},
		{"unless a protected bid shields it", "symbol XYZ lrp=0.05; manual 100@20.10; dbk S sell 100@20.10; quote A 100@20.04 -",
			"dbk H sell 100@20.03 hidden", "", "/ 100@20.10"},
		{"a market order that empties the book bids the LRP", new04 + quote, "dbk X buy 1500 nx",
			"fill X 1000@20.05; fill S 1000@20.05; lrp 20.10; print 1000@20.05", "slow 20.10 /"},
		{"and stays there if no seller comes", new04 + quote + "; dbk X buy 1500 nx", "wait 10s", "fast", "500@20.10 slow 20.00 /"},
		{"a broker speaks up for private interest that locks it", "symbol XYZ lrp=0.05 attended; manual 100@20.00; dbk F sell 500@20.10 broker private; dbk X buy 100",
			"wait 10s", "fill X 100@20.10; fill F 100@20.10; fast; print 100@20.10", ""},
		{"a momentum range makes one side slow", new04 + "; manual 100@19.84; manual 100@20.05; dbk B buy 100@20.05; dbk S sell 100@20.10",
			"dbk show lrp", "floor 20.00; floor 19.80; ceiling 20.09", "100@20.05 / slow 20.10"},
		{"2004 rounds out to a nickel", new04 + "; dbk B buy 100@20.04; dbk S sell 100@20.11", "dbk show lrp", "floor 19.95; ceiling 20.20", ""},
		{"2004 lets a new quote unlock it", new04 + quote + "; dbk S2 sell 100@20.11; dbk X buy 1100@20.11", "requote",
			"fast; fill X 100@20.11; fill S2 100@20.11; print 100@20.11", ""},
		{"momentum is 1% of a dear stock", new04, "manual 100@26.53; dbk show lrp", "print 100@26.53; floor 26.26; ceiling 26.80", ""},
		{"its pause is ten seconds", new04 + "; manual 100@20.00; dbk S sell 200@20.25; leg buy 100@20.25", "wait 9.999s; leg buy 100@20.25; wait 1ms", "fast", "/ 100@20.25"},
	})
}

func TestLimitsOfAutomaticExecution(t *testing.T) {
	check(t, []example{
		{"2006 takes 3,000,000 shares and no more", new06, "dbk X buy 3000000@20.00; dbk Y buy 3000001@20.00", "reject Y", ""},
		{"2004 has no such limit", new04, "dbk Y buy 3000100@20.00", "", "3000100@20.00 /"},
		{"2004 executes at $300", new04 + "; dbk S sell 100@300.00", "leg buy 100@300.00", "fill S 100@300.00; print 100@300.00", ""},
		{"but not above", new04 + "; dbk S sell 100@300.01", "leg buy 100@300.01; dbk X buy 100@300.01", "", "slow 300.01 / slow 300.01"},
		{"2006 goes by the previous close", "symbol XYZ close=999.99; dbk S sell 100@1005.00", "leg buy 100@1005.00", "fill S 100@1005.00; print 100@1005.00", ""},
		{"and is manual from $1,000", "symbol XYZ close=1000; dbk S sell 100@990.00; dbk X buy 100", "manual",
			"fill X 100@990.00; fill S 100@990.00; print 100@990.00", ""},
		{"2004 ends a minute early", new04 + quote, "wait 5h59m; leg buy 100@20.05", "", "slow 20.00 / slow 20.05"},
		{"and keeps what comes then for the close", new04 + quote + "; wait 5h59m; dbk X buy 100@20.05; wait 1m", "close",
			"fill X 100@20.05; fill S 100@20.05; cancel B 1000; cancel S 900; print 100@20.05", ""},
		{"unless the symbol is endless", new04 + " endless" + quote, "wait 5h59m; leg buy 100@20.05; wait 24h", "fill S 100@20.05; print 100@20.05", "1000@20.00 / 900@20.05"},
		{"orders last a day", new06 + quote, "wait 14h", "cancel B 1000; cancel S 1000", "/"},
		{"2006 goes on to the bell", new06 + quote, "wait 5h59m59s; leg buy 100@20.05", "fill S 100@20.05; print 100@20.05", ""},
		{"a gap needs a large imbalance", new06 + "; manual 100@20.00; dbk C buy 9900 crowd", "gap buy 20.30", "reject specialist", ""},
		{"2006 freezes a gap", new06 + "; manual 100@20.00; dbk C buy 30000 crowd; gap buy 20.30; dbk C cancel 5000", "dbk show", "bid 30000@20.00; offer 100@20.30", ""},
		{"2004 follows cancels", new04 + "; manual 100@20.00; dbk C buy 30000 crowd; gap buy 20.30; dbk C cancel 5000", "dbk show", "bid 25000@20.00; offer 100@20.30", ""},
	})
}

func TestSinglePriceTrades(t *testing.T) {
	const early = "symbol XYZ unopened close=20.00"
	check(t, []example{
		{"nothing trades before the opening", early + quote, "dbk X buy 100; leg buy 100@20.05", "", "slow 20.00 / slow 20.05"},
		{"an opening on a quote does not print", early + quote + "; dbk T sell 100 stop=20.01", "open", "", "1000@20.00 / 1000@20.05"},
		{"an opening trades the most shares", early + ladder + "; dbk X buy 1500@20.08", "open",
			"fill X 1500@20.07; fill S 1000@20.07; fill S2 500@20.07; print 1500@20.07", ""},
		{"nearest the last price", early + "; dbk B buy 100@20.10; dbk S sell 100@19.90", "open", "fill B 100@20.00; fill S 100@20.00; print 100@20.00", ""},
		{"without passing a better bid", early + "; dbk B buy 200@20.10; dbk S sell 100@19.90", "open", "fill B 100@20.10; fill S 100@20.10; print 100@20.10", ""},
		{"with its stops in the one print", early + quote + "; dbk X buy 300; dbk T buy 200 stop=20.05", "open",
			"elect T 200@20.05; fill X 300@20.05; fill T 200@20.05; fill S 500@20.05; print 500@20.05", ""},
		{"a named price may not pass the book", early + quote + "; dbk X buy 300", "open 20.06", "reject specialist", ""},
		{"the specialist may offset", early + quote + "; dbk X buy 300", "open 20.03 specialist", "fill X 300@20.03; fill specialist 300@20.03; print 300@20.03", ""},
		{"an open symbol has no opening price", new06, "open 20.00", "reject specialist", ""},
		{"an NYSE IOC waits for the reopening", new06 + quote + "; halt; dbk X buy 1500@20.05 ioc", "resume",
			"fill X 1000@20.05; fill S 1000@20.05; cancel X 500; print 1000@20.05", ""},
		{"but not in 2004", new04 + quote + "; halt", "dbk X buy 1500@20.05 ioc", "cancel X 1500", ""},
		{"nor a Regulation NMS IOC", new06 + quote + "; halt", "dbk X buy 1500@20.05 nms", "cancel X 1500", ""},
		{"on-close orders pair off at the last sale", new06 + "; manual 100@20.02; dbk M buy 500 moc; dbk L sell 500@20.01 loc; dbk L2 sell 500@20.04 loc", "close",
			"fill M 500@20.02; fill L 500@20.02; cancel L2 500; print 500@20.02", "/"},
		{"an imbalance goes to the book, then the specialist", new06 + quote + "; dbk M buy 1500 moc", "close; dbk X buy 100@20.00",
			"fill M 1500@20.05; fill S 1000@20.05; fill specialist 500@20.05; cancel B 1000; print 1500@20.05; reject X", ""},
		{"a halted symbol closes without a trade", new06 + "; dbk M buy 500 moc; dbk N sell 500@20.00; halt", "close", "cancel M 500; cancel N 500", ""},
	})
}

func TestReplayedQuotes(t *testing.T) {
	check(t, []example{
		{"a leg takes from one", new06 + "; replay 500@20.00 300@20.05", "leg buy 1000@20.06", "print 300@20.05", "500@20.00 /"},
		{"the next puts it back", new06 + "; replay 500@20.00 300@20.05; leg buy 1000@20.06", "replay 500@20.00 300@20.05", "", "500@20.00 / 300@20.05"},
		{"a crossed one never trades with itself", "symbol XYZ unopened", "replay 500@20.06 300@20.05; open; halt; resume; wait 1m", "", "500@20.06 / 300@20.05"},
		{"a slow side ends the ladder", new06 + "; dbk H sell 100@20.04 hidden; dbk S sell 100@20.06; replay 500@20.00 300@20.05 slow", "leg buy 1000@20.06",
			"fill H 100@20.04; print 100@20.04", "500@20.00 / slow 20.05"},
		{"a market order waits for a slow side", new06 + "; replay 500@20.00 300@20.05 slow; dbk X buy 100", "replay 500@20.00 300@20.06",
			"fill X 100@20.06; print 100@20.06", ""},
		{"the stops that one elects trade at once", new06 + "; dbk B buy 100@20.05; dbk T sell 200 stop=20.05", "replay 500@20.00 300@20.04",
			"fill B 100@20.05; elect T 200@20.05; fill T 200@20.00; print 100@20.05; print 200@20.00", ""},
		{"one takes a hidden order", new06 + "; dbk H buy 100@20.05 hidden", "replay 500@20.00 300@20.04", "fill H 100@20.05; print 100@20.05", ""},
		{"one takes an order that it meets", new06 + "; dbk B buy 100@20.05", "replay 500@20.00 300@20.04", "fill B 100@20.05; print 100@20.05", "500@20.00 / 200@20.04"},
	})
}
