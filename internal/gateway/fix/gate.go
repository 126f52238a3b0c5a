package fix

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// seatWait is how long a Logon waits for its session's last connection to be put away.
const seatWait = 3 * time.Second

// serve runs one client's connection to its end.
func (d *Gateway) serve(client *client) {
	counted := 0
	defer func() { d.recount(client.socket, -counted) }()
	defer client.hangUp()
	log := d.log.With("remote", client.RemoteAddr().String())
	deadline := time.Now().Add(d.options.logonTimeout)
	_ = client.SetDeadline(deadline)
	m, err := client.reader.Next()
	if err != nil {
		log.Debug("no Logon came", "error", err)
		return
	}
	ctx, cancel := context.WithDeadline(d.closing, deadline)
	defer cancel()
	l, err := readLogon(m)
	// A name that is nobody's stays out of the log: it may be a password in the wrong field.
	if d.options.Accounts.Account(engine.UserID(l.user)) != nil {
		log = log.With("user", l.user, "version", l.version)
	}
	var c *connection
	if err == nil {
		c, err = d.admit(ctx, client, l)
	}
	if err != nil {
		log.Info("a logon was refused", "why", err)
		client.refuse(l, err)
		return
	}
	counted = 1
	d.recount(client.socket, counted)
	log.Info("logged on")
	_ = client.SetDeadline(time.Time{})
	c.session.current.Store(c)
	why := c.run(m)
	c.session.current.Store(nil)
	<-c.session.seat
	log.Info("disconnected", "why", why)
}

func (d *Gateway) authenticate(ctx context.Context, l logon, remote string) (*accounts.Account, error) {
	if l.password == "" {
		return nil, refusal("Password (554) is required, on FIX 4.2 too")
	}
	account, err := d.options.Accounts.Authenticate(ctx, l.user, l.password, remote)
	if err == nil && account.Role == config.Operator {
		return nil, refusal("an operator has no FIX session")
	}
	return account, err
}

// admit returns a connection that holds its session's seat, and is ready to run. If it fails, nothing has changed.
func (d *Gateway) admit(ctx context.Context, client *client, l logon) (*connection, error) {
	account, err := d.authenticate(ctx, l, client.RemoteAddr().String())
	if err != nil {
		return nil, err
	}
	s := d.acceptor.sessions[sessionKey{account.ID, l.version}]
	seated, cancel := context.WithTimeout(ctx, seatWait)
	defer cancel()
	select {
	case s.seat <- struct{}{}:
	case <-seated.Done():
		return nil, refusal("this session is already logged on")
	}
	c, err := d.resume(ctx, client, account, l)
	if err == nil {
		c.session = s
		c.inner, err = d.acceptor.dial(ctx)
	}
	if err != nil {
		<-s.seat
		return nil, err
	}
	return c, nil
}

// resume reads a session from the store, and readies it in memory for a Logon.
func (d *Gateway) resume(ctx context.Context, client *client, account *accounts.Account, l logon) (*connection, error) {
	leading, err := d.leading(ctx)
	if err != nil {
		return nil, err
	}
	c := &connection{
		gateway: d, epoch: d.takeUp(leading), client: client, account: account, follows: d.options.Accounts.CopiedTo(account),
		view:     view{l.version, account.ID, leading.Store.Partition()},
		answered: make(chan struct{}), inFlight: make(chan struct{}, maxInFlight),
		pace: rate.NewLimiter(sessionMessagesPerSecond, sessionMessagesPerSecond),
	}
	if c.ledger, c.expected, err = loadLedger(ctx, c.epoch.Store, c.view); err != nil {
		return nil, err
	}
	if err := c.ledger.recover(ctx, c.epoch.Store, c.view, c.epoch.inherited[c.ledger.Run.User]); err != nil {
		return nil, err
	}
	today := market.TimeOf(time.Now()).Date()
	if l.reset || l.seq == 1 && c.ledger.Day != today {
		c.ledger.restart()
		c.ledger.rewind()
		c.expected = 1
	}
	if l.seq < c.expected {
		return nil, tooLowError{c.expected, l.seq}
	}
	if account.Role == config.Trader {
		c.follows = []engine.UserID{account.ID}
		c.ledger.open(account.ID)
	}
	for _, user := range c.follows {
		if err := c.findPlace(ctx, user, today); err != nil {
			return nil, err
		}
	}
	c.ledger.Day = today
	c.nextIn.Store(int64(c.expected))
	c.out = newOutbox(client.Conn, d.options.writeTimeout, c.ledger.Received)
	return c, nil
}

// findPlace settles where in a user's reports the session goes on. A new drop copy starts with today's.
func (c *connection) findPlace(ctx context.Context, user engine.UserID, today market.Date) error {
	last := c.epoch.Engine.LastReport(user)
	after, known := c.ledger.Numbered[user]
	if !known {
		start, traded, err := c.epoch.Store.ReportsStart(ctx, today, user)
		if after = last; traded && user != c.view.user {
			after = start
		}
		c.ledger.Numbered[user], c.ledger.Received[user] = after, after
		return err
	}
	kept, err := c.epoch.Store.Reports(ctx, user, after, 1)
	if len(kept) == 0 {
		c.ledger.Numbered[user] = max(after, last)
	}
	return err
}
