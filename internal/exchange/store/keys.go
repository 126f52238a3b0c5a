package store

import (
	"encoding/binary"
	"net/url"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// keys names a partition's keys. All share one hash tag, and so one Cluster slot.
type keys struct {
	base                                    string
	head, lease, open, users, symbols, days string
	epochs, sizes, report, confirmed        string
}

func keysOf(prefix, partition string) keys {
	base := prefix + ":{" + partition + "}:"
	return keys{
		base, base + "head", base + "lease", base + "open", base + "users", base + "symbols", base + "days",
		base + "epochs", sizesOf(base), base + "loss-report", base + "confirmed",
	}
}

// sizesOf names the hash that has the size of any key of the same partition.
func sizesOf(key string) string { return key[:strings.Index(key, "}:")+2] + "sizes" }

// notes is the only key with a caller's text in it. Escaping keeps each bucket apart and printable.
func (k keys) notes(bucket string) string { return k.base + "notes:" + url.QueryEscape(bucket) }

// dayKeys names the keys that are dropped together when a day is no longer kept.
type dayKeys struct{ events, index, ids, closed string }

func (k keys) day(day market.Date) dayKeys {
	base := k.base + day.String() + ":"
	return dayKeys{base + "events", base + "index", base + "ids", base + "closed"}
}

// A day's index is a sorted set that is read by the bytes of its members. Each starts with its series.
const (
	reportSeries = 'r'
	tapeSeries   = "t"
	// bustSeries goes by the busted print's place on the tape, and actionSeries by the event's Seq.
	bustSeries   = "b"
	actionSeries = "a"
)

// reportsOf names a user's series. The length keeps one user's from being the start of another's.
func reportsOf(user engine.UserID) string {
	return string(append(binary.AppendUvarint([]byte{reportSeries}, uint64(len(user))), user...))
}

// place is where a cursor sorts in a series.
func place(series string, cursor engine.Cursor) string {
	return string(binary.BigEndian.AppendUint64([]byte(series), uint64(cursor)))
}

// span is a member of the index: the part of a series that one entry of the stream holds.
type span struct {
	first, last engine.Cursor
	entry       uint64
	// accepts is set if any of the reports is of a new order.
	accepts bool
}

func (c *codec) span(s *span) {
	c.sortable((*uint64)(&s.last))
	unsigned(c, &s.first)
	unsigned(c, &s.entry)
	c.flag(&s.accepts)
}
