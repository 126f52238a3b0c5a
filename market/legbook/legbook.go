// Package legbook is a venue's record of what became of each leg. It makes a repeated
// leg harmless, and lets a venue answer for its legs after it has been killed.
//
// A venue that trades anywhere outside its own memory uses Trade, which records the intent first.
// A simulator may use Once, which writes half as much.
//
// Any number of processes may share one directory: between them they trade each leg at most once.
// A leg is remembered for seven days after the day it arrived.
package legbook

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"nybx/market"
)

// keepDays is how many days a leg is remembered after the day it arrived, by the machine's clock.
const keepDays = 7

const (
	lockTimeout = 5 * time.Second
	lockRetry   = time.Millisecond
)

// ErrUnknown is the answer for a leg that may have traded, but has no recorded outcome.
var ErrUnknown = errors.New("the outcome is unknown")

// Book is a record of legs. Its methods may be called at the same time.
type Book struct {
	dir, name string
	lock      *flock.Flock
	now       func() time.Time

	mu   sync.Mutex
	days []*day
	// forgotten is the time of the latest leg that was dropped for its age.
	forgotten market.Time
	// unsaved holds outcomes that could not be written, so that their legs do not trade again.
	unsaved map[market.LegID][]market.Level
	// trading has a channel for each call of Trade in progress, which is closed when it returns.
	trading map[market.LegID]chan struct{}
	closed  bool
}

// Open reads the record in dir, which it creates if need be. With no dir, the record is in memory only.
func Open(dir string) (*Book, error) {
	b := &Book{dir: dir, now: time.Now, unsaved: map[market.LegID][]market.Level{}, trading: map[market.LegID]chan struct{}{}}
	if dir == "" {
		return b, nil
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fault(err)
	}
	// A record on a full disk may be impossible to name, and must still be read.
	b.name, _ = Name(dir)
	b.lock = flock.New(filepath.Join(dir, "lock"))
	// Reading needs no lock, so a stopped process that holds it cannot keep its replacement from starting.
	if err := b.catchUp(); err != nil {
		return nil, fault(err)
	}
	return b, nil
}

// fault marks an error as the record's own. The plugin host knows a failing record by these words.
func fault(err error) error {
	if err == nil || errors.Is(err, ErrUnknown) {
		return err
	}
	return fmt.Errorf("record of legs: %w", err)
}

// Name returns the record's name as of Open, for plugins.RecordKeeper. It is empty for a record in memory.
func (b *Book) Name() string { return b.name }

// Once returns the recorded fills of a leg whose id is known. For a new id it calls trade, and
// records the fills durably before it returns. A nil trade records the leg as unfilled.
// trade must not use the Book. After an error the leg's outcome is unknown, and Once may be called again.
//
// Once writes nothing before it trades, and trades one leg at a time. It is safe only if the trade dies
// with the process, as a simulator's does: a leg whose process is killed in between counts as unfilled.
func (b *Book) Once(leg market.Leg, trade func() []market.Level) (fills []market.Level, err error) {
	err = b.locked(func() (err error) {
		var known bool
		if fills, known, err = b.answer(leg.ID); known || err != nil {
			return err
		}
		today, err := b.rollOver()
		switch {
		case err != nil:
			return err
		case trade != nil:
			fills = slices.Clone(trade())
		default:
			if err := b.checkComplete(leg); err != nil {
				return err
			}
			return b.save(today, record{ID: leg.ID, Time: int64(leg.Time)})
		}
		return b.conclude(record{ID: leg.ID, Time: int64(leg.Time), Fills: fills})
	})
	if err != nil {
		return nil, err
	}
	return slices.Clone(fills), nil
}

// checkComplete returns an error if a leg's absence from the record does not show that it never arrived.
func (b *Book) checkComplete(leg market.Leg) error {
	if leg.Time != 0 && leg.Time <= b.forgotten {
		return fmt.Errorf("%w: leg %q may be among those dropped after %d days", ErrUnknown, leg.ID, keepDays)
	}
	if b.name == "" {
		return nil
	}
	name, err := Name(b.dir)
	if err == nil && name != b.name {
		err = fmt.Errorf("files have been removed from %s since it was opened", b.dir)
	}
	return err
}

// Lookup returns a leg's outcome if one is recorded. It writes nothing, and waits for no other process.
func (b *Book) Lookup(id market.LegID) (fills []market.Level, recorded bool, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := b.catchUp(); err != nil {
		return nil, false, fault(err)
	}
	fills, recorded = b.outcome(id)
	return slices.Clone(fills), recorded, nil
}

// locked runs do with the record up to date, and closed to every other goroutine and process.
func (b *Book) locked(do func() error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return fault(os.ErrClosed)
	}
	if b.lock != nil {
		ctx, cancel := context.WithTimeout(context.Background(), lockTimeout)
		defer cancel()
		if _, err := b.lock.TryLockContext(ctx, lockRetry); err != nil {
			return fault(fmt.Errorf("cannot lock %s: %w", b.dir, err))
		}
		defer b.lock.Unlock() //nolint:errcheck // The leg is on disk by then, and the lock ends with the process.
		if err := b.catchUp(); err != nil {
			return fault(err)
		}
	}
	return fault(do())
}

// answer returns what the record says of a leg. known is false, with no error, only for an id that is new.
func (b *Book) answer(id market.LegID) (fills []market.Level, known bool, err error) {
	if id == "" {
		return nil, false, fmt.Errorf("%w: the leg has no id", ErrUnknown)
	}
	if fills, known = b.outcome(id); known {
		return fills, true, nil
	}
	intent, intended := b.intent(id)
	if fills, known = b.unsaved[id]; known {
		return fills, true, b.conclude(record{ID: id, Time: int64(intent.Time), Fills: fills, Intended: intended})
	}
	if intended {
		return nil, false, fmt.Errorf("%w: leg %q was begun, and what came of it is not recorded", ErrUnknown, id)
	}
	return nil, false, nil
}

// outcome passes over an "unfilled" from a program that does not read intents, since that was a guess.
func (b *Book) outcome(id market.LegID) (fills []market.Level, recorded bool) {
	_, intended := b.intent(id)
	for _, d := range slices.Backward(b.days) {
		if fills, found := d.fills[id]; found && (!intended || len(fills) > 0 || d.resolved[id]) {
			return fills, true
		}
	}
	return nil, false
}

// conclude records an outcome. If that fails, the outcome is kept for the next try.
func (b *Book) conclude(r record) error {
	b.unsaved[r.ID] = r.Fills
	today, err := b.rollOver()
	if err == nil {
		err = b.save(today, r)
	}
	if err == nil {
		delete(b.unsaved, r.ID)
	}
	return err
}

// rollOver drops the days that are too old, and returns the one to write to.
func (b *Book) rollOver() (*day, error) {
	date := market.TimeOf(b.now()).Date()
	today := b.day(date)
	for oldest := date.AddDays(-keepDays); b.days[0].date.Before(oldest); b.days = slices.Delete(b.days, 0, 1) {
		old := b.days[0]
		if err := b.save(today, record{Forgotten: int64(max(b.forgotten, old.latest))}); err != nil {
			return nil, err
		}
		if b.dir == "" {
			continue
		}
		// Intents go first, since one without its outcome would make a finished leg unknown.
		for _, path := range []string{b.path(&old.intentLog), b.path(&old.outcomeLog)} {
			if err := os.Remove(path); err != nil && !errors.Is(err, os.ErrNotExist) {
				return nil, err
			}
		}
	}
	return today, nil
}

// day finds or adds a day, keeping them in order.
func (b *Book) day(date market.Date) *day {
	i := 0
	for i < len(b.days) && b.days[i].date.Before(date) {
		i++
	}
	if i == len(b.days) || b.days[i].date != date {
		b.days = slices.Insert(b.days, i, newDay(date))
	}
	return b.days[i]
}

// Forget empties a record that is in memory only, so that a plugins.Resetter can trade the same ids again.
// No leg may be trading. A record on disk is left as it is, with an error.
func (b *Book) Forget() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.dir != "" {
		return errors.New("a record of legs that is on disk cannot be forgotten")
	}
	b.days, b.forgotten = nil, 0
	return nil
}

// Close makes every later write fail. All that has been recorded is already on disk.
func (b *Book) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed = true; b.lock == nil {
		return nil
	}
	return b.lock.Close()
}
