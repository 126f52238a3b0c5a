package fixbroker

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/quickfixgo/quickfix"
	setting "github.com/quickfixgo/quickfix/config"

	"nybx/internal/gateway/fix/wire"
	"nybx/plugins"
)

// probeEvery is the longest wait before another TestRequest. A gap fill can swallow one, or its answer.
const probeEvery = time.Second

var errNotReady = errors.New("the session is not ready")

// listener is told what a session hears, on the session's goroutine and with no lock held.
type listener interface {
	// heard is given each application message and each Reject, in sequence. After an error it will be given it again.
	heard(s *session, m wire.Message) error
	// skipped says that messages have been lost for good, though they may only have been heartbeats.
	skipped(s *session)
	// changed says that the session has become ready, or has stopped being so.
	changed(s *session)
}

// session is one FIX session, and quickfixgo's Application and Log for it. It is ready once a TestRequest has been
// answered in sequence: then neither side has a gap, and all that the counterparty sent before has been read.
type session struct {
	config  *SessionConfig
	numbers *numbers
	to      listener
	log     hclog.Logger

	id        quickfix.SessionID
	initiator *quickfix.Initiator

	// mu is never held across a call to quickfixgo, which calls back with its own locks held.
	mu                      sync.Mutex
	loggedOn, ready, closed bool
	// logons counts them. round counts the waits to be ready, and is in the TestReqID of each.
	logons, round     int
	heardAt, probedAt time.Time
	// trouble is why the session is not ready, and farewell the text of this connection's Logout.
	trouble, farewell string
	// numbered holds the ClOrdID of the order that went under each recent MsgSeqNum, which is all that a Reject names.
	numbered map[string]string
	// admit has, for a message that is being sent, the logon that it is for and its last moment.
	admit map[*quickfix.Message]admission
}

type admission struct {
	logon int
	by    time.Time
}

// newSession reads the session's numbers from path, if it has one. It does not connect.
func newSession(c *SessionConfig, path string, to listener, logger hclog.Logger) (*session, error) {
	numbers, err := openNumbers(path)
	if err != nil {
		return nil, err
	}
	return &session{
		config: c, numbers: numbers, to: to, log: logger.With("session", c.Name), trouble: "connecting",
		numbered: map[string]string{}, admit: map[*quickfix.Message]admission{},
	}, nil
}

func (s *session) settings() *quickfix.SessionSettings {
	c, settings := s.config, quickfix.NewSessionSettings()
	host, port, _ := net.SplitHostPort(c.Address)
	flag := func(on bool) string { return map[bool]string{true: "Y", false: "N"}[on] }
	for key, value := range map[string]string{
		setting.BeginString: c.Version, setting.SenderCompID: c.SenderCompID, setting.TargetCompID: c.TargetCompID,
		setting.SenderSubID: c.SenderSubID, setting.TargetSubID: c.TargetSubID,
		// quickfixgo keeps all sessions in one registry, and a venue's orders and quotes may have the same CompIDs.
		setting.SessionQualifier:  c.Name,
		setting.SocketConnectHost: host, setting.SocketConnectPort: port, setting.SocketTimeout: "10s",
		setting.HeartBtInt: strconv.Itoa(int(c.Heartbeat.Seconds())), setting.ReconnectInterval: c.Reconnect.String(),
		setting.PersistMessages: "N", setting.ResetOnLogon: flag(c.ResetOnLogon || s.numbers.file == nil),
		setting.StartTime: string(c.Start), setting.EndTime: string(c.End), setting.TimeZone: "America/New_York",
		setting.SocketUseSSL: flag(c.TLS != TLSConfig{}), setting.SocketServerName: c.TLS.ServerName, setting.SocketCAFile: string(c.TLS.CAFile),
		setting.SocketCertificateFile: string(c.TLS.CertFile), setting.SocketPrivateKeyFile: string(c.TLS.KeyFile),
	} {
		if value != "" {
			settings.Set(key, value)
		}
	}
	return settings
}

func (s *session) start() (err error) {
	all := quickfix.NewSettings()
	if s.id, err = all.AddSession(s.settings()); err != nil {
		return err
	}
	if s.initiator, err = quickfix.NewInitiator(s, s.numbers, all, sessionLog{s}); err != nil {
		return err
	}
	return s.initiator.Start()
}

// stop logs out, and takes the session out of quickfixgo's registry.
func (s *session) stop() {
	if s.initiator != nil {
		s.initiator.Stop()
	}
	_ = s.numbers.Close() // Whatever mattered was synced.
}

// state reports whether the session is ready, and numbers its logon.
func (s *session) state() (ready bool, logon int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ready, s.logons
}

func (s *session) isReady() bool {
	ready, _ := s.state()
	return ready
}

func (s *session) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

func (s *session) condition() plugins.Condition {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := plugins.Condition{Name: "session " + s.config.Name, Up: s.ready || s.closed, Detail: s.trouble}
	if s.closed {
		c.Detail = "closed, as it is outside its hours"
	}
	return c
}

// update makes a change, and tells the log and the listener if it made the session ready or unready.
func (s *session) update(change func()) {
	s.mu.Lock()
	was := s.ready
	change()
	ready, trouble := s.ready, s.trouble
	s.mu.Unlock()
	if ready == was {
		return
	}
	if ready {
		s.log.Info("the session is ready")
	} else {
		s.log.Warn("the session is down", "reason", trouble)
	}
	s.to.changed(s)
}

// await makes the session unready until a TestRequest from now on is answered. The lock is held.
func (s *session) await(why string) {
	s.ready, s.trouble, s.probedAt = false, why, time.Time{}
	s.round++
}

func (s *session) probeID() string { return "nybx-" + strconv.Itoa(s.round) }

// watch notices silence.
func (s *session) watch(now time.Time) {
	s.update(func() {
		if limit := s.config.SilentAfter; s.ready && now.Sub(s.heardAt) > limit {
			s.await(fmt.Sprintf("it has been silent for over %v", limit))
		}
	})
}

// probe asks for a heartbeat: to become ready, or in time to tell a quiet market from a silent one.
func (s *session) probe(now time.Time) {
	s.mu.Lock()
	id, half := s.probeID(), s.config.SilentAfter/2
	due := s.loggedOn && (!s.ready || now.Sub(s.heardAt) > half) && now.Sub(s.probedAt) > min(probeEvery, half)
	if due {
		s.probedAt = now
	}
	s.mu.Unlock()
	if due {
		m := newMessage(msgTestRequest)
		m.Body.SetString(tagTestReqID, id)
		_ = quickfix.SendToTarget(m, s.id) // It is sent again.
	}
}

// send queues an application message, unless the session is not ready, has logged on again or it is
// too late. After an error the message has certainly not gone. quickfixgo drops its queue at a logon.
func (s *session) send(m *quickfix.Message, logon int, by time.Time) error {
	s.mu.Lock()
	s.admit[m] = admission{logon, by}
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.admit, m)
	}()
	return quickfix.SendToTarget(m, s.id)
}

// ToApp runs under the lock that quickfixgo takes to drop its queue, so what it admits goes on this logon or never.
func (s *session) ToApp(m *quickfix.Message, _ quickfix.SessionID) error {
	const maxNumbered = 10_000
	s.mu.Lock()
	defer s.mu.Unlock()
	switch a := s.admit[m]; {
	case !s.ready || a.logon != s.logons:
		return errNotReady
	case !a.by.IsZero() && time.Now().After(a.by):
		return errors.New("it has waited too long")
	case m.IsMsgTypeOf(msgNewOrder):
		if len(s.numbered) >= maxNumbered {
			clear(s.numbered) // A rejected order that is not found here is found by asking.
		}
		number, _ := m.Header.GetString(tagMsgSeqNum)
		s.numbered[number], _ = m.Body.GetString(tagClOrdID)
	}
	return nil
}

// orderNumbered returns the ClOrdID of the order that went under a MsgSeqNum in this logon, if any.
func (s *session) orderNumbered(number string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.numbered[number]
}

func (s *session) ToAdmin(m *quickfix.Message, _ quickfix.SessionID) {
	switch c := s.config; {
	case m.IsMsgTypeOf(msgLogon):
		password := c.Password.Reveal()
		setIfAny(&m.Body.FieldMap, tagUsername, c.Username.Reveal())
		if setIfAny(&m.Body.FieldMap, c.PasswordTag, password); password != "" && c.PasswordTag == tagRawData {
			m.Body.SetInt(tagRawDataLength, len(password))
		}
		addTags(m, c.LogonTags)
	case m.IsMsgTypeOf(msgSequenceReset):
		s.probeSoon()
	}
}

func (s *session) probeSoon() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.probedAt = time.Time{}
}

func (s *session) OnCreate(quickfix.SessionID) {}

func (s *session) OnLogon(quickfix.SessionID) {
	s.update(func() {
		s.await("logged on, and catching up")
		s.loggedOn, s.farewell = true, ""
		s.logons++
		clear(s.numbered)
	})
}

func (s *session) OnLogout(quickfix.SessionID) {
	s.update(func() {
		why := "the logon was not answered"
		if s.loggedOn {
			why = "the connection was lost"
		}
		s.await(cmp.Or(s.farewell, why))
		s.loggedOn, s.farewell = false, ""
	})
}

func (s *session) FromAdmin(message *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	m := fieldsOf(message)
	s.update(func() {
		// These two are read even out of sequence, so they do not show that the rest is coming through.
		if kind := m.Get(tagMsgType); kind != msgResendRequest && kind != msgLogout {
			s.heardAt = time.Now()
		}
		if s.loggedOn && m.Get(tagMsgType) == msgHeartbeat && m.Get(tagTestReqID) == s.probeID() {
			s.ready, s.trouble = true, ""
		}
	})
	switch m.Get(tagMsgType) {
	case msgReject:
		s.numbers.leaveUnread(s.to.heard(s, m))
	case msgSequenceReset:
		if m.Get(tagGapFillFlag) != "Y" {
			s.log.Warn("the counterparty has reset its sequence numbers, so reports may be lost")
			s.numbers.leaveUnread(s.numbers.breakSeries())
		}
		s.probeSoon()
		s.to.skipped(s)
	}
	return nil
}

func (s *session) FromApp(message *quickfix.Message, _ quickfix.SessionID) quickfix.MessageRejectError {
	s.mu.Lock()
	s.heardAt = time.Now()
	s.mu.Unlock()
	if err := s.to.heard(s, fieldsOf(message)); err != nil {
		s.log.Error("a report cannot be stored, so the connection is dropped for it to be sent again", "error", err)
		s.explain("a report could not be stored: " + err.Error())
		s.numbers.leaveUnread(err)
	}
	return nil
}

// explain notes why the connection is about to end.
func (s *session) explain(why string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.farewell = cmp.Or(s.farewell, why)
}
