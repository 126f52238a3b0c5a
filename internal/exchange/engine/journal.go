package engine

import (
	"context"
	"slices"
	"sync"
)

const (
	// keptEntries is how many of a user's reports, or of the tape's entries, are served from memory.
	keptEntries = 1024
	// MaxPage is the most entries that one read returns.
	MaxPage = 1000
)

// journal is the newest stored entries of one stream. Readers pull at their own pace, so none can slow the engine.
type journal[T any] struct {
	mu   sync.Mutex
	last Cursor
	// kept is a ring: the entry at a cursor is at that number modulo its length. Entries after start are in it.
	kept  [keptEntries]*T
	start Cursor
	// grown is closed by the next entry. It is nil while nobody waits.
	grown chan struct{}
}

func newJournal[T any](last Cursor) *journal[T] { return &journal[T]{last: last, start: last} }

func (j *journal[T]) add(at Cursor, entry *T) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if at != j.last+1 {
		j.start = at - 1 // The numbers have jumped after a loss of data.
	}
	j.last = at
	j.kept[j.last%keptEntries] = entry
	if j.last-j.start > keptEntries {
		j.start++
	}
	if j.grown != nil {
		close(j.grown)
		j.grown = nil
	}
}

func (j *journal[T]) newest() Cursor {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.last
}

// peek returns the entries after a cursor, in room if they fit; or how many the store must give; or a channel to wait on.
func (j *journal[T]) peek(room []T, after Cursor) (entries []T, older int, grown <-chan struct{}) {
	j.mu.Lock()
	defer j.mu.Unlock()
	switch {
	case after < j.start:
		return nil, int(min(j.start-after, MaxPage)), nil
	case after >= j.last:
		if j.grown == nil {
			j.grown = make(chan struct{})
		}
		return nil, 0, j.grown
	}
	count := int(min(j.last-after, MaxPage))
	entries = slices.Grow(room[:0], count)[:count]
	for i := range entries {
		entries[i] = *j.kept[(after+1+Cursor(i))%keptEntries]
	}
	return entries, 0, nil
}

// read waits for entries after a cursor. given is the newest cursor that may have been given out, and older reads the store.
func (j *journal[T]) read(ctx context.Context, e *Engine, room []T, after Cursor, given func(*Core) Cursor, older func(Cursor, int) ([]T, error)) ([]T, error) {
	if after > j.newest() {
		var newest Cursor
		if e.Peek(func(c *Core) { newest = given(c) }); after > newest {
			return nil, ErrCursor
		}
	}
	for {
		entries, missing, grown := j.peek(room, after)
		switch {
		case len(entries) > 0:
			return entries, nil
		case missing > 0:
			if entries, err := older(after, missing); len(entries) > 0 || err != nil {
				return entries, err
			}
			j.mu.Lock()
			after = j.start // The store no longer keeps them.
			j.mu.Unlock()
			continue
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-e.done:
			if j.newest() <= after {
				return nil, e.Err()
			}
		}
	}
}

// journals holds a journal for each user who has had a report or asked for one.
type journals struct {
	mu     sync.Mutex
	byUser map[UserID]*journal[Report]
}

func newJournals(users []UserState) *journals {
	all := &journals{byUser: map[UserID]*journal[Report]{}}
	for _, u := range users {
		all.byUser[u.ID] = newJournal[Report](u.Reports)
	}
	return all
}

func (all *journals) of(user UserID) *journal[Report] {
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.byUser[user] == nil {
		all.byUser[user] = newJournal[Report](0)
	}
	return all.byUser[user]
}

// Reports returns a user's next stored reports after a cursor, and waits if there is none yet.
func (e *Engine) Reports(ctx context.Context, user UserID, after Cursor) ([]Report, error) {
	return e.ReportsInto(ctx, nil, user, after)
}

// ReportsInto is Reports for a reader that has finished with an earlier answer, which it may overwrite.
func (e *Engine) ReportsInto(ctx context.Context, room []Report, user UserID, after Cursor) ([]Report, error) {
	return e.reports.of(user).read(ctx, e, room, after,
		// After a loss of data, a reader may have had reports that the user's counter no longer shows.
		func(c *Core) Cursor { return numberAfter(c, c.User(user).Reports) - 1 },
		func(from Cursor, limit int) ([]Report, error) { return e.options.Store.Reports(ctx, user, from, limit) })
}

// Tape returns the tape's next stored entries after a cursor, and waits if there is none yet.
func (e *Engine) Tape(ctx context.Context, after Cursor) ([]TapeEntry, error) {
	return e.tape.read(ctx, e, nil, after,
		func(c *Core) Cursor { return c.counters.LastPrint },
		func(from Cursor, limit int) ([]TapeEntry, error) { return e.options.Store.Tape(ctx, from, limit) })
}

// LastReport returns the cursor of a user's newest stored report.
func (e *Engine) LastReport(user UserID) Cursor { return e.reports.of(user).newest() }

// LastPrint returns the cursor of the tape's newest stored entry.
func (e *Engine) LastPrint() Cursor { return e.tape.newest() }
