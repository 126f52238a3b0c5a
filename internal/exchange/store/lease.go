package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"nybx/internal/wait"
)

const (
	minLease = 100 * time.Millisecond
	// pollInterval is how often a standby asks for the lease and follows the leader. Between times, it
	// reads only whether the lease is held, every glanceInterval.
	pollInterval   = 100 * time.Millisecond
	glanceInterval = 10 * time.Millisecond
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

// Acquire waits for the lease, however long another node holds it, Redis is unavailable or the clock is wrong, and
// then renews it until Release. Meanwhile it calls Follow. It fails only if ctx ends or the stored data cannot be read.
func (s *Store) Acquire(ctx context.Context, self Holder) (*Epoch, error) {
	for failing := false; ; {
		t, err := s.TryAcquire(ctx, self)
		switch {
		case err == nil:
			t.keep(context.WithoutCancel(ctx))
			return t, nil
		case errors.Is(err, ErrNewerFormat), errors.Is(err, ErrDamaged):
			return nil, err
		case errors.Is(err, ErrHeld), errors.Is(err, ErrClock): // Its node tells of a wrong clock.
			failing = false
		case !failing && ctx.Err() == nil:
			failing = true
			s.options.Logger.Warn("cannot ask Redis for the lease; trying on", "error", err)
		}
		if errors.Is(err, ErrHeld) {
			s.Follow(ctx)
			s.awaitVacancy(ctx)
		} else {
			wait.For(ctx, pollInterval)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
}

// awaitVacancy returns after a pollInterval, or sooner if the lease may be free.
func (s *Store) awaitVacancy(ctx context.Context) {
	for end := time.Now().Add(pollInterval); wait.For(ctx, glanceInterval) && time.Now().Before(end); {
		if values, err := s.db.get(ctx, s.keys.lease); err != nil || values[0] == "" {
			return
		}
	}
}

// TryAcquire asks for the lease once. It starts no goroutine: the caller must Renew the epoch.
func (s *Store) TryAcquire(ctx context.Context, self Holder) (*Epoch, error) {
	sum, err := s.vacancy(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := s.CheckClock(ctx); err != nil {
		return nil, err
	}

	s.mu.Lock()
	last, h := s.lastToken, sum.head
	s.mu.Unlock()
	start, format := s.now(), h.format
	h.format, h.token = Format, nextToken(max(last, sum.epochs[len(sum.epochs)-1].token), start)
	claim, err := json.Marshal(lease{h.token, self})
	if err != nil {
		return nil, err
	}
	t := &Epoch{Store: s, token: h.token, lease: string(claim), head: h, headText: h.String(), open: newFieldSums(0), renewed: start}
	t.report, t.unread, t.unwitnessed = sum.report, sum.report, &evidence{epochs: sum.epochs}
	t.stored.Store(&h)
	found, err := s.db.swap(ctx, change{
		guards: []guard{{s.keys.lease, sum.lease}, {s.keys.head, sum.headText}, {s.keys.epochs, sum.epochsText}, {s.keys.report, sum.report}},
		writes: append([]write{t.forOneLease(s.keys.lease, t.lease), {set, s.keys.head, []string{t.headText}}}, s.setEpochs(sum.epochs)...),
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

// vacancy returns the summary, or ErrHeld unless the lease is free. Either way, it first reports any loss of data that it finds.
func (s *Store) vacancy(ctx context.Context) (summary, error) {
	s.mu.Lock()
	abandoned := s.abandoned
	s.mu.Unlock()
	known := s.options.Witness.epochs()
	sum, err := s.summary(ctx)
	free := func() bool { return sum.lease == "" || sum.lease == abandoned }
	if _, _, lost := sum.epochs.missing(known); err == nil && (free() || lost) {
		// The last leader may have shared the witness's directory, and only the first report of a batch says what it held.
		// What that leader knew must be read before the head is.
		if err := s.options.Witness.reload(); err != nil {
			s.options.Logger.Warn("cannot read all that other nodes knew of Redis", "error", err)
		}
		known = s.options.Witness.epochs()
		sum, err = s.summary(ctx)
	}
	if err == nil {
		sum, err = s.reportLoss(ctx, sum, known, free())
	}
	if err == nil && !free() {
		s.observe(sum)
		err = ErrHeld
	}
	return sum, err
}

// abandon lets the next try take over an epoch's lease without waiting for it to run out.
func (s *Store) abandon(t *Epoch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.abandoned, s.lastToken = t.lease, max(s.lastToken, t.token)
}
