package store

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/routingbroker"
)

// stillBook and stillBroker are a market that stands at 20.00 x 20.05. No benchmark's order reaches it.
type (
	stillBook   struct{ dbk.Book }
	stillBroker struct{ routingbroker.Broker }
)

func (stillBook) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	return standStill(ctx, publish, dbk.Update{Seq: 1, Symbol: "XYZ", Status: dbk.Open})
}

func (stillBroker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	return standStill(ctx, publish, arca)
}

func standStill[U any](ctx context.Context, publish func([]U) error, update U) error {
	err := publish([]U{update})
	<-ctx.Done()
	return errors.Join(err, ctx.Err())
}

// live is the real engine on an epoch, with a clock that starts at ten in the morning.
type live struct {
	*engine.Engine
	epoch *Epoch
}

func startLive(t testing.TB, s *Store) live {
	t.Helper()
	epoch, err := s.Acquire(t.Context(), Holder{Name: "live"})
	if err != nil {
		t.Fatal(err)
	}
	start := time.Now()
	e, err := engine.Start(context.WithoutCancel(t.Context()), engine.Options{
		Config: engine.Config{Symbols: []market.Symbol{"XYZ"}}, Store: epoch, Book: stillBook{}, Broker: stillBroker{},
		Now: func() market.Time { return monday.At(10 * time.Hour).Add(time.Since(start)) },
	})
	if err != nil {
		t.Fatal(err)
	}
	l := live{e, epoch}
	t.Cleanup(l.stop)
	return l
}

func (l live) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	l.Stop(ctx)
	l.epoch.Release()
}

var benchUsers = []engine.UserID{"trader1", "trader2", "trader3", "trader4", "trader5", "trader6", "trader7", "trader8"}

// enter is the nth order of a flow that rests, on 100 levels a side.
func enter(n int) func(*engine.Core, market.Time) error {
	e := engine.Entry{Symbol: "XYZ", Request: engine.Request{
		User: benchUsers[n%len(benchUsers)], ClientID: engine.ClientID("order-" + strconv.Itoa(n)), Origin: "api", Retry: true,
	}}
	e.Side, e.Shares, e.Limit = market.Buy, 5000, 19*market.Dollar-market.Price(n/2%100)*market.Cent
	if n%2 == 1 {
		e.Side, e.Limit = market.Sell, 40*market.Dollar-e.Limit
	}
	return func(c *engine.Core, now market.Time) error {
		_, err := c.Enter(now, e)
		return err
	}
}

// flood enters orders with some number in flight, and returns once all are stored.
func (l live) flood(t testing.TB, orders, inFlight int) {
	t.Helper()
	answers := make(chan error, inFlight)
	answer := func(err error) { answers <- err }
	for n := range orders + inFlight {
		if n >= inFlight {
			if err := <-answers; err != nil {
				t.Fatal(err)
			}
		}
		if n < orders {
			if err := l.Submit(enter(n), answer); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// inFlight is the same on both sides of the comparison with XADD.
var inFlight = []int{256, 1024}

func perSecond(b *testing.B, unit string) {
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), unit+"/s")
}

// BenchmarkDurableOrders counts orders that the live engine has matched and Redis has synced.
func BenchmarkDurableOrders(b *testing.B) {
	for _, depth := range inFlight {
		b.Run(strconv.Itoa(depth), func(b *testing.B) {
			l := startLive(b, open(b, Options{URL: testredis.Start(b).URL}))
			b.ReportAllocs()
			b.ResetTimer()
			l.flood(b, b.N, depth)
			b.StopTimer()
			perSecond(b, "orders")
		})
	}
}

func plainClient(b *testing.B) *redis.Client {
	client := redis.NewClient(&redis.Options{Addr: testredis.Start(b).Addr, ReadTimeout: patience})
	b.Cleanup(func() { _ = client.Close() })
	return client
}

// plainAdd is about as long as a stored event.
var plainAdd = &redis.XAddArgs{Stream: "plain", Values: []string{entryField, string(make([]byte, 100))}}

// BenchmarkPipelinedXADD is the most that the same Redis can sync: one entry for each order, and nothing else.
func BenchmarkPipelinedXADD(b *testing.B) {
	for _, depth := range inFlight {
		b.Run(strconv.Itoa(depth), func(b *testing.B) {
			pipe := plainClient(b).Pipeline()
			b.ResetTimer()
			for n := 1; n <= b.N; n++ {
				if pipe.XAdd(b.Context(), plainAdd); n%depth != 0 && n < b.N {
					continue
				}
				if _, err := pipe.Exec(b.Context()); err != nil {
					b.Fatal(err)
				}
			}
			b.StopTimer()
			perSecond(b, "entries")
		})
	}
}

func oneAtATime(b *testing.B, do func(n int) error) {
	var times []time.Duration
	for b.Loop() {
		start := time.Now()
		if err := do(len(times)); err != nil {
			b.Fatal(err)
		}
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2].Microseconds()), "p50-µs")
	b.ReportMetric(float64(times[len(times)*99/100].Microseconds()), "p99-µs")
}

// BenchmarkOneOrder is the time from an order's entry to its acknowledgement, with nothing else in flight.
func BenchmarkOneOrder(b *testing.B) {
	l := startLive(b, open(b, Options{URL: testredis.Start(b).URL}))
	oneAtATime(b, func(n int) error { return l.Do(b.Context(), enter(n)) })
}

// BenchmarkOneSyncedWrite is the least that BenchmarkOneOrder could take.
func BenchmarkOneSyncedWrite(b *testing.B) {
	client := plainClient(b)
	oneAtATime(b, func(int) error { return client.XAdd(b.Context(), plainAdd).Err() })
}

// BenchmarkFollow counts the new orders that a standby takes in. It must beat BenchmarkDurableOrders, or a standby would fall behind.
func BenchmarkFollow(b *testing.B) {
	const step = 10_000
	url := testredis.Start(b).URL
	d, standby := newDesk(b, open(b, Options{URL: url})), open(b, Options{URL: url})
	d.commit()
	standby.Follow(b.Context())
	for n := 0; b.Loop(); {
		b.StopTimer()
		for end := n + step; n < end; n++ {
			d.ok(enter(n)(d.Core, d.now))
		}
		for batch := d.Ready(); batch != nil; batch = d.Ready() {
			d.ok(d.epoch.Commit(b.Context(), batch))
			d.Committed(d.now, batch)
		}
		b.StartTimer()
		standby.Follow(b.Context())
	}
	equal(b, "the standby's problem", standby.Standby().Problem, nil)
	b.ReportMetric(float64(b.N*step)/b.Elapsed().Seconds(), "orders/s")
}
