//go:build unix

package integration

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/testkit/testbin"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/plugins/host"
)

func (x *exchange) awaitLegStatus(what string, done func(wire.Status) bool) (status wire.Status) {
	x.t.Helper()
	waitUntil(x.t, what, func() bool {
		status = wire.Status{}
		x.must(x.try("operator", http.MethodGet, "/admin/status", nil, &status))
		return status.Leading && done(status)
	})
	return status
}

// loseLine has a role's plugin fill its leg of a 2,000-share sweep and say nothing, and then swaps in the built-in one.
// mend brings the first plugin back, with its line up.
func loseLine(t *testing.T, role host.Role) (x *exchange, mend func()) {
	record := t.TempDir()
	down := filepath.Join(record, "down")
	if err := os.WriteFile(down, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	x = startExchange(t, fmt.Sprintf("plugins:\n  %[1]s: [{name: first, path: %[2]q, args: [%[1]s, %[3]q]}, {name: second, builtin: true}]",
		role, testbin.Build(t, "nybx/integration/testdata/lostline"), record))
	x.must(x.enter("trader2", orderBody{ClientID: "beyond", Side: market.Sell, Shares: 500, Price: pastQuietOffer}))
	x.must(x.enter("trader1", orderBody{ClientID: "sweeper", Side: market.Buy, Shares: 2000, Price: pastQuietOffer}))
	x.awaitLegStatus("a leg in doubt", func(s wire.Status) bool { return s.LegsInDoubt == 1 })
	x.must(x.swap(role, "second"))
	waitUntil(t, "the new plugin to be passed over", func() bool { return strings.Contains(x.nodes[0].Output(), "no running plugin can answer") })
	return x, func() {
		x.must(os.Remove(down))
		x.must(x.swap(role, "first"))
	}
}

func TestALegInDoubtWaitsForThePluginThatHoldsItsRecord(t *testing.T) {
	t.Parallel()
	for _, role := range []host.Role{host.DisplayBook, host.RoutingBroker} {
		t.Run(string(role), func(t *testing.T) {
			t.Parallel()
			x, mend := loseLine(t, role)
			standby := x.addNode()
			x.nodes[0].Stop()
			waitUntil(t, "the next leader to pass it over too", func() bool { return strings.Contains(standby.Output(), "no running plugin can answer") })
			mend()
			x.awaitFilled("trader1", "sweeper")
			if again := x.venueRecord(role); len(again) > 0 {
				t.Errorf("the shares were bought again: %v", again)
			}
			var tape wire.Tape
			x.must(x.try("trader1", http.MethodGet, "/tape", nil, &tape))
			var printed market.Shares
			for _, e := range tape.Prints {
				if e.Market == market.Regular {
					printed += e.Shares
				}
			}
			if printed != 1000 {
				t.Errorf("%v shares printed N, of the Display Book's 1,000", printed)
			}
		})
	}
}

func TestAWrongSettlementIsSeenAfterARestart(t *testing.T) {
	t.Parallel()
	x, mend := loseLine(t, host.RoutingBroker)
	var doubted wire.Legs
	x.must(x.try("operator", http.MethodGet, "/admin/legs", nil, &doubted))
	id := doubted.Legs[0].ID
	x.must(x.cancel("trader1", "sweeper"))
	loggedIn{t, x.nodes[0].URL, x.tokens["operator"]}.Must(http.MethodPost, "/admin/legs/"+string(id)+"/settle", wire.Settlement{Fills: []market.Level{}}, nil)

	x.nodes[0].Stop()
	x.nodes[0].Restart()
	x.awaitLegStatus("the settlement to be remembered", func(s wire.Status) bool { return s.LegsUnconfirmed == 1 })
	mend()
	status := x.awaitLegStatus("a dispute", func(s wire.Status) bool { return len(s.Disputes) > 0 })
	got, _ := json.Marshal(status.Disputes)
	if want := fmt.Sprintf(`[{"leg":%q,"settled":[],"answered":[{"price":"20.05","shares":500}]}]`, id); string(got) != want || status.LegsUnconfirmed != 0 {
		t.Errorf("with %d legs unconfirmed, the disputes are %s, want %s", status.LegsUnconfirmed, got, want)
	}
	mustRunNybx(t, "", "audit", "--redis", x.redis.URL)
}

func TestALegThatWaitedTooLongForRedisIsPlannedAfresh(t *testing.T) {
	t.Parallel()
	redis := testredis.Start(t)
	x := joinExchange(t, writeServeConfig(t, "redis: {url: %q, lease: 1m}\nsymbols: [XYZ]", redis.URL), "main", "XYZ")
	// The writes wait, and reads go on, so the node has no reason to refuse the order.
	redis.Must("CLIENT", "PAUSE", (2 * engine.MaxLegAge).Milliseconds(), "WRITE")
	x.must(x.enter("trader1", orderBody{ClientID: "sweeper", Side: market.Buy, Shares: 100, Price: quietOffer}))
	x.awaitFilled("trader1", "sweeper")
	for id := range x.reconcile().returned {
		if strings.HasSuffix(string(id), "-1") {
			t.Errorf("the first leg, %s, was sent", id)
		}
	}
}

func TestAFullDiskUnderTheRecordOfLegsIsNamed(t *testing.T) {
	t.Parallel()
	const full = "/dev/full"
	if _, err := os.Stat(full); err != nil {
		t.Skip("this system has no device that is always full")
	}
	x := startExchange(t, "")
	stamps, err := filepath.Glob(filepath.Join(x.recordDir(host.RoutingBroker), "stamps", "*"))
	x.must(err)
	draft := strings.TrimSuffix(stamps[0], ".new") + ".new"
	waitUntil(t, "the disk to fill", func() bool { return os.Symlink(full, draft) == nil })
	x.awaitLegStatus("the status to name it", func(s wire.Status) bool { return strings.Contains(s.Plugins[1].RecordError, syscall.ENOSPC.Error()) })
	if figure := scrape(t, x.nodes[0].Metrics); figure(`nybx_leg_record_up{role="broker"}`) != 0 || figure(`nybx_leg_record_up{role="displaybook"}`) != 1 {
		t.Error("the metrics do not name the broker's record, and that alone")
	}
	x.must(os.Remove(draft))
	x.awaitLegStatus("room on the disk", func(s wire.Status) bool { return s.Plugins[1].RecordError == "" })
}
