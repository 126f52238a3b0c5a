package fixbroker

import (
	"fmt"
	"strings"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
)

// sessionLog learns from quickfixgo's log what its callbacks do not tell. It passes on no message, since one may hold a password.
type sessionLog struct{ *session }

func (l sessionLog) Create() (quickfix.Log, error)                             { return l, nil }
func (l sessionLog) CreateSessionLog(quickfix.SessionID) (quickfix.Log, error) { return l, nil }
func (l sessionLog) OnOutgoing(raw []byte)                                     { l.noteLogout(raw, "nybx logged out") }
func (l sessionLog) OnIncoming(raw []byte)                                     { l.noteLogout(raw, "the counterparty logged out") }
func (l sessionLog) OnEventf(format string, args ...any)                       { l.OnEvent(fmt.Sprintf(format, args...)) }

func (l sessionLog) noteLogout(raw []byte, what string) {
	// MsgType is the third field.
	if !strings.Contains(string(raw[:min(len(raw), 32)]), "\x0135="+msgLogout+"\x01") {
		return
	}
	if text := textOf(wire.Split(nil, raw), tagText); text != "" {
		what += ": " + text
	}
	if password := l.config.Password.Reveal(); password != "" {
		what = strings.ReplaceAll(what, password, "(secret)")
	}
	l.explain(what)
}

func (l sessionLog) OnEvent(event string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case event == "Not in session" || event == "In session":
		l.closed = event == "Not in session"
	case strings.HasPrefix(event, "Failed to connect") || strings.HasPrefix(event, "Failed handshake"):
		if event = "f" + event[1:]; event != l.trouble {
			l.log.Warn("the session is down", "reason", event)
		}
		l.trouble = event
	}
}
