package simulation

import (
	"context"
	"time"

	"nybx/internal/exchange/store"
)

// leaseLength is half the real one, so that a short run holds more takeovers.
const leaseLength = store.DefaultLease / 2

// storage is the real store over a simulated Redis.
type storage struct {
	w      *world
	memory *store.Memory
	// reader is the checkers' way in, which no fault touches.
	reader           *store.Store
	unavailableUntil time.Duration
	// stateDir is the one that the nodes share.
	stateDir store.MemoryDir
	// Until fullUntil writes are refused. While unconfirmed, they are carried out and can be read, but fail.
	fullUntil   time.Duration
	unconfirmed bool
	// ahead is how far Redis's clock has jumped, which ends a lease before its holder expects it.
	ahead time.Duration
}

func newStorage(w *world) *storage {
	s := &storage{w: w}
	s.memory = store.NewMemory(func() time.Time { return s.steadyClock().Add(s.ahead) })
	s.memory.Clock = w.now
	s.reader = s.memory.Open(store.Options{}, s.steadyClock, nil)
	return s
}

// steadyClock stands for a process's monotonic clock, by which leases go.
func (s *storage) steadyClock() time.Time {
	return time.Unix(0, int64(s.w.plan.start)).Add(s.w.elapsed)
}

func (s *storage) open(n *node) *store.Store {
	options := store.Options{Lease: leaseLength, Wait: 1, Witness: s.stateDir.OpenWitness(), Clock: n.now}
	return s.memory.Open(options, s.steadyClock, func(write bool) store.Fault { return s.fault(n, write) })
}

// fault throws no dice for a read, since which ids the engine looks up differs from one process to the next.
func (s *storage) fault(n *node, write bool) store.Fault {
	switch w, d := s.w, s.w.storeDice; {
	case w.elapsed < max(s.unavailableUntil, n.cutOffUntil):
		return store.RequestLost
	case !write:
	case w.elapsed < s.fullUntil:
		return store.RequestLost
	case s.unconfirmed:
		return store.ReplyLost
	case w.strikes(d, writeLost, 50):
		return store.RequestLost
	case w.strikes(d, replyLost, 40):
		return store.ReplyLost
	case w.strikes(d, writeLate, 60):
		w.after(d.between(0, 3*leaseLength), s.memory.DeliverLate)
		return store.RequestLate
	}
	return store.NoFault
}

// withholdConfirmation has the replicas miss every write for a while. Then they catch up, or one is promoted without those writes.
func (s *storage) withholdConfirmation(length time.Duration, promote bool) {
	replicated := s.memory.Save()
	s.unconfirmed = true
	s.w.after(length, func() {
		if s.unconfirmed = false; promote {
			s.memory.Restore(replicated)
		}
	})
}

// leads reports whether Redis holds the lease for this node.
func (s *storage) leads(n *node) bool {
	holder := must(s.reader.Leader(context.Background(), store.DefaultPartition))
	return holder != nil && holder.Name == n.name
}
