package store

import (
	"context"
	"fmt"
	"slices"

	"nybx/market"
)

// dropDay adds the writes that remove a day. None of them needs memory, so a full Redis takes them.
func (c *change) dropDay(k keys, day market.Date) {
	d := k.day(day)
	for _, key := range []string{d.events, d.index, d.ids, d.closed} {
		c.writes = append(c.writes, write{command: unlink, key: key})
	}
	c.add(hdel, k.days, []string{day.String()})
}

// expiredDays returns the days that have been kept long enough by a time.
func (s *Store) expiredDays(ctx context.Context, now market.Time) ([]market.Date, error) {
	if s.options.Retention == 0 {
		return nil, nil
	}
	days, err := s.Days(ctx)
	return slices.DeleteFunc(days, func(day market.Date) bool { return now.Sub(day.AddDays(1).At(0)) < s.options.Retention }), err
}

// DropDay removes the history of a day that has ended. It needs no lease, which nobody can take while Redis is full.
func (s *Store) DropDay(ctx context.Context, day market.Date) error {
	h, err := s.head(ctx)
	if err != nil {
		return err
	}
	switch days, err := s.Days(ctx); {
	case err != nil:
		return err
	case !slices.Contains(days, day):
		return fmt.Errorf("%s: %w", day, ErrNoDay)
	case day.At(0) >= h.Day.At(0):
		return fmt.Errorf("%s is the partition's current day, which cannot be dropped", day)
	}
	var c change
	c.dropDay(s.keys, day)
	_, err = s.db.swap(ctx, c)
	return err
}

// DropExpired drops the days that are due. The first batch of each day does so too, but a full Redis refuses that batch.
func (s *Store) DropExpired(ctx context.Context) error {
	h, err := s.head(ctx)
	if err != nil {
		return err
	}
	// One clock that is fast must not be able to drop history.
	now, err := s.db.time(ctx, s.keys.head)
	if err != nil {
		return err
	}
	days, err := s.expiredDays(ctx, min(now, market.TimeOf(s.now())))
	for _, day := range days {
		if err == nil && day != h.Day {
			if err = s.DropDay(ctx, day); err == nil {
				s.options.Logger.Info("dropped a day that is past keep_days, since Redis is full", "day", day)
			}
		}
	}
	return err
}
