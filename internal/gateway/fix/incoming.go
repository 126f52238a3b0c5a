package fix

import (
	"errors"
	"io"
	"strconv"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
	"nybx/market"
)

const (
	// maxClockSkew is quickfixgo's limit on how far SendingTime may be from now.
	maxClockSkew = 120 * time.Second
	// doubtSpan is how long before a client's last sign of life its reports are in doubt, if its connection then breaks.
	doubtSpan = 5 * time.Second
	// maxUnread is how many messages may await quickfixgo before the client's next ones must wait in its socket.
	maxUnread = 1024
	// verdictWait is how long quickfixgo has to end the session over a message that it has begun to read.
	verdictWait = 100 * time.Millisecond
)

// incoming passes a client's messages to quickfixgo. It serves one goroutine.
type incoming struct {
	c     *connection
	sieve sieve
	// pending is passed on when the client has no more to give at once.
	pending []byte
	// paused is whether the store was unavailable when the latest bytes came.
	paused bool
	// highest is the highest sequence number that the client has used or skipped to.
	highest   int
	loggedOut bool

	// recent and sure are what had been written at the last two signs of life that were doubtSpan apart.
	atLogon, recent, sure cursors
	rotated               time.Time
}

func newIncoming(c *connection) *incoming {
	received := c.out.progress()
	in := &incoming{c: c, atLogon: received, recent: received, sure: received, rotated: time.Now()}
	c.client.source = in
	return in
}

// Read is where the client's Reader waits, so it first passes on all that has been read.
func (in *incoming) Read(p []byte) (int, error) {
	if err := in.flush(); err != nil {
		return 0, err
	}
	in.awaitUnread(maxUnread)
	n, err := in.c.client.Conn.Read(p)
	in.paused = errors.Is(in.c.epoch.Engine.Err(), engine.ErrStoreUnavailable)
	if n > 0 && time.Since(in.rotated) > doubtSpan {
		in.sure, in.recent, in.rotated = in.recent, in.c.out.progress(), time.Now()
	}
	return n, err
}

func (in *incoming) flush() (err error) {
	if len(in.pending) > 0 {
		_, err = in.c.inner.Write(in.pending)
		in.pending = in.pending[:0]
	}
	return err
}

func (in *incoming) run(logon wire.Message) {
	defer in.c.inner.CloseWrite() //nolint:errcheck // It fails only if quickfixgo has hung up already.
	in.pass(logon)
	if in.flush() != nil {
		return
	}
	in.c.afterLogon(func() {
		err := in.relay()
		_ = in.flush()
		switch {
		case errors.Is(err, io.EOF):
			in.c.explain(errHungUp)
		case errors.Is(err, errLoggedOut):
			in.loggedOut = true
		case errors.As(err, new(refusal)), errors.Is(err, wire.ErrTooLong):
			in.c.logOut(err.Error())
		case in.c.speaking.Err() == nil:
			in.c.abort(err)
		}
	})
}

// relay returns why no more is to be passed on, or nil if the session has ended by itself.
func (in *incoming) relay() error {
	for {
		m, err := in.c.client.reader.Next()
		if errors.Is(err, wire.ErrGarbled) {
			continue // The gap that it leaves gets it sent again.
		} else if err != nil {
			return err
		}
		msgType := m.Get(wire.MsgType)
		if msgType == wire.Logon {
			if l, err := readLogon(m); err != nil || !l.reset {
				return refusal("a Logon within a session must be valid and have ResetSeqNumFlag (141) Y")
			}
			in.highest = 0
		}
		doubtful, ahead := in.mayEndSession(m), number(m, wire.MsgSeqNum) > in.highest+1
		in.pass(m)
		if ahead && msgType == wire.ResendRequest && !doubtful {
			in.pass(in.standIn(m))
		}
		switch {
		case msgType == wire.Logout:
			in.c.explain(errLoggedOut)
			return errLoggedOut
		case doubtful && !in.sessionSurvives():
			return nil
		}
	}
}

func (in *incoming) pass(m wire.Message) {
	before := len(in.pending)
	if in.pending = in.sieve.sift(in.pending, m, in.paused); len(in.pending) > before {
		in.c.unread.Add(1)
	}
	in.highest = max(in.highest, number(m, wire.MsgSeqNum), number(m, wire.NewSeqNo)-1)
}

// standIn is a Heartbeat in the place of a ResendRequest that is ahead of a gap. quickfixgo
// answers such a request but overlooks the gap, and each end would then wait for the other.
func (in *incoming) standIn(request wire.Message) wire.Message {
	now := time.Now()
	fields := wire.Fields{}.Text(wire.MsgType, wire.Heartbeat).Text(wire.SenderCompID, string(in.c.view.user)).
		Text(wire.TargetCompID, CompID).Int(wire.MsgSeqNum, number(request, wire.MsgSeqNum)).
		Time(wire.SendingTime, now).Text(wire.PossDupFlag, yes).Time(wire.OrigSendingTime, now)
	return wire.Split(nil, wire.Frame(nil, string(in.c.view.version), fields, nil))
}

// number returns a tag's value, or zero if that is not a plain number.
func number(m wire.Message, tag wire.Tag) int {
	n, err := strconv.ParseUint(m.Get(tag), 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

// mayEndSession picks out the messages over which quickfixgo may disconnect. If another
// message were waiting behind one, quickfixgo would leave its reading goroutine blocked for ever.
func (in *incoming) mayEndSession(m wire.Message) bool {
	sent, _ := parseTime(m.Get(wire.SendingTime))
	if m.Get(wire.BeginString) != string(in.c.view.version) || m.Get(wire.SenderCompID) != string(in.c.view.user) ||
		m.Get(wire.TargetCompID) != CompID || market.TimeOf(time.Now()).Sub(sent).Abs() > maxClockSkew-time.Second {
		return true
	}
	if m.Get(wire.PossDupFlag) == yes {
		original, _ := parseTime(m.Get(wire.OrigSendingTime))
		return original > sent
	}
	return number(m, wire.MsgSeqNum) <= in.highest
}

// sessionSurvives waits for quickfixgo to deal with all that has been passed on.
func (in *incoming) sessionSurvives() bool {
	_ = in.flush() // It fails only if quickfixgo has hung up, which ends the wait too.
	in.awaitUnread(0)
	survives := wait.For(in.c.speaking, verdictWait)
	in.highest = max(in.highest, int(in.c.nextIn.Load())-1) // A message with no number uses one up.
	return survives
}

func (in *incoming) awaitUnread(most int64) {
	for in.c.unread.Load() > most && wait.For(in.c.speaking, time.Millisecond) {
		continue
	}
}

// received returns the last reports that the client is taken to have, once the connection has ended for this reason.
func (in *incoming) received(why error) cursors {
	written := in.c.out.progress()
	if errors.Is(why, errHungUp) {
		// A socket that is closed with bytes unread, or that gets more afterwards, answers with a reset.
		wait.For(in.c.epoch.ctx, resetWait)
		_ = in.c.client.socket.SetWriteDeadline(time.Time{})
		if _, err := in.c.client.socket.Write(nil); err == nil {
			return written
		}
	}
	switch {
	case errors.Is(why, errNotReading):
		return in.atLogon // Its signs of life said nothing of what it had read.
	case in.loggedOut:
		return written
	}
	return in.sure
}
