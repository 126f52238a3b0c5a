package fix

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/standard"
	"nybx/internal/gateway/fix/wire"
)

const (
	// maxValue is the most bytes in a field that the gateway reads.
	maxValue = 256
	// maxClockSkew is how far SendingTime may be from the real time.
	maxClockSkew = 120 * time.Second
)

// number returns a tag's value, or -1 if that is not a plain number.
func number(m wire.Message, tag wire.Tag) int {
	n, err := strconv.ParseUint(m.Get(tag), 10, 31)
	if err != nil {
		return -1
	}
	return int(n)
}

// isGarbled reports whether a message whose length and checksum are right must be skipped all the same.
func isGarbled(m wire.Message, strict bool) bool {
	if msgType := m.Get(wire.MsgType); msgType == "" || len(msgType) > maxValue {
		return true
	}
	return strict && (m[2].Tag != wire.MsgType || slices.ContainsFunc(m, func(f wire.Field) bool { return f.Tag == 0 && f.Value == nil }))
}

// require returns the fault of the first of these tags that has no value.
func require(m wire.Message, tags ...wire.Tag) *standard.Fault {
	for _, tag := range tags {
		if m.Get(tag) == "" {
			return unreadable(m, tag)
		}
	}
	return nil
}

// unreadable returns the fault of a tag whose value could not be read.
func unreadable(m wire.Message, tag wire.Tag) *standard.Fault {
	switch {
	case !m.Has(tag):
		return &standard.Fault{Reason: standard.TagMissing, Tag: tag}
	case m.Get(tag) == "":
		return &standard.Fault{Reason: standard.NoValue, Tag: tag}
	}
	return &standard.Fault{Reason: standard.WrongFormat, Tag: tag}
}

// checkHeader checks who sent a message, and when.
func checkHeader(m wire.Message, user engine.UserID, strict bool) *standard.Fault {
	sent, readable := wire.ParseTime(m.Get(wire.SendingTime))
	switch {
	case m.Get(wire.SenderCompID) != string(user) || m.Get(wire.TargetCompID) != CompID || user == "":
		if missing := require(m, wire.SenderCompID, wire.TargetCompID); missing != nil {
			return missing
		}
		return &standard.Fault{Reason: standard.WrongCompID}
	case !readable:
		return unreadable(m, wire.SendingTime)
	case time.Since(sent).Abs() >= maxClockSkew:
		return &standard.Fault{Reason: standard.WrongSendingTime}
	case strict && m.Get(wire.PossDupFlag) == yes:
		return checkDuplicate(m)
	}
	return nil
}

// checkDuplicate checks the OrigSendingTime of a message with PossDupFlag. A gap fill needs none.
func checkDuplicate(m wire.Message) *standard.Fault {
	sent, _ := wire.ParseTime(m.Get(wire.SendingTime))
	switch first, readable := wire.ParseTime(m.Get(wire.OrigSendingTime)); {
	case !readable && m.Get(wire.MsgType) != wire.SequenceReset:
		return unreadable(m, wire.OrigSendingTime)
	case first.Unix() > sent.Unix():
		return &standard.Fault{Reason: standard.WrongSendingTime}
	}
	return nil
}

// checkBody returns any other reason for a Reject. A lenient session finds only those that leave a message's meaning in doubt.
func checkBody(m wire.Message, strict bool) *standard.Fault {
	if strict {
		if fault := checkStandard(m); fault != nil {
			return fault
		}
	}
	var first [maxHeeded][]byte
	for _, f := range m {
		if f.Tag < 1 {
			return &standard.Fault{Reason: standard.InvalidTag, Tag: f.Tag, Text: "a field does not start with a tag number and ="}
		}
		switch i, heeded := slices.BinarySearch(heededTags, f.Tag); {
		case !heeded || len(f.Value) == 0:
		case len(f.Value) > maxValue:
			return &standard.Fault{Reason: standard.WrongValue, Tag: f.Tag, Text: fmt.Sprintf("tag %d is longer than %d bytes", f.Tag, maxValue)}
		case first[i] == nil:
			first[i] = f.Value
		case !bytes.Equal(first[i], f.Value):
			return &standard.Fault{Reason: standard.TagRepeated, Tag: f.Tag, Text: fmt.Sprintf("tag %d appears twice, with different values", f.Tag)}
		}
	}
	return nil
}

// maxHeeded is room for heededTags.
const maxHeeded = 80

// heededTags are those of which the gateway reads one value, in order. None belongs to a repeating group of a message that is offered.
var heededTags = slices.Compact(slices.Sorted(slices.Values(slices.Concat(orderTags(), []wire.Tag{
	wire.MsgSeqNum, wire.SenderCompID, wire.TargetCompID, wire.SendingTime, wire.OrigSendingTime,
	wire.PossDupFlag, wire.PossResend, wire.HeartBtInt, wire.ResetSeqNumFlag, wire.NextExpectedMsgSeqNum, wire.TestReqID,
	wire.BeginSeqNo, wire.EndSeqNo, wire.NewSeqNo, wire.GapFillFlag,

	wire.ClOrdID, wire.OrigClOrdID, wire.OrderID, wire.OrdStatusReqID, wire.TransactTime,
	wire.MassCancelRequestType, wire.MassStatusReqID, wire.MassStatusReqType,
}))))

// checkStandard holds a message to its version of FIX, as the shipped dictionaries amend that.
func checkStandard(m wire.Message) *standard.Fault {
	rules := standard.FIX44()
	if msgType := m.Get(wire.MsgType); version(m.Get(wire.BeginString)) == fix42 && msgType != wire.OrderMassCancelRequest && msgType != wire.OrderMassStatusRequest {
		rules = standard.FIX42()
	}
	var ours standard.Amendment
	switch m.Get(wire.MsgType) {
	case wire.Logon:
		ours.Added = []wire.Tag{wire.Username, wire.Password, wire.NextExpectedMsgSeqNum}
	case wire.NewOrderSingle, wire.OrderCancelReplaceRequest:
		ours.Added = addedTags
	case wire.OrderCancelRequest:
		ours.Added = []wire.Tag{wire.ConditionalStatus}
	}
	if m.Has(wire.OrderID) {
		ours.Optional = []wire.Tag{targetTag(m.Get(wire.MsgType))}
	}
	return rules.Check(m, ours)
}
