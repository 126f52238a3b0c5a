package fix

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"nybx/config"
	"nybx/internal/exchange/accounts"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

const (
	maxHeartBtInt = 3600
	// lockWait is how long a Logon waits for its session's last connection to end.
	lockWait = 3 * time.Second
)

// refusal is a fault of the client's, in words that it may be told.
type refusal string

func (r refusal) Error() string { return string(r) }

// sequenceError refuses a Logon whose numbers do not fit its session.
type sequenceError struct{ refusal }

func tooLow(expected, received int) refusal {
	return refusal(fmt.Sprintf("MsgSeqNum too low, expecting %d but received %d", expected, received))
}

// logon is what the gateway reads of a Logon.
type logon struct {
	version        version
	user, password string
	strict         bool
	heartbeat      time.Duration
	// seq is zero in a connection that goes on after a Reset, and so has no Logon to answer.
	seq, nextExpected int
	reset             bool
}

func readLogon(m wire.Message, strict bool) (logon, error) {
	l := logon{
		version: version(m.Get(wire.BeginString)), user: m.Get(wire.SenderCompID), strict: strict,
		password: cmp.Or(m.Get(wire.Password), m.Get(wire.RawData)), heartbeat: time.Duration(number(m, wire.HeartBtInt)) * time.Second,
		seq: number(m, wire.MsgSeqNum), nextExpected: number(m, wire.NextExpectedMsgSeqNum), reset: m.Get(wire.ResetSeqNumFlag) == yes,
	}
	switch name, encryption := m.Get(wire.Username), m.Get(wire.EncryptMethod); {
	case m.Get(wire.MsgType) != wire.Logon:
		return l, refusal("the first message must be a Logon")
	case l.version != fix42 && l.version != fix44:
		return l, refusal("BeginString (8) must be FIX.4.2 or FIX.4.4")
	case m.Get(wire.TargetCompID) != CompID:
		return l, refusal("TargetCompID (56) must be " + CompID)
	case name != "" && name != l.user:
		return l, refusal("Username (553), if it is sent, must be the SenderCompID (49)")
	case l.seq < 1 || l.reset && l.seq != 1:
		return l, refusal("MsgSeqNum (34) must be a number from 1, and 1 with ResetSeqNumFlag (141)")
	case encryption != "" && encryption != "0":
		return l, refusal("EncryptMethod (98) must be 0")
	case l.heartbeat < time.Second || l.heartbeat > maxHeartBtInt*time.Second:
		return l, refusal(fmt.Sprintf("HeartBtInt (108) must be from 1 to %d seconds", maxHeartBtInt))
	case checkHeader(m, engine.UserID(l.user), strict) != nil:
		return l, refusal("SenderCompID (49) is required, and SendingTime (52) must be in UTC and within two minutes of the Facility's clock")
	}
	if fault := checkBody(m, strict); fault != nil {
		return l, refusal(fmt.Sprintf("the Logon has a field that is malformed, too long or repeated (tag %d: %s)", fault.Tag, fault.Reason))
	}
	return l, nil
}

// serve runs one client's socket to its end.
func (g *Gateway) serve(client *client) {
	defer g.track(client.socket, nil)
	defer client.hangUp()
	log := g.log.With("remote", client.RemoteAddr().String())
	deadline := time.Now().Add(g.options.logonTimeout)
	_ = client.SetDeadline(deadline)
	m, err := client.reader.Next()
	if err != nil {
		log.Debug("no Logon came", "error", err)
		return
	}
	strict := g.options.Config.Strict
	// A name that is nobody's stays out of the log: it may be a password in the wrong field.
	if named := g.options.Accounts.Account(engine.UserID(m.Get(wire.SenderCompID))); named != nil {
		log, strict = log.With("user", named.ID, "version", fmt.Sprintf("%.8s", m.Get(wire.BeginString))), strict || named.Config.StrictFIX
	}
	ctx, cancel := context.WithDeadline(g.closing, deadline)
	defer cancel()
	var c *connection
	l, err := readLogon(m, strict)
	if err == nil {
		c, err = g.admit(ctx, client, l)
	}
	if err != nil {
		log.Info("a logon was refused", "why", err)
		client.refuse(l, err)
		return
	}
	log.Info("logged on")
	account, lock := c.account, c.user.locks[l.version]
	client.reader.Strict = strict
	for err = c.run(); errors.Is(err, errReset); {
		l.seq, l.nextExpected, l.reset = 0, 0, false
		if c, err = g.resume(g.closing, client, account, l); err == nil {
			err = c.run()
		}
	}
	<-lock
	log.Info("disconnected", "why", err)
}

// admit returns a connection that holds its session's lock, and is ready to run. If it fails, nothing has changed.
func (g *Gateway) admit(ctx context.Context, client *client, l logon) (*connection, error) {
	if l.password == "" {
		return nil, refusal("Password (554) is required, or RawData (96) with the password in it")
	}
	account, err := g.options.Accounts.Authenticate(ctx, l.user, l.password, client.RemoteAddr().String())
	if err != nil {
		return nil, err
	}
	if account.Role == config.Operator {
		return nil, refusal("an operator has no FIX session")
	}
	lock := g.user(account.ID).locks[l.version]
	waiting, cancel := context.WithTimeout(ctx, lockWait)
	defer cancel()
	select {
	case lock <- struct{}{}:
	case <-waiting.Done():
		return nil, refusal("this session is already logged on")
	}
	c, err := g.resume(ctx, client, account, l)
	if err != nil {
		<-lock
	}
	return c, err
}

// resume reads a session from the store, and readies it in memory for a Logon.
func (g *Gateway) resume(ctx context.Context, client *client, account *accounts.Account, l logon) (*connection, error) {
	g.resetting.RLock()
	defer g.resetting.RUnlock()
	leading, err := g.leading(ctx)
	if err != nil {
		return nil, err
	}
	e := g.takeUp(leading)
	v := view{version: l.version, user: account.ID, partition: leading.Store.Partition(), standardTags: account.Config.StandardFIXTags}
	s, nextIn, err := e.loadSequence(ctx, v)
	if err != nil {
		return nil, err
	}
	today := market.TimeOf(time.Now()).Date()
	if l.reset || l.seq == 1 && s.Day != today {
		s.restart()
		s.rewind()
		nextIn = 1
		if s.Day != today {
			s.MassCancels = nil // A new day's requests may have the same ids.
		}
	}
	s.Day = today
	highest := s.nextOut()
	if !l.strict {
		highest++ // quickfixgo's initiator counts the answer to its Logon as received already.
	}
	switch {
	case l.seq != 0 && l.seq < nextIn:
		return nil, sequenceError{tooLow(nextIn, l.seq) + refusal(restartAdvice(l))}
	case l.nextExpected > highest:
		return nil, sequenceError{refusal(fmt.Sprintf("NextExpectedMsgSeqNum too high, expecting at most %d but received %d", s.nextOut(), l.nextExpected))}
	}
	c := g.newConnection(e, client, account, l, v, s)
	c.nextIn.Store(int64(nextIn))
	if account.Role == config.Trader {
		s.open(account.ID)
	}
	if _, err := c.chooseFollowedLocked(ctx); err != nil {
		c.hush()
		return nil, err
	}
	g.track(client.socket, c)
	return c, nil
}

// restartAdvice is left out for test suites, which compare the whole Text.
func restartAdvice(l logon) string {
	if l.strict {
		return ""
	}
	return "; to start again, set ResetSeqNumFlag (141)"
}

// loadSequence returns a session as the store has it, with no run left open.
func (e *epoch) loadSequence(ctx context.Context, v view) (s *sequence, nextIn int, err error) {
	if s, nextIn, err = loadSequence(ctx, e.Store, v); err == nil {
		err = s.recover(ctx, e.Store, v, e.lastSent(s.Run.User))
	}
	return s, nextIn, err
}
