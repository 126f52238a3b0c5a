//go:build unix

package integration

import (
	"fmt"
	"net/http"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/gateway/client"
	fixwire "nybx/internal/gateway/fix/wire"
	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
)

// fillInTwo fills an order in two parts, and leaves the quote as it was, as a slow feed does.
func (v *fixVenue) fillInTwo(order fixwire.Message) {
	shares, _ := strconv.Atoi(order.Get(fixwire.OrderQty))
	v.fill(order, 100, 100)
	v.fill(order, shares-100, shares)
}

func fixBrokerSweepsTwoFIXVenuesAndTheDisplayBook(t *testing.T) {
	arca, bats := startFIXVenue(t, "ARCA", "4.2", nil), startFIXVenue(t, "BATS", "4.4", nil)
	arca.set(func() { arca.onOrder = arca.fillInTwo })
	bats.set(func() { bats.entries[""] = "269=0|270=19.99|271=500|269=1|270=20.04|271=2000" })
	x := startExchange(t, fmt.Sprintf("plugins: {broker: [{name: street, builtin: true, fix_config: %q}]}", writeFIXBrokerConfig(t, `
symbols: [XYZ]
wait_for_quotes: 1m
sessions: [{%s, silent_after: 1m}, {%s, silent_after: 1m}]
venues: [{name: ARCA, orders: ARCA}, {name: BATS, orders: BATS}]
`, arca.session(), bats.session())))
	x.addNode()
	waitUntil(t, "trading", func() bool { return x.quote().State == engine.Trading })
	if got := x.quote().NBBO.String(); got != "20.00 x 20.04" {
		t.Fatalf("trading began with the NBBO %s", got)
	}

	// The MTV is met only with the seller, the Display Book's 1,000 shares and both venues' offers.
	x.must(x.enter("trader2", orderBody{ClientID: "seller", Side: market.Sell, Shares: 96_000, Price: pastQuietOffer}))
	x.must(x.enter("trader1", orderBody{ClientID: "block", Side: market.Buy, Shares: 100_000, MTV: 100_000, Price: pastQuietOffer}))
	wantFIXFields(t, arca.await("D", 1), "18=f|59=3|54=1|38=1000|44=20.05")
	order := bats.await("D", 1)
	wantFIXFields(t, order, "18=f|59=3|54=1|38=2000|44=20.04")

	t.Log("the leader is killed with one leg out, and the standby takes up its sessions")
	waitUntil(t, "the other legs", func() bool { return x.order("trader1", "block").Filled == 98_000 })
	x.nodes[0].Kill()
	bats.fillInTwo(order)
	x.awaitFilled("trader1", "block")
	x.awaitFilled("trader2", "seller")
	if book := x.venueRecord(host.DisplayBook); len(book) != 1 || len(arca.messages("D")) != 1 || len(bats.messages("D")) != 1 {
		t.Errorf("the Display Book had the legs %v, ARCA %v and BATS %v", book, arca.messages("D"), bats.messages("D"))
	}

	t.Log("the operator learns of a late bust and of a session that is down")
	bats.report(order, "150=H|39=1|19=F100|14=1900")
	arca.kill()
	shows := func(what string, read func() string, wanted ...string) {
		for _, text := range wanted {
			waitUntil(t, what+" to show "+text, func() bool { return strings.Contains(read(), text) })
		}
	}
	shows("nybx admin status", func() string {
		var status wire.Status
		var text strings.Builder
		x.must(x.try("operator", http.MethodGet, "/admin/status", nil, &status))
		client.PrintStatus(&text, status)
		return text.String()
	}, "a bust of ExecID F100", "broker: session ARCA is DOWN", "broker: session BATS is up")
	shows("the metrics", func() string {
		_, text, _ := httpCall(http.MethodGet, x.nodes[1].Metrics, "", nil)
		return string(text)
	}, `nybx_plugin_condition_up{name="session ARCA",role="broker"} 0`, `nybx_plugin_conditions_down{role="broker"} 2`,
		`nybx_plugin_last_notice_timestamp_seconds{role="broker"} 1.`)
	t.Run("on the operator's page", func(t *testing.T) {
		operator := signedIn(t, startBrowser(t), x.nodes[1].URL, "operator")
		operator.await("#service", "session ARCA Down")
		operator.await("#service", "session BATS Up")
		operator.await("#service", "a bust of ExecID F100")
	})
}

func fixBrokerPassesThePluginCheck(t *testing.T) {
	v := startFIXVenue(t, "ARCA", "4.4", nil)
	left := 100_000
	quote := func() {
		v.set(func() { v.entries[""] = fmt.Sprint("269=0|270=20.00|271=1000|269=1|270=20.05|271=", left) })
	}
	quote()
	filled := map[string]bool{}
	v.set(func() {
		v.onOrder = func(order fixwire.Message) {
			if order.Get(fixwire.Price) != "20.05" {
				v.cancel(order, 0)
				return
			}
			shares, _ := strconv.Atoi(order.Get(fixwire.OrderQty))
			left, filled[order.Get(fixwire.ClOrdID)] = left-shares, true
			quote()
			v.fill(order, shares, shares)
			v.increment(fmt.Sprint("279=1|269=1|55=XYZ|270=20.05|271=", left))
		}
		v.onStatus = func(request fixwire.Message) {
			if !filled[request.Get(fixwire.ClOrdID)] {
				v.disown(request)
			}
		}
	})
	nybx := testbin.Nybx(t)
	if output, err := exec.Command(nybx, "plugin", "check", "--trade", nybx, "plugin", "fixbroker", "--config", oneVenueConfig(v, "")).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
