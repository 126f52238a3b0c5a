package service

import (
	"context"
	"net"

	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/node"
	"nybx/internal/gateway/api"
)

// This file is where a sandbox differs from any other service.

func (s *service) openAccounts() (*accounts.Accounts, error) {
	if s.Sandbox != nil {
		return accounts.NewLenient(s.Config.Members, s.Config.Users, s.Sandbox.Password)
	}
	return accounts.New(accountsOf(s.Config))
}

func (s *service) script() node.Script {
	if s.Sandbox == nil {
		return nil
	}
	return s.Sandbox.Script
}

func (s *service) sandboxAPI() api.Sandbox {
	if s.Sandbox == nil {
		return nil
	}
	return s.Sandbox
}

func (s *service) fixListener() net.Listener {
	if s.Sandbox == nil {
		return s.listeners.fix
	}
	return s.Sandbox.WatchFIX(s.listeners.fix)
}

// OpeningError is a line of a sandbox's opening state that could not be carried out.
type OpeningError struct{ error }

// openSandbox plays the opening state, and then starts following the plugins with start.
func (s *service) openSandbox(ctx context.Context, start func(func()), fail context.CancelCauseFunc) {
	if s.Sandbox == nil || ctx.Err() != nil {
		return
	}
	if err := s.Sandbox.Open(ctx, s.node, s.fix); err != nil {
		fail(OpeningError{err})
	}
	start(s.Sandbox.Follow)
}
