package transcript

import (
	"encoding/json"
	"sync"

	"nybx/market"
)

// maxRecorded is how many events a Recorder keeps. Past that it drops the oldest.
const maxRecorded = 100_000

// Recorder is a Writer that keeps the events' JSON until it is taken. Its methods may be called at the same time.
type Recorder struct {
	mu      sync.Mutex
	events  []json.RawMessage
	dropped int
	err     error
}

// Write implements Writer.
func (r *Recorder) Write(at market.Time, symbol market.Symbol, event Event) {
	if event.kind() == "" {
		return
	}
	object, err := encode(at, symbol, event)
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil {
		r.err = err
		return
	}
	if len(r.events) == maxRecorded {
		r.events[0], r.events = nil, r.events[1:]
		r.dropped++
	}
	r.events = append(r.events, object)
}

// Flush implements Writer.
func (r *Recorder) Flush() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.err
}

// Take returns the events since the last call, and how many before them were dropped.
func (r *Recorder) Take() (events []json.RawMessage, dropped int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	events, dropped, r.events, r.dropped = r.events, r.dropped, nil, 0
	return events, dropped
}
