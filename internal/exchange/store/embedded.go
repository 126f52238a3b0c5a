package store

import (
	"context"
	"errors"
	"time"
)

// OpenEmbedded returns a store that lives and dies with this process. The options that say where Redis is are ignored.
func OpenEmbedded(_ context.Context, options Options) (*Store, error) {
	options.URL = ""
	if err := options.Check(); err != nil {
		return nil, err
	}
	memory := NewMemory(time.Now)
	s := memory.Open(options, time.Now, nil)
	s.db = embedded{s.db, memory}
	return s, nil
}

// Wipe empties an embedded store, which then counts as new and not as lost. No epoch may be running.
func (s *Store) Wipe() error {
	db, ok := s.db.(embedded)
	if !ok {
		return errors.New("only an embedded store can be wiped")
	}
	db.memory.Restore(MemoryData{})
	w := s.options.Witness
	w.mu.Lock()
	defer w.mu.Unlock()
	w.known, w.fresh = evidence{}, 0
	return nil
}

type embedded struct {
	backend
	memory *Memory
}

func (embedded) warnings(context.Context, string) []string {
	return []string{"the store is embedded: nothing is kept once this process ends"}
}
