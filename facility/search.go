package facility

import (
	"sync" //nolint:depguard // A Search reads the queues beside their one writer.

	"nybx/market"
	"nybx/mtv"
)

// A plan in a crowded book can take milliseconds. A caller that drives many symbols from one goroutine can have such plans
// handed back to it, and run them elsewhere. The input then stops at the plan, and Resume takes it up from there.

const (
	// briefCost bounds a plan that is made within its input: each order that it reads
	// costs one, or termsCost if it has an MTV or a group, which are what a search turns on.
	briefCost = 256
	termsCost = 20
	// maxWasted is how many searches running may be outdated. The input's plans are then made within Resume, so that it ends.
	maxWasted = 3
)

// Search is a plan that may take long, at which an input has stopped.
type Search struct {
	planner  *mtv.Planner
	snapshot mtv.Snapshot
	// meeting is set if it seeks a meeting, and not a round.
	meeting bool

	round mtv.Round
	found bool
	// fault is what the planner panicked with.
	fault any

	// mu is held for each read of the Facility's queues. None is read once the search is outdated.
	mu       sync.Mutex
	outdated bool
}

// deferral is the state of a Facility that hands its searches back.
type deferral struct {
	// planner makes the brief plans, so that one which is cut short costs the other planners nothing that they keep.
	planner     mtv.Planner
	buys, sells briefQueue
	allowance   int

	// search is the one that awaits Resume, and ended the one whose result the next plan takes.
	search, ended *Search
	// overdue is set while an input is resumed at a time when something has fallen due.
	overdue bool
	wasted  int
}

// DeferSearches makes every later input stop at a plan that may take long, and return the events so far. The
// caller must then Run the Search and call Resume. If it gives no input meanwhile, the events are the same as ever.
//
// An input that cannot wait may be given all the same. It makes its own change, plays no round, and outdates the search.
func (f *Facility) DeferSearches() {
	if f.deferral == nil {
		f.deferral = new(deferral)
	}
}

// Search returns the search that awaits Resume, or nil.
func (f *Facility) Search() *Search {
	if f.deferral == nil {
		return nil
	}
	return f.deferral.search
}

// overdue reports whether a round that is found now must be left to Resume.
func (f *Facility) overdue() bool { return f.deferral != nil && f.deferral.overdue }

// Run carries out the search. Call it once, on any goroutine, while the Facility is in use. If the planner panics, Resume does.
// It calls yield, unless that is nil, as [mtv.Planner.YieldBy] says.
func (s *Search) Run(yield func()) {
	s.planner.YieldBy(yield)
	defer s.planner.YieldBy(nil)
	defer func() { s.fault = recover() }()
	s.found = planOn(s.planner, s.snapshot, &s.round, s.meeting)
}

func planOn(planner *mtv.Planner, snapshot mtv.Snapshot, round *mtv.Round, meeting bool) bool {
	if meeting {
		return planner.PlanCross(snapshot, round)
	}
	return planner.Plan(snapshot, round)
}

// Resume goes on with the input that stopped, once Run has returned. It may stop at another search.
//
// It plans afresh if the search is outdated, or if it found a round and something has fallen due since, such as an expiry.
func (f *Facility) Resume(now market.Time) []Event {
	s := f.Search()
	if s == nil {
		return f.Advance(now)
	}
	if s.fault != nil {
		panic(s.fault)
	}
	d, overdue := f.deferral, now >= f.Due()
	d.search = nil
	if s.outdated || s.found && overdue {
		d.wasted++
		f.Advance(now)
	} else {
		f.takeUp(s, now, overdue)
	}
	if d.search == nil {
		d.wasted = 0
	}
	return f.events
}

// takeUp goes on from the plan that a search stands for. What is overdue is left for the
// next input, so that a run of expiries, each of which asks for a search, cannot keep this one from ending.
func (f *Facility) takeUp(s *Search, now market.Time, overdue bool) {
	d := f.deferral
	f.events, f.played = f.events[:0], 0
	if !overdue {
		f.hours.now = max(f.hours.now, now)
	}
	d.ended, d.overdue = s, overdue
	if s.meeting {
		f.seek()
	} else {
		f.conclude()
	}
	assert(d.ended == nil, "an input is resumed at another point than where it stopped")
	d.overdue = false
}

// find plans a round or a meeting. If it leaves a Search instead, it reports none.
func (f *Facility) find(planner *mtv.Planner, snapshot mtv.Snapshot, round *mtv.Round, meeting bool) (found, limited bool) {
	switch d := f.deferral; {
	case d != nil && d.ended != nil:
		*round, found, d.ended = d.ended.round, d.ended.found, nil
	case d == nil || d.wasted >= maxWasted && !d.overdue:
		found = planOn(planner, snapshot, round, meeting)
	default:
		// Only Resume knows what to do with a round that is found late.
		found, known := d.planBriefly(snapshot, round, meeting)
		if !known || found && d.overdue {
			f.stopAt(&Search{planner: planner, snapshot: snapshot, meeting: meeting})
			return false, false
		}
		return found, false
	}
	return found, planner.Limited()
}

// planBriefly plans unless that means reading too many orders, in which case the result is not known.
func (d *deferral) planBriefly(snapshot mtv.Snapshot, round *mtv.Round, meeting bool) (found, known bool) {
	d.buys, d.sells, d.allowance = briefQueue{snapshot.Buys, &d.allowance}, briefQueue{snapshot.Sells, &d.allowance}, briefCost
	snapshot.Buys, snapshot.Sells = &d.buys, &d.sells
	found = planOn(&d.planner, snapshot, round, meeting)
	return found, d.allowance >= 0 && !d.planner.Limited()
}

func (f *Facility) stopAt(s *Search) {
	buys, sells := s.snapshot.Buys, s.snapshot.Sells
	s.snapshot.Buys, s.snapshot.Sells = &sharedQueue{buys, buys.Best(), s}, &sharedQueue{sells, sells.Best(), s}
	s.snapshot.Lit = f.lit.keep()
	// The next input then checks the clock first, and there outdates the search.
	f.deferral.search, f.quietUntil = s, 0
}

// outdate must come before any change to the queues. It waits for no more than one read of them.
func (s *Search) outdate() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outdated = true
}

func (s *Search) unlessOutdated(read func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.outdated {
		read()
	}
}

// briefQueue is a queue that ends early once a plan has read more than its allowance.
type briefQueue struct {
	mtv.Queue
	allowance *int
}

func (q *briefQueue) Next(into *mtv.Order) bool {
	if *q.allowance < 0 || !q.Queue.Next(into) {
		return false
	}
	if into.MTV > 0 || into.Group != 0 {
		*q.allowance -= termsCost
	} else {
		*q.allowance--
	}
	return true
}

// sharedQueue is a queue as a Search reads it from another goroutine. It ends once the search is outdated.
type sharedQueue struct {
	queue  mtv.Queue
	best   market.Price
	search *Search
}

func (q *sharedQueue) Best() market.Price { return q.best }

func (q *sharedQueue) Rewind(price market.Price) {
	q.search.unlessOutdated(func() { q.queue.Rewind(price) })
}

func (q *sharedQueue) Next(into *mtv.Order) (ok bool) {
	q.search.unlessOutdated(func() { ok = q.queue.Next(into) })
	return ok
}

func (q *sharedQueue) Bypass(most market.Shares) {
	q.search.unlessOutdated(func() { q.queue.Bypass(most) })
}

func (q *sharedQueue) Thin() { q.search.unlessOutdated(q.queue.Thin) }
