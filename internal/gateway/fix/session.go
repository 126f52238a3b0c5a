package fix

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
)

const (
	// maxStashed bounds the memory of the messages that came ahead of a gap, which quickfixgo keeps without limit.
	maxStashed = 32 << 20
	// stashOverhead is about what quickfixgo adds to each.
	stashOverhead = 2 << 10
)

// session is quickfixgo's MessageStore and Log for one user and version. It passes each call to the current
// connection. quickfixgo makes them all from one goroutine, and only while it is connected, but for CreationTime and events.
type session struct {
	id  quickfix.SessionID
	log hclog.Logger
	// seat is held from before a connection reads the stored session until it has stored it again.
	seat    chan struct{}
	current atomic.Pointer[connection]
}

func (s *session) NextTargetMsgSeqNum() int { return s.current.Load().expected }

func (s *session) IncrNextTargetMsgSeqNum() error {
	return s.SetNextTargetMsgSeqNum(s.NextTargetMsgSeqNum() + 1)
}

func (s *session) SetNextTargetMsgSeqNum(next int) error {
	c := s.current.Load()
	c.expected = next
	c.nextIn.Store(int64(next))
	return nil
}

// NextSenderMsgSeqNum is a stand-in, since the ledger numbers each message. Being high, it cuts no ResendRequest short.
func (*session) NextSenderMsgSeqNum() int { return math.MaxInt32 }

// SaveMessageAndIncrNextSenderMsgSeqNum takes a message that quickfixgo wants sent.
func (s *session) SaveMessageAndIncrNextSenderMsgSeqNum(_ int, message []byte) error {
	s.current.Load().speakFor(wire.Split(nil, message))
	return nil
}

// IterateMessages answers a ResendRequest by itself, and so gives quickfixgo nothing to send.
func (s *session) IterateMessages(begin, end int, _ func([]byte) error) error {
	c := s.current.Load()
	_ = c.pace.Wait(c.speaking)
	c.resend(begin, end)
	return nil
}

// Reset does nothing. quickfixgo calls it twice for one Logon; the numbers start again in sessionMessage and speakFor.
func (*session) Reset() error { return nil }

// With the settings that the acceptor has, quickfixgo needs nothing of these.

func (*session) IncrNextSenderMsgSeqNum() error         { return errors.ErrUnsupported }
func (*session) SetNextSenderMsgSeqNum(int) error       { return errors.ErrUnsupported }
func (*session) SaveMessage(int, []byte) error          { return errors.ErrUnsupported }
func (*session) GetMessages(int, int) ([][]byte, error) { return nil, errors.ErrUnsupported }
func (*session) CreationTime() time.Time                { return time.Time{} }
func (*session) SetCreationTime(time.Time)              {}
func (*session) Refresh() error                         { return nil }
func (*session) Close() error                           { return nil }
func (*session) OnOutgoing([]byte)                      {}

// OnIncoming counts a message as stashed until quickfixgo hands it over.
func (s *session) OnIncoming(message []byte) {
	c := s.current.Load()
	c.unread.Add(-1)
	if c.stashed += len(message) + stashOverhead; c.stashed > maxStashed {
		c.logOut("too many messages have come out of sequence")
		_ = c.client.SetReadDeadline(time.Now())
	}
}

// OnEvent logs below info, since a sequence number tells how busy a user is.
func (s *session) OnEvent(event string) { s.log.Debug("session event", "event", event) }

func (s *session) OnEventf(format string, args ...any) {
	if s.log.IsDebug() {
		s.OnEvent(fmt.Sprintf(format, args...))
	}
}

// handOver is the first step with any message that quickfixgo has checked.
func (c *connection) handOver(m *quickfix.Message) (msgType string) {
	c.stashed -= len(m.Bytes()) + stashOverhead
	return valueOf(&m.Header.FieldMap, wire.MsgType)
}

// consume lets the number of the message in hand be stored as used. quickfixgo itself moves on only after the answer.
func (c *connection) consume() { c.nextIn.Store(int64(c.expected + 1)) }

// sessionMessage sees a message of the session protocol just before quickfixgo acts on it.
func (c *connection) sessionMessage(m *quickfix.Message) quickfix.MessageRejectError {
	msgType := c.handOver(m)
	if msgType == wire.Logon && valueOf(&m.Body.FieldMap, wire.ResetSeqNumFlag) == yes {
		c.expected = 1
	}
	if seq, _ := m.Header.GetInt(wire.MsgSeqNum); seq == c.expected && msgType != wire.SequenceReset {
		c.consume()
	}
	return faultOf(m)
}

// speakFor sends a message of quickfixgo's under the ledger's number, after the reports that earlier requests caused.
func (c *connection) speakFor(m wire.Message) {
	var body wire.Fields
	for _, f := range m {
		if !f.Tag.IsHeader() {
			body = body.Text(f.Tag, string(f.Value))
		}
	}
	_ = c.pace.Wait(c.speaking)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.catchUpLocked(c.caused)
	msgType := m.Get(wire.MsgType)
	if msgType == wire.Logon && m.Get(wire.ResetSeqNumFlag) == yes {
		c.ledger.restart()
	}
	if msgType == wire.Logout {
		c.explain(errors.New(cmp.Or(m.Get(wire.Text), "a message had a wrong CompID or SendingTime")))
	}
	c.sendLocked(msgType, body)
	if msgType == wire.Logon && !c.loggedOn {
		c.loggedOn = true
		close(c.answered)
	}
}
