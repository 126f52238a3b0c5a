package mtv

import (
	"testing"

	"nybx/market"
)

func TestExplain(t *testing.T) {
	const high = offer + 10*market.Cent
	offered := func(b *book) {
		b.lit.Offers.Book = []market.Level{{Price: offer, Shares: 91_400}}
		b.lit.Offers.Away = []Protected{{"ARCA", market.Level{Price: offer, Shares: 4600}}}
	}
	for want, build := range map[string]func(*book){
		"MTV 100,000; 96,000 available: 91,400 on the Display Book, 4,600 away": func(b *book) {
			offered(b)
			b.add(market.Buy, high, 100_000, 100_000)
		},
		"MTV 95,000; 91,400 available: 91,400 on the Display Book (restricted, so 4,600 away do not count)": func(b *book) {
			offered(b)
			b.add(market.Buy, high, 100_000, 95_000).Restricted = true
		},
		"MTV 500 on each fill; the largest seller in the Facility has 400": func(b *book) {
			b.add(market.Sell, bid, 400, 0)
			b.add(market.Sell, bid, 400, 0)
			b.add(market.Buy, high, 500, 500).Each = true
		},
		"MTV 500 on each fill, so it trades only in the Facility, which has no seller for it": func(b *book) {
			offered(b)
			b.add(market.Buy, high, 500, 500).Each = true
		},
		"the only sellers in the Facility at or below 20.14 are in its own group": func(b *book) {
			b.add(market.Sell, bid, 400, 0).Group = 1
			b.add(market.Buy, high, 500, 0).Group = 1
		},
		"MTV 500; 200 available: 200 in the Facility; 400 more are in its own group": func(b *book) {
			b.add(market.Sell, bid, 400, 0).Group = 1
			b.add(market.Sell, bid, 200, 0)
			b.add(market.Buy, high, 500, 500).Group = 1
		},
		"500 in the Facility, but no set of orders meets the sellers' MTVs, some of them on each fill": func(b *book) {
			b.add(market.Sell, bid, 500, 500).Each = true
			b.add(market.Buy, high, 300, 0)
			b.add(market.Buy, high, 300, 0)
		},
		"NBBO is crossed": func(b *book) {
			b.lit.NBBO.Bid = high
			b.add(market.Buy, high, 100, 0)
		},
		"no seller at or below 20.00": func(b *book) { b.add(market.Buy, bid, 100, 0) },
		"the Display Book's offer at 20.04 cannot execute automatically, and may not be passed": func(b *book) {
			b.lit.Offers.Slow = offer
			b.add(market.Buy, high, 100, 0)
		},
		"an odd lot never leaves the Facility, and may not pass lit interest": func(b *book) {
			offered(b)
			b.add(market.Buy, high, 50, 0)
		},
		"no dark trades without a midpoint; the NBBO is 20.00 x -": func(b *book) {
			b.lit.NBBO.Offer = 0
			b.add(market.Sell, offer, 100, 0)
			b.add(market.Buy, high, 100, 0)
		},
		"500 in the Facility, but no set of orders meets the sellers' MTVs": func(b *book) {
			b.add(market.Sell, bid, 500, 500)
			b.add(market.Buy, high, 100, 0)
		},
	} {
		b := &book{lit: Lit{NBBO: market.NBBO{Bid: bid, Offer: offer}}}
		build(b)
		var planner Planner
		if planner.Plan(b.snapshot(), &Round{}) {
			t.Errorf("the book for %q has a round", want)
		}
		if got := planner.Explain(b.snapshot(), market.Buy, b.buys[0]); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}
