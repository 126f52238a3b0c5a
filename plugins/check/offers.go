package check

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"nybx/dbk"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// offer is one venue's best offer in one symbol.
type offer struct {
	symbol market.Symbol
	venue  market.Venue
	market.Level
}

func (o offer) sameListing(other offer) bool {
	return o.symbol == other.symbol && o.venue == other.venue
}

// expectTarget holds only a simulator to the size of its offer, since a live market moves by itself.
func (r *run) expectTarget(ctx context.Context) error {
	if !r.health().Simulator {
		return nil
	}
	return r.expectOffer(ctx, r.target)
}

func (r *run) expectOffer(ctx context.Context, want offer) error {
	shown, err := r.shown(ctx, want)
	if err == nil && shown != want.Level {
		err = fmt.Errorf("its updates show an offer of %v, and should show %v", shown, want.Level)
	}
	return err
}

// shown returns the present offer in the symbol and at the venue of an earlier one.
func (r *run) shown(ctx context.Context, earlier offer) (market.Level, error) {
	offers, err := r.offers(ctx)
	if i := slices.IndexFunc(offers, earlier.sameListing); i >= 0 {
		return offers[i].Level, err
	}
	return market.Level{}, err
}

// offers reads the host's snapshot of the plugin, which holds every update that a call has named.
func (r *run) offers(ctx context.Context) (offers []offer, err error) {
	err = r.watchOffers(ctx, func(snapshot []offer) bool {
		offers = snapshot
		return true
	})
	return offers, err
}

// watchOffers gives see the offers in a snapshot and then in each batch of updates, until it has had enough.
func (r *run) watchOffers(ctx context.Context, see func([]offer) (enough bool)) (err error) {
	errEnough := errors.New("enough")
	show := func(offers []offer) error {
		if see(offers) {
			return errEnough
		}
		return nil
	}
	if r.role == host.DisplayBook {
		err = r.venues.Book().Watch(ctx, func(updates []dbk.Update) error {
			var offers []offer
			for _, u := range updates {
				if u.Status == dbk.Open {
					offers = append(offers, offer{u.Symbol, market.NYSE, u.Quote.Offer})
				}
			}
			return show(offers)
		})
	} else {
		err = r.venues.Broker().Watch(ctx, func(updates []routingbroker.Update) error {
			var offers []offer
			for _, u := range updates {
				offers = append(offers, offer{u.Symbol, u.Venue, u.Offer})
			}
			return show(offers)
		})
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}
