// Command quotefeed is a venue of either role whose market moves by itself, as a real one's does. It reads
// quotes as JSON from a named pipe, and its simulator puts each one up in every symbol, in a shuffled order.
//
//	quotefeed displaybook|broker PIPE SYMBOL...
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/plugins"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

func main() {
	if os.Args[1] == "displaybook" {
		check(plugins.ServeDisplayBook(openBook))
	} else {
		check(plugins.ServeRoutingBroker(openBroker))
	}
}

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func openBook(env plugins.Env, away dbk.AwayMarkets) (dbk.Book, error) {
	exchange, err := dbksim.New(dbksim.Options{StateDir: env.StateDir, Away: away})
	if err != nil {
		return nil, err
	}
	var opening []dbk.Step
	for _, symbol := range os.Args[3:] {
		opening = append(opening, dbk.Step{Time: market.TimeOf(time.Now()), Directive: "symbol " + symbol + " endless"})
	}
	_, err = exchange.Play(context.Background(), opening)
	go feed(exchange.Play, func(now market.Time, symbol market.Symbol, q market.VenueQuote) dbk.Step {
		return dbk.Step{Time: now, Symbol: symbol, Quote: q.Quote}
	})
	return struct{ dbk.Book }{exchange}, err
}

func openBroker(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
	sim, err := brokersim.New(book, env.StateDir)
	if err != nil {
		return nil, err
	}
	go feed(sim.Play, func(now market.Time, symbol market.Symbol, q market.VenueQuote) routingbroker.Step {
		return routingbroker.Step{Time: now, Symbol: symbol, VenueQuote: q}
	})
	return struct{ routingbroker.Broker }{sim}, nil
}

func feed[S any](play func(context.Context, []S) (market.Seq, error), step func(market.Time, market.Symbol, market.VenueQuote) S) {
	pipe, err := os.Open(os.Args[2])
	check(err)
	symbols := os.Args[3:]
	order, steps := rand.New(rand.NewPCG(1, 1)).Perm(len(symbols)), make([]S, len(symbols))
	for quotes := json.NewDecoder(pipe); quotes.More(); {
		var q market.VenueQuote
		check(quotes.Decode(&q))
		now := market.TimeOf(time.Now())
		for i, n := range order {
			steps[i] = step(now, market.Symbol(symbols[n]), q)
		}
		_, err := play(context.Background(), steps)
		check(err)
	}
}
