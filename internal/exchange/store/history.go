package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// ErrNoDay is for a day that never traded here, or is no longer kept.
var ErrNoDay = errors.New("no events are kept for that day")

const (
	// entriesPerRead bounds one reply from a day's stream.
	entriesPerRead = 64
	lastCursor     = engine.Cursor(math.MaxUint64)
)

// Days returns the days that are kept, oldest first.
func (s *Store) Days(ctx context.Context) ([]market.Date, error) {
	var days []market.Date
	err := s.db.scan(ctx, s.keys.days, func(pairs []string) error {
		for i := 0; i < len(pairs); i += 2 {
			day, err := market.ParseDate(pairs[i])
			if err != nil {
				return fmt.Errorf("%w: %s: %w", ErrDamaged, s.keys.days, err)
			}
			days = append(days, day)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(days, func(a, b market.Date) int { return strings.Compare(a.String(), b.String()) })
	return slices.Compact(days), nil
}

// Events gives each of a day's events in order, and stops at the first error. On a day that
// is still trading, it ends with the last batch that was stored when it was called.
func (s *Store) Events(ctx context.Context, day market.Date, each func(engine.Event) error) error {
	end, err := s.countEvents(ctx, day)
	for last := uint64(0); err == nil && last < end; {
		var entries []entry
		if entries, err = s.db.entriesAfter(ctx, s.keys.day(day).events, last, entriesPerRead); err != nil {
			return err
		}
		missing := func() error {
			return fmt.Errorf("%w: event %d of the %d on %s is missing", ErrDamaged, last+1, end, day)
		}
		if entries = slices.DeleteFunc(entries, func(e entry) bool { return e.id > end }); len(entries) == 0 {
			return missing()
		}
		err = eachEvent(entries, func(e *engine.Event) error {
			if e.Seq != last+1 {
				return missing()
			}
			last++
			return each(*e)
		})
	}
	return err
}

func (s *Store) countEvents(ctx context.Context, day market.Date) (uint64, error) {
	h, err := s.head(ctx)
	if err != nil || day == h.Day {
		return h.LastEvent, err
	}
	counts, err := s.db.fields(ctx, s.keys.days, day.String())
	switch {
	case err != nil:
		return 0, err
	case len(counts) == 0:
		return 0, fmt.Errorf("%s: %w", day, ErrNoDay)
	}
	count, err := strconv.ParseUint(counts[day.String()], 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%w: %s has no count of events for %s", ErrDamaged, s.keys.days, day)
	}
	return count, nil
}

func eachEvent(entries []entry, each func(*engine.Event) error) error {
	var events []engine.Event
	for _, e := range entries {
		events = events[:0]
		if err := decode(e.events, &events, (*codec).events); err != nil {
			return fmt.Errorf("the entry that ends with event %d: %w", e.id, err)
		}
		for i := range events {
			if err := each(&events[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// spans reads from a day's index up to limit spans of a series that end at low or later, and before high.
func (s *Store) spans(ctx context.Context, day market.Date, series string, low, high engine.Cursor, newestFirst bool, limit int) ([]span, error) {
	members, err := s.db.members(ctx, s.keys.day(day).index, place(series, low), place(series, high), newestFirst, limit)
	if err != nil {
		return nil, err
	}
	spans := make([]span, len(members))
	for i, member := range members {
		if err := decode(strings.TrimPrefix(member, series), &spans[i], (*codec).span); err != nil {
			return nil, err
		}
	}
	return spans, nil
}

// visit gives every event in the entries that spans point to.
func (s *Store) visit(ctx context.Context, day market.Date, spans []span, each func(*engine.Event)) error {
	for some := range slices.Chunk(spans, entriesPerRead) {
		ids := make([]uint64, len(some))
		for i := range some {
			ids[i] = some[i].entry
		}
		entries, err := s.db.entries(ctx, s.keys.day(day).events, ids)
		if err != nil {
			return err
		}
		if err := eachEvent(entries, func(e *engine.Event) error { each(e); return nil }); err != nil {
			return err
		}
	}
	return nil
}

// follow returns up to limit items of a series after a cursor, across days. pick gives an event's item and its cursor, or nil.
func follow[T any](ctx context.Context, s *Store, series string, after engine.Cursor, limit int, pick func(*engine.Event) (*T, engine.Cursor)) ([]T, error) {
	days, err := s.Days(ctx)
	if err != nil || limit <= 0 || after == lastCursor {
		return nil, err
	}
	// Most readers are a little behind, so look for the cursor from the newest day back.
	start := len(days) - 1
	for ; start > 0; start-- {
		before, found, err := s.start(ctx, days[start], series)
		if err != nil {
			return nil, err
		}
		if found && before <= after {
			break
		}
	}
	var items []T
	for i := max(start, 0); i < len(days) && len(items) < limit; i++ {
		spans, err := s.spans(ctx, days[i], series, after+1, lastCursor, false, limit-len(items))
		if err != nil {
			return nil, err
		}
		err = s.visit(ctx, days[i], covering(spans, after, limit-len(items)), func(e *engine.Event) {
			if item, cursor := pick(e); item != nil && cursor > after && len(items) < limit {
				items = append(items, *item)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return items, nil
}

// covering returns the first spans, as many as hold count items after a cursor.
func covering(spans []span, after engine.Cursor, count int) []span {
	for i, s := range spans {
		if count -= int(s.last - max(s.first-1, after)); count <= 0 {
			return spans[:i+1]
		}
	}
	return spans
}

// Reports implements engine.Store.
func (s *Store) Reports(ctx context.Context, user engine.UserID, after engine.Cursor, limit int) ([]engine.Report, error) {
	return follow(ctx, s, reportsOf(user), after, limit, func(e *engine.Event) (*engine.Report, engine.Cursor) {
		if e.Report == nil || e.Report.Order.User != user {
			return nil, 0
		}
		return e.Report, e.Report.Seq
	})
}

// Tape implements engine.Store.
func (s *Store) Tape(ctx context.Context, after engine.Cursor, limit int) ([]engine.TapeEntry, error) {
	return follow(ctx, s, tapeSeries, after, limit, func(e *engine.Event) (*engine.TapeEntry, engine.Cursor) {
		if e.Trade == nil {
			return nil, 0
		}
		return &e.Trade.TapeEntry, e.Trade.Seq
	})
}

// ReportsStart returns the cursor after which a user's reports of a day begin, or false if that day has none.
func (s *Store) ReportsStart(ctx context.Context, day market.Date, user engine.UserID) (engine.Cursor, bool, error) {
	return s.start(ctx, day, reportsOf(user))
}

// TapeStart is ReportsStart for the tape.
func (s *Store) TapeStart(ctx context.Context, day market.Date) (engine.Cursor, bool, error) {
	return s.start(ctx, day, tapeSeries)
}

// Actions returns, in order, up to limit of a day's events after a Seq that are operators' actions.
func (s *Store) Actions(ctx context.Context, day market.Date, after uint64, limit int) ([]engine.Event, error) {
	limit = min(max(limit, 1), engine.MaxPage)
	spans, err := s.spans(ctx, day, actionSeries, min(engine.Cursor(after), lastCursor-1)+1, lastCursor, false, limit)
	if err != nil {
		return nil, err
	}
	var actions []engine.Event
	err = s.visit(ctx, day, slices.CompactFunc(spans, func(a, b span) bool { return a.entry == b.entry }), func(e *engine.Event) {
		if e.Action != nil && e.Seq > after && len(actions) < limit {
			actions = append(actions, *e)
		}
	})
	return actions, err
}

func (s *Store) start(ctx context.Context, day market.Date, series string) (engine.Cursor, bool, error) {
	spans, err := s.spans(ctx, day, series, 0, lastCursor, false, 1)
	if len(spans) == 0 {
		return 0, false, err
	}
	return spans[0].first - 1, true, nil
}
