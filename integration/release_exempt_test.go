//go:build unix

package integration

import (
	"errors"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

func TestReleasedPluginsFillAnExemptSale(t *testing.T) {
	t.Parallel()
	testbin.EachRelease(t, func(t *testing.T, release string) {
		released := func(role host.Role) host.Spec {
			return host.Spec{Path: release, Args: []string{"plugin", string(role)}}
		}
		venues, err := host.Start(t.Context(), host.Config{
			DisplayBook: released(host.DisplayBook), RoutingBroker: released(host.RoutingBroker), StaleAfter: time.Minute, LegTimeout: time.Minute,
		})
		if err != nil {
			t.Fatal(err)
		}
		defer venues.Close()
		quote := market.Quote{Bid: market.Level{Price: quietBid, Shares: 1000}, Offer: market.Level{Price: quietOffer, Shares: 1000}}
		_, bookErr := venues.Book().Play(t.Context(), []dbk.Step{{Symbol: "XYZ", Directive: "symbol XYZ"}, {Symbol: "XYZ", Quote: quote}})
		_, brokerErr := venues.Broker().Play(t.Context(), []routingbroker.Step{{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: quote}}})
		if err := errors.Join(bookErr, brokerErr); err != nil {
			t.Fatal(err)
		}
		for _, venue := range []market.Venue{market.NYSE, "ARCA"} {
			leg := market.Leg{ID: market.LegID(venue), Symbol: "XYZ", Venue: venue, Side: market.SellShortExempt, Shares: 300, Price: quietBid}
			if result, err := venues.Broker().Route(t.Context(), leg); err != nil || result.Filled() != leg.Shares {
				t.Errorf("at %s: got %+v, %v", venue, result, err)
			}
		}
	})
}
