package store

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
	"nybx/market"
)

// BenchmarkBytesPerOrder stores each order in a batch of its own, as a quiet service does, which takes the most memory.
func BenchmarkBytesPerOrder(b *testing.B) {
	enter := func(d *desk, user engine.UserID, n int, side market.Side, cents market.Price) {
		d.enter(user, engine.ClientID(fmt.Sprintf("ORDER-%010d", n)), limit(side, 100, cents))
		d.commit()
	}
	for name, order := range map[string]func(*desk, int){
		"resting": func(d *desk, n int) { enter(d, "trader1", n, market.Buy, 1900) },
		"crossed": func(d *desk, n int) {
			enter(d, []engine.UserID{"trader1", "trader2"}[n%2], n, []market.Side{market.Buy, market.Sell}[n%2], 2002)
		},
		"swept": func(d *desk, n int) {
			offer := []market.Level{{Price: 2004 * market.Cent, Shares: 100}}
			d.Update(d.now, []dbk.Update{{
				Seq: market.Seq(n + 2), Symbol: "XYZ", Status: dbk.Open, Quote: market.Quote{Offer: offer[0]}, Offers: dbk.Depth{Levels: offer},
			}}, nil)
			enter(d, "trader1", n, market.Buy, 2004)
			if err := d.Return(d.now, market.LegResult{ID: d.legs[n].ID, Fills: offer}); err != nil {
				b.Fatal(err)
			}
			d.commit()
		},
	} {
		b.Run(name, func(b *testing.B) {
			redis := testredis.Start(b, "appendonly no")
			used := func() float64 {
				_, rest, _ := strings.Cut(must(redis.Must("info", "memory").Text()), "used_memory:")
				return must(strconv.ParseFloat(strings.Fields(rest)[0], 64))
			}
			d := newDesk(b, open(b, Options{URL: redis.URL}))
			d.commit()
			before := used()
			for n := 0; b.Loop(); n++ {
				order(d, n)
			}
			b.ReportMetric((used()-before)/float64(b.N), "redis-bytes/order")
		})
	}
}
