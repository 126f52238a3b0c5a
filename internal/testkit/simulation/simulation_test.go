package simulation_test

import (
	"flag"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"

	"nybx/internal/testkit/simulation"
)

var (
	firstSeed = flag.Uint64("first", 1, "the first seed to run")
	seeds     = flag.Uint64("seeds", ciSeeds, "how many seeds to run")
	replay    = flag.Uint64("seed", 0, "run only this seed, with a trace")
)

// ciSeeds take a few seconds, and are enough to meet every fault and every kind of round.
const ciSeeds = 400

// gcPercent suits runs that keep a few megabytes alive, where the usual setting would collect once a seed.
const gcPercent = 1000

func TestMain(m *testing.M) {
	debug.SetGCPercent(gcPercent)
	m.Run()
}

// eachSeed gives run one in every so many of the seeds that the flags name, on all cores at once, and stops after five failures.
func eachSeed(t *testing.T, every uint64, run func(simulation.Options) error) {
	t.Helper()
	if *replay != 0 {
		if err := run(simulation.Options{Seed: *replay, Trace: os.Stdout}); err != nil {
			t.Fatal(err)
		}
		return
	}
	var failures atomic.Int64
	var workers sync.WaitGroup
	queue := make(chan uint64)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for seed := range queue {
				if err := run(simulation.Options{Seed: seed}); err != nil {
					failures.Add(1)
					t.Errorf("%v\nreplay: go test ./internal/testkit/simulation -run '^%s$' -seed %d", err, t.Name(), seed)
				}
			}
		})
	}
	for seed := *firstSeed; seed < *firstSeed+*seeds && failures.Load() < 5; seed += every {
		queue <- seed
	}
	close(queue)
	workers.Wait()
}

func TestFaults(t *testing.T) {
	var counting sync.Mutex
	tally := simulation.Tally{}
	eachSeed(t, 1, func(options simulation.Options) error {
		result, err := simulation.Run(options)
		counting.Lock()
		defer counting.Unlock()
		tally.Add(result.Tally)
		return err
	})
	if t.Failed() || *replay != 0 || *seeds < ciSeeds {
		return
	}
	t.Logf("in %d seeds:\n%s", *seeds, tally)
	for _, happening := range simulation.Happenings {
		if tally[happening] == 0 {
			t.Errorf("this never happened, so the run says nothing of it: %s", happening)
		}
	}
}

func TestSameSeedSameEvents(t *testing.T) {
	eachSeed(t, 10, func(options simulation.Options) error {
		first, err := simulation.Run(options)
		if err != nil {
			return err
		}
		// A trace must not change the run, or a failure could not be replayed with one.
		options.Trace = io.Discard
		second, err := simulation.Run(options)
		if err == nil && !reflect.DeepEqual(first, second) {
			err = fmt.Errorf("seed %d gives other events when it is run again", options.Seed)
		}
		return err
	})
}

func TestSecrecy(t *testing.T) {
	var rested atomic.Int64
	eachSeed(t, 8, func(options simulation.Options) error {
		options.Steady = true
		alone, err := simulation.Run(options)
		if err != nil {
			return err
		}
		options.HiddenUser = true
		watched, err := simulation.Run(options)
		if err != nil {
			return err
		}
		rested.Add(int64(len(watched.Events) - len(alone.Events)))
		for i := range min(len(alone.Seen), len(watched.Seen)) {
			if alone.Seen[i] != watched.Seen[i] {
				return fmt.Errorf("seed %d reveals resting orders:\nwithout them %s\n   with them %s", options.Seed, alone.Seen[i], watched.Seen[i])
			}
		}
		if len(alone.Seen) != len(watched.Seen) || len(alone.Seen) == 0 {
			return fmt.Errorf("seed %d lets out %d things without resting orders, and %d with them", options.Seed, len(alone.Seen), len(watched.Seen))
		}
		return nil
	})
	if rested.Load() <= 0 {
		t.Error("the runs with resting orders had no more events than those without")
	}
}
