package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

// RefusalCause is why a Redis that answers takes no commits.
type RefusalCause string

// The causes.
const (
	// Full is a Redis that has reached its maxmemory.
	Full RefusalCause = "full"
	// TooFewReplicas is a write that the replicas do not confirm.
	TooFewReplicas RefusalCause = "replicas"
	// Denied is any other refusal, as from an ACL or a replica that was taken for the master.
	Denied RefusalCause = "denied"
)

// Causes lists every RefusalCause.
var Causes = []RefusalCause{Full, TooFewReplicas, Denied}

// Refusal is a write that Redis answered and did not confirm.
type Refusal struct {
	Cause RefusalCause
	// Reason is a sentence for an operator.
	Reason string
}

func (r *Refusal) Error() string { return r.Reason }

var errFull = &Refusal{Full, "Redis is full (OOM); raise its maxmemory, or free an old day with 'nybx drop-day'"}

// refusalOf returns nil unless the error is an answer from Redis that a retry will not soon cure.
func refusalOf(err error) *Refusal {
	refusal, known := errors.AsType[*Refusal](err)
	_, answered := errors.AsType[redis.Error](err)
	_, moved := redis.IsMovedError(err)
	switch {
	case known:
		return refusal
	case redis.IsOOMError(err):
		return errFull
	case redis.HasErrorPrefix(err, "NOREPLICAS"):
		return &Refusal{TooFewReplicas, fmt.Sprintf("Redis has fewer replicas than its min-replicas-to-write: %v", err)}
	case answered && !moved:
		return &Refusal{Denied, fmt.Sprintf("Redis refuses writes: %v", err)}
	}
	return nil
}

// refusalLife outlasts the wait between two tries of a commit.
const refusalLife = replicaTimeout + 500*time.Millisecond

type datedRefusal struct {
	*Refusal
	at time.Time
}

// noteWrite keeps a write's outcome for health, and returns its error in an operator's words.
func (s *server) noteWrite(err error) error {
	if refusal := refusalOf(err); refusal != nil {
		s.refused.Store(&datedRefusal{refusal, time.Now()})
		return refusal
	}
	// Success disproves no other cause, since a renewal of the lease may pass where a batch does not.
	if last := s.refused.Load(); err == nil && last != nil && last.Cause == TooFewReplicas {
		s.refused.CompareAndSwap(last, nil)
	}
	return err
}

// Bytes is an amount of memory.
type Bytes int64

// Health says whether a Redis that answers can also take commits.
type Health struct {
	// Refusal is nil if it can.
	Refusal *Refusal
	// Memory is what counts toward MemoryLimit, which is zero if there is none.
	Memory, MemoryLimit Bytes
}

// Health goes by this process's last writes and by the master's own figures, so that a standby can tell too.
func (s *Store) Health(ctx context.Context) (h Health) {
	if db, ok := s.db.(*server); ok {
		h = db.health(ctx, s.keys.head)
	}
	return h
}

func (s *server) health(ctx context.Context, key string) (h Health) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	// The figures are left out if they cannot be read, which the warnings report.
	var about info
	if master, err := s.master(ctx, key); err == nil {
		about, _ = readInfo(ctx, master, "memory", "replication")
	}
	h.Memory, h.MemoryLimit = Bytes(about.number("used_memory")-about.number("mem_not_counted_for_evict")), Bytes(about.number("maxmemory"))
	switch last := s.refused.Load(); {
	case h.MemoryLimit > 0 && h.Memory > h.MemoryLimit:
		h.Refusal = errFull
	case about["role"] == "master" && about.following() < s.wait:
		h.Refusal = &Refusal{TooFewReplicas, fmt.Sprintf("wait_replicas is %d, and the Redis master has %d that follow it; "+
			"bring a replica back, or lower wait_replicas", s.wait, about.following())}
	case last != nil && time.Since(last.at) < refusalLife:
		h.Refusal = last.Refusal
	}
	return h
}
