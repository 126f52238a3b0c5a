package simulation

import (
	"slices"
	"time"

	"nybx/dbk"
	"nybx/market"
	"nybx/routingbroker"
)

// feed carries one venue's updates to the nodes. As the plugin host does, it keeps Seq rising across restarts.
type feed[U any] struct {
	w       *world
	wire    dice
	seq     func(*U) *market.Seq
	deliver func(n *node, updates []U, snapshot bool)
	lose    func(*node)

	follow func() (drain func() ([]U, error), stop func())
	// base is added to the running instance's numbers.
	base    market.Seq
	watches []*watch[U]
}

// instanceSeqs is more updates than one instance of a venue publishes in a run.
const instanceSeqs = 1_000_000

type watch[U any] struct {
	node  *node
	drain func() ([]U, error)
	stop  func()
	// arrival is when the last updates that were sent in order arrive.
	arrival time.Duration
	broken  bool
}

func (f *feed[U]) restart(follow func() (func() ([]U, error), func())) {
	f.follow, f.base = follow, f.base+instanceSeqs
	for _, old := range f.watches {
		// Updates on their way may still arrive, until the node notices.
		old.node.after(f.wire.hop(), func() {
			old.broken = true
			f.lose(old.node)
			old.node.after(f.wire.between(0, 500*time.Millisecond), func() { f.watch(old.node) })
		})
	}
	f.watches = nil
}

func (f *feed[U]) watch(n *node) {
	w := &watch[U]{node: n}
	w.drain, w.stop = f.follow()
	f.watches = append(f.watches, w)
	f.deliver(n, f.take(w), true)
}

func (f *feed[U]) take(w *watch[U]) []U {
	updates := must(w.drain())
	for i := range updates {
		*f.seq(&updates[i]) += f.base
	}
	return updates
}

func (f *feed[U]) flush() {
	f.watches = slices.DeleteFunc(f.watches, func(w *watch[U]) bool {
		if w.node.ended {
			w.stop()
		} else if updates := f.take(w); len(updates) > 0 {
			f.send(w, updates)
		}
		return w.node.ended
	})
}

func (f *feed[U]) send(w *watch[U], updates []U) {
	arrive := func() {
		if !w.broken {
			f.deliver(w.node, updates, false)
		}
	}
	d, now := f.wire, f.w.elapsed
	w.arrival = max(w.arrival, now+d.hop())
	if f.w.strikes(d, updateLate, 30) {
		w.arrival += d.between(0, 2500*time.Millisecond)
	}
	delay := w.arrival - now
	if f.w.strikes(d, updateOvertaken, 10) {
		delay += d.between(0, time.Second)
	}
	w.node.after(delay, arrive)
	if f.w.strikes(d, updateRepeated, 10) {
		w.node.after(delay+d.between(0, time.Second), arrive)
	}
}

func (n *node) takeBooks(updates []dbk.Update, snapshot bool) {
	n.view.expect(func() { n.view.takeBooks(updates, snapshot) })
	if snapshot {
		n.core.BookSnapshot(n.now(), updates)
	} else {
		n.core.Update(n.now(), updates, nil)
	}
}

func (n *node) takeQuotes(updates []routingbroker.Update, snapshot bool) {
	n.view.expect(func() { n.view.takeQuotes(updates, snapshot) })
	if snapshot {
		n.core.QuoteSnapshot(n.now(), updates)
	} else {
		n.core.Update(n.now(), nil, updates)
	}
}

func (n *node) loseBook() {
	n.view.expect(func() { n.view.hasBook = false })
	n.core.BookLost(n.now())
}

func (n *node) loseQuotes() {
	n.view.expect(func() { n.view.hasQuotes = false })
	n.core.QuotesLost(n.now())
}
