package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

const (
	minLease = 100 * time.Millisecond
	// pollInterval is how often a standby looks at the lease.
	pollInterval = 100 * time.Millisecond
	// A lease is renewed this many times in its length. Its holder gives up the last such part, in case the clocks' rates differ.
	leaseParts = 10
)

// ErrHeld is TryAcquire's answer while another node leads.
var ErrHeld = errors.New("another node holds the lease")

// Token is a fencing token. Each epoch has a higher one than the last, even if Redis has lost its data meanwhile.
type Token uint64

// Holder is a node, and the addresses at which users reach it.
type Holder struct {
	Name string `json:"name"`
	HTTP string `json:"http,omitempty"`
	FIX  string `json:"fix,omitempty"`
}

type lease struct {
	Token Token `json:"token"`
	Holder
}

// Leader returns the holder of any partition's lease, or nil if it is free.
func (s *Store) Leader(ctx context.Context, partition string) (*Holder, error) {
	values, err := s.db.get(ctx, keysOf(s.options.Prefix, partition).lease)
	if err != nil || values[0] == "" {
		return nil, err
	}
	var l lease
	if err := json.Unmarshal([]byte(values[0]), &l); err != nil {
		return nil, fmt.Errorf("%w: the lease of partition %s: %w", ErrDamaged, partition, err)
	}
	return &l.Holder, nil
}

// Acquire waits for the lease, however long another node holds it or Redis is unavailable, and
// then renews it until Release. It fails only if ctx ends or the stored data cannot be read.
func (s *Store) Acquire(ctx context.Context, self Holder) (*Epoch, error) {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for failing := false; ; {
		t, err := s.TryAcquire(ctx, self)
		switch {
		case err == nil:
			t.keep(context.WithoutCancel(ctx))
			return t, nil
		case errors.Is(err, ErrNewerFormat), errors.Is(err, ErrDamaged):
			return nil, err
		case errors.Is(err, ErrHeld):
			failing = false
		case !failing && ctx.Err() == nil:
			failing = true
			s.options.Logger.Warn("cannot ask Redis for the lease; trying on", "error", err)
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// TryAcquire asks for the lease once. It starts no goroutine: the caller must Renew the epoch.
func (s *Store) TryAcquire(ctx context.Context, self Holder) (*Epoch, error) {
	known := s.recall()
	values, err := s.db.get(ctx, s.keys.lease, s.keys.head)
	if err != nil {
		return nil, err
	}
	held, stored := values[0], values[1]
	h, err := parseHead(stored)
	if err != nil {
		return nil, err
	}
	if s.observe(h, known.batch); held != "" && held != known.abandoned {
		return nil, ErrHeld
	}

	start, format := s.now(), h.format
	h.format, h.token = Format, nextToken(max(known.token, h.token), start)
	claim, err := json.Marshal(lease{h.token, self})
	if err != nil {
		return nil, err
	}
	t := &Epoch{Store: s, token: h.token, lease: string(claim), head: h, headText: h.String(), renewed: start}
	t.stored.Store(h.Number)
	found, err := s.db.swap(ctx, change{
		guards: []guard{{s.keys.lease, held}, {s.keys.head, stored}},
		writes: []write{t.extension(), {set, s.keys.head, []string{t.headText}}},
	})
	switch {
	case err != nil:
		s.abandon(t)
		return nil, err
	case found != nil && found[0] != t.lease: // The claim finds itself if the client has sent it twice.
		return nil, ErrHeld
	}
	if format < Format {
		s.options.Logger.Info("raised the partition's stored format; older releases cannot open it", "from", format, "to", Format)
	}
	s.observe(h, 0)
	return t, nil
}

// nextToken is the time in microseconds, which no loss of data can take back. A clock that is behind
// the last token still decides the step, so that two nodes that find the same old data do not pick the same.
func nextToken(last Token, now time.Time) Token {
	clock := Token(max(now.UnixMicro(), 0))
	if clock > last {
		return clock
	}
	return last + 1 + clock%1_000_000
}

// witness is what this process knows that Redis has held, and may since have lost.
type witness struct {
	token Token
	batch uint64
	// abandoned is a lease that this process may hold in Redis but makes no use of.
	abandoned string
	// loss describes the last time that Redis came back with older data.
	loss string
}

func (s *Store) recall() witness {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.known
}

// observe notes a head that Redis holds, and raises the alarm if it is short of a batch that was known before it was read.
func (s *Store) observe(h head, known uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.known.token, s.known.batch = max(s.known.token, h.token), max(s.known.batch, h.Number)
	if h.Number < known {
		s.known.batch = h.Number
		s.known.loss = fmt.Sprintf("Redis came back with older data: batches %d to %d were stored and are gone; reconcile with the members and the venues",
			h.Number+1, known)
		s.options.Logger.Error(s.known.loss)
	}
}

// abandon lets the next try take over an epoch's lease without waiting for it to run out.
func (s *Store) abandon(t *Epoch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.known.abandoned, s.known.token = t.lease, max(s.known.token, t.token)
}
