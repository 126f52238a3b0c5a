package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/sets"
)

// A follower learns from the day's events which orders have changed, and reads those again. None of its reads is of one
// instant, and a failover may drop what it has read. So nothing rests on them: the copy is used only if its checksum is the head's.

// maxEventsBehind is how many more events than open orders a follower may be behind. Past that, a load is quicker.
const maxEventsBehind = 100_000

// outOfStep says why a follower's copy cannot be brought up to date. It names no order, so it is fit for the log.
type outOfStep string

func (e outOfStep) Error() string { return string(e) }

const (
	errNewDay     outOfStep = "a new day has begun"
	errOlderLead  outOfStep = "the last leader is of an older release, which stores no checksum of the open orders"
	errWentBack   outOfStep = "Redis no longer has a batch that this node had read"
	errLoss       outOfStep = reportedLoss
	errFarBehind  outOfStep = "this node has fallen too far behind"
	errStream     outOfStep = "the day's events cannot all be read"
	errUnreadable outOfStep = "a stored order cannot be restored"
	errChecksum   outOfStep = "this node's open orders are not those of the last batch"
)

// follower is a copy of the open orders, and its place in the stream.
type follower struct {
	store  *Store
	orders *engine.Restorer
	sums   fieldSums
	refs   map[string]facility.OrderID
	// sweeping are the orders with legs out, which alone can change with no event that names them.
	sweeping map[string]bool

	// reached is the last head whose changes are all in the copy, and lastEvent the last event whose are.
	reached   head
	lastEvent uint64
}

// newFollower loads the open orders. from must have been read first, so that the events after it cover all that changes meanwhile.
func (s *Store) newFollower(ctx context.Context, from head) (*follower, error) {
	records, sums, err := loadAll(ctx, s.db, s.keys.open, (*codec).record)
	if errors.Is(err, ErrDamaged) {
		return nil, s.unreadable(err)
	} else if err != nil {
		return nil, err
	}
	f := &follower{
		store: s, sums: sums, refs: make(map[string]facility.OrderID, len(records)), sweeping: map[string]bool{},
		reached: from, lastEvent: from.LastEvent,
	}
	if f.orders, err = engine.NewRestorer(records); err != nil {
		return nil, s.unreadable(err)
	}
	for i := range records {
		f.track(&records[i])
	}
	return f, nil
}

// unreadable keeps an error that names an order out of all but the debug log.
func (s *Store) unreadable(err error) error {
	s.options.Logger.Debug("the standby cannot restore an order", "error", err)
	return errUnreadable
}

func (f *follower) track(r *engine.Record) {
	f.refs[string(r.ID)] = r.Ref
	if r.Sweep != nil {
		f.sweeping[string(r.ID)] = true
	}
}

// catchUp takes in the changes up to a head. After any error but an outOfStep, it may be called again.
func (f *follower) catchUp(ctx context.Context, to head) error {
	switch {
	case to.Number < f.reached.Number:
		return errWentBack
	case to.Day != f.reached.Day:
		return errNewDay // Its close has left almost nothing to load.
	case to.LastEvent < f.lastEvent:
		return errWentBack
	case to.LastEvent-f.lastEvent > uint64(len(f.refs))+maxEventsBehind:
		return errFarBehind
	}
	for f.lastEvent < to.LastEvent {
		named, last, err := f.nextEvents(ctx, to)
		if err == nil {
			err = f.reread(ctx, named)
		}
		if err != nil {
			return err
		}
		f.lastEvent = last
	}
	if to.Number != f.reached.Number {
		if err := f.reread(ctx, slices.Sorted(maps.Keys(f.sweeping))); err != nil {
			return err
		}
	}
	f.reached = to
	return nil
}

// nextEvents reads a page of the stream, and returns the orders that it names and the number of its last event.
func (f *follower) nextEvents(ctx context.Context, to head) (named []string, last uint64, err error) {
	s := f.store
	ctx, cancel := context.WithTimeout(ctx, callTimeout) // The lease is not watched meanwhile.
	defer cancel()
	entries, err := s.db.entriesAfter(ctx, s.keys.day(to.Day).events, f.lastEvent, entriesPerRead)
	if err != nil && !errors.Is(err, ErrDamaged) {
		return nil, 0, fmt.Errorf("read the day's events: %w", err)
	}
	last = f.lastEvent
	err = eachEvent(slices.DeleteFunc(entries, func(e entry) bool { return e.id > to.LastEvent }), func(e *engine.Event) error {
		switch last++; {
		case e.Seq != last:
			return errStream
		case e.Action != nil && e.Action.Verb == engine.LossVerb:
			return errLoss
		}
		named = appendOrders(named, e)
		return nil
	})
	switch {
	case errors.Is(err, errLoss):
		return nil, 0, err
	case err != nil || last == f.lastEvent:
		return nil, 0, errStream
	}
	return sets.Distinct(named), last, nil
}

// appendOrders adds the ids of the orders that an event may have changed.
func appendOrders(ids []string, e *engine.Event) []string {
	switch {
	case e.Report != nil && e.Report.Order.ID != "":
		return append(ids, string(e.Report.Order.ID))
	case e.Leg != nil:
		return append(ids, string(e.Leg.Order))
	case e.Meeting != nil:
		for _, pair := range e.Meeting.Pairs {
			ids = append(ids, string(pair.Buy), string(pair.Sell))
		}
	}
	return ids
}

// reread makes some orders in the copy what they are in Redis.
func (f *follower) reread(ctx context.Context, ids []string) error {
	s := f.store
	stored, err := s.db.fields(ctx, s.keys.open, ids...)
	if err != nil {
		return fmt.Errorf("read the orders that have changed: %w", err)
	}
	// All go before any comes, since a new order may have the Ref of one that closed before a takeover.
	for _, id := range ids {
		if ref, held := f.refs[id]; held && f.sums.fields[id] != checksumOf(stored[id]) {
			f.orders.Remove(ref)
			f.sums.remove(id)
			delete(f.refs, id)
			delete(f.sweeping, id)
		}
	}
	for _, id := range ids {
		value, open := stored[id]
		if !open || f.sums.has(id) {
			continue
		}
		r := new(engine.Record)
		if err = decode(value, r, (*codec).record); err == nil {
			err = f.orders.Add(r)
		}
		if err != nil {
			return s.unreadable(err)
		}
		// The record's own copy of the id does not keep a whole entry of the stream in memory.
		f.sums.set(string(r.ID), value)
		f.track(r)
	}
	return nil
}

// check holds the copy to the head that it has reached. It means something only if no batch has been stored since.
func (f *follower) check() error {
	if f.sums.total != f.reached.open || f.orders.Len() != len(f.refs) {
		return errChecksum
	}
	return nil
}
