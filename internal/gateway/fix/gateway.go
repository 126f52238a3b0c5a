// Package fix is the gateway for FIX 4.2 and 4.4. docs/fix.md is its contract with clients.
//
//	client -> logon -> incoming -> requests -> engine
//	client <- outbox <- outgoing <- the engine's stored reports
//
// Each connection has one goroutine that reads, checks and carries out the client's messages, one for each user whose
// reports it sends, and one for heartbeats. The session protocol is this package's own, because a general FIX engine can
// neither store an order and its sequence number in one commit nor hold a message back until its number is stored.
package fix

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/node"
	"nybx/internal/wait"
)

// Options are the parts of a Gateway.
type Options struct {
	// Node must have been started with BeginEpoch.
	Node     *node.Node
	Accounts *accounts.Accounts
	Config   config.FIX
	Logger   hclog.Logger
	// CancelOnDisconnect gives the current value of that key, which a reload may change. Nil means Config's.
	CancelOnDisconnect func() []string

	// logonTimeout is how long a client has to log on, writeTimeout how long it may leave
	// its messages unread, and resendTimeout how long it has to answer a ResendRequest.
	logonTimeout, writeTimeout, resendTimeout time.Duration
}

// Gateway serves FIX clients across all of a node's epochs.
type Gateway struct {
	options  Options
	log      hclog.Logger
	listener net.Listener
	tls      *tls.Config

	// closing ends when Close is called, and alive when Close stops waiting.
	closing, alive     context.Context
	beginClose, giveUp context.CancelCauseFunc
	workers            sync.WaitGroup
	closeOnce          sync.Once

	// resetting keeps connections from starting while Reset runs.
	resetting sync.RWMutex

	epochMu sync.Mutex
	epoch   *epoch

	mu sync.Mutex
	// anonymous are the sockets that have not logged on, oldest first, and connections those that have.
	anonymous   []net.Conn
	connections []*connection
	users       map[engine.UserID]*userState
}

// Open serves clients on a plain TCP listener until Close. If it fails, the listener is the caller's to close.
func Open(listener net.Listener, options Options) (*Gateway, error) {
	options.Config = options.Config.OrDefaults()
	options.logonTimeout, options.writeTimeout = cmp.Or(options.logonTimeout, 10*time.Second), cmp.Or(options.writeTimeout, 10*time.Second)
	options.resendTimeout = cmp.Or(options.resendTimeout, 5*time.Second)
	if options.CancelOnDisconnect == nil {
		options.CancelOnDisconnect = func() []string { return options.Config.CancelOnDisconnect }
	}
	g := &Gateway{options: options, log: cmp.Or(options.Logger, hclog.NewNullLogger()), listener: listener, users: map[engine.UserID]*userState{}}
	var err error
	if g.tls, err = options.Config.TLS.Server(); err != nil {
		return nil, fmt.Errorf("fix.tls: %w", err)
	}
	g.alive, g.giveUp = context.WithCancelCause(context.Background())
	g.closing, g.beginClose = context.WithCancelCause(g.alive)
	g.workers.Go(g.watchEpochs)
	g.workers.Go(g.accept)
	return g, nil
}

// Close logs every session out and stores it, or cuts it off once ctx ends. Call it before the node stops.
func (g *Gateway) Close(ctx context.Context) {
	g.closeOnce.Do(func() {
		defer context.AfterFunc(ctx, func() { g.giveUp(engine.ErrStopped) })()
		g.beginClose(engine.ErrStopped)
		_ = g.listener.Close()
		g.mu.Lock()
		for _, socket := range g.anonymous {
			_ = socket.Close()
		}
		g.mu.Unlock()
		g.workers.Wait()
		g.giveUp(engine.ErrStopped)
	})
}

func (g *Gateway) accept() {
	for {
		socket, err := g.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			g.log.Warn("cannot accept a connection", "error", err)
			wait.For(g.closing, time.Second)
		case g.makeRoom(socket):
			g.workers.Go(func() { g.serve(newClient(socket, g.tls)) })
		default:
			_ = socket.Close()
		}
	}
}

// makeRoom reports whether a new connection may stay. At the limit it takes the place of
// the oldest that has not logged on, so that idle sockets cannot keep real clients out.
func (g *Gateway) makeRoom(socket net.Conn) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch most := g.options.Config.MaxConnections; {
	case g.closing.Err() != nil:
		return false
	case len(g.connections) >= most:
		g.log.Warn("a connection was refused: fix.max_connections sessions are logged on", "limit", most)
		return false
	case len(g.connections)+len(g.anonymous) >= most:
		_ = g.anonymous[0].Close()
		g.anonymous = g.anonymous[1:]
	}
	g.anonymous = append(g.anonymous, socket)
	return true
}

// track records that a socket is logged on as c or, if that is nil, that it no longer counts.
func (g *Gateway) track(socket net.Conn, c *connection) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.anonymous = slices.DeleteFunc(g.anonymous, func(other net.Conn) bool { return other == socket })
	g.connections = slices.DeleteFunc(g.connections, func(other *connection) bool { return other.client.socket == socket })
	if c != nil {
		g.connections = append(g.connections, c)
	}
}

// userState is what outlasts a user's connections in memory.
type userState struct {
	// A session's lock is held from before a connection reads it from the store until that has stored it again.
	locks map[version]chan struct{}
	// skip and repeat count the coming reports that SkipReport and RepeatReport have asked for.
	skip, repeat countdown
}

func (g *Gateway) user(id engine.UserID) *userState {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.users[id] == nil {
		g.users[id] = &userState{locks: map[version]chan struct{}{fix42: make(chan struct{}, 1), fix44: make(chan struct{}, 1)}}
	}
	return g.users[id]
}
