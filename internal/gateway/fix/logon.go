package fix

import (
	"fmt"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
)

const maxHeartBtInt = 3600

// refusal is a fault of the client's, in words that it may be told.
type refusal string

func (r refusal) Error() string { return string(r) }

// logon is what the gate reads of a Logon.
type logon struct {
	version        version
	user, password string
	seq            int
	reset          bool
}

// readLogon makes every check of a Logon's form that quickfixgo would, since quickfixgo resets the session before some of its own.
func readLogon(m wire.Message) (logon, error) {
	l := logon{
		version: version(m.Get(wire.BeginString)), user: m.Get(wire.SenderCompID),
		password: m.Get(wire.Password), seq: number(m, wire.MsgSeqNum), reset: m.Get(wire.ResetSeqNumFlag) == yes,
	}
	sent, err := sendingTime(m)
	switch name, encryption := m.Get(wire.Username), m.Get(wire.EncryptMethod); {
	case m.Get(wire.MsgType) != wire.Logon:
		return l, refusal("the first message must be a Logon")
	case l.version != fix42 && l.version != fix44:
		return l, refusal("BeginString (8) must be FIX.4.2 or FIX.4.4")
	case m.Get(wire.TargetCompID) != CompID:
		return l, refusal("TargetCompID (56) must be " + CompID)
	case name != "" && name != l.user:
		return l, refusal("Username (553), if it is sent, must be the SenderCompID (49)")
	case l.seq == 0 || l.reset && l.seq != 1:
		return l, refusal("MsgSeqNum (34) must be a number from 1, and 1 with ResetSeqNumFlag (141)")
	case encryption != "" && encryption != "0":
		return l, refusal("EncryptMethod (98) must be 0")
	case number(m, wire.HeartBtInt) < 1 || number(m, wire.HeartBtInt) > maxHeartBtInt:
		return l, refusal(fmt.Sprintf("HeartBtInt (108) must be from 1 to %d seconds", maxHeartBtInt))
	case err != nil || time.Since(sent).Abs() >= maxClockSkew-time.Second:
		return l, refusal("SendingTime (52) must be in UTC, and within two minutes of the Facility's clock")
	}
	if reason, _ := new(sieve).fault(m); reason != noFault {
		return l, refusal("the Logon has a field that is malformed, too long or repeated")
	}
	return l, nil
}

// sendingTime reads SendingTime as strictly as quickfixgo does.
func sendingTime(m wire.Message) (time.Time, error) {
	var sent quickfix.FIXUTCTimestamp
	err := sent.Read([]byte(m.Get(wire.SendingTime)))
	return sent.Time, err
}

// tooLowError refuses a Logon whose number has been used.
type tooLowError struct{ expected, received int }

func (e tooLowError) Error() string {
	return fmt.Sprintf("MsgSeqNum too low, expecting %d but received %d; to start again, set ResetSeqNumFlag (141)", e.expected, e.received)
}
