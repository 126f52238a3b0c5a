//go:build unix

package integration

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

// pythonPlugin returns a copy of a program, beside the kit's module and the code generated from the published protocol.
func pythonPlugin(t *testing.T, program string) string {
	t.Helper()
	testbin.NeedPython(t, "grpc", "google.protobuf")
	dir := t.TempDir()
	for _, file := range []string{program, "../plugins/python/nybx_plugin.py"} {
		text, err := os.ReadFile(file)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, filepath.Base(file)), text, 0o700)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if output, err := exec.Command(testbin.Need(t, "protoc"), "-I", "../plugins/proto", "--python_out", dir, "venue.proto").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return filepath.Join(dir, filepath.Base(program))
}

const pythonBroker = "../plugins/python/broker.py"

func TestThePythonBrokerPassesTheCheck(t *testing.T) {
	t.Parallel()
	if verdict := mustRunNybx(t, "", "plugin", "check", pythonPlugin(t, pythonBroker)); !strings.Contains(verdict, "14 passed, 0 failed, 0 skipped") {
		t.Error(verdict)
	}
}

func TestSwapInThePythonBroker(t *testing.T) {
	t.Parallel()
	x := startExchange(t, fmt.Sprintf(`
plugins:
  broker:
    - {name: simulated, builtin: true}
    - {name: python, path: %q, args: [XYZ]}
`, pythonPlugin(t, pythonBroker)))
	checkQueue := x.queueTwoBlocks()
	x.must(x.swap(host.RoutingBroker, "python"))
	venues := x.sweepThrough("PYEX")
	for venue, shares := range map[market.Venue]market.Shares{"PYEX": 10_000, market.NYSE: 1000} {
		if !slices.Contains(venues, wire.VenueFills{Venue: venue, Shares: shares, AveragePrice: "20.05"}) {
			t.Errorf("the fills are %+v, with no %v at %s", venues, shares, venue)
		}
	}
	x.must(x.swap(host.RoutingBroker, "simulated"))
	checkQueue()
	if log := x.nodes[0].Output(); strings.Contains(log, "[ERROR]") {
		t.Errorf("the swaps raised an alarm:\n%s", log)
	}
}

func TestAPythonDisplayBookRoutesThroughThePythonBroker(t *testing.T) {
	t.Parallel()
	venues, err := host.Start(t.Context(), host.Config{
		DisplayBook: host.Spec{Path: pythonPlugin(t, "testdata/book.py")}, RoutingBroker: host.Spec{Path: pythonPlugin(t, pythonBroker)},
		StaleAfter: time.Hour, LegTimeout: time.Minute,
	})
	if err != nil {
		t.Fatal(err)
	}
	defer venues.Close()
	quote := market.Quote{Offer: market.Level{Price: quietOffer, Shares: 300}}
	_, bookErr := venues.Book().Play(t.Context(), []dbk.Step{{Time: 7, Symbol: "XYZ", Quote: quote}})
	_, brokerErr := venues.Broker().Play(t.Context(), []routingbroker.Step{{Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: quote}}})
	result, err := venues.Broker().Route(t.Context(), market.Leg{ID: "1", Symbol: "XYZ", Venue: market.NYSE, Side: market.Buy, Shares: 500, Price: quietOffer})
	if err := errors.Join(bookErr, brokerErr, err); err != nil || !slices.Equal(result.Fills, []market.Level{quote.Offer}) {
		t.Errorf("got %+v, %v", result, err)
	}
	want := []dbk.Update{{
		Seq: 1, Time: 7, Symbol: "XYZ", Status: dbk.Halted, Quote: quote, Tick: dbk.ZeroMinusTick,
		Offers:       dbk.Depth{Levels: []market.Level{quote.Offer}, Slow: pastQuietOffer},
		Restrictions: market.Restrictions{Bands: market.Bands{Upper: 30 * market.Dollar}, ShortSaleTest: true},
	}}
	var snapshot []dbk.Update
	_ = venues.Book().Watch(t.Context(), func(updates []dbk.Update) error {
		snapshot = updates
		return errors.New("the snapshot is enough")
	})
	if !reflect.DeepEqual(snapshot, want) {
		t.Errorf("the book shows %+v, want %+v", snapshot, want)
	}
}
