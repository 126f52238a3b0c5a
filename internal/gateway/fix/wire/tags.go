package wire

// Tag is a field's number.
type Tag int

// The header and the session's own messages.
const (
	BeginSeqNo            Tag = 7
	BeginString           Tag = 8
	BodyLength            Tag = 9
	EndSeqNo              Tag = 16
	MsgSeqNum             Tag = 34
	MsgType               Tag = 35
	NewSeqNo              Tag = 36
	PossDupFlag           Tag = 43
	RefSeqNum             Tag = 45
	SenderCompID          Tag = 49
	SenderSubID           Tag = 50
	SendingTime           Tag = 52
	TargetCompID          Tag = 56
	TargetSubID           Tag = 57
	Text                  Tag = 58
	RawData               Tag = 96
	PossResend            Tag = 97
	EncryptMethod         Tag = 98
	HeartBtInt            Tag = 108
	TestReqID             Tag = 112
	OnBehalfOfCompID      Tag = 115
	OnBehalfOfSubID       Tag = 116
	OrigSendingTime       Tag = 122
	GapFillFlag           Tag = 123
	DeliverToCompID       Tag = 128
	DeliverToSubID        Tag = 129
	ResetSeqNumFlag       Tag = 141
	SenderLocationID      Tag = 142
	TargetLocationID      Tag = 143
	OnBehalfOfLocationID  Tag = 144
	DeliverToLocationID   Tag = 145
	RefTagID              Tag = 371
	RefMsgType            Tag = 372
	SessionRejectReason   Tag = 373
	BusinessRejectRefID   Tag = 379
	BusinessRejectReason  Tag = 380
	Username              Tag = 553
	Password              Tag = 554
	NextExpectedMsgSeqNum Tag = 789
	NewPassword           Tag = 925
)

// Orders and requests.
const (
	Account                        Tag = 1
	ClOrdID                        Tag = 11
	Currency                       Tag = 15
	ExecInst                       Tag = 18
	OrderQty                       Tag = 38
	OrdType                        Tag = 40
	OrigClOrdID                    Tag = 41
	Price                          Tag = 44
	Rule80A                        Tag = 47
	Side                           Tag = 54
	Symbol                         Tag = 55
	TimeInForce                    Tag = 59
	TransactTime                   Tag = 60
	SettlType                      Tag = 63
	SettlDate                      Tag = 64
	SymbolSfx                      Tag = 65
	StopPx                         Tag = 99
	MinQty                         Tag = 110
	LocateReqd                     Tag = 114
	ExpireTime                     Tag = 126
	SecurityType                   Tag = 167
	EffectiveTime                  Tag = 168
	StrikePrice                    Tag = 202
	PegOffset                      Tag = 211
	TradingSessionID               Tag = 336
	DiscretionOffset               Tag = 389
	ExpireDate                     Tag = 432
	SecondaryClOrdID               Tag = 526
	OrderCapacity                  Tag = 528
	MassCancelRequestType          Tag = 530
	MassStatusReqID                Tag = 584
	MassStatusReqType              Tag = 585
	TradingSessionSubID            Tag = 625
	OrdStatusReqID                 Tag = 790
	PegMoveType                    Tag = 835
	PegOffsetType                  Tag = 836
	PegScope                       Tag = 840
	SelfMatchPreventionID          Tag = 2362
	SelfMatchPreventionInstruction Tag = 2964
	ConditionalType                Tag = 8002
	ConditionalStatus              Tag = 8005
	RestrictedMTV                  Tag = 9600
	EachFillMTV                    Tag = 9601
	InviteConditionals             Tag = 9602
)

// Reports.
const (
	AvgPx                  Tag = 6
	CumQty                 Tag = 14
	ExecID                 Tag = 17
	ExecRefID              Tag = 19
	ExecTransType          Tag = 20
	IOIID                  Tag = 23
	LastMkt                Tag = 30
	LastPx                 Tag = 31
	LastQty                Tag = 32
	OrderID                Tag = 37
	OrdStatus              Tag = 39
	CxlRejReason           Tag = 102
	OrdRejReason           Tag = 103
	ClientID               Tag = 109
	ExecType               Tag = 150
	LeavesQty              Tag = 151
	CxlRejResponseTo       Tag = 434
	PartyIDSource          Tag = 447
	PartyID                Tag = 448
	PartyRole              Tag = 452
	NoPartyIDs             Tag = 453
	PartySubID             Tag = 523
	MassCancelResponse     Tag = 531
	MassCancelRejectReason Tag = 532
	TotalAffectedOrders    Tag = 533
	CopyMsgIndicator       Tag = 797
	NoPartySubIDs          Tag = 802
	PartySubIDType         Tag = 803
	TotNumReports          Tag = 911
	LastRptRequested       Tag = 912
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
	OrderMassCancelRequest    = "q"
	OrderMassCancelReport     = "r"
	OrderMassStatusRequest    = "AF"
)
