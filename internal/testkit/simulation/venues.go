package simulation

import (
	"context"
	"fmt"
	"time"

	"nybx/dbk"
	booksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

var awayMarkets = []market.Venue{"ARCA", "BATS", "NSDQ"}

// venues are the two simulated venues, and the rest of the market that trades on them.
type venues struct {
	w *world
	// dice move the market, and wire delays and loses what passes between it and the nodes.
	dice, wire               dice
	book                     *booksim.Exchange
	broker                   *brokersim.Broker
	books                    feed[dbk.Update]
	quotes                   feed[routingbroker.Update]
	bookPlugin, brokerPlugin plugin
	// bookTrades drains the running book's updates into traded.
	bookTrades func() ([]dbk.Update, error)
	traded     volume
	// drift is how many steps the market stands above the plan's centre.
	drift      int
	bookOrders int
}

func newVenues(w *world) *venues {
	v := &venues{w: w, dice: newDice(w.Seed, "market"), wire: newDice(w.Seed, "wire"), traded: volume{}}
	v.books = feed[dbk.Update]{
		w: w, wire: v.wire, seq: func(u *dbk.Update) *market.Seq { return &u.Seq },
		deliver: (*node).takeBooks, lose: (*node).loseBook,
	}
	v.quotes = feed[routingbroker.Update]{
		w: w, wire: v.wire, seq: func(u *routingbroker.Update) *market.Seq { return &u.Seq },
		deliver: (*node).takeQuotes, lose: (*node).loseQuotes,
	}
	v.restartBroker()
	v.restartBook()
	w.during(v.dice, 250*time.Millisecond, v.move)
	// Quotes that legs have found gone count again once their markets quote afresh.
	w.after(stormLength+calmLength/2, v.refill)
	return v
}

func (v *venues) restartBook() {
	v.book = must(booksim.New(booksim.Options{Rules: v.w.plan.rules, Away: awayLink{v}}))
	v.bookPlugin.process++
	v.bookTrades, _ = v.book.Follow()
	v.countTrades()
	v.books.restart(v.book.Follow)
	for _, symbol := range v.w.plan.symbols {
		v.direct(symbol, fmt.Sprintf("symbol %s lot=%d %s", symbol, v.w.plan.lot.Shares(), pick(v.dice, "", "", "lrp=0.03")))
		v.addOrder(symbol, market.Buy)
		v.addOrder(symbol, market.Sell)
	}
}

func (v *venues) restartBroker() {
	// Legs for the Display Book are given to it directly, so that each finds the instance that has its record.
	v.broker = must(brokersim.New(nil, ""))
	v.brokerPlugin.process++
	v.quotes.restart(v.broker.Follow)
	for _, symbol := range v.w.plan.symbols {
		v.quote(symbol, pick(v.dice, awayMarkets...))
	}
}

// awayLink leads the Display Book to whichever broker is running.
type awayLink struct{ v *venues }

func (l awayLink) Quotes(ctx context.Context, symbol market.Symbol) ([]market.VenueQuote, error) {
	return l.v.broker.Quotes(ctx, symbol)
}

func (l awayLink) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return l.v.broker.Route(ctx, leg)
}

func (v *venues) watch(n *node) {
	v.books.watch(n)
	v.quotes.watch(n)
}

// flush sends the nodes whatever the venues have published.
func (v *venues) flush() {
	v.countTrades()
	v.books.flush()
	v.quotes.flush()
}

func (v *venues) direct(symbol market.Symbol, directive string) {
	v.w.tracef("market: %s %s", symbol, directive)
	must(v.book.Play(context.Background(), []dbk.Step{{Time: v.w.now(), Symbol: symbol, Directive: directive}}))
	v.flush()
}

func (v *venues) step(step routingbroker.Step) {
	step.Time = v.w.now()
	must(v.broker.Play(context.Background(), []routingbroker.Step{step}))
	v.flush()
}

// move makes one thing happen in the market.
func (v *venues) move() {
	d := v.dice
	symbol := pick(d, v.w.plan.symbols...)
	switch throw := d.IntN(100); {
	case throw < 6 && v.w.plan.today:
		v.restrict(symbol)
	case throw < 40:
		v.quote(symbol, pick(d, awayMarkets...))
	case throw < 70:
		v.addOrder(symbol, pick(d, market.Buy, market.Sell))
	case throw < 80:
		v.addHybridOrder(symbol, pick(d, market.Buy, market.Sell))
	case throw < 88:
		v.direct(symbol, fmt.Sprintf("dbk D%d cancel", v.bookOrders-d.IntN(5)))
	case throw < 97:
		v.drift += pick(d, -1, 1)
	default:
		v.suspend(symbol, pick(d, "halt", "slow", "gap buy "+v.w.plan.price(v.drift+10).String()))
	}
}

// bands returns none, or some near enough to the market to bind orders and now and then to leave quotes outside.
func (v *venues) bands(d dice) market.Bands {
	if d.oneIn(3) {
		return market.Bands{}
	}
	return market.Bands{Lower: v.w.plan.price(v.drift - pick(d, 0, 1, 2, 4)), Upper: v.w.plan.price(v.drift + pick(d, 1, 1, 2, 4))}
}

// restrict has the listing market change the bands or the short-sale test.
func (v *venues) restrict(symbol market.Symbol) {
	directive := "bands off"
	if b := v.bands(v.dice); b != (market.Bands{}) {
		directive = fmt.Sprintf("bands %s %s", b.Lower, b.Upper)
	}
	v.direct(symbol, pick(v.dice, directive, directive, "ssr on", "ssr off"))
}

// suspend stops automatic execution on the Display Book for a while.
func (v *venues) suspend(symbol market.Symbol, directive string) {
	v.direct(symbol, directive)
	undo := "requote"
	if directive == "halt" {
		undo = "resume"
	}
	v.w.after(v.dice.between(0, time.Second), func() { v.direct(symbol, undo) })
}

// level returns some shares a few steps from the middle of the market, and now and then through it.
func (v *venues) level(side market.Side) market.Level {
	d := v.dice
	steps := pick(d, 1, 1, 2, 2, 2, 3, 3, 4, 5, 0)
	if d.oneIn(40) {
		steps = -2
	}
	if side == market.Buy {
		steps = -steps
	}
	return market.Level{Price: v.w.plan.price(v.drift + steps), Shares: pick[market.Shares](d, 100, 200, 300, 500, 1000, 250, 50)}
}

func (v *venues) quote(symbol market.Symbol, venue market.Venue) {
	quote := market.VenueQuote{Venue: venue, Quote: market.Quote{Bid: v.level(market.Buy), Offer: v.level(market.Sell)}}
	if v.dice.oneIn(8) || quote.Bid.Price >= quote.Offer.Price {
		*quote.Side(pick(v.dice, market.Buy, market.Sell)) = market.Level{}
	}
	v.w.tracef("market: %s %s quotes %s x %s", symbol, venue, quote.Bid, quote.Offer)
	v.step(routingbroker.Step{Symbol: symbol, VenueQuote: quote})
}

func (v *venues) addOrder(symbol market.Symbol, side market.Side) {
	level := v.level(side)
	v.bookOrders++
	v.direct(symbol, fmt.Sprintf("dbk D%d %s %d@%s %s", v.bookOrders, side, level.Shares, level.Price, pick(v.dice, "", "", "hidden")))
}

// addHybridOrder adds one of the orders that make the Display Book more than a plain book.
func (v *venues) addHybridOrder(symbol market.Symbol, side market.Side) {
	passive, through := v.level(side).Price, v.level(side.Opposite()).Price
	v.bookOrders++
	v.direct(symbol, fmt.Sprintf("dbk D%d %s %s", v.bookOrders, side, pick(v.dice,
		"500", "300 auction", fmt.Sprintf("1000@%s ioc", through), fmt.Sprintf("400 stop=%s", through), fmt.Sprintf("500@%s cap", through),
		fmt.Sprintf("500@%s aon", passive), fmt.Sprintf("2000@%s broker", passive), fmt.Sprintf("500@%s specialist", passive),
	)))
}

// refill has every market quote afresh.
func (v *venues) refill() {
	for _, symbol := range v.w.plan.symbols {
		for _, venue := range awayMarkets {
			v.quote(symbol, venue)
		}
		v.addOrder(symbol, market.Buy)
		v.addOrder(symbol, market.Sell)
	}
}
