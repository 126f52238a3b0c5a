package fix

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
)

// maxValue is the most bytes in a field that the gateway reads.
const maxValue = 256

// Values of SessionRejectReason.
const (
	noFault          = -1
	invalidTagNumber = 0
	valueOutOfRange  = 5
	tagRepeated      = 13
)

// arrivedPaused is a tag by which the gate marks a message that came while the store was unavailable. No client can set it.
const arrivedPaused wire.Tag = 9999

// heeded are the tags that quickfixgo or the gateway reads. None belongs to a repeating group of a message that is offered.
var heeded = func() (set [wire.RestrictedMTV + 1]bool) {
	for _, tag := range []wire.Tag{
		wire.MsgSeqNum, wire.SenderCompID, wire.TargetCompID, wire.SendingTime, wire.OrigSendingTime,
		wire.PossDupFlag, wire.PossResend, wire.HeartBtInt, wire.ResetSeqNumFlag, wire.TestReqID,
		wire.BeginSeqNo, wire.EndSeqNo, wire.NewSeqNo, wire.GapFillFlag,

		wire.ClOrdID, wire.OrigClOrdID, wire.OrdStatusReqID, wire.Account, wire.Symbol, wire.SymbolSfx, wire.Side,
		wire.OrderQty, wire.OrdType, wire.Price, wire.MinQty, wire.RestrictedMTV, wire.ExecInst, wire.PegOffset,
		wire.TimeInForce, wire.ExpireTime, wire.ExpireDate, wire.LocateReqd, wire.Rule80A, wire.OrderCapacity, wire.TransactTime,
	} {
		set[tag] = true
	}
	for _, term := range notOffered {
		set[term.tag] = true
	}
	return set
}()

// sieve rewrites a client's messages for quickfixgo, keeping only the fields that are heeded and have a value.
// That leaves out passwords, and all that quickfixgo mishandles: it panics on an empty number or a false
// XmlDataLen, takes a SenderSubID for another session, and lets the last of two values win.
type sieve struct {
	kept   wire.Message
	fields wire.Fields
}

// sift appends the rewritten message to dst. A fault travels in the fields of a Reject, which faultOf reads.
// A message with no MsgType counts as garbled, and is left out.
func (s *sieve) sift(dst []byte, m wire.Message, paused bool) []byte {
	msgType := m.Get(wire.MsgType)
	if msgType == "" || len(msgType) > maxValue {
		return dst
	}
	reason, culprit := s.fault(m)
	s.fields = s.fields[:0].Text(wire.MsgType, msgType)
	for _, f := range s.kept {
		s.fields = s.fields.Copy(f)
	}
	if reason != noFault {
		s.fields = s.fields.Int(wire.SessionRejectReason, reason).Int(wire.RefTagID, int(culprit))
	}
	if paused {
		s.fields = s.fields.Text(arrivedPaused, yes)
	}
	return wire.Frame(dst, m.Get(wire.BeginString), s.fields, nil)
}

// fault picks out the fields to keep, and returns any reason to reject the message.
func (s *sieve) fault(m wire.Message) (reason int, culprit wire.Tag) {
	s.kept, reason = s.kept[:0], noFault
	for _, f := range m {
		if f.Tag == 0 {
			reason, culprit = invalidTagNumber, 0
		}
		if int(f.Tag) >= len(heeded) || !heeded[f.Tag] || len(f.Value) == 0 {
			continue
		}
		switch earlier := slices.IndexFunc(s.kept, func(k wire.Field) bool { return k.Tag == f.Tag }); {
		case len(f.Value) > maxValue:
			reason, culprit = valueOutOfRange, f.Tag
		case earlier < 0:
			s.kept = append(s.kept, f)
		case !bytes.Equal(s.kept[earlier].Value, f.Value):
			reason, culprit = tagRepeated, f.Tag
		}
	}
	return reason, culprit
}

// faultOf returns the fault that sift found in a message, or nil.
func faultOf(m *quickfix.Message) quickfix.MessageRejectError {
	if !m.Body.Has(wire.SessionRejectReason) {
		return nil
	}
	reason, _ := m.Body.GetInt(wire.SessionRejectReason)
	number, _ := m.Body.GetInt(wire.RefTagID)
	tag := wire.Tag(number)
	switch reason {
	case valueOutOfRange:
		return quickfix.NewMessageRejectError(fmt.Sprintf("tag %d is longer than %d bytes", tag, maxValue), reason, &tag)
	case tagRepeated:
		return quickfix.NewMessageRejectError(fmt.Sprintf("tag %d appears twice, with different values", tag), reason, &tag)
	}
	return quickfix.NewMessageRejectError("a field does not start with a tag number and =", reason, nil)
}
