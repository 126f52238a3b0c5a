package fix

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"strconv"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/standard"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
)

const (
	// maxEarly bounds the memory of the messages that came ahead of a gap. Each counts as at least minEarlySize.
	maxEarly, minEarlySize = 32 << 20, 2 << 10
	// maxAsks is how many ResendRequests are sent for one missing message.
	maxAsks = 3
	// doubtSpan is how long before a client's last sign of life its reports are in doubt, if its connection then breaks.
	doubtSpan = 5 * time.Second
	// resetWait is how long the client's machine has to say that it threw away what it was last sent.
	resetWait = 200 * time.Millisecond
)

// arrival is a message from the client, with what was known of it as it came.
type arrival struct {
	// Message is nil in one that was answered ahead of its turn, and so only uses up its number.
	wire.Message
	seq   int
	fault *standard.Fault
	// paused is whether the store was unavailable.
	paused bool
}

func (a arrival) size() int {
	const fieldSize = 32
	size := 0
	for _, f := range a.Message {
		size += fieldSize + len(f.Value)
	}
	return max(size, minEarlySize)
}

// incoming is the receiving half of the session protocol. It serves one goroutine.
// Its methods return an error to end the connection: a refusal is told to the client in a Logout.
type incoming struct {
	*connection
	// paused is whether the store was unavailable when the latest bytes came, and heard is when the last message had been dealt with.
	paused bool
	heard  time.Time

	// early holds the messages that came ahead of a gap, by number. A gap is open while it holds any.
	early     map[int]arrival
	earlySize int
	// asks counts the ResendRequests for the first missing message. The next is due at askAgain.
	asks     int
	askAgain time.Time
	// askedFor is the highest number that had come at the last ResendRequest, and justAsked is set until more bytes come.
	highest, askedFor int
	justAsked         bool

	// leaveBy is set once either side has sent a Logout, and logoutSeq is the number of the client's.
	leaveBy   time.Time
	logoutSeq int
	loggedOut bool

	// recent and sure are what had been written at the last two signs of life that were doubtSpan apart.
	atLogon, recent, sure cursors
	rotated               time.Time
}

func newIncoming(c *connection) *incoming {
	received, now := maps.Clone(c.sequence.Received), time.Now()
	in := &incoming{connection: c, heard: now, early: map[int]arrival{}, atLogon: received, recent: received, sure: received, rotated: now}
	c.client.source = in
	return in
}

func (in *incoming) run() (err error) {
	for err == nil {
		var m wire.Message
		if err = os.ErrDeadlineExceeded; !in.interrupted() {
			m, err = in.client.reader.Next()
		}
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			err = in.timeOut()
		case errors.Is(err, wire.ErrGarbled), err == nil && isGarbled(m, in.logon.strict):
			err = in.skipGarbled()
		case err == nil:
			in.tested.Store(false)
			err = in.receive(m)
			in.heard = time.Now()
		}
	}
	return err
}

// interrupted reports whether another goroutine has ended the connection, and the reader has yet to act on that.
func (in *incoming) interrupted() bool { return in.leaveBy.IsZero() && in.speaking.Err() != nil }

// Read is where the client's Reader waits, until the next timer is due.
func (in *incoming) Read(p []byte) (int, error) {
	_ = in.client.SetReadDeadline(in.deadline())
	if in.interrupted() { // The deadline that hush set may just have been overwritten.
		return 0, os.ErrDeadlineExceeded
	}
	n, err := in.client.Conn.Read(p)
	in.paused, in.justAsked = errors.Is(in.epoch.Engine.Err(), engine.ErrStoreUnavailable), false
	if n > 0 && time.Since(in.rotated) > doubtSpan {
		in.sure, in.recent, in.rotated = in.recent, in.out.progress(), time.Now()
	}
	return n, err
}

func (in *incoming) deadline() time.Time {
	if !in.leaveBy.IsZero() {
		return in.leaveBy
	}
	// FIX allows a fifth of the interval for transmission.
	silence := in.logon.heartbeat * 6 / 5
	if in.tested.Load() {
		silence *= 2
	}
	if len(in.early) > 0 {
		silence = min(silence, in.askAgain.Sub(in.heard))
	}
	return in.heard.Add(silence)
}

func (in *incoming) timeOut() error {
	switch now := time.Now(); {
	case in.interrupted():
		in.explain(context.Cause(in.speaking))
		if why := *in.why.Load(); !errors.Is(why, errStopping) {
			return why
		}
		in.leaveBy = now.Add(logoutWait) // Requests that are on their way still count.
	case now.Before(in.deadline()):
	case !in.leaveBy.IsZero():
		return in.confirmLogout()
	case len(in.early) > 0 && !now.Before(in.askAgain):
		return in.ask()
	case in.tested.Load():
		return errSilent
	default:
		in.tested.Store(true)
		in.reply(wire.TestRequest, wire.Fields{}.Text(wire.TestReqID, "TEST"))
	}
	return nil
}

// skipGarbled leaves a gap, which gets the message sent again. If one is open already, the resend itself may have been garbled.
func (in *incoming) skipGarbled() error {
	if len(in.early) == 0 || in.justAsked {
		return nil
	}
	return in.ask()
}

func (in *incoming) expected() int { return int(in.nextIn.Load()) }

// consume uses up a message's number, if it is the one expected.
func (in *incoming) consume(a arrival) { in.nextIn.CompareAndSwap(int64(a.seq), int64(a.seq)+1) }

// receive checks a message as it comes, and then acts on all those whose turn it is.
func (in *incoming) receive(m wire.Message) error {
	a, msgType, before := arrival{Message: m, seq: number(m, wire.MsgSeqNum), paused: in.paused}, m.Get(wire.MsgType), in.expected()
	duplicate := m.Get(wire.PossDupFlag) == yes
	resets := msgType == wire.SequenceReset && m.Get(wire.GapFillFlag) != yes
	if a.fault = checkHeader(m, in.view.user, in.logon.strict); a.fault == nil && duplicate && a.seq < before {
		a.fault = checkDuplicate(m)
	}
	var err error
	switch {
	case m.Get(wire.BeginString) != string(in.view.version):
		return refusal("Incorrect BeginString")
	case a.seq < 0:
		return refusal("MsgSeqNum (34) is missing, or is not a number")
	case a.fault != nil && (a.fault.Reason == standard.WrongCompID || a.fault.Reason == standard.WrongSendingTime):
		in.reject(a, a.fault)
		in.explain(errors.New(a.fault.Reason.String()))
		return in.confirmLogout()
	case a.seq < before && duplicate && !resets:
		if a.fault != nil {
			in.reject(a, a.fault)
		}
		return nil
	case msgType == wire.Logon:
		return in.logOnAgain(m)
	case a.seq < before && !resets && msgType != wire.Logout && msgType != wire.ResendRequest:
		return tooLow(before, a.seq)
	}
	if a.fault == nil {
		a.fault = checkBody(m, in.logon.strict)
	}
	if a.seq > before && !resets {
		return in.keepEarly(a)
	}
	for err = in.act(a); err == nil && len(in.early) > 0; err = in.act(a) {
		next, came := in.early[in.expected()]
		if !came {
			break
		}
		a = next
		in.dropEarly(a)
	}
	if err != nil || in.expected() == before {
		return err
	}
	return in.narrowGap()
}

// keepEarly holds a message until the gap before it is filled.
func (in *incoming) keepEarly(a arrival) error {
	switch msgType := a.Get(wire.MsgType); {
	case a.fault != nil:
	case msgType == wire.ResendRequest: // It is answered first, or each side might wait for the other.
		_ = in.act(a)
		a.Message = nil
	case msgType == wire.Logout && in.logon.strict && in.askedFor > 0:
		// The QuickFIX acceptance tests end their cases of resending with such a Logout, and want it answered at once.
		in.loggedOut = true
		return in.confirmLogout()
	case msgType == wire.Logout && in.logoutSeq == 0:
		in.logoutSeq, in.loggedOut, in.leaveBy = a.seq, true, time.Now().Add(logoutWait)
	}
	opens := len(in.early) == 0
	if _, held := in.early[a.seq]; !held {
		a.Message = a.Clone()
		in.early[a.seq], in.earlySize, in.highest = a, in.earlySize+a.size(), max(in.highest, a.seq)
	}
	switch {
	case in.earlySize > maxEarly:
		return refusal("too many messages have come out of sequence")
	case opens:
		return in.ask()
	}
	return nil
}

func (in *incoming) dropEarly(a arrival) {
	delete(in.early, a.seq)
	in.earlySize -= a.size()
}

// narrowGap follows each advance of the expected number.
func (in *incoming) narrowGap() error {
	in.asks = 0
	if in.logoutSeq != 0 {
		if in.expected() > in.logoutSeq { // A gap fill has passed over the Logout.
			return in.confirmLogout()
		}
		in.leaveBy = time.Now().Add(logoutWait)
	}
	if len(in.early) == 0 {
		return nil
	}
	in.askAgain = time.Now().Add(in.gateway.options.resendTimeout)
	if in.expected() > in.askedFor { // This gap opened after the last request.
		return in.ask()
	}
	return nil
}

// ask sends a ResendRequest, unless too many have failed. The client's later messages, cancels among them, wait meanwhile.
func (in *incoming) ask() error {
	if in.asks == maxAsks {
		return refusal(fmt.Sprintf("message %d was asked for %d times, and is still missing or garbled", in.expected(), maxAsks))
	}
	in.reply(wire.ResendRequest, wire.Fields{}.Int(wire.BeginSeqNo, in.expected()).Int(wire.EndSeqNo, 0))
	in.awaitResend()
	return nil
}

func (in *incoming) awaitResend() {
	in.asks++
	in.askedFor, in.justAsked, in.askAgain = in.highest, true, time.Now().Add(in.gateway.options.resendTimeout)
}

// act carries out a message.
func (in *incoming) act(a arrival) error {
	if a.fault != nil {
		in.reject(a, a.fault)
		return nil
	}
	switch a.Get(wire.MsgType) {
	case "", wire.Heartbeat, wire.Reject, wire.BusinessMessageReject: // To reject a reject could go on for ever.
		in.consume(a)
	case wire.TestRequest:
		in.answerTest(a)
	case wire.ResendRequest:
		in.answerResend(a)
	case wire.SequenceReset:
		in.skipTo(a)
	case wire.Logout:
		in.consume(a)
		in.loggedOut = true
		return in.confirmLogout()
	default:
		in.request(a)
	}
	return nil
}

func (in *incoming) answerTest(a arrival) {
	if fault := require(a.Message, wire.TestReqID); fault != nil {
		in.reject(a, fault)
		return
	}
	in.consume(a)
	in.reply(wire.Heartbeat, wire.Fields{}.Text(wire.TestReqID, a.Get(wire.TestReqID)))
}

func (in *incoming) answerResend(a arrival) {
	var bounds [2]int
	for i, tag := range [...]wire.Tag{wire.BeginSeqNo, wire.EndSeqNo} {
		var err error
		if bounds[i], err = strconv.Atoi(a.Get(tag)); err != nil {
			in.reject(a, unreadable(a.Message, tag))
			return
		}
	}
	in.consume(a)
	in.resend(bounds[0], bounds[1])
}

// skipTo carries out a SequenceReset, in either mode.
func (in *incoming) skipTo(a arrival) {
	next, fills := number(a.Message, wire.NewSeqNo), a.Get(wire.GapFillFlag) == yes
	switch {
	case next < 0:
		in.reject(a, unreadable(a.Message, wire.NewSeqNo))
	case fills && next <= a.seq:
		in.reject(a, &standard.Fault{Reason: standard.WrongValue})
	case next < in.expected(): // This Reject alone uses up no number.
		in.reply(wire.Reject, in.view.reject(a, &standard.Fault{Reason: standard.WrongValue}))
	default:
		for seq, passed := range in.early {
			if seq < next {
				in.dropEarly(passed)
			}
		}
		in.nextIn.Store(int64(next))
	}
}

func (in *incoming) reject(a arrival, fault *standard.Fault) {
	in.consume(a)
	in.reply(wire.Reject, in.view.reject(a, fault))
}

// confirmLogout sends a Logout with no Text, unless one has been sent.
func (in *incoming) confirmLogout() error {
	in.explain(errLoggedOut)
	in.reply(wire.Logout, nil)
	return errLoggedOut
}

// logOnAgain starts both sequences again within a connection.
func (in *incoming) logOnAgain(m wire.Message) error {
	l, err := readLogon(m, in.logon.strict)
	if err != nil || !l.reset {
		return refusal("a Logon within a session must be valid and have ResetSeqNumFlag (141) Y")
	}
	in.catchUp()
	clear(in.early)
	in.earlySize, in.asks, in.highest, in.askedFor, in.logoutSeq = 0, 0, 0, 0, 0
	in.answerLogon(l)
	return nil
}

// answerLogon answers a Logon that has been accepted, and starts to mend any gap on either side.
func (in *incoming) answerLogon(l logon) {
	in.mu.Lock()
	if l.seq == 0 {
		in.holdLocked() // The open run must be stored before any report goes out under it.
		in.mu.Unlock()
		return
	}
	body := wire.Fields{}.Int(wire.EncryptMethod, 0).Int(wire.HeartBtInt, int(in.logon.heartbeat/time.Second))
	if l.reset {
		in.sequence.restart()
		in.nextIn.Store(1)
		body = body.Text(wire.ResetSeqNumFlag, yes)
	}
	in.consume(arrival{seq: l.seq})
	if l.nextExpected > 0 {
		body = body.Int(wire.NextExpectedMsgSeqNum, in.expected())
	}
	answer := in.sequence.nextOut()
	in.sendLocked(wire.Logon, body)
	if 0 < l.nextExpected && l.nextExpected < answer {
		in.resendLocked(l.nextExpected, answer)
	}
	in.mu.Unlock()

	if l.seq > in.expected() {
		in.early[l.seq], in.earlySize, in.highest = arrival{seq: l.seq}, minEarlySize, l.seq
		if l.nextExpected > 0 {
			in.awaitResend() // The answer's own NextExpectedMsgSeqNum has asked.
		} else {
			_ = in.ask() // The first cannot fail.
		}
	}
}

// received returns the last reports that the client is taken to have, once the connection has ended for this reason.
func (in *incoming) received(why error) cursors {
	written := in.out.progress()
	if errors.Is(why, errHungUp) {
		// A socket that is closed with bytes unread, or that gets more afterwards, answers with a reset.
		wait.For(in.epoch.ctx, resetWait)
		_ = in.client.socket.SetWriteDeadline(time.Time{})
		if _, err := in.client.socket.Write(nil); err == nil {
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
