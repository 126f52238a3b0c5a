// Package simulation runs the engine's core, the store's logic and the simulated venues in one goroutine, under
// a seeded clock and seeded faults, and checks what comes of it. One seed replays any failure. Most checkers are in
// the files named check_*.go; the rest are beside their faults, in commit.go, loss.go and reload.go.
// docs/simulation.md tells how to run them.
package simulation

import (
	"container/heap"
	"fmt"
	"io"
	"runtime/debug"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

const (
	// stormLength is how long requests and faults go on, and calmLength how long the service then has to recover.
	stormLength = 12 * time.Second
	calmLength  = 12 * time.Second
	// maxSteps ends a run that feeds on itself, as one that resent a leg in a loop would.
	maxSteps = 200_000
)

// Options choose a run.
type Options struct {
	Seed uint64
	// Trace, if set, is told all that happens.
	Trace io.Writer
	// Steady makes commits instant and leaves out the faults whose timing depends on how much is stored,
	// so that two runs can be compared. HiddenUser then adds a user whose orders rest and never trade.
	Steady, HiddenUser bool
	// ColdStandbys keeps standbys from following the leader, so that every takeover loads the open orders.
	ColdStandbys bool
}

// Result is what a run left.
type Result struct {
	Tally Tally
	// Events are the stored streams, one day after another.
	Events []engine.Event
	// Seen is, for a steady run, all that left the service but what the hidden user was told, in order.
	Seen []string
}

// Failure is a checker's finding.
type Failure struct {
	Seed    uint64
	Checker Checker
	Reason  string
}

// Checker names what found a failure.
type Checker string

// The checkers.
const (
	Durable  Checker = "nothing acknowledged is lost"
	Once     Checker = "nothing is entered twice"
	Records  Checker = "fills agree with the venues"
	Restart  Checker = "a restart gives the same queues"
	Warm     Checker = "a standby stays warm"
	Sending  Checker = "legs are sent once, by the leader, after their commit and in time"
	Printing Checker = "a fill on the Display Book prints once"
	Snapshot Checker = "rounds are planned on the latest market"
	Settled  Checker = "no valid round is left"
	Barred   Checker = "what the config leaves out does not trade"
	Recovery Checker = "the service recovers"
	Held     Checker = "a loss holds trading"
	Timely   Checker = "the stored time is not ahead"
	Audit    Checker = "audit"
	NoPanic  Checker = "no panic"
)

func (f *Failure) Error() string {
	return fmt.Sprintf("seed %d fails %q: %s", f.Seed, f.Checker, f.Reason)
}

// world is one run.
type world struct {
	Options
	Result
	plan plan
	file configFile

	// elapsed is the time since the run began, and night how far the wall clock has jumped.
	elapsed, night time.Duration
	agenda         agenda
	scheduled      int
	calm           bool

	// Each part has dice of its own, so that one part's throws do not shift another's.
	nodeDice, storeDice dice

	storage *storage
	venues  *venues
	nodes   []*node
	// leader is the node that last took the lease. It may have crashed or lost it since.
	leader     *node
	desk       *desk
	hiddenUser *hiddenUser
	ledger     ledger
	losses     losses
	legs       legLog
	// pictures are the queues at the end of each batch that may be the last one stored.
	pictures map[engine.Counters]picture
}

// Run plays one seed, and returns a *Failure if a checker finds one.
func Run(options Options) (result Result, err error) {
	w := &world{
		Options: options, Result: Result{Tally: Tally{}}, plan: newPlan(options), pictures: map[engine.Counters]picture{},
		nodeDice: newDice(options.Seed, "nodes"), storeDice: newDice(options.Seed, "store"), legs: legLog{},
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *Failure:
			err = cause
		default:
			err = &Failure{options.Seed, NoPanic, fmt.Sprintf("%v\n%s", cause, debug.Stack())}
		}
		result = w.Result
	}()
	w.run()
	return result, nil
}

func (w *world) run() {
	w.tracef("%s", &w.plan)
	w.storage, w.venues, w.desk = newStorage(w), newVenues(w), newDesk(w)
	if w.HiddenUser {
		w.hiddenUser = &hiddenUser{dice: newDice(w.Seed, "hidden")}
	}
	w.startNode()
	w.startNode()
	w.scheduleFaults()
	w.scheduleLosses()
	w.scheduleEdits()
	w.after(stormLength, func() {
		w.tracef("the faults end")
		w.calm = true
	})
	for steps := 0; !w.over(); steps++ {
		if steps == maxSteps {
			w.fail(Recovery, "the run has not come to rest in %d steps", maxSteps)
		}
		next := heap.Pop(&w.agenda).(*appointment)
		w.elapsed = next.at
		next.do()
	}
	w.checkEnd()
}

// over allows a moment more for a commit that is on its way, since even the last tick may save the pegs.
func (w *world) over() bool {
	const end = stormLength + calmLength
	return w.elapsed >= end+time.Second || w.elapsed >= end && w.leader != nil && w.leader.idle()
}

// now is the true time of day.
func (w *world) now() market.Time { return w.plan.start.Add(w.elapsed + w.night) }

func (w *world) after(delay time.Duration, do func()) {
	w.scheduled++
	heap.Push(&w.agenda, &appointment{w.elapsed + delay, w.scheduled, do})
}

// during does something again and again until the faults end, a mean gap apart.
func (w *world) during(d dice, gap time.Duration, do func()) {
	w.after(d.between(0, 2*gap), func() {
		if !w.calm {
			do()
			w.during(d, gap, do)
		}
	})
}

// fail ends the run. It unwinds to Run, since nothing after a failure is worth playing.
func (w *world) fail(checker Checker, format string, args ...any) {
	panic(&Failure{w.Seed, checker, fmt.Sprintf(format, args...)})
}

// must is for calls that no injected fault can make fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type appointment struct {
	at    time.Duration
	order int
	do    func()
}

// agenda is a heap of what is to happen, soonest first and then in the order arranged.
type agenda []*appointment

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].order < a[j].order
}
func (a *agenda) Push(x any) { *a = append(*a, x.(*appointment)) }

func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}
