package engine_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/testkit/testredis"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/routingbroker"
)

// BenchmarkOtherSymbol times the acknowledgement of orders in ABC, on a Redis that syncs every write. Spells in which XYZ is calm
// alternate with spells in which its worst book known is hit with one order and its cancel after another, and 1,000 quotes a second.
func BenchmarkOtherSymbol(b *testing.B) {
	for _, searches := range []string{"aside", "on the writer"} {
		b.Run("searches "+searches, func(b *testing.B) {
			p := startPartition(b, searches != "aside")
			var calm, hit []time.Duration
			for b.Loop() {
				calm = append(calm, p.acknowledgements()...)
				ctx, stop := context.WithCancel(b.Context())
				var hitting sync.WaitGroup
				hitting.Go(func() { p.sendOrders(ctx) })
				hitting.Go(func() { p.sendQuotes(ctx) })
				hit = append(hit, p.acknowledgements()...)
				stop()
				hitting.Wait()
				p.do(func(c *engine.Core, _ market.Time) error { return c.AwaitSearch(xyz) })
			}
			for name, times := range map[string][]time.Duration{"calm": calm, "hit": hit} {
				b.ReportMetric(percentile(times, 50), name+"-p50-µs")
				b.ReportMetric(percentile(times, 99), name+"-p99-µs")
			}
			b.ReportMetric(percentile(hit, 99)/percentile(calm, 99), "p99-ratio")
			b.ReportMetric(float64(p.blocks-2*worstCrowd)/float64(b.N), "blocks/op")
		})
	}
}

func percentile(times []time.Duration, percent int) float64 {
	slices.Sort(times)
	return float64(times[len(times)*percent/100].Microseconds())
}

const worstCrowd = 1000

// partition is a live Engine with the worst book known in XYZ. The Display Book offers 100 shares at 20.05.
type partition struct {
	*engine.Engine
	b              *testing.B
	random         *rand.Rand
	quotes         chan routingbroker.Update
	seq            market.Seq
	blocks, orders int
}

type (
	stillBook struct{ dbk.Book }
	fedBroker struct {
		routingbroker.Broker
		quotes chan routingbroker.Update
	}
)

func (stillBook) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	u := book(1)
	u.Quote.Offer.Shares, u.Offers.Levels[0].Shares = 100, 100
	err := publish([]dbk.Update{u})
	<-ctx.Done()
	return errors.Join(err, ctx.Err())
}

func (f fedBroker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	err := publish(nil)
	for err == nil {
		select {
		case u := <-f.quotes:
			err = publish([]routingbroker.Update{u})
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

func startPartition(b *testing.B, onTheWriter bool) *partition {
	p := &partition{b: b, random: rand.New(rand.NewPCG(1, 3)), quotes: make(chan routingbroker.Update)}
	ctx := context.WithoutCancel(b.Context())
	s := must(store.Open(ctx, store.Options{URL: testredis.Start(b).URL, BusyPoll: true}))
	epoch := must(s.Acquire(ctx, store.Holder{Name: "node"}))
	p.Engine = must(engine.Start(ctx, engine.Options{
		Config: engine.Config{Symbols: []market.Symbol{xyz, "ABC"}, Calendar: market.AnyHour},
		Store:  epoch, Book: stillBook{}, Broker: fedBroker{quotes: p.quotes},
		Begin: func(c *engine.Core, now market.Time) {
			if onTheWriter {
				c.SearchOnTheWriter()
			}
			for range 2 * worstCrowd {
				must(c.Enter(now, p.nextBlock()))
			}
		},
	}))
	b.Cleanup(func() { p.Stop(ctx); epoch.Release(); _ = s.Close() })
	p.acknowledgements() // The first search is over by the end of these.
	return p
}

// nextBlock is all or none, in an odd size. Buys are multiples of a step and reach the Display Book. Sells are one share more.
func (p *partition) nextBlock() engine.Entry {
	const step = 1200
	p.blocks++
	terms := facility.Terms{Side: market.Buy, Shares: step * market.Shares(1+p.random.IntN(int(market.MaxShares/step)-1)), Limit: price("20.05"), Restricted: true}
	if p.blocks%2 == 0 {
		terms.Side, terms.Shares, terms.Limit = market.Sell, terms.Shares+1, price("20.01")
	}
	terms.MTV = terms.Shares
	return entry("crowd", engine.ClientID(strconv.Itoa(p.blocks)), terms)
}

func (p *partition) do(f func(*engine.Core, market.Time) error) {
	if err := p.Do(p.b.Context(), f); err != nil {
		p.b.Error(err)
	}
}

func (p *partition) sendOrders(ctx context.Context) {
	for ctx.Err() == nil && !p.b.Failed() {
		next := p.nextBlock()
		p.do(entering(next.User, next.ClientID, next.Terms))
		p.do(cancelling(next.User, next.ClientID)) // It is refused if the deadlock has broken.
	}
}

func (p *partition) sendQuotes(ctx context.Context) {
	for wait.For(ctx, time.Millisecond) {
		p.seq++
		quote := market.Quote{Bid: market.Level{Price: price("20.00") + market.Price(p.seq%2)*market.Cent, Shares: 100}}
		p.quotes <- routingbroker.Update{Seq: p.seq, Symbol: xyz, VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: quote}}
	}
}

// acknowledgements sends an order in ABC about every millisecond for half a second, without waiting for the one before.
func (p *partition) acknowledgements() []time.Duration {
	times := make([]time.Duration, 500)
	var sending sync.WaitGroup
	for i := range times {
		time.Sleep(time.Millisecond)
		p.orders++
		order, sent := entry("trader1", engine.ClientID(strconv.Itoa(p.orders)), buy(100, "10.00")), time.Now()
		order.Symbol = "ABC"
		sending.Go(func() {
			p.do(func(c *engine.Core, now market.Time) error { _, err := c.Enter(now, order); return err })
			times[i] = time.Since(sent)
		})
	}
	sending.Wait()
	return times
}
