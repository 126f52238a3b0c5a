// Package feed numbers a venue's updates and hands them to any number of
// watchers: first the latest update of every key, then each new one in order.
package feed

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"nybx/market"
)

// MaxBacklog is the most updates that a watcher may leave unread.
const MaxBacklog = 1 << 17

// MaxShares is the most shares that an update may show at one price. The Facility takes more for a fault.
const MaxShares market.Shares = 1_000_000_000_000

// ErrBehind ends a watch that has more than MaxBacklog updates unread. A new watch starts from a snapshot.
var ErrBehind = errors.New("the watcher fell too far behind the venue's updates")

// Feed is one venue's stream of updates of type U. Its methods may be called at the same time,
// and publishing never waits for a watcher.
type Feed[K comparable, U any] struct {
	number func(*U, market.Seq) K
	strip  func(*U)

	mu      sync.Mutex
	seq     market.Seq
	latest  map[K]*numbered[U]
	cursors []*Cursor[K, U]
	ended   error
	// scratch is what number is given, so that no update escapes to the heap.
	scratch U
}

type numbered[U any] struct {
	seq    market.Seq
	update U
}

// New returns an empty feed. number writes a Seq into an update and returns its key; an update replaces
// the last one with that key. strip, which may be nil, clears what a snapshot must not repeat, such as prints.
func New[K comparable, U any](number func(*U, market.Seq) K, strip func(*U)) *Feed[K, U] {
	return &Feed[K, U]{number: number, strip: strip, latest: map[K]*numbered[U]{}}
}

// Publish numbers an update, from 1 up, and returns its Seq.
func (f *Feed[K, U]) Publish(update U) market.Seq {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.seq++
	f.scratch = update
	key := f.number(&f.scratch, f.seq)
	latest := f.latest[key]
	if latest == nil {
		latest = new(numbered[U])
		f.latest[key] = latest
	}
	latest.seq, latest.update = f.seq, f.scratch
	for _, c := range f.cursors {
		c.add(&f.scratch)
	}
	return f.seq
}

// Seq returns the number of the newest update, or zero.
func (f *Feed[K, U]) Seq() market.Seq {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.seq
}

// Forget leaves the keys that gone picks out of later snapshots, until they are published again.
// The newest update stays all the same, so that a snapshot still reaches Seq. gone must not call the feed.
func (f *Feed[K, U]) Forget(gone func(K) bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.latest, func(key K, n *numbered[U]) bool { return n.seq != f.seq && gone(key) })
}

// End makes every watch return err, once it has had all the updates so far.
func (f *Feed[K, U]) End(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.ended = err
	for _, c := range f.cursors {
		c.signal()
	}
}

// Watch calls publish with a snapshot, even an empty one, and then with every new update,
// until ctx ends or publish fails. publish may keep the slices that it is given.
func (f *Feed[K, U]) Watch(ctx context.Context, publish func([]U) error) error {
	c := f.Follow()
	defer c.Close()
	snapshot, _ := c.Drain()
	err := publish(snapshot)
	for err == nil {
		var updates []U
		if updates, err = c.next(); len(updates) > 0 {
			err = cmp.Or(publish(updates), ctx.Err())
		} else if err == nil {
			select {
			case <-c.wake:
			case <-ctx.Done():
				err = ctx.Err()
			}
		}
	}
	return err
}

// Cursor reads a feed without waiting, for one caller that has no goroutine to spare.
type Cursor[K comparable, U any] struct {
	feed     *Feed[K, U]
	wake     chan struct{}
	snapshot []U
	started  bool
	// The unread updates are in full, and then in filling. They are written once and never moved,
	// and what a reader leaves of a block is used for the next updates.
	full      [][]U
	filling   []U
	blockSize int
	unread    int
	behind    bool
}

const maxBlock = 1024

// Follow returns a cursor at the present state of the feed. The caller must close it.
func (f *Feed[K, U]) Follow() *Cursor[K, U] {
	f.mu.Lock()
	defer f.mu.Unlock()
	latest := make([]*numbered[U], 0, len(f.latest))
	for _, n := range f.latest {
		latest = append(latest, n)
	}
	slices.SortFunc(latest, func(a, b *numbered[U]) int { return cmp.Compare(a.seq, b.seq) })
	c := &Cursor[K, U]{feed: f, wake: make(chan struct{}, 1), snapshot: make([]U, len(latest))}
	for i, n := range latest {
		if c.snapshot[i] = n.update; f.strip != nil {
			f.strip(&c.snapshot[i])
		}
	}
	f.cursors = append(f.cursors, c)
	return c
}

// Drain returns the snapshot when it is first called, and afterwards the updates that it has not yet returned.
func (c *Cursor[K, U]) Drain() (updates []U, err error) {
	if !c.started {
		updates, c.snapshot, c.started = c.snapshot, nil, true
		return updates, nil
	}
	for {
		more, err := c.next()
		switch {
		case updates == nil && len(more) == 0:
			return nil, err
		case len(more) == 0:
			return updates, nil
		case updates == nil:
			updates = more
		default:
			updates = append(updates, more...)
		}
	}
}

// next returns the oldest block of unread updates. With none, it returns why there will be no more, if so.
func (c *Cursor[K, U]) next() (updates []U, err error) {
	c.feed.mu.Lock()
	defer c.feed.mu.Unlock()
	switch n := len(c.filling); {
	case c.behind:
		return nil, ErrBehind
	case c.unread == 0:
		return nil, c.feed.ended
	case len(c.full) > 0:
		updates, c.full[0] = c.full[0], nil
		c.full = c.full[1:]
	default:
		updates, c.filling = c.filling[:n:n], c.filling[n:]
	}
	c.unread -= len(updates)
	return updates, nil
}

// Close stops the feed from keeping updates for c.
func (c *Cursor[K, U]) Close() {
	c.feed.mu.Lock()
	defer c.feed.mu.Unlock()
	c.feed.cursors = slices.DeleteFunc(c.feed.cursors, func(other *Cursor[K, U]) bool { return other == c })
}

func (c *Cursor[K, U]) add(update *U) {
	if c.unread == MaxBacklog {
		c.full, c.filling, c.behind = nil, nil, true
		return
	}
	if len(c.filling) == cap(c.filling) {
		if len(c.filling) > 0 {
			c.full = append(c.full, c.filling)
		}
		c.blockSize = min(2*c.blockSize+1, maxBlock)
		c.filling = make([]U, 0, c.blockSize)
	}
	c.filling = append(c.filling, *update)
	if c.unread++; c.unread == 1 {
		c.signal()
	}
}

func (c *Cursor[K, U]) signal() {
	select {
	case c.wake <- struct{}{}:
	default:
	}
}
