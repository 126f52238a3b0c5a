package testvenue

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"nybx/dbk"
	"nybx/market"
	"nybx/market/feed"
	"nybx/market/legbook"
	"nybx/plugins"
	"nybx/routingbroker"
)

// remotePrefix starts the flaws of a remote broker. With nothing after it, the broker is sound.
const remotePrefix = "remote"

// remote is a broker whose market outlives it, as a real one does, and takes a while to answer. It is no simulator.
type remote struct {
	flaw    string
	book    dbk.Executor
	legs    *legbook.Book
	updates *feed.Feed[market.Symbol, routingbroker.Update]
	// trades is the market: a file with a byte for each lot that has been bought.
	trades     *os.File
	turn, show sync.Mutex
}

const remoteOffer = 20 * market.Dollar

func openRemote(env plugins.Env, book dbk.Executor, flaw string) (routingbroker.Broker, error) {
	r := &remote{flaw: strings.TrimSpace(strings.TrimPrefix(flaw, remotePrefix)), book: book}
	r.updates = feed.New(func(u *routingbroker.Update, seq market.Seq) market.Symbol {
		u.Seq = seq
		return u.Symbol
	}, nil)
	var legsErr, tradesErr error
	r.legs, legsErr = legbook.Open(env.StateDir)
	r.trades, tradesErr = os.OpenFile(filepath.Join(env.StateDir, "trades"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err := cmp.Or(legsErr, tradesErr); err != nil {
		return nil, err
	}
	return r, r.quote()
}

func (r *remote) quote() error {
	r.show.Lock()
	defer r.show.Unlock()
	info, err := r.trades.Stat()
	if err == nil {
		u := routingbroker.Update{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "FAR"}}
		u.Offer = market.Level{Price: remoteOffer, Shares: 10_000 - market.Shares(info.Size())*market.RoundLot}
		r.updates.Publish(u)
	}
	return err
}

func (r *remote) trade(leg market.Leg) []market.Level {
	if leg.Price < remoteOffer {
		return nil
	}
	if _, err := r.trades.WriteString("."); err != nil || r.quote() != nil {
		panic("the market's file failed")
	}
	time.Sleep(150 * time.Millisecond)
	return []market.Level{{Price: remoteOffer, Shares: market.RoundLot}}
}

func (r *remote) Watch(ctx context.Context, publish func([]routingbroker.Update) error) error {
	return r.updates.Watch(ctx, publish)
}

func (r *remote) Route(ctx context.Context, leg market.Leg) (result market.LegResult, err error) {
	if r.flaw == "takes turns" {
		r.turn.Lock()
		defer r.turn.Unlock()
	}
	var fills []market.Level
	switch {
	case leg.Venue == market.NYSE && r.flaw == "records NYSE legs":
		if result, err = r.book.Execute(ctx, leg); err == nil {
			fills, err = r.legs.Once(leg, func() []market.Level { return result.Fills })
		}
	case leg.Venue == market.NYSE:
		return r.book.Execute(ctx, leg)
	case r.flaw == "records afterwards":
		fills, err = r.legs.Once(leg, func() []market.Level { return r.trade(leg) })
	case r.flaw == "looks before it records":
		var recorded bool
		if fills, recorded, err = r.legs.Lookup(leg.ID); !recorded {
			traded := r.trade(leg)
			fills, err = r.legs.Once(leg, func() []market.Level { return traded })
		}
	default:
		fills, err = r.legs.Trade(ctx, leg, func() ([]market.Level, error) { return r.trade(leg), nil })
	}
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: r.updates.Seq()}, err
}

func (r *remote) Inquire(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	if leg.Venue == market.NYSE && r.flaw != "records NYSE legs" {
		return r.book.Inquire(ctx, leg)
	}
	fills, err := r.legs.Inquire(ctx, leg)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: r.updates.Seq()}, err
}
