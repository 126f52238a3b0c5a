package service

import (
	"encoding/json"
	"testing"
	"time"

	"nybx/config"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
)

func TestANodeStartedAfterAReloadPassesItOnToOlderStandbys(t *testing.T) {
	c := DemoConfig("changed")
	s := &service{Options: Options{Reread: func() (*config.Config, error) { return &c, nil }}}
	s.reading.Store(newReading(&c))
	last := *s.reading.Load()
	last.Reloaded = last.read.Add(-time.Minute)

	lease, err := store.NewMemory(time.Now).Open(store.Options{Lease: time.Hour}, time.Now, nil).TryAcquire(t.Context(), store.Holder{})
	if err == nil {
		counters := engine.Counters{Number: 1, Day: last.read.Date(), Time: last.read}
		err = lease.Commit(t.Context(), &engine.Batch{Counters: counters, Notes: []engine.Note{last.note()}})
	}
	if err == nil {
		err = s.catchUp(t.Context(), nil, lease)
	}
	if err != nil {
		t.Fatal(err)
	}
	var next reading
	if err := json.Unmarshal(s.reading.Load().note().Value, &next); err != nil || next.Reloaded != last.Reloaded {
		t.Errorf("the new leader's note has the reload at %v, want %v (%v)", next.Reloaded, last.Reloaded, err)
	}
}
