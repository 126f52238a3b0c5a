package engine

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/market"
	"nybx/routingbroker"
)

// nothingArchived lets a Core drop closed orders, in a flow that never repeats an id.
type nothingArchived struct{}

func (nothingArchived) Order(market.Date, UserID, ClientID) (*Record, error) { return nil, nil }
func (nothingArchived) Trade(market.Date, Cursor) (*Trade, bool, error)      { return nil, false, nil }

// churn enters a trader's nth order, cancels the one that came resting orders before, and now and then commits.
func churn(b *testing.B, c *Core, now market.Time, n, resting int, symbol market.Symbol, terms facility.Terms) {
	const batch = 128
	_, err := c.Enter(now, Entry{Request: Request{User: "trader1", ClientID: ClientID(strconv.Itoa(n))}, Symbol: symbol, Terms: terms})
	if err == nil && n > resting {
		_, err = c.Cancel(now, Cancellation{Request{User: "trader1"}, ClientID(strconv.Itoa(n - resting))})
	}
	if err != nil {
		b.Fatal(err)
	}
	if n%batch == 0 {
		c.Committed(now, c.Ready())
	}
}

// BenchmarkSymbols times an order, a quote and the cancel of an earlier order, with 30,000 orders spread over the symbols.
func BenchmarkSymbols(b *testing.B) {
	const resting = 30_000
	for _, count := range []int{1, 3000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			now := market.Date{Year: 2009, Month: time.January, Day: 26}.At(10 * time.Hour)
			config := Config{Archive: nothingArchived{}}
			var books []dbk.Update
			for i := range count {
				config.Symbols = append(config.Symbols, market.Symbol("S"+strconv.Itoa(i)))
				books = append(books, dbk.Update{Seq: market.Seq(i + 1), Symbol: config.Symbols[i], Status: dbk.Open})
			}
			c, err := NewCore(config, now, Stored{})
			if err != nil {
				b.Fatal(err)
			}
			c.BookSnapshot(now, books)
			c.QuoteSnapshot(now, nil)

			r, n := rand.New(rand.NewPCG(1, 1)), 0
			step := func() {
				n++
				now = now.Add(time.Microsecond)
				bid := market.Level{Price: 19*market.Dollar + market.Price(r.IntN(5))*market.Cent, Shares: 100}
				c.Update(now, nil, []routingbroker.Update{{Seq: market.Seq(n), Symbol: config.Symbols[r.IntN(count)], VenueQuote: market.VenueQuote{
					Venue: "ARCA", Quote: market.Quote{Bid: bid, Offer: market.Level{Price: 21 * market.Dollar, Shares: 100}},
				}}})
				terms := facility.Terms{Side: market.Buy, Shares: 1000, Limit: 20*market.Dollar - market.Price(r.IntN(50))*market.Cent}
				churn(b, c, now, n, resting, config.Symbols[r.IntN(count)], terms)
			}
			for range resting {
				step()
			}
			b.ReportAllocs()
			for b.Loop() {
				step()
			}
		})
	}
}

// BenchmarkGrossLimits times an order and its cancel, beside 10,000 resting. With no users nothing is counted. With users the
// totals are kept, and with limits each order is also checked against its user's, its firm's and its sponsor's.
func BenchmarkGrossLimits(b *testing.B) {
	const resting, ample = 10_000, market.Notional(1 << 60)
	users := func(limits GrossLimits) func(UserID) (User, bool) {
		return func(UserID) (User, bool) { return User{Firm: "FIRM-A", Clearer: "FIRM-B", Gross: limits}, true }
	}
	for _, kind := range []struct {
		name  string
		users func(UserID) (User, bool)
	}{{"no users", nil}, {"no limits", users(GrossLimits{})}, {"three limits", users(GrossLimits{ample, ample, ample})}} {
		b.Run(kind.name, func(b *testing.B) {
			now := market.Date{Year: 2009, Month: time.January, Day: 26}.At(10 * time.Hour)
			c, err := NewCore(Config{Symbols: []market.Symbol{"XYZ"}, Users: kind.users, Archive: nothingArchived{}}, now, Stored{})
			if err != nil {
				b.Fatal(err)
			}
			c.BookSnapshot(now, []dbk.Update{{Seq: 1, Symbol: "XYZ", Status: dbk.Open, LastSale: 20 * market.Dollar}})
			c.QuoteSnapshot(now, nil)

			n := 0
			step := func() {
				n++
				terms := facility.Terms{Side: market.Buy, Shares: 1000, Limit: 19 * market.Dollar}
				if n%2 == 0 {
					terms.Side, terms.Limit = market.Sell, 21*market.Dollar
				}
				churn(b, c, now, n, resting, "XYZ", terms)
			}
			for range resting {
				step()
			}
			for b.Loop() {
				step()
			}
		})
	}
}
