package host_test

import (
	"fmt"
	"testing"
	"time"

	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

func TestAResetForgetsTheNamesOfAwayMarkets(t *testing.T) {
	t.Parallel()
	for _, flaw := range []string{"starts over", "must be restarted"} {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			venues, err := host.Start(t.Context(), host.Config{
				DisplayBook: spec(t, host.DisplayBook, ""), RoutingBroker: spec(t, host.RoutingBroker, flaw), StaleAfter: time.Minute,
			})
			must(t, err)
			defer venues.Close()
			r := &rig{Venues: venues, t: t, ctx: t.Context()}
			crowd := func(prefix string) (steps []routingbroker.Step) {
				for i := range routingbroker.MaxVenues {
					steps = append(steps, routingbroker.Step{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: market.Venue(fmt.Sprint(prefix, i)), Quote: quote(100)}})
				}
				return steps
			}
			played, err := r.Broker().Play(r.ctx, crowd("A"))
			must(t, err)
			must(t, r.Reset(r.ctx))
			if got := r.snapshot(host.RoutingBroker); len(got) != 1 || got[0].seq <= played || got[0].offer != (market.Level{}) {
				t.Errorf("the snapshot is %v, want one empty update past %d", got, played)
			}
			_, err = r.Broker().Play(r.ctx, crowd("B"))
			must(t, err)
		})
	}
}
