// Command lostline is a simulated venue of either role that keeps its record of legs in a directory of its own, and uses
// only what the first release offered. While that directory has a file named "down", it trades legs and answers for none.
//
//	lostline displaybook|broker DIR
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/plugins"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

func main() {
	var err error
	if role, dir := os.Args[1], os.Args[2]; role == "displaybook" {
		err = plugins.ServeDisplayBook(func(_ plugins.Env, away dbk.AwayMarkets) (dbk.Book, error) {
			exchange, err := dbksim.New(dbksim.Options{StateDir: dir, Away: away})
			return book{exchange}, err
		})
	} else {
		err = plugins.ServeRoutingBroker(func(_ plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
			sim, err := brokersim.New(book, dir)
			return broker{sim}, err
		})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func overLine(result market.LegResult, err error) (market.LegResult, error) {
	if _, missing := os.Stat(filepath.Join(os.Args[2], "down")); missing == nil {
		return market.LegResult{}, errors.New("the line is down")
	}
	return result, err
}

type book struct{ *dbksim.Exchange }

func (b book) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return overLine(b.Exchange.Execute(ctx, leg))
}

func (b book) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	return overLine(b.Exchange.Inquire(ctx, leg))
}

type broker struct{ *brokersim.Broker }

func (b broker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE {
		return b.Broker.Route(ctx, leg)
	}
	return overLine(b.Broker.Route(ctx, leg))
}

func (b broker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE {
		return b.Broker.Inquire(ctx, leg)
	}
	return overLine(b.Broker.Inquire(ctx, leg))
}
