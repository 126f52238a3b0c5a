package fix

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

const (
	// maxInFlight is how many of a connection's requests may await the store. Later ones wait in the socket.
	maxInFlight = 1024
	// sessionMessagesPerSecond paces the answers to what is no order, since each costs a write or a read of the store.
	sessionMessagesPerSecond = 1000

	retryDelay         = 20 * time.Millisecond
	checkpointInterval = time.Second
	// logoutWait is how long a client has to answer a Logout, or to read one.
	logoutWait = 2 * time.Second
	// resetWait is how long the client's machine has to say that it threw away what it was last sent.
	resetWait = 200 * time.Millisecond
)

// connection is one spell of a session, from a Logon that the gate has passed to the disconnect. It lives within one epoch.
type connection struct {
	gateway *Gateway
	epoch   *epoch
	session *session
	client  *client
	// inner leads to quickfixgo.
	inner   *tls.Conn
	account *accounts.Account
	view    view
	// follows are the users whose reports are sent: the session's own, or those that it is a drop copy of.
	follows []engine.UserID
	out     *outbox

	// speaking ends when nothing more is to be sent.
	speaking context.Context
	hush     context.CancelFunc
	// answered is closed when quickfixgo has answered the Logon.
	answered chan struct{}
	inFlight chan struct{}
	pace     *rate.Limiter
	// nextIn is the incoming number to store: the one after the last message that has had its effect.
	nextIn atomic.Int64
	// unread counts the messages on their way to quickfixgo.
	unread atomic.Int64
	// why is the first cause of the connection's end.
	why atomic.Pointer[error]

	// These belong to quickfixgo's goroutine.
	loggedOn bool
	expected int
	stashed  int
	// caused is the user's last report as of the last request.
	caused engine.Cursor

	mu     sync.Mutex
	ledger *ledger
	// saved and savedIn are what was last sent to the store.
	saved        []byte
	savedIn      int64
	finished     bool
	header, body wire.Fields
	frame        []byte
}

var (
	errLoggedOut = errors.New("the client logged out")
	errHungUp    = errors.New("the client closed the connection")
	errSilent    = errors.New("the client did not answer a TestRequest")
)

// run carries the session until it ends, and stores it.
func (c *connection) run(logon wire.Message) error {
	c.speaking, c.hush = context.WithCancel(c.epoch.ctx)
	defer context.AfterFunc(c.epoch.ctx, func() { c.abort(context.Cause(c.epoch.ctx)) })()
	defer context.AfterFunc(c.gateway.closing, func() { c.afterLogon(func() { c.logOut(engine.ErrStopped.Error()) }) })()

	var workers sync.WaitGroup
	workers.Go(func() {
		if err := c.out.write(); err != nil {
			c.abort(err)
		}
	})
	workers.Go(func() { c.afterLogon(c.checkpoint) })
	for _, user := range c.follows {
		workers.Go(func() { c.afterLogon(func() { c.follow(user) }) })
	}
	in := newIncoming(c)
	workers.Go(func() { in.run(logon) })

	// What quickfixgo writes has been sent already, from its store. It closes its end when it is done with the session.
	_, _ = io.Copy(io.Discard, c.inner)
	_ = c.inner.Close()
	c.explain(errSilent)
	c.hush()
	if slices.Contains(c.gateway.options.Config.CancelOnDisconnect, string(c.view.user)) {
		c.submit(func(core *engine.Core, now market.Time) error {
			cancelOnDisconnect(core, now, c.view.user, c.view.version)
			return nil
		}, nil)
	}

	c.mu.Lock() // Whoever was in the middle of a message finishes it first.
	c.out.close()
	c.mu.Unlock()
	_ = c.client.SetReadDeadline(time.Now())
	workers.Wait()
	why := *c.why.Load()
	c.finish(in.received(why))
	return why
}

func (c *connection) afterLogon(f func()) {
	select {
	case <-c.answered:
		f()
	case <-c.speaking.Done():
	}
}

// finish stores the session as closed, so that the reports which follow get no number until the client is back.
func (c *connection) finish(received cursors) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.finished = true
	maps.Copy(c.ledger.Received, received)
	c.ledger.open("")
	done := make(chan struct{})
	c.saveLocked(func(bool) { close(done) })
	select {
	case <-done:
	case <-c.epoch.ctx.Done():
	}
}

// explain records why the connection ends, unless that is known.
func (c *connection) explain(why error) { c.why.CompareAndSwap(nil, &why) }

// abort ends the connection without another byte. It does not block.
func (c *connection) abort(why error) {
	c.explain(why)
	c.hush()
	c.out.fail()
	_ = c.client.socket.Close()
}

// submit runs f on the core, waiting while the engine is busy or its store is unavailable. f must change
// nothing if it returns ErrStoreUnavailable. done, which may be nil, learns if what f did was stored, and must not block.
// If it was not, the connection is aborted, and submit never succeeds again.
func (c *connection) submit(f func(*engine.Core, market.Time) error, done func(stored bool)) {
	end := func(err error) {
		if err != nil {
			c.epoch.end(err)
			c.abort(err)
		}
		if done != nil {
			done(err == nil)
		}
	}
	select {
	case c.inFlight <- struct{}{}:
	case <-c.epoch.ctx.Done():
		end(context.Cause(c.epoch.ctx))
		return
	}
	if err := c.epoch.submit(f, func(err error) { <-c.inFlight; end(err) }); err != nil {
		end(cmp.Or(context.Cause(c.epoch.ctx), err))
	}
}
