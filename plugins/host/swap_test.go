package host_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"nybx/internal/testkit/testbin"
	"nybx/market"
	"nybx/plugins/host"
)

func TestSwapUnderLoadLosesNoLeg(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	var load, watchers sync.WaitGroup
	var stop atomic.Bool
	var filled atomic.Int64
	var results sync.Map
	for _, role := range roles {
		r.show(role, 10_000_000)
		watchers.Go(func() { watchAcrossSwaps(r, role) })
		for worker := range 2 {
			load.Go(func() {
				var last market.Seq
				for i := 0; !stop.Load(); i++ {
					leg := buy(fmt.Sprint(role, worker, "-", i), venueOf(role))
					result, err := r.Broker().Route(r.ctx, leg)
					if err != nil || result.Seq < last {
						t.Errorf("after Seq %d, leg %s got %+v, %v", last, leg.ID, result, err)
						return
					}
					last = result.Seq
					results.Store(leg, result.Filled())
					filled.Add(int64(result.Filled()))
				}
			})
		}
	}
	for i := range 4 {
		role := roles[i%2]
		must(t, r.Swap(r.ctx, role, spec(t, role, "")))
		r.show(role, 10_000_000)
		before := filled.Load()
		r.until("more fills", func() bool { return filled.Load() > before+1000 || t.Failed() })
	}
	stop.Store(true)
	load.Wait()

	for leg, shares := range results.Range {
		r.wantFilled(shares.(market.Shares))(r.Broker().Inquire(r.ctx, leg.(market.Leg)))
	}
	for _, h := range r.Health() {
		if h.Generation != 3 || h.Restarts != 0 || h.LastError != "" {
			t.Errorf("%+v", h)
		}
	}
	r.Close()
	watchers.Wait()
}

func watchAcrossSwaps(r *rig, role host.Role) {
	var last market.Seq
	for err := error(nil); !errors.Is(err, host.ErrClosed) && r.ctx.Err() == nil; {
		err = r.watch(role, func(batch []seen) error {
			for _, u := range batch {
				if u.seq <= last {
					r.t.Errorf("%s: Seq %d follows %d", role, u.seq, last)
				}
				last = u.seq
			}
			return nil
		})
	}
}

func TestSwapWaitsForALegThatNeedsBothVenues(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{DisplayBook: spec(t, host.DisplayBook, "buys away"), RoutingBroker: spec(t, host.RoutingBroker, "is slow")})
	r.show(host.RoutingBroker, 1000)
	ended := r.watching(host.RoutingBroker)
	swapped := make(chan error, 1)
	go func() {
		for !strings.Contains(r.log.String(), "routing 1") && r.ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		swapped <- r.Swap(r.ctx, host.RoutingBroker, spec(t, host.RoutingBroker, ""))
	}()
	r.wantFilled(100)(r.Broker().Route(r.ctx, buy(1, market.NYSE)))
	must(t, <-swapped)
	updates, err := ended()
	if wantError(t, err, "swapped"); updates[len(updates)-1].offer.Shares != 900 {
		t.Errorf("the watch ended before the drained leg's update: %v", updates)
	}
}

func TestABadReplacementLeavesTheOldOneRunning(t *testing.T) {
	t.Parallel()
	r := start(t, host.Config{})
	r.show(host.RoutingBroker, 1000)
	before := r.health(host.RoutingBroker)

	script := func(text string) host.Spec {
		return host.Spec{Path: testbin.Need(t, "sh"), Args: []string{"-c", text}}
	}
	garbage := filepath.Join(t.TempDir(), "garbage")
	must(t, os.WriteFile(garbage, []byte{0, 1, 2}, 0o700))
	tampered := spec(t, host.RoutingBroker, "")
	tampered.SHA256 = "abc"
	for want, bad := range map[string]host.Spec{
		"no such file":                   {Path: filepath.Join(t.TempDir(), "missing")},
		garbage:                          {Path: garbage},
		"SHA-256":                        tampered,
		"without a handshake: no config": script("echo no config >&2"),
		"plugin message: hello":          script("echo hello; read line"),
		"incompatible API version":       script(`echo "1|99|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc|"; read line`),
		"not its own local socket":       script(`echo "1|1|unix|` + t.TempDir() + `/s|grpc|"; read line`),
		"the other role":                 spec(t, host.DisplayBook, ""),
		"no line to the market [2J":      spec(t, host.RoutingBroker, "cannot open"),
		"panic: out of luck":             spec(t, host.RoutingBroker, "panics"),
		`"AR CA" is not a venue`:         spec(t, host.RoutingBroker, "gives a bad snapshot"),
	} {
		wantError(t, r.Swap(r.ctx, host.RoutingBroker, bad), want)
	}
	for _, stuck := range []host.Spec{script("sleep 600"), spec(t, host.RoutingBroker, "gives no snapshot")} {
		ctx, cancel := context.WithTimeout(r.ctx, time.Second)
		wantError(t, r.Swap(ctx, host.RoutingBroker, stuck), "deadline exceeded")
		cancel()
	}
	wantError(t, r.Swap(r.ctx, "tape", tampered), `role "tape"`)

	if after := r.health(host.RoutingBroker); after != before {
		t.Errorf("health went from %+v to %+v", before, after)
	}
	r.wantFilled(100)(r.Broker().Route(r.ctx, buy(1, "ARCA")))
}

func TestStartGivesUpOnAPluginThatNeverOpens(t *testing.T) {
	t.Parallel()
	_, err := host.Start(t.Context(), host.Config{
		DisplayBook: spec(t, host.DisplayBook, ""), RoutingBroker: spec(t, host.RoutingBroker, "gives no snapshot"), StartTimeout: time.Second,
	})
	wantError(t, err, "did not start and give a snapshot within 1s")
}

func TestTheExampleVenueCanBeSwappedIn(t *testing.T) {
	t.Parallel()
	example := host.Spec{Path: testbin.Build(t, "nybx/plugins/example")}
	r := start(t, host.Config{})
	r.show(host.DisplayBook, 1000)
	r.show(host.RoutingBroker, 1000)
	earlier := r.wantFilled(100)(r.Broker().Route(r.ctx, buy("before", "ARCA")))

	must(t, r.Swap(r.ctx, host.RoutingBroker, example))
	if got := r.snapshot(host.RoutingBroker); len(got) != 1 || got[0].seq <= earlier.Seq || got[0].offer.Shares != 10_000 {
		t.Errorf("after Seq %d the example's snapshot is %v", earlier.Seq, got)
	}
	r.wantFilled(100)(r.Broker().Route(r.ctx, buy("away", "EXMP")))
	r.wantFilled(100)(r.Broker().Route(r.ctx, buy("book", market.NYSE)))
	r.wantFilled(100)(r.Broker().Inquire(r.ctx, buy("before", "ARCA")))
	if _, err := r.play(host.RoutingBroker, quote(100)); !errors.Is(err, host.ErrNotSimulator) || r.health(host.RoutingBroker).Simulator {
		t.Errorf("got %v and %+v, want no simulator", err, r.health(host.RoutingBroker))
	}
}
