package fixbroker

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/yamlfile"
	"nybx/market"
)

// The tags have no type, so that they serve both quickfixgo, which writes, and wire, which reads.
const (
	tagAvgPx                = 6
	tagClOrdID              = 11
	tagCumQty               = 14
	tagExecID               = 17
	tagExecInst             = 18
	tagExecRefID            = 19
	tagExecTransType        = 20
	tagHandlInst            = 21
	tagLastPx               = 31
	tagLastQty              = 32
	tagMsgSeqNum            = 34
	tagMsgType              = 35
	tagOrderID              = 37
	tagOrderQty             = 38
	tagOrdStatus            = 39
	tagOrdType              = 40
	tagOrigClOrdID          = 41
	tagPrice                = 44
	tagRefSeqNum            = 45
	tagSide                 = 54
	tagSymbol               = 55
	tagText                 = 58
	tagTimeInForce          = 59
	tagTransactTime         = 60
	tagSymbolSfx            = 65
	tagRawDataLength        = 95
	tagRawData              = 96
	tagExDestination        = 100
	tagCxlRejReason         = 102
	tagOrdRejReason         = 103
	tagTestReqID            = 112
	tagLocateReqd           = 114
	tagGapFillFlag          = 123
	tagNoRelatedSym         = 146
	tagExecType             = 150
	tagSecurityExchange     = 207
	tagMDReqID              = 262
	tagSubscriptionType     = 263
	tagMarketDepth          = 264
	tagMDUpdateType         = 265
	tagNoMDEntryTypes       = 267
	tagMDEntryType          = 269
	tagMDEntryPx            = 270
	tagMDEntrySize          = 271
	tagMDMkt                = 275
	tagQuoteCondition       = 276
	tagMDEntryID            = 278
	tagMDUpdateAction       = 279
	tagMDEntryRefID         = 280
	tagMDEntryPositionNo    = 290
	tagRefMsgType           = 372
	tagBusinessRejectRefID  = 379
	tagBusinessRejectReason = 380
	tagUsername             = 553
	tagPassword             = 554
	tagMDPriceLevel         = 1023
)

// The values of MsgType.
const (
	msgHeartbeat       = "0"
	msgTestRequest     = "1"
	msgResendRequest   = "2"
	msgReject          = "3"
	msgSequenceReset   = "4"
	msgLogout          = "5"
	msgExecutionReport = "8"
	msgCancelReject    = "9"
	msgLogon           = "A"
	msgNewOrder        = "D"
	msgStatusRequest   = "H"
	msgQuotesRequest   = "V"
	msgSnapshot        = "W"
	msgIncrement       = "X"
	msgQuotesReject    = "Y"
	msgBusinessReject  = "j"
)

// Extra tags may not be those of the session layer, nor those that the broker sets or that would change their meaning.
var (
	sessionTags = []quickfix.Tag{8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122}
	logonTerms  = []quickfix.Tag{95, 96, 98, 108, 141, 553, 554, 789}
	orderTerms  = []quickfix.Tag{11, 18, 38, 40, 44, 54, 55, 59, 60, 65, 99, 100, 110, 111, 126, 152, 168, 210, 211, 388, 389, 432}
	quoteTerms  = []quickfix.Tag{55, 65, 146, 207, 262, 263, 264, 265, 267, 269}
	// headerTags are the extra tags that go in the header: those that route a message.
	headerTags = []quickfix.Tag{50, 57, 115, 116, 128, 129, 142, 143, 144, 145}
)

// extraTag is a field that the config adds to a message, written as 47=A.
type extraTag struct {
	tag   quickfix.Tag
	value string
}

func (e *extraTag) UnmarshalText(text []byte) error {
	name, value, _ := strings.Cut(string(text), "=")
	tag, err := strconv.Atoi(name)
	if err != nil || tag <= 0 || value == "" || strings.ContainsFunc(value, unicode.IsControl) {
		return fmt.Errorf("%.8q... is not a tag's number, = and a value, as in 47=A", name)
	}
	*e = extraTag{quickfix.Tag(tag), value}
	return nil
}

func checkTags(k *yamlfile.Checker, key string, extras []extraTag, reserved []quickfix.Tag) {
	for i, e := range extras {
		k.Require(!slices.Contains(sessionTags, e.tag) && !slices.Contains(reserved, e.tag), key, "tag %d is the broker's own to set or leave out", e.tag)
		k.Require(!slices.ContainsFunc(extras[:i], func(other extraTag) bool { return other.tag == e.tag }),
			key, "tag %d is listed twice, and repeating groups are not supported", e.tag)
	}
}

func newMessage(kind string) *quickfix.Message {
	m := quickfix.NewMessage()
	m.Header.SetString(tagMsgType, kind)
	return m
}

func addTags(m *quickfix.Message, extras []extraTag) {
	for _, e := range extras {
		if slices.Contains(headerTags, e.tag) {
			m.Header.SetString(e.tag, e.value)
		} else {
			m.Body.SetString(e.tag, e.value)
		}
	}
}

func setIfAny(fields *quickfix.FieldMap, tag quickfix.Tag, value string) {
	if value != "" {
		fields.SetString(tag, value)
	}
}

// fieldsOf returns a message's fields in order. Without a dictionary, quickfixgo keeps only one entry of a repeating group.
func fieldsOf(m *quickfix.Message) wire.Message { return wire.Split(nil, m.Bytes()) }

// parseShares reads a Qty, which FIX allows to be written as 100.00.
func parseShares(text string) (market.Shares, error) {
	whole, fraction, _ := strings.Cut(text, ".")
	shares, err := strconv.ParseUint(whole, 10, 39)
	if err != nil || strings.Trim(fraction, "0") != "" {
		return 0, fmt.Errorf("%.24q is not a whole number of shares", text)
	}
	return market.Shares(shares), nil
}

// parseLevel reads a price and its shares. Only a level of no shares may have a price of zero.
func parseLevel(price, shares string) (l market.Level, err error) {
	if l.Price, err = market.ParsePrice(price); err == nil {
		l.Shares, err = parseShares(shares)
	}
	if err == nil && (l.Price < 0 || l.Price == 0 && l.Shares > 0) {
		err = fmt.Errorf("%.24q is not a price above zero", price)
	}
	return l, err
}
