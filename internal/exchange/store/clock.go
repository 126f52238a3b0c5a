package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"nybx/market"
)

// ErrClock keeps a node from leading. A partition's time never goes back, so one batch from a fast clock
// would expire orders, close the market and drop history for good.
var ErrClock = errors.New("this node's clock and Redis's disagree")

// errClockHidden is a backend's answer if Redis will not tell the time.
var errClockHidden = errors.New("cannot check this node's clock, since Redis allows neither TIME nor INFO")

// CheckClock returns how far this node's clock is ahead of Redis's, and an ErrClock if that is more than MaxSkew either way.
// The time that Redis takes to answer counts in the node's favour. With no Options.Clock it checks nothing.
func (s *Store) CheckClock(ctx context.Context) (ahead time.Duration, err error) {
	if s.options.Clock == nil {
		return 0, nil
	}
	before := s.options.Clock()
	redis, err := s.db.time(ctx, s.keys.head)
	after := s.options.Clock()
	s.clockHidden.Store(errors.Is(err, errClockHidden))
	switch {
	case errors.Is(err, errClockHidden):
		return 0, nil
	case err != nil:
		return 0, err
	}
	s.redisTime.Store(int64(redis))
	ahead = max(before.Sub(redis), 0) + min(after.Sub(redis), 0)
	return ahead, s.checkSkew(ahead)
}

func (s *Store) checkSkew(ahead time.Duration) error {
	if ahead.Abs() <= s.options.MaxSkew {
		return nil
	}
	way := "ahead"
	if ahead < 0 {
		way = "behind"
	}
	return fmt.Errorf("%w: the node's is %s %s, and redis.max_clock_skew is %s", ErrClock, ahead.Abs().Round(time.Millisecond), way, s.options.MaxSkew)
}

// checkTime refuses a batch that would take the partition's time past Redis's. The node's clock may have
// jumped and come back, so only the batch can tell. Renewals keep Redis's time fresh enough that it is seldom asked.
func (t *Epoch) checkTime(ctx context.Context, batch market.Time) error {
	ahead := func() time.Duration { return max(batch.Sub(market.Time(t.redisTime.Load())), 0) }
	if t.options.Clock == nil || batch <= t.head.Time || t.checkSkew(ahead()) == nil || t.clockHidden.Load() {
		return nil
	}
	if _, err := t.CheckClock(ctx); err != nil || t.clockHidden.Load() {
		return err
	}
	return t.checkSkew(ahead())
}

// ownWarnings are those that do not come from Redis's settings.
func (s *Store) ownWarnings(ctx context.Context) (warnings []string) {
	if err := s.options.Witness.fault(); err != nil {
		warnings = append(warnings, fmt.Sprintf("cannot write to node.state_dir (%v): after a restart this node may not notice that Redis has lost data", err))
	}
	if s.clockHidden.Load() {
		warnings = append(warnings, errClockHidden.Error())
	}
	// Only a release that did not check, or a Redis whose own clock was wrong, can have left it so.
	if h, err := s.head(ctx); err == nil && s.options.Clock != nil && h.Time.Sub(s.options.Clock()) > 2*s.options.MaxSkew {
		warnings = append(warnings, fmt.Sprintf("the partition's time stands at %s on %s, ahead of the clock, and cannot go back", h.Time, h.Day))
	}
	return warnings
}
