package store

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/sets"
	"nybx/market"
)

// A symbol trades in one partition of a prefix at a time. On a Cluster no command spans partitions, so each keeps
// its own claim: a leader first writes what it wants, then reads the others' claims, and only then holds what none
// of them has. Of two that want a symbol at once, at least one sees the other.

const (
	// maxPartitions bounds the directory of partitions.
	maxPartitions = 4096
	// recheckTimeout bounds a look at other partitions that a takeover can do without.
	recheckTimeout = 300 * time.Millisecond
)

func (k keys) claim() string { return k.base + "claim" }

// directoryKey lists every partition that has claimed. It shares the default partition's slot, so
// that a service with only that partition needs no second master.
func (s *Store) directoryKey() string {
	return keysOf(s.options.Prefix, DefaultPartition).base + "partitions"
}

// claim is the symbols that a partition may trade, and those that its leader is asking for.
type claim struct{ held, wanted []market.Symbol }

func (c *codec) claim(v *claim) {
	c.format()
	list(c, &v.held, text)
	list(c, &v.wanted, text)
}

func (c *codec) directory(names *[]string) {
	c.format()
	list(c, names, text)
}

func encodeValue[T any](v T, layout func(*codec, *T)) string {
	var c codec
	layout(&c, &v)
	return string(c.out)
}

// decodeValue reads a missing key as the zero value.
func decodeValue[T any](key, stored string, layout func(*codec, *T)) (v T, err error) {
	if stored != "" {
		if err = decode(stored, &v, layout); err != nil {
			err = fmt.Errorf("%s: %w", key, err)
		}
	}
	return v, err
}

// Conflict is symbols that another partition keeps this one from serving. Its text tells an operator what to do.
type Conflict struct {
	Symbols   []market.Symbol
	Partition string
	// Leader is nil if no node leads that partition. It then has open orders in at least one of the symbols.
	Leader *Holder
}

func (c *Conflict) Error() string {
	const shown = 8
	symbols := strings.Trim(fmt.Sprint(c.Symbols[:min(len(c.Symbols), shown)]), "[]")
	if len(c.Symbols) > shown {
		symbols += fmt.Sprintf(" and %d more", len(c.Symbols)-shown)
	}
	if c.Leader != nil {
		return fmt.Sprintf("partition %[2]s already serves %[1]s on this Redis, through node %[3]s. To move a symbol, first take it out of "+
			"%[2]s's config and reload that node. To run a separate service, give it its own redis.prefix", symbols, c.Partition, c.Leader.Name)
	}
	return fmt.Sprintf("partition %[2]s has not handed over %[1]s, and its open orders would be stranded. First %[3]s", symbols, c.Partition, HowToClose(c.Partition))
}

// HowToClose tells an operator how to have a partition that no node leads give up its symbols.
func HowToClose(partition string) string {
	return fmt.Sprintf("run a node with --partition %[1]s and a config in which %[1]s lists only the symbols that it keeps, "+
		"or is {name: %[1]s, symbols: []}. That node cancels the other orders and reports it to their owners", partition)
}

// neighbor is a partition's lease and claim at one instant.
type neighbor struct {
	name string
	keys keys
	claim
	leaseText, claimText, headText string
}

func (s *Store) neighbor(ctx context.Context, name string) (*neighbor, error) {
	k := keysOf(s.options.Prefix, name)
	values, err := s.db.get(ctx, k.lease, k.claim(), k.head)
	if err != nil {
		return nil, fmt.Errorf("read which symbols partition %s serves: %w", name, err)
	}
	n := &neighbor{name: name, keys: k, leaseText: values[0], claimText: values[1], headText: values[2]}
	n.claim, err = decodeValue(k.claim(), n.claimText, (*codec).claim)
	return n, err
}

// others returns the partitions in the directory and those named, less this one. A partition
// that has stored only format 1 is in no directory, so the default one is always among them.
func (s *Store) others(ctx context.Context, named []string) ([]string, error) {
	listed, _, err := s.readDirectory(ctx)
	all := slices.Concat(listed, named, []string{DefaultPartition})
	slices.Sort(all)
	return slices.DeleteFunc(slices.Compact(all), func(name string) bool { return name == s.options.Partition }), err
}

func (s *Store) readDirectory(ctx context.Context) (names []string, stored string, err error) {
	values, err := s.db.get(ctx, s.directoryKey())
	if err != nil {
		return nil, "", fmt.Errorf("read the list of partitions: %w", err)
	}
	names, err = decodeValue(s.directoryKey(), values[0], (*codec).directory)
	return names, values[0], err
}

func (s *Store) joinDirectory(ctx context.Context) error {
	for {
		names, stored, err := s.readDirectory(ctx)
		switch {
		case err != nil || slices.Contains(names, s.options.Partition):
			return err
		case len(names) >= maxPartitions:
			return fmt.Errorf("this prefix has reached its limit of %d partitions", maxPartitions)
		}
		next := encodeValue(append(names, s.options.Partition), (*codec).directory)
		found, err := s.db.swap(ctx, change{[]guard{{s.directoryKey(), stored}}, []write{{set, s.directoryKey(), []string{next}}}})
		if found == nil {
			return err
		}
	}
}

// contest returns what a neighbor keeps from a partition that holds some symbols and wants more, or nil.
func (s *Store) contest(ctx context.Context, n *neighbor, ours claim) (*Conflict, error) {
	shared := sets.Within(slices.Concat(ours.held, ours.wanted), n.held)
	if n.leaseText != "" {
		// One that only wants what we hold will see our claim, and give way.
		if shared = append(shared, sets.Within(sets.Without(ours.wanted, shared), n.wanted)...); len(shared) > 0 {
			leader := new(Holder)
			return &Conflict{shared, n.name, leader}, json.Unmarshal([]byte(n.leaseText), leader)
		}
	}
	if n.claimText == "" && n.headText != "" {
		shared = ours.wanted // Format 1 has no claim, so only its orders tell.
	}
	if len(shared) == 0 {
		return nil, nil
	}
	if open, err := s.hasOrders(ctx, n, shared); err != nil || !open {
		return nil, err
	}
	return &Conflict{Symbols: shared, Partition: n.name}, nil
}

func (s *Store) hasOrders(ctx context.Context, n *neighbor, symbols []market.Symbol) (found bool, err error) {
	sought := sets.Of(symbols)
	err = s.db.scan(ctx, n.keys.open, func(pairs []string) error {
		for i := 1; i < len(pairs) && !found; i += 2 {
			r, err := decodeValue[engine.Record](n.keys.open, pairs[i], (*codec).record)
			if err != nil {
				return err
			}
			found = sought[r.Symbol]
		}
		return nil
	})
	return found, err
}

// Conflicts returns what Claim would find just now. It writes nothing, and needs no lease.
func (s *Store) Conflicts(ctx context.Context, symbols []market.Symbol, partitions []string) ([]*Conflict, error) {
	own, err := s.neighbor(ctx, s.options.Partition)
	if err != nil {
		return nil, err
	}
	ours := claim{sets.Within(symbols, own.held), sets.Without(symbols, own.held)}
	return s.contestAll(ctx, ours, partitions, func(*neighbor) error { return nil })
}

// contestAll calls yielded for each neighbor that keeps nothing from us.
func (s *Store) contestAll(ctx context.Context, ours claim, partitions []string, yielded func(*neighbor) error) (conflicts []*Conflict, err error) {
	if len(ours.wanted) == 0 {
		// What is held already needs nobody's leave. Looking only guards against restored data, so
		// another partition's master that is down must not hold up a takeover.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, recheckTimeout)
		defer func() { cancel(); err = nil }()
	}
	names, err := s.others(ctx, partitions)
	for i := 0; err == nil && i < len(names); i++ {
		var n *neighbor
		var conflict *Conflict
		if n, err = s.neighbor(ctx, names[i]); err == nil {
			conflict, err = s.contest(ctx, n, ours)
		}
		if err == nil && conflict != nil {
			conflicts = append(conflicts, conflict)
		} else if err == nil {
			err = yielded(n)
		}
	}
	return conflicts, err
}

// Claim adds symbols to those that the partition may trade, but for the conflicts that it returns. It takes a symbol from
// a partition that has no leader and no open order in it. partitions are the names in the config.
func (t *Epoch) Claim(ctx context.Context, symbols []market.Symbol, partitions []string) ([]*Conflict, error) {
	own, err := t.neighbor(ctx, t.options.Partition)
	if err != nil {
		return nil, err
	}
	ours := claim{sets.Within(symbols, own.held), sets.Without(symbols, own.held)}
	if len(ours.wanted) == 0 {
		brief, cancel := context.WithTimeout(ctx, recheckTimeout)
		_ = t.joinDirectory(brief) // It is listed already, unless the directory was lost.
		cancel()
	} else if err := t.joinDirectory(ctx); err != nil {
		return nil, err
	}
	if err := t.storeClaim(ctx, own, claim{own.held, ours.wanted}); err != nil {
		return nil, err
	}
	conflicts, err := t.contestAll(ctx, ours, partitions, func(n *neighbor) error { return t.takeFrom(ctx, n, symbols) })
	if err != nil {
		_ = t.storeClaim(ctx, own, claim{held: own.held}) // The next claim drops them too.
		return nil, err
	}
	held := slices.Concat(own.held, ours.wanted)
	for _, conflict := range conflicts {
		held = sets.Without(held, conflict.Symbols)
	}
	return conflicts, t.storeClaim(ctx, own, claim{held: held})
}

// takeFrom strikes symbols from a neighbor's claim, unless it has been led since it was read.
func (t *Epoch) takeFrom(ctx context.Context, n *neighbor, symbols []market.Symbol) error {
	left := sets.Without(n.held, symbols)
	if len(left) == len(n.held) {
		return nil
	}
	found, err := t.db.swap(ctx, change{
		guards: []guard{{n.keys.lease, ""}, {n.keys.claim(), n.claimText}, {n.keys.head, n.headText}},
		writes: []write{{set, n.keys.claim(), []string{encodeValue(claim{held: left}, (*codec).claim)}}},
	})
	if found != nil {
		return fmt.Errorf("partition %s changed while it was handing over symbols; try again", n.name)
	}
	return err
}

// KeepOnly gives up the partition's claim to all other symbols. The cancels of their orders must be stored first.
func (t *Epoch) KeepOnly(ctx context.Context, symbols []market.Symbol) error {
	own, err := t.neighbor(ctx, t.options.Partition)
	if err != nil {
		return err
	}
	return t.storeClaim(ctx, own, claim{held: sets.Within(own.held, symbols)})
}

func (t *Epoch) storeClaim(ctx context.Context, own *neighbor, next claim) error {
	nextText := encodeValue(next, (*codec).claim)
	if nextText == own.claimText {
		return nil
	}
	found, err := t.db.swap(ctx, change{
		guards: []guard{{t.keys.lease, t.lease}, {t.keys.claim(), own.claimText}},
		writes: []write{{set, t.keys.claim(), []string{nextText}}},
	})
	switch {
	case err != nil:
		return fmt.Errorf("store which symbols the partition serves: %w", err)
	case found != nil && (found[0] != t.lease || found[1] != nextText): // A write that was sent twice finds itself.
		return fmt.Errorf("the lease or the symbols of partition %s changed meanwhile; try again", t.options.Partition)
	}
	own.claimText = nextText
	return nil
}

// Abandoned returns the partitions, other than those named, that have open orders and no leader.
func (s *Store) Abandoned(ctx context.Context, partitions []string) (abandoned []string, err error) {
	names, err := s.others(ctx, nil)
	if err != nil {
		return nil, err
	}
	for _, name := range sets.Without(names, partitions) {
		n, err := s.neighbor(ctx, name)
		if err != nil {
			return nil, err
		}
		open, err := s.db.size(ctx, n.keys.open)
		if err != nil {
			return nil, err
		}
		if open > 0 && n.leaseText == "" {
			abandoned = append(abandoned, name)
		}
	}
	return abandoned, nil
}
