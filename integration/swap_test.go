package integration

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
)

func TestSwapUnderLoad(t *testing.T) {
	t.Parallel()
	x := startExchange(t, "")
	checkQueue := x.queueTwoBlocks()
	stop := x.startLoad()
	for _, swap := range []struct {
		role host.Role
		name string
	}{{host.DisplayBook, "hybrid-2004"}, {host.RoutingBroker, "simulated"}, {host.DisplayBook, "hybrid-2006"}, {host.DisplayBook, "hybrid-2004"}} {
		x.awaitTrading()
		before := x.plugin(swap.role)
		x.must(x.swap(swap.role, swap.name))
		if after := x.plugin(swap.role); after.Name != swap.name || after.PID == before.PID || after.Restarts != 0 {
			t.Fatalf("the swap to %s left %+v in place of %+v", swap.name, after, before)
		}
	}
	x.awaitTrading()
	stop()
	checkQueue()
	if log := x.nodes[0].Output(); strings.Contains(log, "is lost") || strings.Contains(log, "[ERROR]") {
		t.Errorf("clean swaps raised an alarm:\n%s", log)
	}

	x.nodes[0].Stop()
	x.nodes[0].Restart()
	if name := x.plugin(host.DisplayBook).Name; name != "hybrid-2004" {
		t.Errorf("after a restart the Display Book is %s, not the operator's choice", name)
	}
	x.reconcile()
}

func TestSwapInTheExampleVenueAfterBadReplacements(t *testing.T) {
	t.Parallel()
	example := testbin.Build(t, "nybx/plugins/example")
	program, err := os.ReadFile(example)
	if err != nil {
		t.Fatal(err)
	}
	x := startExchange(t, fmt.Sprintf(`
plugins:
  broker:
    - {name: simulated, builtin: true}
    - {name: example, path: %[1]q, args: [XYZ], sha256: "%[2]x"}
    - {name: tampered, path: %[1]q, sha256: "%[3]x"}
    - {name: missing, path: no-such-program}
    - {name: crashes, path: %[1]q, args: ["not a symbol"]}
    - {name: other-role, path: %[4]q, args: [plugin, displaybook]}
`, example, sha256.Sum256(program), sha256.Sum256(nil), testbin.Nybx(t)))
	checkQueue := x.queueTwoBlocks()
	stop := x.startLoad()
	old := x.plugin(host.RoutingBroker)
	for name, cause := range map[string]string{
		"tampered": "SHA-256", "missing": "no-such-program", "crashes": "not a symbol", "other-role": "other role",
		example: "only plugins named in the config",
	} {
		if refusal, ok := errors.AsType[*wire.Error](x.swap(host.RoutingBroker, name)); !ok || !strings.Contains(refusal.Reason, cause) {
			t.Errorf("the swap to %s gave %v, want a refusal with %q", name, refusal, cause)
		}
	}
	x.awaitTrading()
	if now := x.plugin(host.RoutingBroker); now.PID != old.PID || now.Name != old.Name {
		t.Fatalf("bad replacements changed %+v to %+v", old, now)
	}
	stop()
	checkQueue()
	x.reconcile()

	x.must(x.swap(host.RoutingBroker, "example"))
	venues := x.sweepThrough("EXMP")
	if !slices.Contains(venues, wire.VenueFills{Venue: "EXMP", Shares: 10_000, AveragePrice: "20.05"}) {
		t.Errorf("the fills are %+v", venues)
	}
	x.reconcile()
}

// sweepThrough waits for a broker's own venue to quote, and returns the fills of a buy whose MTV can be met only
// with that venue's 10,000 shares and the Display Book's 1,000.
func (x *exchange) sweepThrough(venue market.Venue) []wire.VenueFills {
	x.t.Helper()
	waitUntil(x.t, "a quote from "+string(venue), func() bool {
		return slices.ContainsFunc(x.quote().Away, func(q market.VenueQuote) bool { return q.Venue == venue })
	})
	x.must(x.enter("trader2", orderBody{ClientID: "beyond", Side: market.Sell, Shares: 500, Price: pastQuietOffer}))
	x.must(x.enter("trader1", orderBody{ClientID: "routed", Side: market.Buy, Shares: 11_500, MTV: 11_500, Price: pastQuietOffer}))
	return x.awaitFilled("trader1", "routed").Venues
}
