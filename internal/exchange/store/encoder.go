package store

import (
	"slices"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// eventsPerEntry weighs the commands in a commit against the bytes that are fetched to read one report.
const eventsPerEntry = 128

// encoder turns batches into writes: a few commands for each, however many orders it holds.
type encoder struct {
	codec
	day     market.Date
	dayKeys dayKeys
	// arena holds all of a batch's encoded values, so that each does not cost an allocation.
	arena strings.Builder

	// spans are the series in the entry at hand, and users finds each user's among them.
	spans []seriesSpan
	users map[engine.UserID]int
}

type seriesSpan struct {
	series string
	span
}

// taken returns what has been encoded since it was last called.
func (e *encoder) taken() string {
	start := e.arena.Len()
	e.arena.Write(e.out)
	e.out = e.out[:0]
	return e.arena.String()[start:]
}

func (e *encoder) change(k keys, b *engine.Batch) (c change) {
	if e.day != b.Day {
		e.day, e.dayKeys = b.Day, k.day(b.Day)
	}
	const usualBytes = 160
	e.arena.Reset()
	e.arena.Grow(usualBytes * (len(b.Events) + len(b.Orders) + 1))
	c.writes = make([]write, 0, 8+len(b.Events)/eventsPerEntry)

	// The stream comes first: only XADD can be refused for what its key holds, and then nothing has been written.
	e.addEvents(&c, b.Events)
	e.addOrders(&c, k, b.Orders)

	pairs := make([]string, 0, 2*(len(b.IDs)+len(b.Users)+len(b.Symbols)))
	flush := func(key string) {
		c.add(hset, key, pairs)
		pairs = pairs[len(pairs):]
	}
	for i := range b.IDs {
		e.usedID(&b.IDs[i])
		pairs = append(pairs, e.taken(), string(b.IDs[i].Order))
	}
	flush(e.dayKeys.ids)
	for i := range b.Users {
		e.user(&b.Users[i])
		pairs = append(pairs, string(b.Users[i].ID), e.taken())
	}
	flush(k.users)
	for i := range b.Symbols {
		e.symbol(&b.Symbols[i])
		pairs = append(pairs, string(b.Symbols[i].Symbol), e.taken())
	}
	flush(k.symbols)

	addNotes(&c, k, b.Notes)
	return c
}

func (e *encoder) addOrders(c *change, k keys, orders []engine.Record) {
	open := make([]string, 0, 2*len(orders))
	var closed, gone []string
	for i := range orders {
		r := &orders[i]
		if e.record(r); r.Status.Live() {
			open = append(open, string(r.ID), e.taken())
		} else {
			closed, gone = append(closed, string(r.ID), e.taken()), append(gone, string(r.ID))
		}
	}
	c.add(hset, k.open, open)
	c.add(hset, e.dayKeys.closed, closed)
	c.add(hdel, k.open, gone)
}

func (e *encoder) addEvents(c *change, events []engine.Event) {
	var index []string
	for run := range slices.Chunk(events, eventsPerEntry) {
		id := run[len(run)-1].Seq
		e.events(&run)
		c.writes = append(c.writes, write{xadd, e.dayKeys.events, []string{entryID(id), entryField, e.taken()}})
		for _, s := range e.spansOf(run) {
			s.entry = id
			e.out = append(e.out, s.series...)
			e.span(&s.span)
			index = append(index, "0", e.taken())
		}
	}
	c.add(zadd, e.dayKeys.index, index)
}

func (e *encoder) spansOf(events []engine.Event) []seriesSpan {
	if e.users == nil {
		e.users = map[engine.UserID]int{}
	}
	clear(e.users)
	e.spans = e.spans[:0]
	start := func(series string, at engine.Cursor) int {
		e.spans = append(e.spans, seriesSpan{series, span{first: at, last: at}})
		return len(e.spans) - 1
	}
	tape := -1
	for i := range events {
		if r := events[i].Report; r != nil {
			at, started := e.users[r.Order.User]
			if !started {
				at = start(reportsOf(r.Order.User), r.Seq)
				e.users[r.Order.User] = at
			}
			s := &e.spans[at]
			s.last, s.accepts = r.Seq, s.accepts || r.Kind == engine.OrderAccepted
		} else if t := events[i].Trade; t != nil {
			if tape < 0 {
				tape = start(tapeSeries, t.Seq)
			}
			if e.spans[tape].last = t.Seq; t.Busts != 0 {
				start(bustSeries, t.Busts)
			}
		} else if events[i].Action != nil {
			start(actionSeries, engine.Cursor(events[i].Seq))
		}
	}
	return e.spans
}

// addNotes writes only what a batch's notes come to in the end: a FIX session sets its sequence number once for each order.
func addNotes(c *change, k keys, notes []engine.Note) {
	if len(notes) == 0 {
		return
	}
	type bucket struct {
		name       string
		dropped    bool
		set, unset []string
	}
	type field struct{ bucket, name string }
	var buckets []*bucket
	named, seen := map[string]*bucket{}, map[field]bool{}
	for _, note := range slices.Backward(notes) {
		b := named[note.Bucket]
		if b == nil {
			b = &bucket{name: note.Bucket}
			named[b.name], buckets = b, append(buckets, b)
		}
		switch f := (field{note.Bucket, note.Field}); {
		case b.dropped || seen[f]:
		case note.Field == "":
			b.dropped = true
		case note.Value == nil:
			seen[f], b.unset = true, append(b.unset, note.Field)
		default:
			seen[f], b.set = true, append(b.set, note.Field, string(note.Value))
		}
	}
	for _, b := range buckets {
		key := k.notes(b.name)
		if b.dropped {
			c.writes = append(c.writes, write{command: unlink, key: key})
		}
		c.add(hdel, key, b.unset)
		c.add(hset, key, b.set)
	}
}
