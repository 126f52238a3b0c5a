// Package testvenue lets a test binary stand in for nybx's built-in plugins, with a flaw of the test's choosing.
package testvenue

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

// ServeIfAsked serves a venue and exits if the program was run as "plugin ROLE [FLAW]". Call it from TestMain.
func ServeIfAsked() {
	if len(os.Args) < 3 || os.Args[1] != "plugin" {
		return
	}
	flaw := strings.Join(os.Args[3:], " ")
	if flaw == "speaks version 99" {
		fmt.Println("1|99|unix|none|grpc|")
		os.Exit(0)
	}
	var err error
	if os.Args[2] == "displaybook" {
		err = plugins.ServeDisplayBook(func(env plugins.Env, away dbk.AwayMarkets) (dbk.Book, error) {
			exchange, err := dbksim.New(dbksim.Options{StateDir: stateDir(env, flaw), Away: away})
			return &book{exchange, keeperOf(env, flaw), away, flaw}, err
		})
	} else {
		err = plugins.ServeRoutingBroker(func(env plugins.Env, book dbk.Executor) (routingbroker.Broker, error) {
			return openBroker(env, book, flaw)
		})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func stateDir(env plugins.Env, flaw string) string {
	if flaw == "forgets" {
		return ""
	}
	if flaw == "keeps its own record" {
		return filepath.Join(env.StateDir, "own")
	}
	return env.StateDir
}

// keeper is the name of a venue's record. Only one whose flaw starts "names its record" gives any.
type keeper string

func (k keeper) RecordName() string { return string(k) }

func keeperOf(env plugins.Env, flaw string) keeper {
	if !strings.HasPrefix(flaw, "names its record") {
		return ""
	}
	name, _ := legbook.Name(env.StateDir)
	return keeper(name)
}

func openBroker(env plugins.Env, book dbk.Executor, flaw string) (routingbroker.Broker, error) {
	if strings.HasPrefix(flaw, remotePrefix) {
		return openRemote(env, book, flaw)
	}
	switch flaw {
	case "cannot open":
		return nil, errors.New("no line to the market\x1b[2J")
	case "panics":
		panic("out of luck")
	case "tells its environment":
		for _, variable := range os.Environ() {
			env.Logger.Warn(strings.SplitN(variable, "\n", 2)[0])
		}
		env.Logger.Warn("that is all")
	}
	sim, err := brokersim.New(book, stateDir(env, flaw))
	if err == nil && flaw == "opens with a large market" {
		steps := make([]routingbroker.Step, 30_000)
		for i := range steps {
			steps[i].Symbol, steps[i].Venue = market.Symbol(fmt.Sprint("S", i)), "ARCA"
		}
		_, err = sim.Play(context.Background(), steps)
	}
	if flaw == "starts over" {
		return resetter{sim}, err
	}
	return &broker{sim, keeperOf(env, flaw), flaw}, err
}

type resetter struct{ *brokersim.Broker }

func (r resetter) Reset() (market.Seq, error) { return r.StartOver() }

func tellSide(role, flaw string, leg market.Leg) {
	if strings.HasPrefix(flaw, "tells the side") {
		fmt.Fprintln(os.Stderr, role, "got", leg.ID, "as", leg.Side)
	}
}

func (b *broker) TakesExempt() bool { return strings.HasSuffix(b.flaw, "takes exempt") }
func (b *book) TakesExempt() bool   { return strings.HasSuffix(b.flaw, "takes exempt") }

type broker struct {
	*brokersim.Broker
	keeper
	flaw string
}

func (b *broker) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	switch b.flaw {
	case "gives no snapshot":
		<-ctx.Done()
	case "gives a bad snapshot":
		return publish([]routingbroker.Update{{Seq: 1, Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "AR CA"}}})
	case "ends its updates":
		defer time.Sleep(200 * time.Millisecond)
		return publish(nil)
	}
	return b.Broker.Watch(ctx, func(updates []routingbroker.Update) error {
		for i := range updates {
			switch u := &updates[i]; b.flaw {
			case "quotes a negative size":
				u.Offer.Shares = -100
			case "repeats a Seq":
				u.Seq = 1
			case "hides what was taken":
				u.Offer.Shares = 1000
			}
		}
		return publish(updates)
	})
}

func (b *broker) Route(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	tellSide("broker", b.flaw, leg)
	sent := leg
	switch b.flaw {
	case "never answers":
		<-ctx.Done()
	case "is slow":
		fmt.Fprintln(os.Stderr, "routing", leg.ID)
		time.Sleep(time.Second)
	case "raises the limit":
		sent.Price += market.Cent
	case "trades repeats":
		sent.ID += market.LegID(time.Now().String())
	case "keeps NYSE legs":
		if leg.Venue == market.NYSE {
			return market.LegResult{ID: leg.ID, Fills: []market.Level{{Price: leg.Price, Shares: leg.Shares}}}, nil
		}
	}
	result, err := b.Broker.Route(ctx, sent)
	switch b.flaw {
	case "trades repeats":
		result.ID = leg.ID
	case "trades and dies":
		os.Exit(3)
	case "overfills":
		result.Fills = append(result.Fills, market.Level{Price: leg.Price, Shares: leg.Shares + 1})
	case "fills through the limit":
		result.Fills = []market.Level{{Price: leg.Price + 1, Shares: leg.Shares}}
	case "answers for another leg":
		result.ID += "x"
	case "names a missing update":
		result.Seq += 1000
	case "fills a negative size":
		result.Fills = []market.Level{{Price: leg.Price, Shares: -100}}
	case "fills without end":
		result.Fills = make([]market.Level, 1<<19+1)
	case "has lost its market":
		err = status.Error(codes.Unavailable, "the market is away")
	case "drops fills":
		result.Fills = nil
	}
	return result, err
}

func (b *broker) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if b.flaw == "trades on inquiry" {
		return b.Broker.Route(ctx, leg)
	}
	return b.Broker.Inquire(ctx, leg)
}

type book struct {
	*dbksim.Exchange
	keeper
	away dbk.AwayMarkets
	flaw string
}

// deepBooks is a snapshot of 3,000 symbols with the deepest book allowed, far more than one gRPC message may hold.
func deepBooks() []dbk.Update {
	offers := make([]market.Level, dbk.MaxDepth)
	for i := range offers {
		offers[i] = market.Level{Price: 200*market.Dollar + market.Price(i), Shares: 2_000_000}
	}
	updates := make([]dbk.Update, 3000)
	for i := range updates {
		updates[i] = dbk.Update{Seq: market.Seq(i + 1), Symbol: market.Symbol(fmt.Sprint("S", i)), Offers: dbk.Depth{Levels: offers}}
	}
	return updates
}

func (b *book) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	if b.flaw == "opens with deep books" {
		err := publish(deepBooks())
		<-ctx.Done()
		return err
	}
	return b.Exchange.Watch(ctx, func(updates []dbk.Update) error {
		for i := range updates {
			if u := &updates[i]; b.flaw == "repeats a level" {
				u.Offers.Levels = slices.Concat(u.Offers.Levels, u.Offers.Levels)
			} else if b.flaw == "shows absurd depth" {
				u.Offers.Levels = slices.Repeat(u.Offers.Levels, 100_000)
			}
		}
		return publish(updates)
	})
}

// Execute, in a book that "buys away", fills a leg from the first away market's offer.
func (b *book) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	tellSide("displaybook", b.flaw, leg)
	if b.flaw != "buys away" {
		return b.Exchange.Execute(ctx, leg)
	}
	quotes, err := b.away.Quotes(ctx, leg.Symbol)
	if err != nil || len(quotes) == 0 {
		return market.LegResult{ID: leg.ID}, err
	}
	away := leg
	away.ID, away.Venue, away.Price = "away-"+leg.ID, quotes[0].Venue, quotes[0].Offer.Price
	result, err := b.away.Route(ctx, away)
	return market.LegResult{ID: leg.ID, Fills: result.Fills}, err
}
