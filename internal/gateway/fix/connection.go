package fix

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"nybx/config"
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

	retryDelay = 20 * time.Millisecond
	// logoutWait is how long a client has to answer a Logout, to read one, or to fill the gap before its own.
	logoutWait = 2 * time.Second
)

// connection is a session from an accepted Logon to the disconnect. It lives within one epoch.
type connection struct {
	gateway *Gateway
	epoch   *epoch
	client  *client
	account *accounts.Account
	user    *userState
	logon   logon
	view    view
	out     *outbox
	workers sync.WaitGroup

	// started is closed once the Logon is answered, and done once the session is stored as ended.
	started, done chan struct{}
	// speaking ends when nothing more is to be sent.
	speaking     context.Context
	stopSpeaking context.CancelFunc
	inFlight     chan struct{}
	pace         *rate.Limiter
	// nextIn is the number expected from the client. It moves only once a message has had its effect, so it may be stored at any time.
	nextIn atomic.Int64
	// tested is set while a TestRequest awaits its answer.
	tested atomic.Bool
	// why is the first cause of the connection's end.
	why atomic.Pointer[error]

	// These belong to the goroutine that reads. caused is the user's last report as of the last request.
	caused  engine.Cursor
	rejects rejects

	mu       sync.Mutex
	sequence *sequence
	// follows are the users whose reports are sent: the session's own, or those that it is a drop copy of until the next reload.
	follows  []engine.UserID
	reloaded <-chan struct{}
	// saved and savedIn are what was last sent to the store.
	saved        []byte
	savedIn      int64
	lastSent     time.Time
	header, body wire.Fields
	frame        []byte
}

var (
	errLoggedOut = errors.New("the client logged out")
	errHungUp    = errors.New("the client closed the connection")
	errSilent    = errors.New("the client did not answer a TestRequest")
	errStopping  = errors.New(engine.ErrStopped.Error())
)

func (g *Gateway) newConnection(e *epoch, client *client, account *accounts.Account, l logon, v view, s *sequence) *connection {
	c := &connection{
		gateway: g, epoch: e, client: client, account: account, user: g.user(account.ID), logon: l, view: v, sequence: s,
		started: make(chan struct{}), done: make(chan struct{}), inFlight: make(chan struct{}, maxInFlight), lastSent: time.Now(),
		pace: rate.NewLimiter(sessionMessagesPerSecond, sessionMessagesPerSecond),
	}
	c.speaking, c.stopSpeaking = context.WithCancel(e.ctx)
	c.out = newOutbox(client.Conn, g.options.writeTimeout, s.Received, c.abort)
	return c
}

// run carries the session until it ends, stores it, and returns why it ended.
func (c *connection) run() error {
	defer close(c.done)
	defer context.AfterFunc(c.epoch.ctx, func() { c.abort(context.Cause(c.epoch.ctx)) })()
	in := newIncoming(c)
	in.answerLogon(c.logon)
	access := c.account.Access()
	defer context.AfterFunc(access, func() { c.logOut(context.Cause(access)) })()
	defer context.AfterFunc(c.gateway.closing, func() { c.logOut(errStopping) })()
	c.startFollowing(slices.Clone(c.follows))
	close(c.started)
	c.workers.Go(c.keepAlive)
	if c.account.Role == config.DropCopy {
		c.workers.Go(c.followReloads)
	}

	switch err := in.run(); {
	case errors.Is(err, io.EOF):
		c.end(errHungUp)
	case errors.As(err, new(refusal)), errors.Is(err, wire.ErrTooLong):
		c.catchUp()
		c.logOut(err)
	case c.speaking.Err() == nil:
		c.abort(err)
	default:
		c.end(err)
	}
	why := *c.why.Load()
	if !errors.Is(why, errReset) && slices.Contains(c.gateway.options.CancelOnDisconnect(), string(c.view.user)) {
		c.submit(func(core *engine.Core, now market.Time) error {
			cancelOnDisconnect(core, now, c.view.user, c.view.version)
			return nil
		}, nil)
	}
	c.workers.Wait()
	c.finish(in)
	return why
}

// finish writes what is queued, and stores the session as closed, so that the reports which follow get no number until the client is back.
func (c *connection) finish(in *incoming) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.out.drain()
	maps.Copy(c.sequence.Received, in.received(*c.why.Load()))
	c.sequence.open("")
	stored := make(chan struct{})
	c.saveLocked(func(bool) { close(stored) })
	select {
	case <-stored:
	case <-c.epoch.ctx.Done():
	}
}

// explain records why the connection ends, unless that is known.
func (c *connection) explain(why error) { c.why.CompareAndSwap(nil, &why) }

// hush lets no further message be queued, and wakes the reader to see that.
func (c *connection) hush() {
	c.stopSpeaking()
	_ = c.client.SetReadDeadline(time.Now())
}

// end ends the connection once what is queued has been written.
func (c *connection) end(why error) {
	c.explain(why)
	c.hush()
}

// abort ends the connection without another byte. It does not block.
func (c *connection) abort(why error) {
	c.end(why)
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
