package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Order implements engine.Archive. The engine waits for it, so it does not ask a Redis that is known to be unavailable.
func (t *Epoch) Order(day market.Date, user engine.UserID, id engine.ClientID) (*engine.Record, error) {
	if err := t.Check(); err != nil {
		return nil, err
	}
	ctx := context.Background()
	var name codec
	name.usedID(&engine.UsedID{User: user, Client: id})
	used, err := t.db.fields(ctx, t.keys.day(day).ids, string(name.out))
	if len(used) == 0 {
		return nil, err
	}
	records, err := t.records(ctx, day, []string{used[string(name.out)]})
	if len(records) == 0 {
		return nil, err
	}
	return &records[0], nil
}

// OrderByID returns a user's order as last stored, if it is open or closed on that day, or else nil.
func (s *Store) OrderByID(ctx context.Context, day market.Date, user engine.UserID, id engine.OrderID) (*engine.Order, error) {
	records, err := s.records(ctx, day, []string{string(id)})
	if len(records) == 0 || records[0].User != user {
		return nil, err
	}
	return &records[0].Order, nil
}

// records returns, in the order given, those orders that are open or closed on that day.
func (s *Store) records(ctx context.Context, day market.Date, ids []string) ([]engine.Record, error) {
	// An order moves only from open to closed, so looking in that order cannot miss it.
	open, err := s.db.fields(ctx, s.keys.open, ids...)
	if err != nil {
		return nil, err
	}
	closed, err := s.db.fields(ctx, s.keys.day(day).closed, ids...)
	if err != nil {
		return nil, err
	}
	records := make([]engine.Record, 0, len(ids))
	for _, id := range ids {
		if stored := cmp.Or(closed[id], open[id]); stored != "" {
			records = append(records, engine.Record{})
			if err := decode(stored, &records[len(records)-1], (*codec).record); err != nil {
				return nil, fmt.Errorf("order %s: %w", id, err)
			}
		}
	}
	return records, nil
}

// Trade implements engine.Archive.
func (t *Epoch) Trade(day market.Date, seq engine.Cursor) (trade *engine.Trade, busted bool, err error) {
	if err := t.Check(); err != nil {
		return nil, false, err
	}
	ctx := context.Background()
	spans, err := t.spans(ctx, day, tapeSeries, seq, lastCursor, false, 1)
	if err != nil {
		return nil, false, err
	}
	err = t.visit(ctx, day, spans, func(e *engine.Event) {
		if e.Trade != nil && e.Trade.Seq == seq && e.Trade.Buyer != nil {
			trade = e.Trade
		}
	})
	if trade == nil || err != nil {
		return nil, false, err
	}
	busts, err := t.spans(ctx, day, bustSeries, seq, seq+1, false, 1)
	return trade, len(busts) > 0, err
}

// Orders returns a page of the orders that a user entered on a day, open or not, newest first and as last stored.
// before is zero for the first page, and then the next of the page before. next is zero when no page
// follows. It is a cursor in the user's own reports, so the user may see it. limit is at most engine.MaxPage.
func (s *Store) Orders(ctx context.Context, day market.Date, user engine.UserID, before engine.Cursor, limit int) (orders []engine.Order, next engine.Cursor, err error) {
	limit = min(max(limit, 1), engine.MaxPage)
	accepted, err := s.acceptances(ctx, day, user, cmp.Or(before, lastCursor), limit+1)
	if err != nil {
		return nil, 0, err
	}
	if len(accepted) > limit {
		accepted, next = accepted[:limit], accepted[limit-1].Seq
	}
	ids := make([]string, len(accepted))
	for i, r := range accepted {
		ids[i] = string(r.Order.ID)
	}
	records, err := s.records(ctx, day, ids)
	orders = make([]engine.Order, len(records))
	for i := range records {
		orders[i] = records[i].Order
	}
	return orders, next, err
}

// acceptances returns a user's reports of new orders before a cursor, newest first: at least count, if the day has them.
func (s *Store) acceptances(ctx context.Context, day market.Date, user engine.UserID, before engine.Cursor, count int) ([]*engine.Report, error) {
	series := reportsOf(user)
	// Spans are filed by where they end, so the one that holds the cursor is found by looking forward.
	spans, err := s.spans(ctx, day, series, before, lastCursor, false, 1)
	if err != nil {
		return nil, err
	}
	wanted := len(spans) + count
	for high, more := before, true; more && len(spans) < wanted; {
		page, err := s.spans(ctx, day, series, 0, high, true, engine.MaxPage)
		if err != nil {
			return nil, err
		}
		if more = len(page) == engine.MaxPage; more {
			high = page[len(page)-1].last
		}
		spans = append(spans, slices.DeleteFunc(page, func(s span) bool { return !s.accepts })...)
	}

	var accepted []*engine.Report
	for len(spans) > 0 && len(accepted) < count && err == nil {
		n := min(len(spans), count-len(accepted), entriesPerRead)
		err = s.visit(ctx, day, spans[:n], func(e *engine.Event) {
			if r := e.Report; r != nil && r.Kind == engine.OrderAccepted && r.Order.User == user && r.Seq < before {
				accepted = append(accepted, r)
			}
		})
		spans = spans[n:]
	}
	slices.SortFunc(accepted, func(a, b *engine.Report) int { return cmp.Compare(b.Seq, a.Seq) })
	return accepted, err
}
