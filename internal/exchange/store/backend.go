package store

import (
	"context"

	"nybx/market"
)

// backend is the little that the store asks of Redis. Each call bounds its own wait.
type backend interface {
	// swap makes all of a change's writes if every guard holds, and otherwise none.
	// It returns nil, or what the guarded keys held instead. After an error either may have happened.
	// It records the size of each hash, set and stream that it writes, and fails with errResized if one is not as it was left.
	swap(ctx context.Context, c change) (found []string, err error)

	// get reads strings at one instant. A missing one is empty.
	get(ctx context.Context, keys ...string) ([]string, error)
	// fields reads those of a hash's named fields that exist.
	fields(ctx context.Context, key string, names ...string) (map[string]string, error)
	// size counts a hash's fields.
	size(ctx context.Context, key string) (int, error)
	// measure returns each hash's count of fields, and for any other key 1 if it exists.
	measure(ctx context.Context, keys []string) ([]int, error)
	// scan gives a hash's names and values, alternating, a page at a time. A field may come twice.
	scan(ctx context.Context, key string, page func(pairs []string) error) error
	// members reads up to limit members of a sorted set, from low and short of high, starting at either end.
	members(ctx context.Context, key, low, high string, highFirst bool, limit int) ([]string, error)
	// entries reads those of a stream's named entries that exist.
	entries(ctx context.Context, key string, ids []uint64) ([]entry, error)
	// entriesAfter reads up to limit of a stream's entries.
	entriesAfter(ctx context.Context, key string, after uint64, limit int) ([]entry, error)

	// warnings examines the server that holds a key.
	warnings(ctx context.Context, key string) []string
	// time reads the clock of the server that holds a key.
	time(ctx context.Context, key string) (market.Time, error)
	close() error
}

// entry is a run of events in a day's stream. Its id is the Seq of the last.
type entry struct {
	id     uint64
	events string
}

// entryField is the name of an entry's only field.
const entryField = "e"

type change struct {
	guards []guard
	writes []write
}

// key returns one of the change's keys, which all lie in one Cluster slot.
func (c change) key() string {
	if len(c.guards) > 0 {
		return c.guards[0].key
	}
	return c.writes[0].key
}

// guard holds if a string has this value. A missing string is empty.
type guard struct{ key, value string }

// write is a Redis command on one key.
type write struct {
	command command
	key     string
	args    []string
}

type command string

const (
	set    command = "SET"
	hset   command = "HSET"
	hdel   command = "HDEL"
	zadd   command = "ZADD"
	xadd   command = "XADD"
	unlink command = "UNLINK"
	// watch only checks a key's size. A string's must be on record.
	watch command = "SIZE"
)

// maxArgs keeps a command well inside the 8,000 values that Lua can unpack. It is even, so that pairs stay whole.
const maxArgs = 2000

// add appends a command that takes a list, in as many pieces as it needs, which for an empty list is none.
func (c *change) add(command command, key string, list []string) {
	for len(list) > 0 {
		n := min(len(list), maxArgs)
		c.writes, list = append(c.writes, write{command, key, list[:n]}), list[n:]
	}
}
