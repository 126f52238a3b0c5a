package api

import (
	"context"
	"sync"

	"nybx/internal/exchange/engine"
)

// quota lets each user hold only so many of something.
type quota struct {
	most int
	mu   sync.Mutex
	held map[engine.UserID]chan struct{}
}

func newQuota(most int) *quota { return &quota{most: most, held: map[engine.UserID]chan struct{}{}} }

// await takes one as soon as it can, unless ctx ends first.
func (q *quota) await(ctx context.Context, user engine.UserID) (release func(), err error) {
	q.mu.Lock()
	if q.held[user] == nil {
		q.held[user] = make(chan struct{}, q.most)
	}
	held := q.held[user]
	q.mu.Unlock()
	select {
	case held <- struct{}{}:
		return func() { <-held }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
