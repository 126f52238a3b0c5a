package check

import (
	"context"
	"sync"

	"nybx/market"
)

// hooks is the run's view into the host.
type hooks struct {
	mu sync.Mutex
	// messages counts those in each process's updates.
	messages map[int]int
	holds    map[market.LegID]*hold
}

// hold keeps a leg for NYSE inside the broker: the Display Book has traded it, and the broker waits to hear so.
type hold struct {
	reached, released chan struct{}
}

func newHooks() *hooks { return &hooks{messages: map[int]int{}, holds: map[market.LegID]*hold{}} }

func (h *hooks) Heard(pid int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.messages[pid]++
}

func (h *hooks) heardFrom(pid int) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.messages[pid]
}

// hold applies to the first copy of a leg that reaches the Display Book.
func (h *hooks) hold(id market.LegID) *hold {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.holds[id] = &hold{make(chan struct{}), make(chan struct{})}
	return h.holds[id]
}

func (h *hooks) Passed(ctx context.Context, id market.LegID) {
	h.mu.Lock()
	held := h.holds[id]
	delete(h.holds, id)
	h.mu.Unlock()
	if held == nil {
		return
	}
	close(held.reached)
	select {
	case <-held.released:
	case <-ctx.Done():
	}
}
