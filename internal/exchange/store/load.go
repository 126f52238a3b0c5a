package store

import (
	"cmp"
	"context"
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// Load implements engine.Store. Its time does not depend on history nor, if Follow has kept the Store warm, on the open orders.
func (t *Epoch) Load(ctx context.Context) (engine.Stored, error) {
	t.writing.Lock()
	defer t.writing.Unlock()
	stored := engine.Stored{Counters: t.head.Counters}
	err := t.checkHead(ctx)
	if err == nil {
		err = t.loadOrders(ctx, &stored)
	}
	if err == nil {
		stored.Users, _, err = loadAll(ctx, t.db, t.keys.users, (*codec).user)
	}
	if err == nil {
		stored.Symbols, _, err = loadAll(ctx, t.db, t.keys.symbols, (*codec).symbol)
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

// loadOrders takes the open orders from a standby's copy if it can, and otherwise reads them all.
func (t *Epoch) loadOrders(ctx context.Context, stored *engine.Stored) error {
	if f := t.takeFollower(ctx); f != nil {
		stored.Restorer, t.open = f.orders, f.sums
		return nil
	}
	orders, sums, err := loadAll(ctx, t.db, t.keys.open, (*codec).record)
	if err == nil {
		stored.Orders, t.open = orders, sums
	}
	return err
}

// loadAll decodes every value of a hash, once each.
func loadAll[T any](ctx context.Context, db backend, key string, layout func(*codec, *T)) ([]T, fieldSums, error) {
	size, err := db.size(ctx, key)
	sums := newFieldSums(size)
	if err != nil || size == 0 {
		return nil, sums, err
	}
	// A hash that a leader is writing may grow meanwhile, and to move a full slice would cost more than this room does.
	all := make([]T, 0, size+size/16)
	err = db.scan(ctx, key, func(pairs []string) error {
		for i := 0; i < len(pairs); i += 2 {
			if sums.has(pairs[i]) {
				continue
			}
			sums.set(pairs[i], pairs[i+1])
			all = append(all, *new(T))
			if err := decode(pairs[i+1], &all[len(all)-1], layout); err != nil {
				return fmt.Errorf("field %.80q of %s: %w", pairs[i], key, err)
			}
		}
		return nil
	})
	return all, sums, err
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
