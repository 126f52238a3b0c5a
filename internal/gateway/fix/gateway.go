// Package fix is the gateway for FIX 4.2 and 4.4. docs/fix.md is its contract with clients.
//
//	client -> gate -> sieve -> quickfixgo -> requests -> engine
//	client <- outbox <- ledger <- the engine's stored reports, and quickfixgo's session messages
//
// The gate authenticates a Logon before any session hears of it. quickfixgo runs the session protocol: it checks
// incoming numbers, asks for what is missing, keeps the heartbeat and words the rejects. The gateway numbers and writes
// all that goes out, since quickfixgo can neither hold a message until its number is stored nor keep live ones out of a resend.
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
	// Users are those that Accounts was made from.
	Users  []config.User
	Config config.FIX
	Logger hclog.Logger

	// logonTimeout is how long a client has to log on, and writeTimeout how long it may leave its messages unread.
	logonTimeout, writeTimeout time.Duration
}

// Gateway serves FIX clients across all of a node's terms.
type Gateway struct {
	options  Options
	log      hclog.Logger
	listener net.Listener
	tls      *tls.Config
	acceptor *acceptor

	// closing ends when Close is called, and alive when Close stops waiting.
	closing, alive     context.Context
	beginClose, giveUp context.CancelCauseFunc
	workers            sync.WaitGroup
	closeOnce          sync.Once

	epochMu sync.Mutex
	epoch   *epoch

	mu sync.Mutex
	// strangers are the connections that have not logged on, oldest first, and sessions counts those that have.
	strangers []net.Conn
	sessions  int
}

// Open serves clients on a plain TCP listener until Close. If it fails, the listener is the caller's to close.
func Open(listener net.Listener, options Options) (*Gateway, error) {
	options.Config = options.Config.OrDefaults()
	options.logonTimeout, options.writeTimeout = cmp.Or(options.logonTimeout, 10*time.Second), cmp.Or(options.writeTimeout, 10*time.Second)
	d := &Gateway{options: options, log: cmp.Or(options.Logger, hclog.NewNullLogger()), listener: listener}
	var err error
	if d.tls, err = options.Config.TLS.Server(); err != nil {
		return nil, fmt.Errorf("fix.tls: %w", err)
	}
	if d.acceptor, err = startAcceptor(options.Users, d.log); err != nil {
		return nil, fmt.Errorf("start the FIX sessions: %w", err)
	}
	d.alive, d.giveUp = context.WithCancelCause(context.Background())
	d.closing, d.beginClose = context.WithCancelCause(d.alive)
	d.workers.Go(d.watchEpochs)
	d.workers.Go(d.accept)
	return d, nil
}

// Close logs every session out and stores it, or cuts it off once ctx ends. Call it before the node stops.
func (d *Gateway) Close(ctx context.Context) {
	d.closeOnce.Do(func() {
		defer context.AfterFunc(ctx, func() { d.giveUp(engine.ErrStopped) })()
		d.beginClose(engine.ErrStopped)
		_ = d.listener.Close()
		d.mu.Lock()
		for _, socket := range d.strangers {
			_ = socket.Close()
		}
		d.mu.Unlock()
		d.workers.Wait()
		d.giveUp(engine.ErrStopped)
		d.acceptor.stop()
	})
}

func (d *Gateway) accept() {
	for {
		socket, err := d.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			d.log.Warn("cannot accept a connection", "error", err)
			wait.For(d.closing, time.Second)
		case d.makeRoom(socket):
			d.workers.Go(func() { d.serve(newClient(socket, d.tls)) })
		default:
			_ = socket.Close()
		}
	}
}

// makeRoom reports whether a new connection may stay. At the limit it takes the place of
// the oldest that has not logged on, so that idle sockets cannot keep real clients out.
func (d *Gateway) makeRoom(socket net.Conn) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch most := d.options.Config.MaxConnections; {
	case d.closing.Err() != nil:
		return false
	case d.sessions >= most:
		d.log.Warn("a connection was refused: fix.max_connections sessions are logged on", "limit", most)
		return false
	case d.sessions+len(d.strangers) >= most:
		_ = d.strangers[0].Close()
		d.strangers = d.strangers[1:]
	}
	d.strangers = append(d.strangers, socket)
	return true
}

// recount takes a connection off the list of strangers, and adds to the count of sessions.
func (d *Gateway) recount(socket net.Conn, sessions int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.strangers = slices.DeleteFunc(d.strangers, func(other net.Conn) bool { return other == socket })
	d.sessions += sessions
}
