package facility

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/market"
)

func with(t Terms, change func(*Terms)) Terms {
	change(&t)
	return t
}

func ioc(t Terms) Terms { return with(t, func(t *Terms) { t.IOC = true }) }

func inGroup(t Terms, mode STP) Terms { return with(t, func(t *Terms) { t.Group, t.STP = "A", mode }) }

func bands(lower, upper string) market.Restrictions {
	return market.Restrictions{Bands: market.Bands{Lower: price(lower), Upper: price(upper)}}
}

var shortSaleTest = market.Restrictions{ShortSaleTest: true}

func TestAnIOCWaitsOnlyForLegs(t *testing.T) {
	d := sweeping(t)
	d.expect(d.enter(2, ioc(sell("300@20.05"))), "2 accepted")
	d.offers()
	d.expect(d.answer("L1", "400@20.06"), "L1 fills 400@20.06; L1 returns 100; 1 buys 100@20.05 from 2; 2 cancels 200 ioc")

	d.enter(3, sell("100@20.05"))
	d.Hold(d.now, Halt)
	d.expect(d.enter(4, ioc(buy("100@20.05"))), "4 accepted; 4 cancels 100 ioc")
}

func TestAnIOCWithALegInDoubtWaitsForIt(t *testing.T) {
	d := openDesk(t)
	d.offers("500@20.06")
	d.enter(1, ioc(buy("500@20.06")))
	d.expect(d.Doubt(d.now, "L1"), "")
	d.expect(d.enter(2, ioc(buy("100@20.01"))), "2 accepted; 2 cancels 100 ioc")
	d.expect(d.answer("L1", "200@20.06"), "L1 fills 200@20.06; L1 returns 300; 1 cancels 300 ioc")
}

func TestSelfTradePreventionModes(t *testing.T) {
	for mode, want := range map[STP]string{
		STPSkip:   "4 accepted; 4 buys 100@20.05 from 3",
		STPNewest: "4 accepted; 4 cancels 100 self_trade",
		STPOldest: "4 accepted; 1 cancels 900 self_trade; 4 buys 100@20.05 from 3",
		STPBoth:   "4 accepted; 1 cancels 900 self_trade; 4 cancels 100 self_trade",
	} {
		d := openDesk(t)
		d.enter(1, inGroup(limit(market.Sell, "900@20.04", 900), STPBoth))
		d.enter(2, inGroup(sell("100@20.06"), STPSkip))
		d.enter(3, sell("100@20.05"))
		d.expect(d.enter(4, inGroup(buy("100@20.05"), mode)), want)
	}
}

func TestSelfTradePreventionCancelsATakerWhenItsLegsReturn(t *testing.T) {
	d := openDesk(t)
	d.offers("500@20.06")
	d.enter(1, inGroup(buy("500@20.06"), STPSkip))
	d.expect(d.enter(2, inGroup(sell("100@20.05"), STPOldest)), "2 accepted; 1 cancel pending")
	d.expect(d.answer("L1", "200@20.06"), "L1 fills 200@20.06; L1 returns 300; 1 cancels 300 self_trade")
}

func TestAQuoteThatCameBackShortIsProtectedAgainAfterASecond(t *testing.T) {
	d := openDesk(t)
	d.away("BATS", "100@19.90", "100@20.02")
	d.enter(1, limit(market.Sell, "5000@20.08", 1000))
	d.expect(d.enter(2, buy("1000@20.08")), "2 accepted; L1 to BATS 100@20.02")
	d.expect(d.answer("L1"), "L1 returns 100; 2 buys 1000@20.08 from 1")
	if due := d.Due(); due != d.now.Add(time.Second) {
		t.Errorf("the Facility is next due at %s", due)
	}
	d.now = d.now.Add(time.Second - 1)
	d.expect(d.enter(3, buy("1000@20.08")), "3 accepted; 3 buys 1000@20.08 from 1")
	d.now++
	d.expect(d.enter(4, buy("1000@20.08")), "4 accepted; L2 to BATS 100@20.02")
}

func TestAShortSaleStaysAboveABidThatIsGone(t *testing.T) {
	d := openDesk(t)
	d.Restrict(d.now, shortSaleTest)
	d.away("BATS", "100@20.04", "100@20.20")
	d.enter(1, limit(market.Buy, "5000@20.02", 5000))
	d.enter(2, limit(market.SellShort, "5000@20.00", 0))
	d.expect(d.enter(3, limit(market.SellShortExempt, "100@20.00", 0)), "3 accepted")
	d.enter(4, buy("100@20.01"))
	d.expect(d.answer("L1"), "L1 returns 100; 4 buys 100@20.01 from 3")
	if nbbo, working := d.NBBO(), d.WorkingPrice(2); nbbo.Bid != price("20.00") || working != price("20.05") {
		t.Errorf("with the NBBO at %s the short sale works at %s", nbbo, working)
	}
}

func TestNothingTradesWhileTheDisplayBookIsBeyondABand(t *testing.T) {
	low := price("19.40")
	for _, offers := range []dbk.Depth{{Levels: levels("1@19.40")}, {Slow: low}, {OddLot: low}} {
		d := openDesk(t)
		d.Update(d.now, &dbk.Update{Status: dbk.Open, Offers: offers, Restrictions: bands("19.50", "21.00")})
		d.enter(1, buy("100@20.05"))
		d.expect(d.enter(2, sell("100@20.05")), "2 accepted")
		if why := d.Why(1); why != "nothing trades while the Display Book has an offer below the lower band, 19.50" {
			t.Errorf("the order waits because %q", why)
		}
		d.expect(d.offers(), "1 buys 100@20.05 from 2")
	}
}

func TestAnAwayQuoteBeyondABandDoesNotExist(t *testing.T) {
	d := openDesk(t)
	d.away("BATS", "100@21.01", "100@21.05")
	d.enter(1, buy("100@20.05"))
	d.enter(2, sell("100@20.05"))
	d.expect(d.Restrict(d.now, bands("19.00", "21.00")), "1 buys 100@20.05 from 2")
}

func TestWhyABoundOrderWaits(t *testing.T) {
	short := limit(market.SellShort, "100@19.00", 0)
	mid := func(t Terms) Terms { return with(t, func(t *Terms) { t.Peg = MidpointPeg }) }
	for want, c := range map[string]struct {
		market.Restrictions
		bid, offer string
		Terms
	}{
		"the upper band holds it at 20.02; no seller at or below 20.02":                          {bands("19.00", "20.02"), "100@20.00", "100@20.10", buy("100@20.05")},
		"the midpoint, 20.05, is beyond the upper band, 20.02":                                   {bands("19.00", "20.02"), "100@20.00", "100@20.10", mid(buy("100@21.00"))},
		"the short-sale price test holds it at 20.01, above the bid; no buyer at or above 20.01": {shortSaleTest, "100@20.00", "100@20.10", short},
		"the short-sale price test is on, and there is no bid to stay above":                     {shortSaleTest, "0@0", "100@20.10", short},
		"the short-sale price test is on, and the midpoint, 20.00, is not above the bid, 20.00":  {shortSaleTest, "100@20.00", "100@20.00", mid(short)},
	} {
		d := openDesk(t)
		d.Restrict(d.now, c.Restrictions)
		d.away("ARCA", c.bid, c.offer)
		d.enter(1, c.Terms)
		if why := d.Why(1); why != want {
			t.Errorf("got  %q\nwant %q", why, want)
		}
	}
}

// waitingCrowds are books in which every quote moves many orders, and none can trade.
var waitingCrowds = map[string]func(i int) Terms{
	"short sales": func(i int) Terms { return limit(market.SellShort, fmt.Sprintf("100@%d.%02d", 10+i%3, i%100), 0) },
	"pegs of one group": func(i int) Terms {
		return with([]Terms{buy("100@90.00"), sell("100@1.00")}[i%2], func(t *Terms) { t.Peg, t.Group = MidpointPeg, "A" })
	},
	"conditionals too large for a seller who invites": func(i int) Terms {
		if i == 0 {
			return with(sell("4000@1.00"), func(t *Terms) { t.Peg, t.Invite = MidpointPeg, true })
		}
		return with(buy("9000@90.00"), func(t *Terms) { t.Peg, t.Conditional = MidpointPeg, true })
	},
	"pegs too small for an MTV on each fill": func(i int) Terms {
		if i == 0 {
			return with(limit(market.Sell, "5000@1.00", 5000), func(t *Terms) { t.Peg, t.Each = MidpointPeg, true })
		}
		return with(buy("4900@90.00"), func(t *Terms) { t.Peg = MidpointPeg })
	},
}

func TestAQuoteReadsNoOrderOfACrowdThatCannotTrade(t *testing.T) {
	for name, order := range waitingCrowds {
		d := openDesk(t)
		d.Restrict(d.now, shortSaleTest)
		for i := range 1000 {
			d.enter(OrderID(i+1), order(i))
		}
		before := d.WorkingPrice(1)
		for _, q := range d.queues {
			q.last = nil
		}
		d.expect(d.away("ARCA", "1000@20.02", "1000@20.10"), "")
		if slices.ContainsFunc(d.queues, func(q *queue) bool { return q.last != nil }) || d.WorkingPrice(1) == before {
			t.Errorf("%s: the quote walked a queue, or moved no price", name)
		}
	}
}

// The history is as the first release wrote it. The bid fell to 19.99 and came back, which moved only the peg with room to move.
func TestAPegHistoryOfStoreFormat1KeepsItsStamps(t *testing.T) {
	d := newDesk(t)
	peg := func(t *Terms) { t.Peg, t.Offset = PrimaryPeg, market.Cent }
	restored, err := Restore(d.config, State{
		Time: d.now,
		Orders: []Order{
			{ID: 1, Terms: with(buy("100@20.01"), peg), Entered: 1}, {ID: 2, Terms: buy("100@20.01"), Entered: 2},
			{ID: 3, Terms: with(buy("100@20.00"), peg), Entered: 3}, {ID: 4, Terms: buy("100@20.00"), Entered: 4},
		},
		Pegs: []byte(`{"nbbo":{"bid":"20.00","offer":"20.10"},"midpoint":6,"primary":[[{"past":199900,"tick":6}],null],"market":[null,null]}`),
	})
	if err != nil {
		t.Fatal(err)
	}
	d.Facility = restored
	d.offers()
	d.away("ARCA", "1000@20.00", "1000@20.10")
	d.Release(d.now, NoBook|NoQuotes)
	d.expect(d.enter(5, sell("400@20.00")),
		"5 accepted; 2 buys 100@20.01 from 5; 1 buys 100@20.01 from 5; 3 buys 100@20.00 from 5; 4 buys 100@20.00 from 5")
}
