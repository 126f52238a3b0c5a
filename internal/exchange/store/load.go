package store

import (
	"cmp"
	"context"
	"fmt"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Load implements engine.Store. It reads no day's keys, so its time does not depend on history.
func (t *Epoch) Load(ctx context.Context) (engine.Stored, error) {
	t.writing.Lock()
	defer t.writing.Unlock()
	stored := engine.Stored{Counters: t.head.Counters}
	err := t.checkHead(ctx)
	if err == nil {
		stored.Orders, err = loadAll(ctx, t.db, t.keys.open, (*codec).record, func(r *engine.Record) facility.OrderID { return r.Ref })
	}
	if err == nil {
		stored.Users, err = loadAll(ctx, t.db, t.keys.users, (*codec).user, func(u *engine.UserState) engine.UserID { return u.ID })
	}
	if err == nil {
		stored.Symbols, err = loadAll(ctx, t.db, t.keys.symbols, (*codec).symbol, func(s *engine.SymbolState) market.Symbol { return s.Symbol })
	}
	if err == nil {
		err = t.loadLoss(ctx, &stored)
	}
	if err != nil {
		return engine.Stored{}, err
	}
	// The pages are of one state only if nobody else has written meanwhile.
	return stored, t.confirm(ctx, t.head.Number)
}

// checkHead refuses to start afresh over data whose head has been deleted or evicted.
func (t *Epoch) checkHead(ctx context.Context) error {
	if t.head.Number > 0 {
		return nil
	}
	days, err := t.db.size(ctx, t.keys.days)
	if days == 0 {
		return err
	}
	return cmp.Or(t.confirm(ctx, 0), fmt.Errorf("%w: %s was lost, but other keys of the partition remain", ErrDamaged, t.keys.head))
}

// loadAll decodes every value of a hash, once each.
func loadAll[T any, ID comparable](ctx context.Context, db backend, key string, layout func(*codec, *T), id func(*T) ID) ([]T, error) {
	size, err := db.size(ctx, key)
	if err != nil || size == 0 {
		return nil, err
	}
	all, seen := make([]T, 0, size+1), make(map[ID]struct{}, size)
	err = db.scan(ctx, key, func(pairs []string) error {
		for i := 0; i < len(pairs); i += 2 {
			all = append(all, *new(T))
			v := &all[len(all)-1]
			if err := decode(pairs[i+1], v, layout); err != nil {
				return fmt.Errorf("field %.80q of %s: %w", pairs[i], key, err)
			}
			seen[id(v)] = struct{}{}
			all = all[:len(seen)]
		}
		return nil
	})
	return all, err
}

// UsedIDs implements engine.Store.
func (s *Store) UsedIDs(ctx context.Context, day market.Date, learn func([]engine.UsedID)) error {
	return s.db.scan(ctx, s.keys.day(day).ids, func(pairs []string) error {
		ids := make([]engine.UsedID, len(pairs)/2)
		for i := range ids {
			if err := decode(pairs[2*i], &ids[i], (*codec).usedID); err != nil {
				return err
			}
			ids[i].Order = engine.OrderID(pairs[2*i+1])
		}
		learn(ids)
		return nil
	})
}

// Notes returns the named fields of a bucket that exist, or with no names all of its fields.
func (s *Store) Notes(ctx context.Context, bucket string, fields ...string) (map[string][]byte, error) {
	notes := map[string][]byte{}
	if len(fields) == 0 {
		return notes, s.db.scan(ctx, s.keys.notes(bucket), func(pairs []string) error {
			for i := 0; i < len(pairs); i += 2 {
				notes[pairs[i]] = []byte(pairs[i+1])
			}
			return nil
		})
	}
	found, err := s.db.fields(ctx, s.keys.notes(bucket), fields...)
	for name, value := range found {
		notes[name] = []byte(value)
	}
	return notes, err
}
