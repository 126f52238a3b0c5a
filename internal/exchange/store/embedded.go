package store

import (
	"context"
	"time"
)

// OpenEmbedded returns a store that lives and dies with this process. The options that say where Redis is are ignored.
func OpenEmbedded(_ context.Context, options Options) (*Store, error) {
	options.URL = ""
	if err := options.Check(); err != nil {
		return nil, err
	}
	s := NewMemory(time.Now).Open(options, time.Now, nil)
	s.db = embedded{s.db}
	return s, nil
}

type embedded struct{ backend }

func (embedded) warnings(context.Context, string) []string {
	return []string{"the store is embedded: nothing is kept once this process ends"}
}
