package wire

import "github.com/quickfixgo/quickfix"

// Tag is a field's number.
type Tag = quickfix.Tag

// The header and the session's own messages.
const (
	BeginSeqNo          Tag = 7
	BeginString         Tag = 8
	BodyLength          Tag = 9
	EndSeqNo            Tag = 16
	MsgSeqNum           Tag = 34
	MsgType             Tag = 35
	NewSeqNo            Tag = 36
	PossDupFlag         Tag = 43
	SenderCompID        Tag = 49
	SendingTime         Tag = 52
	TargetCompID        Tag = 56
	Text                Tag = 58
	RawData             Tag = 96
	PossResend          Tag = 97
	EncryptMethod       Tag = 98
	HeartBtInt          Tag = 108
	TestReqID           Tag = 112
	OrigSendingTime     Tag = 122
	GapFillFlag         Tag = 123
	ResetSeqNumFlag     Tag = 141
	RefTagID            Tag = 371
	SessionRejectReason Tag = 373
	Username            Tag = 553
	Password            Tag = 554
	NewPassword         Tag = 925
)

// Orders and requests.
const (
	Account          Tag = 1
	ClOrdID          Tag = 11
	Currency         Tag = 15
	ExecInst         Tag = 18
	OrderQty         Tag = 38
	OrdType          Tag = 40
	OrigClOrdID      Tag = 41
	Price            Tag = 44
	Rule80A          Tag = 47
	Side             Tag = 54
	Symbol           Tag = 55
	TimeInForce      Tag = 59
	TransactTime     Tag = 60
	SettlType        Tag = 63
	SymbolSfx        Tag = 65
	StopPx           Tag = 99
	MinQty           Tag = 110
	LocateReqd       Tag = 114
	ExpireTime       Tag = 126
	SecurityType     Tag = 167
	EffectiveTime    Tag = 168
	PegOffset        Tag = 211
	DiscretionOffset Tag = 389
	ExpireDate       Tag = 432
	OrderCapacity    Tag = 528
	OrdStatusReqID   Tag = 790
	PegMoveType      Tag = 835
	PegOffsetType    Tag = 836
	RestrictedMTV    Tag = 9600
)

// Reports.
const (
	AvgPx            Tag = 6
	CumQty           Tag = 14
	ExecID           Tag = 17
	ExecRefID        Tag = 19
	ExecTransType    Tag = 20
	LastMkt          Tag = 30
	LastPx           Tag = 31
	LastQty          Tag = 32
	OrderID          Tag = 37
	OrdStatus        Tag = 39
	CxlRejReason     Tag = 102
	OrdRejReason     Tag = 103
	ClientID         Tag = 109
	ExecType         Tag = 150
	LeavesQty        Tag = 151
	CxlRejResponseTo Tag = 434
	PartyIDSource    Tag = 447
	PartyID          Tag = 448
	PartyRole        Tag = 452
	NoPartyIDs       Tag = 453
	CopyMsgIndicator Tag = 797
)

// Values of MsgType.
const (
	Heartbeat                 = "0"
	TestRequest               = "1"
	ResendRequest             = "2"
	Reject                    = "3"
	SequenceReset             = "4"
	Logout                    = "5"
	ExecutionReport           = "8"
	OrderCancelReject         = "9"
	Logon                     = "A"
	NewOrderSingle            = "D"
	OrderCancelRequest        = "F"
	OrderCancelReplaceRequest = "G"
	OrderStatusRequest        = "H"
	BusinessMessageReject     = "j"
)
