package store

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"nybx/market"
)

// Memory stands in for Redis, in the demo and in simulations. It has no socket, goroutine or clock of its own, and
// gives the same answers in the same order on every run. A simulation uses TryAcquire and Renew, and not Acquire.
type Memory struct {
	// Clock, if it is set, tells the time of day in place of now, by which leases go.
	Clock func() market.Time
	now   func() time.Time

	mu   sync.Mutex
	data MemoryData
	// late holds the changes that are still on their way.
	late []change
}

// MemoryData is all that a Memory holds at one time.
type MemoryData struct {
	strings map[string]expiring
	hashes  map[string]map[string]string
	sets    map[string]sortedSet
	streams map[string][]entry
}

type expiring struct {
	value string
	// at is zero for a string that stays.
	at time.Time
}

// Fault is what goes wrong with one call to a Memory.
type Fault uint8

// The faults. With any of them the caller gets an error.
const (
	NoFault Fault = iota
	// RequestLost is a call that never arrives.
	RequestLost
	// ReplyLost is a call that is carried out.
	ReplyLost
	// RequestLate is a call that is carried out only at DeliverLate.
	RequestLate
)

var errFault = errors.New("the simulated Redis did not answer")

// NewMemory returns an empty Memory, in which leases run out by this clock.
func NewMemory(now func() time.Time) *Memory {
	return &Memory{now: now, data: MemoryData{}.clone()}
}

// Open returns the Store of one simulated process, with that process's clock.
// fault, unless it is nil, is asked before each call, and told if the call is a write.
func (m *Memory) Open(options Options, now func() time.Time, fault func(write bool) Fault) *Store {
	if fault == nil {
		fault = func(bool) Fault { return NoFault }
	}
	return newStore(memoryClient{m, fault}, now, options)
}

// DeliverLate carries out the calls that RequestLate has held back.
func (m *Memory) DeliverLate() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range m.late {
		_, _ = m.swap(c) // Nobody waits for the answer.
	}
	m.late = nil
}

// Save returns a copy of the data, for Restore.
func (m *Memory) Save() MemoryData {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.data.clone()
}

// Restore goes back to older data, as after a failover to a replica that was behind. The zero MemoryData is no data.
func (m *Memory) Restore(data MemoryData) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.data = data.clone()
}

// Delete removes a key of the default partition, such as "open", or only some of its fields, as a careless operator might.
// It reports whether there was anything to remove.
func (m *Memory) Delete(name string, fields ...string) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	w := write{unlink, keysOf(DefaultPrefix, DefaultPartition).base + name, fields}
	if len(fields) > 0 {
		w.command = hdel
	}
	before := m.measure(w.key)
	m.write(w)
	return m.measure(w.key) < before
}

func (d MemoryData) clone() MemoryData {
	return MemoryData{
		cloneWith(d.strings, func(s expiring) expiring { return s }), cloneWith(d.hashes, maps.Clone),
		cloneWith(d.sets, sortedSet.clone), cloneWith(d.streams, slices.Clone),
	}
}

func cloneWith[V any](from map[string]V, clone func(V) V) map[string]V {
	to := make(map[string]V, len(from))
	for key, value := range from {
		to[key] = clone(value)
	}
	return to
}

func (m *Memory) get(key string) string {
	if s := m.data.strings[key]; s.at.IsZero() || m.now().Before(s.at) {
		return s.value
	}
	delete(m.data.strings, key)
	return ""
}

func (m *Memory) swap(c change) ([]string, error) {
	found, hold := make([]string, len(c.guards)), true
	for i, g := range c.guards {
		found[i] = m.get(g.key)
		hold = hold && found[i] == g.value
	}
	if !hold {
		return found, nil
	}
	sizes := sizesOf(c.key())
	sized := slices.DeleteFunc(slices.Clone(c.writes), func(w write) bool { return w.command == set || w.key == sizes })
	for _, w := range sized {
		size, recorded := m.data.hashes[sizes][w.key]
		if recorded && w.command != unlink && size != strconv.Itoa(m.measure(w.key)) || !recorded && w.command == watch && m.get(w.key) != "" {
			return nil, errResized
		}
	}
	for _, w := range c.writes {
		m.write(w)
	}
	for _, w := range sized {
		if size := m.measure(w.key); size > 0 {
			m.write(write{hset, sizes, []string{w.key, strconv.Itoa(size)}})
		} else {
			delete(m.data.hashes[sizes], w.key)
		}
	}
	return nil, nil
}

func (m *Memory) measure(key string) int {
	if m.get(key) != "" || len(m.data.sets[key]) > 0 || len(m.data.streams[key]) > 0 {
		return 1
	}
	return len(m.data.hashes[key])
}

// write trusts its arguments, which this package has made.
func (m *Memory) write(w write) {
	d := &m.data
	switch w.command {
	case set:
		s := expiring{value: w.args[0]}
		if len(w.args) > 1 {
			ms, _ := strconv.Atoi(w.args[2])
			s.at = m.now().Add(time.Duration(ms) * time.Millisecond)
		}
		d.strings[w.key] = s
	case hset:
		if d.hashes[w.key] == nil {
			d.hashes[w.key] = map[string]string{}
		}
		for pair := range slices.Chunk(w.args, 2) {
			d.hashes[w.key][pair[0]] = pair[1]
		}
	case hdel:
		for _, name := range w.args {
			delete(d.hashes[w.key], name)
		}
	case zadd:
		for pair := range slices.Chunk(w.args, 2) {
			d.sets[w.key] = d.sets[w.key].with(pair[1])
		}
	case xadd:
		id, _ := strconv.ParseUint(strings.TrimSuffix(w.args[0], "-0"), 10, 64)
		d.streams[w.key] = append(d.streams[w.key], entry{id, w.args[2]})
	case watch:
	case unlink:
		delete(d.strings, w.key)
		delete(d.hashes, w.key)
		delete(d.sets, w.key)
		delete(d.streams, w.key)
	}
}

// memoryClient is the backend of one simulated process.
type memoryClient struct {
	memory *Memory
	fault  func(write bool) Fault
}

func (c memoryClient) swap(_ context.Context, change change) ([]string, error) {
	fault, m := c.fault(true), c.memory
	m.mu.Lock()
	defer m.mu.Unlock()
	switch fault {
	case NoFault:
		return m.swap(change)
	case ReplyLost:
		_, _ = m.swap(change)
	case RequestLate:
		m.late = append(m.late, change)
	case RequestLost:
	}
	return nil, errFault
}

func (c memoryClient) read(read func(*MemoryData)) error {
	if c.fault(false) != NoFault {
		return errFault
	}
	c.memory.mu.Lock()
	defer c.memory.mu.Unlock()
	read(&c.memory.data)
	return nil
}

func (c memoryClient) get(_ context.Context, keys ...string) (values []string, err error) {
	err = c.read(func(*MemoryData) {
		for _, key := range keys {
			values = append(values, c.memory.get(key))
		}
	})
	return values, err
}

func (c memoryClient) fields(_ context.Context, key string, names ...string) (map[string]string, error) {
	values := map[string]string{}
	return values, c.read(func(d *MemoryData) {
		for _, name := range names {
			if value, exists := d.hashes[key][name]; exists {
				values[name] = value
			}
		}
	})
}

func (c memoryClient) size(_ context.Context, key string) (size int, err error) {
	err = c.read(func(d *MemoryData) { size = len(d.hashes[key]) })
	return size, err
}

func (c memoryClient) measure(_ context.Context, keys []string) (sizes []int, err error) {
	err = c.read(func(*MemoryData) {
		for _, key := range keys {
			sizes = append(sizes, c.memory.measure(key))
		}
	})
	return sizes, err
}

func (c memoryClient) time(context.Context, string) (now market.Time, err error) {
	err = c.read(func(*MemoryData) {
		if now = market.TimeOf(c.memory.now()); c.memory.Clock != nil {
			now = c.memory.Clock()
		}
	})
	return now, err
}

func (c memoryClient) scan(_ context.Context, key string, page func([]string) error) error {
	var pairs []string
	err := c.read(func(d *MemoryData) {
		for _, name := range slices.Sorted(maps.Keys(d.hashes[key])) {
			pairs = append(pairs, name, d.hashes[key][name])
		}
	})
	if err != nil {
		return err
	}
	return page(pairs)
}

func (c memoryClient) members(_ context.Context, key, low, high string, highFirst bool, limit int) (members []string, err error) {
	err = c.read(func(d *MemoryData) { members = d.sets[key].between(low, high, highFirst, limit) })
	return members, err
}

func searchStream(stream []entry, id uint64) (int, bool) {
	return slices.BinarySearchFunc(stream, id, func(e entry, id uint64) int { return cmp.Compare(e.id, id) })
}

func (c memoryClient) entries(_ context.Context, key string, ids []uint64) (entries []entry, err error) {
	err = c.read(func(d *MemoryData) {
		for _, id := range ids {
			if i, exists := searchStream(d.streams[key], id); exists {
				entries = append(entries, d.streams[key][i])
			}
		}
	})
	return entries, err
}

func (c memoryClient) entriesAfter(_ context.Context, key string, after uint64, limit int) (entries []entry, err error) {
	err = c.read(func(d *MemoryData) {
		stream := d.streams[key]
		i, _ := searchStream(stream, after+1)
		entries = slices.Clone(stream[i:min(i+limit, len(stream))])
	})
	return entries, err
}

func (memoryClient) warnings(context.Context, string) []string { return nil }

func (memoryClient) close() error { return nil }
