package store

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"nybx/internal/exchange/engine"
)

// Commit implements engine.Store.
func (t *Epoch) Commit(ctx context.Context, b *engine.Batch) error {
	t.writing.Lock()
	defer t.writing.Unlock()
	switch err := t.Check(); {
	case errors.Is(err, engine.ErrDeposed):
		return err
	case b.Counters == t.head.Counters:
		return nil
	case b.Number != t.head.Number+1:
		return t.end(fmt.Sprintf("batch %d does not follow batch %d", b.Number, t.head.Number))
	}

	if err := t.checkTime(ctx, b.Time); err != nil {
		return t.endIfUnfit(err)
	}

	c := t.encoder.change(t.keys, b)
	if t.unread != "" {
		// This batch holds the record of the loss. The list of days may be among what was lost.
		c.writes = append(c.writes, write{command: unlink, key: t.keys.report}, write{hset, t.keys.days, []string{b.Day.String(), ""}})
	}
	if b.Day != t.head.Day {
		if err := t.startDay(ctx, &c, b); err != nil {
			return err
		}
	}
	t.open.apply(t.keys.open, c.writes)
	next := head{Format, t.token, b.Counters, t.open.total}
	nextText := next.String()
	advance := write{set, t.keys.head, []string{nextText}}
	c.guards, c.writes = []guard{{t.keys.head, t.headText}, {t.keys.report, t.unread}}, append(c.writes, advance)

	found, err := t.db.swap(ctx, c)
	if found != nil && found[0] == nextText {
		// An earlier try was applied, and its reply lost. WAIT vouches only for its own connection's writes, so make one.
		found, err = t.db.swap(ctx, change{[]guard{{t.keys.head, nextText}}, []write{advance}})
	}
	switch {
	case err != nil:
		return t.endIfUnfit(err)
	case found != nil && found[0] == t.headText:
		return t.end(reportedLoss)
	case found != nil:
		return t.overtaken(found[0])
	}
	t.head, t.headText, t.unread = next, nextText, ""
	t.stored.Store(new(next))
	t.witness(b)
	return nil
}

// startDay lists the batch's day, records how many events the last one had, and drops those that have been kept long enough.
func (t *Epoch) startDay(ctx context.Context, c *change, b *engine.Batch) error {
	c.add(hset, t.keys.days, []string{b.Day.String(), ""})
	if t.head.Number > 0 {
		c.add(hset, t.keys.days, []string{t.head.Day.String(), strconv.FormatUint(t.head.LastEvent, 10)})
	}
	expired, err := t.expiredDays(ctx, b.Time)
	for _, day := range expired {
		c.dropDay(t.keys, day)
	}
	return err
}
