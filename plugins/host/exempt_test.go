package host_test

import (
	"fmt"
	"strings"
	"testing"

	"nybx/market"
	"nybx/plugins/host"
)

func TestEachPluginGetsTheExemptMarkOnlyIfItTakesIt(t *testing.T) {
	t.Parallel()
	flaws := map[market.Side]string{market.SellShort: "tells the side", market.SellShortExempt: "tells the side and takes exempt"}
	for _, c := range []struct{ book, broker market.Side }{
		{market.SellShortExempt, market.SellShort},
		{market.SellShort, market.SellShortExempt},
	} {
		r := start(t, host.Config{DisplayBook: spec(t, host.DisplayBook, flaws[c.book]), RoutingBroker: spec(t, host.RoutingBroker, flaws[c.broker])})
		for role, side := range map[host.Role]market.Side{host.DisplayBook: c.book, host.RoutingBroker: c.broker} {
			r.show(role, 100)
			leg := market.Leg{ID: market.LegID(role), Symbol: "XYZ", Venue: venueOf(role), Side: market.SellShortExempt, Shares: 200, Price: bid}
			r.wantFilled(100)(r.Broker().Route(r.ctx, leg))
			r.wantFilled(100)(r.Broker().Inquire(r.ctx, leg))
			r.until("the side", func() bool {
				return strings.Contains(r.log.String(), fmt.Sprintf("%s got %s as %s", role, leg.ID, side))
			})
			if warned := strings.Count(r.log.String(), string(role)+": the plugin does not take the exempt mark"); (warned == 1) != (side == market.SellShort) {
				t.Errorf("there are %d warnings of the %s, which takes %s", warned, role, side)
			}
		}
	}
}
