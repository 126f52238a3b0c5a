package simmarket

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/routingbroker"
)

var seeds = flag.Int("seeds", 4, "how many demo markets to play")

// countDisorder looks at every update, not only the last of a beat, since a screen may show any of them.
func (st *stage) countDisorder(faults map[string]int, books []dbk.Update, quotes []routingbroker.Update) {
	for i := range quotes {
		if st.seen.takeQuotes(quotes[i:i+1], false); st.nbbo().Crossed() {
			faults["crossed"]++
		}
	}
	for i, u := range books {
		if st.seen.takeBooks(books[i:i+1], false); st.nbbo().Crossed() {
			faults["crossed"]++
		}
		if u.Quote.Bid.Price == 0 || u.Quote.Offer.Price == 0 {
			faults["one-sided"]++
		}
	}
}

func TestTheMovingMarketIsOrderly(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		script := newMoving([]market.Symbol{"XYZ"}, seed)
		// A cheap stock is the worst case for a print's distance from the market.
		if stock := script.stocks[0]; seed%2 == 0 {
			stock.home, stock.fair, stock.aim = lowestHome, lowestHome, lowestHome
		}
		st := newStage(t, script, "2006")
		st.beat(moveInterval)
		faults, swept := map[string]int{}, false
		st.watch = func(books []dbk.Update, quotes []routingbroker.Update) {
			st.countDisorder(faults, books, quotes)
			for _, u := range books {
				if fair := script.stocks[0].fair; !swept && slices.ContainsFunc(u.Prints, func(sale market.Level) bool {
					return max(sale.Price-fair, fair-sale.Price) > fair/100
				}) {
					faults["more than 1% off"]++
				}
			}
		}
		for i := range 3000 {
			// A user's block sweeps as far as the book lets it, at prices that are the user's own affair.
			if side := bothSides[i/700%2]; i%700 == 699 {
				swept = true
				st.sweep(side, market.MaxShares, script.stocks[0].fair+keener(side, 5*market.Dollar))
				swept = false
			}
			st.beat(moveInterval)
		}
		if len(faults) > 0 || st.reports["lrp"] == 0 || st.reports["algorithm"] == 0 {
			t.Errorf("seed %d: %v, in %v", seed, faults, st.reports)
		}
	}
}

// demo is the moving market, its traders and an engine.
type demo struct {
	*stage
	core   *engine.Core
	random *rand.Rand
	turn   int
}

func newDemo(t *testing.T, seed uint64) *demo {
	symbols := []market.Symbol{"XYZ"}
	d := &demo{stage: newStage(t, newMoving(symbols, seed), "2006"), random: rand.New(rand.NewPCG(seed, 1))}
	users := WithTraders(func(engine.UserID) (engine.User, bool) {
		return engine.User{Firm: "FIRM", Conditionals: engine.Conditionals{AnswerFIX: 20_000}}, true
	})
	d.core = must(engine.NewCore(engine.Config{Symbols: symbols, Users: users, Calendar: market.AnyHour}, d.now, engine.Stored{}))
	d.core.BookSnapshot(d.now, nil)
	d.core.QuoteSnapshot(d.now, nil)
	d.watch = func(books []dbk.Update, quotes []routingbroker.Update) { d.core.Update(d.now, books, quotes) }
	return d
}

func (d *demo) pass(turns int) {
	for range turns {
		d.beat(traderInterval)
		takeTurn(d.core, d.now, d.turn, d.random)
		d.turn++
		d.settle()
	}
}

// settle commits, and plays the legs that result.
func (d *demo) settle() {
	for batch := d.core.Ready(); batch != nil; batch = d.core.Ready() {
		d.core.Committed(d.now, batch)
		for _, leg := range batch.Legs {
			execute := d.broker.Route
			if leg.Venue == market.NYSE {
				execute = d.book.Execute
			}
			result := must(execute(d.t.Context(), leg))
			d.drainAway()
			d.drainBook()
			if err := d.core.Return(d.now, result); err != nil {
				d.t.Fatal(err)
			}
		}
	}
}

func (d *demo) request() engine.Request {
	d.turn++
	return engine.Request{User: "trader1", ClientID: engine.ClientID(fmt.Sprint(d.turn))}
}

func (d *demo) buy(limit market.Price, conditional bool) engine.Order {
	terms := facility.Terms{Side: market.Buy, Shares: 20_000, Limit: limit, Conditional: conditional}
	order := must(d.core.Enter(d.now, engine.Entry{Request: d.request(), Symbol: "XYZ", Terms: terms})).Order
	d.settle()
	return must(d.core.Order(order.User, order.ClientID)).Order
}

func TestTheReadmesFirstTradesFillWhole(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		d := newDemo(t, seed)
		d.pass(1)
		for try := range 30 {
			// At the offer as it stands, and as the README has it after ten seconds of typing.
			if o := d.buy(d.nbbo().Offer, false); o.Filled != o.Shares {
				t.Fatalf("seed %d, try %d: at the offer of %v, %d shares filled", seed, try, d.nbbo(), o.Filled)
			}
			limit := d.nbbo().Offer + 15*market.Cent
			d.pass(40)
			if o := d.buy(limit, false); o.Filled != o.Shares {
				t.Fatalf("seed %d, try %d: in %v, %d shares filled, at %v", seed, try, d.nbbo(), o.Filled, o.Venues)
			}
			d.pass(1)
			conditional := d.buy(limit, true)
			if d.pass(8); len(d.core.Invitations("trader1")) != 1 {
				t.Fatalf("seed %d, try %d: a conditional was not invited", seed, try)
			}
			if len(d.core.Invitations(inviter)) > 0 {
				t.Fatalf("seed %d, try %d: the contra has not firmed up", seed, try)
			}
			if o := must(d.core.FirmUp(d.now, engine.FirmUp{Request: d.request(), Conditional: conditional.ClientID})).Order; o.Filled != o.Shares {
				t.Fatalf("seed %d, try %d: the firm-up filled %d shares in %v", seed, try, o.Filled, d.nbbo())
			}
			d.pass(1)
		}
	}
}
