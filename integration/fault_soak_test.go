//go:build unix

package integration

import (
	"cmp"
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"nybx/internal/testkit/poll"
	"nybx/plugins/host"
)

// TestSoak trades through one fault after another, and checks that the node's memory and goroutines level off.
// NYBX_SOAK sets its length, as in NYBX_SOAK=10m.
func TestSoak(t *testing.T) {
	t.Parallel()
	length, err := time.ParseDuration(cmp.Or(os.Getenv("NYBX_SOAK"), "4s"))
	if err != nil {
		t.Fatalf("NYBX_SOAK: %v", err)
	}
	poll.AvoidMidnight(t, length+3*time.Minute)
	// Without GOGC, a small heap has a fixed goal, which would hide a leak.
	x := startExchange(t, "", "GOGC=200")
	p, random := x.nodes[0], rand.New(rand.NewPCG(1, 2))
	faults := []func(){
		func() { x.signal(x.plugin(host.DisplayBook).PID, syscall.SIGKILL) },
		func() { x.signal(x.plugin(host.RoutingBroker).PID, syscall.SIGKILL) },
		func() { x.must(x.swap(host.DisplayBook, "hybrid-2006")) },
		func() { x.must(x.swap(host.RoutingBroker, "simulated")) },
		x.redis.Restart,
		// A pause past the lease makes the same process begin a new epoch, with a new engine.
		func() { p.Signal(syscall.SIGSTOP); time.Sleep(3500 * time.Millisecond); p.Signal(syscall.SIGCONT) },
	}

	all, stop := len(faults), x.startLoad()
	var heap, goroutines []float64
	// Even a short run goes on past the new epoch, since two engines are in memory just after it begins.
	for start := time.Now(); (time.Since(start) < length || len(heap) < all+3) && !t.Failed(); {
		// The second half is one long epoch, since a new engine would hide what the last had piled up.
		if len(heap) >= all && time.Since(start) > length/2 {
			faults = faults[:all-1]
		}
		faults[len(heap)%len(faults)]()
		x.awaitTrading()
		time.Sleep(time.Duration(random.Int64N(int64(length/100) + 1)))
		figures := scrape(t, p.Metrics)
		// The collector's goal follows the live heap, where the bytes in use swing with each cycle.
		heap, goroutines = append(heap, figures("go_memstats_next_gc_bytes")/(1<<20)), append(goroutines, figures("go_goroutines"))
	}
	stop()
	l := x.reconcile()
	t.Logf("%d faults, %d orders, %d filled legs, %d in doubt\nheap goal, MiB: %.0f\ngoroutines: %.0f",
		len(heap), len(l.orders), len(l.returned), l.doubted, heap, goroutines)
	checkLevel(t, "the heap goal in MiB", heap, 16)
	checkLevel(t, "the number of goroutines", goroutines, 15)
}

// checkLevel compares the floor of each third of the samples with that of the one before. A leak lifts the floor.
func checkLevel(t *testing.T, what string, samples []float64, slack float64) {
	t.Helper()
	third := len(samples) / 3
	first, middle, last := slices.Min(samples[:third]), slices.Min(samples[third:2*third]), slices.Min(samples[2*third:])
	if middle > 1.1*first+slack || last > 1.1*middle+slack {
		t.Errorf("%s has not levelled off: its floor went from %.0f to %.0f to %.0f", what, first, middle, last)
	}
}
