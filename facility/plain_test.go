package facility

import (
	"math/rand/v2"
	"slices"
	"testing"

	"nybx/market"
	"nybx/mtv"
)

func TestAPlainRoundIsThePlanners(t *testing.T) {
	plain := 0
	for seed := range 10 * *days {
		r, d := rand.New(rand.NewPCG(seed, 8)), openDesk(t)
		cents := func(from, to int) market.Price {
			return price("20.00") + market.Price(from+r.IntN(to-from+1))*market.Cent
		}
		d.Hold(d.now, Pause)
		d.offers("100@" + cents(6, 20).String())
		for id := range OrderID(2 + r.IntN(10)) {
			terms := Terms{Side: market.Buy + market.Side(r.IntN(2)), Shares: market.Shares(50 * (2 + r.IntN(6))), Limit: cents(0, 10), Restricted: r.IntN(2) == 0}
			switch r.IntN(40) {
			case 0:
				terms.MTV = terms.Shares
			case 1:
				terms.Group = "G"
			case 2:
				terms.Limit = cents(-2, 12)
			case 3:
				d.Restrict(d.now, market.Restrictions{Bands: market.Bands{Lower: cents(-3, 2), Upper: cents(8, 13)}})
			}
			d.enter(id+1, terms)
		}
		if !d.meetPlainly() {
			continue
		}
		plain++
		var got, want mtv.Round
		d.planPlain(&got)
		found := d.planner.Plan(d.snapshot(), &want)
		if !found || want.Taker != 0 || !slices.Equal(got.Trades, want.Trades) || !slices.Equal(got.Buys, want.Buys) || !slices.Equal(got.Sells, want.Sells) {
			t.Fatalf("seed %d:\n got %+v\nwant %+v", seed, got, want)
		}
	}
	if plain == 0 {
		t.Error("no book met plainly")
	}
}
