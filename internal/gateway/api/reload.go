package api

import (
	"context"
	"time"

	"nybx/internal/wait"
)

func (c *call) reloadConfig() error {
	// Once begun, a reload does not depend on the caller staying.
	changes, err := c.reload(context.WithoutCancel(c.ctx), c.account.ID)
	return c.reply(changes, err)
}

// sweepSessions ends, as each epoch begins and after each reload, the stored sessions of users who have been
// signed out. Those have stopped working already, but would work again if their user were put back.
func (s *Server) sweepSessions() {
	for {
		epoch, err := s.node.Await(s.closing)
		if err != nil {
			return
		}
		reloaded := s.accounts.Reloaded()
		if err = s.sessions.load(s.closing, epoch); err == nil {
			err = s.sessions.commit(s.closing, epoch, func() (*session, []*session) { return nil, s.sessions.dead() })
		}
		if err != nil && wait.For(s.closing, time.Second) {
			continue
		}
		select {
		case <-reloaded:
		case <-epoch.Engine.Done():
		case <-s.closing.Done():
			return
		}
	}
}
