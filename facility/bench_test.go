package facility

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"nybx/market"
)

// time plays the whole flow each time round, and reports the cost of one operation.
func (fl *flow) time(b *testing.B) {
	if *flowFile != "" {
		fl.write(b, *flowFile)
	}
	events := 0
	for b.Loop() {
		b.StopTimer()
		d := fl.open(b)
		runtime.GC()
		b.StartTimer()
		for i := range fl.timed {
			events += len(d.play(&fl.timed[i]))
		}
	}
	ops := float64(b.N * len(fl.timed))
	b.ReportMetric(float64(b.Elapsed())/ops, "ns/op")
	b.ReportMetric(float64(events)/ops, "events/op")
}

func BenchmarkPlainFlow(b *testing.B) { newFlow(b, 10_000, flowOps, false).time(b) }
func BenchmarkMixedFlow(b *testing.B) { newFlow(b, 10_000, flowOps, true).time(b) }

func BenchmarkMillionResting(b *testing.B) {
	fl := newFlow(b, 1_000_000, flowOps, false)
	fl.time(b)
	before := heapInUse()
	d := fl.open(b)
	b.ReportMetric(float64(heapInUse()-before)/float64(d.orders.count), "B/order")
	runtime.KeepAlive(fl)
}

func heapInUse() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// BenchmarkQuote moves every peg on every quote. The midpoint pegs are at one price, kept apart by their MTVs.
func BenchmarkQuote(b *testing.B) {
	for _, pegs := range []int{100, 100_000} {
		b.Run(fmt.Sprint(pegs, "pegs"), func(b *testing.B) {
			r, fl := rand.New(rand.NewPCG(1, 2)), &flow{centre: flowCentre}
			for i := range pegs {
				t := Terms{Side: market.Buy, Shares: 1000, Limit: flowCentre + market.Price(10+r.IntN(flowLevels))*market.Cent, Peg: PrimaryPeg}
				switch {
				case i == 0:
					t.Side, t.Limit, t.Peg, t.Shares = market.Sell, market.Dollar, MidpointPeg, 500
				case i%3 == 0:
					t.Peg, t.MTV = MidpointPeg, t.Shares
				case i%3 == 1:
					t.Side, t.Limit = market.Sell, t.Limit-2*market.Dollar
				}
				fl.setup = append(fl.setup, op{OrderID(i + 1), t})
			}
			for i := range 100_000 {
				fl.timed = append(fl.timed, op{Terms: Terms{Limit: flowCentre + market.Price(i%2+i%7)*market.Cent}})
			}
			fl.time(b)
		})
	}
}

// deadlock is all-or-none orders that cannot cross. Buys are multiples of a step, and sells are
// one unit more, so the sells that would make up a whole step are more than there are.
type deadlock struct {
	*rand.Rand
	orders        int
	unit, largest market.Shares
	// reach makes every buy reach an offer on the Display Book, which is too small to break the deadlock.
	reach bool
}

var offerInReach = market.Level{Price: flowCentre + market.Cent, Shares: market.RoundLot}

func (k deadlock) order(id OrderID) op {
	step := k.unit * market.Shares(k.orders+2)
	if k.reach && k.unit < offerInReach.Shares {
		step += offerInReach.Shares
	}
	t := Terms{Side: market.Buy, Shares: step * (1 + market.Shares(k.Int64N(int64(k.largest/step)-1))), Limit: flowCentre, Restricted: true}
	if id%2 == 0 {
		t.Side, t.Shares = market.Sell, t.Shares+k.unit
	} else if k.reach {
		t.Limit = offerInReach.Price
	}
	t.MTV = t.Shares
	return op{id, t}
}

// BenchmarkDeadlock times an order of a new size that trades nothing, and its cancel, as one operation.
func BenchmarkDeadlock(b *testing.B) {
	for _, c := range []struct {
		name string
		deadlock
	}{
		{"64 of up to 100,000 in lots", deadlock{orders: 63, unit: market.RoundLot, largest: 100_000}},
		{"64 of up to 3,000,000 in lots", deadlock{orders: 63, unit: market.RoundLot, largest: market.MaxShares}},
		{"64 in pairs of lots, reaching the Display Book", deadlock{orders: 63, unit: 2 * market.RoundLot, largest: market.MaxShares, reach: true}},
		{"16 in odd sizes", deadlock{orders: 15, unit: 1, largest: market.MaxShares}},
		{"64 in odd sizes", deadlock{orders: 63, unit: 1, largest: market.MaxShares}},
		{"1,000 in odd sizes", deadlock{orders: 1000, unit: 1, largest: market.MaxShares}},
		{"1,000 in odd sizes, reaching the Display Book", deadlock{orders: 1000, unit: 1, largest: market.MaxShares, reach: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.Rand = rand.New(rand.NewPCG(1, 3))
			d, id := (&flow{centre: flowCentre}).open(b), OrderID(0)
			d.Hold(d.now, Pause)
			if c.reach {
				d.offers("100@" + offerInReach.Price.String())
			}
			for range 2 * c.orders {
				id++
				d.play(new(c.order(id)))
			}
			d.Release(d.now, Pause)
			for b.Loop() {
				if id++; len(d.play(new(c.order(id)))) != 1 {
					b.Fatal("the deadlock broke")
				}
				d.Cancel(d.now, id)
			}
		})
	}
}

// BenchmarkLOBSTER plays an hour of real orders. A partial cancel becomes a cancel and a new order, and an
// execution an order from the other side that is cancelled at once. The Facility refuses the odd lots.
func BenchmarkLOBSTER(b *testing.B) {
	fl, open := &flow{centre: 585 * market.Dollar}, map[int64]op{}
	enter := func(t Terms) op {
		fl.timed = append(fl.timed, op{OrderID(len(fl.timed) + 1), t})
		return fl.timed[len(fl.timed)-1]
	}
	cancel := func(o op) { fl.timed = append(fl.timed, op{id: o.id}) }
	for _, row := range readLOBSTER(b) {
		kind, id, side := row[1], row[2], market.Sell
		if row[5] == 1 {
			side = market.Buy
		}
		t := Terms{Side: side, Shares: market.Shares(row[3]), Limit: market.Price(row[4])}
		switch o, known := open[id]; {
		case kind == 1:
			open[id] = enter(t)
		case kind == 2 && known:
			cancel(o)
			t.Shares = o.Shares - t.Shares
			open[id] = enter(t)
		case kind == 3 && known:
			cancel(o)
		case kind == 4 && known:
			t.Side = side.Opposite()
			cancel(enter(t))
		}
	}
	fl.time(b)
}

func readLOBSTER(b *testing.B) (rows [][6]int64) {
	folder := os.Getenv("NYBX_MARKETDATA")
	if folder == "" {
		b.Skip("set NYBX_MARKETDATA to the folder that holds LOBSTER's sample messages")
	}
	file, err := os.Open(filepath.Join(folder, "lobster-aapl-2012-06-21-messages.csv.gz"))
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		b.Fatal(err)
	}
	records, err := csv.NewReader(text).ReadAll()
	rows = make([][6]int64, len(records))
	for i, record := range records {
		for cell := 1; cell < len(rows[i]) && err == nil; cell++ {
			rows[i][cell], err = strconv.ParseInt(record[cell], 10, 64)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	return rows
}

func TestAnAddOrACancelAllocatesNothing(t *testing.T) {
	fl := newFlow(t, 1000, 20_000, false)
	d, next := fl.open(t), 0
	play := func() {
		for range len(fl.timed) / 2 {
			d.play(&fl.timed[next])
			next++
		}
	}
	// The first half warms the book up. A few allocations remain for a book that outgrows its best size so far.
	if allocations := testing.AllocsPerRun(1, play); allocations > 10 {
		t.Errorf("%v allocations in %d operations", allocations, len(fl.timed)/2)
	}
}

// BenchmarkQuoteInACrowd moves every order of a crowd that cannot trade on every quote, with bands and the short-sale test on.
func BenchmarkQuoteInACrowd(b *testing.B) {
	for name, order := range waitingCrowds {
		for _, orders := range []int{100, 100_000} {
			b.Run(fmt.Sprint(orders, " ", name), func(b *testing.B) {
				d := (&flow{centre: flowCentre}).open(b)
				d.Restrict(d.now, market.Restrictions{Bands: market.Bands{Lower: market.Dollar, Upper: 2 * flowCentre}, ShortSaleTest: true})
				for i := range orders {
					d.enter(OrderID(i+1), order(i))
				}
				for i := 0; b.Loop(); i++ {
					d.Update(d.now, nil, quoteAround(flowCentre+market.Price(i%2+i%7)*market.Cent))
				}
			})
		}
	}
}
