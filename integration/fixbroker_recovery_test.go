//go:build unix

package integration

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/passive"
	"nybx/market"
	"nybx/plugins/host"
)

// loseOrder routes a leg whose order quickfixgo numbers and writes, and the line then loses.
func loseOrder(b *fixBroker, v *fixVenue, leg market.Leg) (want func(string)) {
	v.set(func() { v.swallow, v.swallowed = true, false })
	want = b.route(leg)
	waitUntil(b.t, "the order to be lost", func() bool { return v.is(&v.swallowed) })
	return want
}

// fixBrokerRecovers has the broker killed, or its line cut, at each step of a leg.
func fixBrokerRecovers(t *testing.T) {
	const filled = "[300@20.05 200@20.05]"
	// afterReports has a fault after some of an order's reports. The venue sends the rest while nothing reads them.
	afterReports := func(read int) func(*fixBroker, *fixVenue, market.Leg, func(func())) {
		return func(b *fixBroker, v *fixVenue, leg market.Leg, fault func(func())) {
			before := len(v.messages("D"))
			want := b.route(leg)
			order := v.await("D", before+1)
			reports := []func(){
				func() { v.report(order, "150=0|39=0|14=0") }, func() { v.fill(order, 300, 300) },
				func() { v.fill(order, 200, 500) }, func() { v.cancel(order, 500) },
			}
			for _, send := range reports[:read] {
				send()
			}
			// A quote that follows them shows that they have been read.
			v.increment("279=1|269=0|55=XYZ|270=19.99|271=100|279=2|269=1|55=XYZ")
			b.awaitQuote("XYZ ARCA", "100@19.99 x -")
			fault(func() {
				for _, send := range reports[read:] {
					send()
				}
			})
			want(filled)
		}
	}
	steps := map[string]struct {
		orders int
		run    func(b *fixBroker, v *fixVenue, leg market.Leg, fault func(meanwhile func()))
	}{
		"numbered but not delivered": {0, func(b *fixBroker, v *fixVenue, leg market.Leg, fault func(func())) {
			v.set(func() { v.onStatus = v.disown })
			want := loseOrder(b, v, leg)
			fault(func() {})
			want("[]")
		}},
		"delivered":      {1, afterReports(0)},
		"acknowledged":   {1, afterReports(1)},
		"partly filled":  {1, afterReports(2)},
		"all but cancel": {1, afterReports(3)},
		"done":           {1, afterReports(4)},
	}
	var all together
	defer all.Wait()
	for _, fault := range []string{"kill 4.2", "cut 4.4"} {
		all.run(t, fault, func(t *testing.T) {
			v := startFIXVenue(t, "ARCA", fault[len(fault)-3:], nil)
			b, orders := startFIXBroker(t, oneVenueConfig(v, "")), 0
			cause := b.kill
			if fault == "cut 4.4" {
				cause = func(meanwhile func()) {
					v.set(func() { v.stall = true })
					meanwhile()
					v.cut()
					v.set(func() { v.stall = false })
				}
			}
			for name, step := range steps {
				t.Log(name)
				requests := len(v.messages("V"))
				v.set(func() { v.onStatus = nil })
				step.run(b, v, buyLeg(market.LegID(name), "ARCA", 1000), cause)
				v.await("V", requests+1)
				b.awaitQuote("XYZ ARCA", fullQuote)
				if orders += step.orders; len(v.messages("D")) != orders {
					t.Fatalf("the venue has had %d orders, not %d", len(v.messages("D")), orders)
				}
			}
			if _, notices := b.Monitoring(host.RoutingBroker); len(notices) > 0 {
				t.Errorf("resent reports gave the notices %v", notices)
			}
		})
	}
}

func fixBrokerKilledBetweenIntentAndOrder(t *testing.T) {
	v := startFIXVenue(t, "ARCA", "4.4", nil)
	v.set(func() {
		v.onStatus = func(m wire.Message) { v.command("send 35=j|372=H|379=%s|380=1", m.Get(wire.ClOrdID)) }
	})
	b := startFIXBroker(t, oneVenueConfig(v, ""))
	path := filepath.Join(b.dir, "broker", "fix", "FIX.4.4,NYBX,,ARCA,.numbers")
	numbers, err := os.ReadFile(path)
	b.must(err)
	want := loseOrder(b, v, buyLeg("1", "ARCA", 1000))
	// With the numbers put back, disk and venue are as if the kill had come just before quickfixgo was called.
	b.kill(func() { b.must(os.WriteFile(path, numbers, 0o600)) })
	want("[]")
	if sent := v.messages("D"); len(sent) > 0 {
		t.Errorf("the leg was sent late: %v", sent)
	}
}

func fixBrokerAsksForWhatIsNotResent(t *testing.T) {
	eachFIXVersion(t, func(t *testing.T, v *fixVenue) {
		b := startFIXBroker(t, oneVenueConfig(v, ""))
		atLimit, improved := buyLeg("at the limit", "ARCA", 1000), buyLeg("improved", "ARCA", 1000)
		want := b.route(atLimit)
		first := v.await("D", 1)
		b.route(improved)
		v.await("D", 2)
		v.command("gapfill")
		b.kill(func() {
			v.fill(first, 400, 400)
			v.cancel(first, 400)
			v.set(func() {
				v.onStatus = func(m wire.Message) {
					v.status(m, "4", "14=400|6="+map[bool]string{true: "20.050000", false: "20.0475"}[m.Get(wire.ClOrdID) == first.Get(wire.ClOrdID)])
				}
			})
		})
		want("[400@20.05]")
		b.wantInDoubt(improved, "400 shares filled at an average of 20.0475")
	})
}

func fixBrokerDoubtsUnknownOrderAfterAGap(t *testing.T) {
	const gap = "has had a gap"
	var all together
	defer all.Wait()
	for name, c := range map[string]struct {
		keys, why string
		fault     func(*fixBroker, *fixVenue)
	}{
		"the venue loses its store": {"reset_on_logon: true", gap, func(b *fixBroker, v *fixVenue) {
			v.kill()
			b.must(os.RemoveAll(filepath.Join(v.dir, "store")))
			v.start()
		}},
		"the venue skips numbers": {"", gap, func(_ *fixBroker, v *fixVenue) { v.command("skip") }},
		"the journal is lost": {"", gap, func(b *fixBroker, _ *fixVenue) {
			b.kill(func() {
				files, _ := filepath.Glob(filepath.Join(b.dir, "broker", "fix", "*.orders"))
				b.must(os.Remove(files[0]))
			})
		}},
		"the venue forgets orders": {"forgets_orders: true", "forgets orders", func(*fixBroker, *fixVenue) {}},
	} {
		all.run(t, name, func(t *testing.T) {
			v := startFIXVenue(t, "ARCA", "4.4", nil)
			b, leg := startFIXBroker(t, oneVenueConfig(v, c.keys)), buyLeg("1", "ARCA", 1000)
			want := b.route(leg)
			order := v.await("D", 1)
			c.fault(b, v)
			v.set(func() { v.onStatus = v.disown })
			b.wantInDoubt(leg, c.why)

			t.Log("the venue's own fills still end the doubt")
			v.fill(order, 1000, 1000)
			want("[1,000@20.05]")
			b.awaitCondition("orders", true, "")
		})
	}
}

func fixBrokerSessionsFollowTheLeader(t *testing.T) {
	v, dir := startFIXVenue(t, "ARCA", "4.2", nil), t.TempDir()
	config := oneVenueConfig(v, "")
	standby, leader := openFIXBroker(t, config, dir), openFIXBroker(t, config, dir)
	go standby.watch(passive.Context(t.Context()))
	trades := func(b *fixBroker, n int) {
		t.Helper()
		b.awaitSnapshot()
		if got := b.quote("XYZ ARCA"); got != fullQuote {
			t.Fatalf("trading could begin with the quote %s", got)
		}
		want := b.route(buyLeg(market.LegID(rune('0'+n)), "ARCA", 100))
		v.fill(v.await("D", n), 100, 100)
		want("[100@20.05]")
	}
	epoch, resign := context.WithCancel(t.Context())
	defer resign()
	leader.lead(epoch)
	trades(leader, 1)
	if logons := v.messages("A"); len(logons) != 1 {
		t.Fatalf("with a standby there are the logons %v", logons)
	}

	t.Log("a swap")
	leader.must(leader.Swap(t.Context(), host.RoutingBroker, leader.spec))
	v.await("V", 2)
	leader.awaitQuote("XYZ ARCA", fullQuote)
	trades(leader, 2)

	t.Log("the leader resigns with a leg out")
	leg := buyLeg("out", "ARCA", 100)
	custody := leader.Custody(leg.Venue)
	leader.route(leg)
	order := v.await("D", 3)
	resign()
	waitUntil(t, "the leader to stand by", func() bool {
		conditions, _ := leader.Monitoring(host.RoutingBroker)
		return len(conditions) == 0
	})
	v.fill(order, 100, 100)
	// This leader watches once, as one that is paused and then finds its lease gone.
	go standby.watch(t.Context())
	waitUntil(t, "the new leader to know the leg", func() bool {
		result, err := standby.Query(t.Context(), leg, custody)
		return err == nil && result.Filled() == 100
	})

	t.Log("a leader that is paused cannot keep the sessions")
	leader.lead(t.Context())
	trades(leader, 4)
}
