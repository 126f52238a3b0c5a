package fix

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/quickfixgo/quickfix"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

const yes, no = "Y", "N"

// The values that mean the same in both directions.
var (
	sideCodes     = map[market.Side]string{market.Buy: "1", market.Sell: "2", market.SellShort: "5"}
	pegCodes      = map[facility.Peg]string{facility.MidpointPeg: "M", facility.PrimaryPeg: "R", facility.MarketPeg: "P"}
	capacityCodes = map[engine.Capacity]string{engine.Agency: "A", engine.Principal: "P", engine.RisklessPrincipal: "R"}
)

const (
	limitOrder, peggedOrder = "2", "P"
	day, goodTillDate       = "0", "6"
)

// decode returns the value that has this code, or the zero value.
func decode[T comparable](codes map[T]string, code string) (value T) {
	for v, c := range codes {
		if c == code {
			return v
		}
	}
	return value
}

// The names by which what is not offered is refused.
var (
	otherSides = map[string]string{
		"3": "buy minus", "4": "sell plus", "6": "sell short exempt", "7": "undisclosed", "8": "cross", "9": "cross short",
	}
	otherOrdTypes = map[string]string{
		"1": "market order", "3": "stop order", "4": "stop limit order", "5": "market on close", "B": "limit on close",
	}
	otherTimesInForce = map[string]string{
		"1": "GTC, good till cancel", "2": "OPG, at the opening", "3": "IOC, immediate or cancel",
		"4": "FOK, fill or kill", "5": "GTX, good till crossing", "7": "at the close",
	}
	otherExecInsts = map[string]string{
		"6": "participate, do not initiate", "G": "all or none; set MinQty (110) to OrderQty and 9600=Y", "L": "last peg",
		"O": "opening peg", "S": "suspend", "T": "fixed peg", "W": "VWAP peg", "a": "trailing stop peg", "f": "intermarket sweep",
	}
)

// harmlessExecInsts are not held, work, held, OK to cross, do not increase, do not reduce and institutions only.
var harmlessExecInsts = []string{"1", "2", "5", "B", "E", "F", "I"}

// notOffered are the tags that would change an order's meaning if they were ignored, unless they have a usual value.
var notOffered = []struct {
	tag   wire.Tag
	name  string
	usual []string
}{
	{wire.Currency, "Currency", []string{"USD"}},
	{wire.SettlType, "SettlType", nil},
	{wire.StopPx, "StopPx", nil},
	{wire.SecurityType, "SecurityType", []string{"CS", "PS", "MF", "WAR", "ETF", "NONE"}},
	{wire.EffectiveTime, "EffectiveTime", nil},
	{wire.DiscretionOffset, "DiscretionOffset", nil},
	{wire.PegMoveType, "PegMoveType", nil},
	{wire.PegOffsetType, "PegOffsetType", nil},
}

// ticket reads an order from a message's body. It reads on after a fault, so that the reject can repeat the other terms.
type ticket struct {
	body *quickfix.Body
	// located is set in the replace of a short sale, which need not say again that its shares are located.
	located bool
	// refusal is the first fault.
	refusal *engine.Refusal
}

func valueOf(fields *quickfix.FieldMap, tag wire.Tag) string {
	if !fields.Has(tag) { // GetString would build an error.
		return ""
	}
	value, _ := fields.GetString(tag)
	return value
}

func (t *ticket) get(tag wire.Tag) string { return valueOf(&t.body.FieldMap, tag) }

// refuse notes a fault in a term, which is named as in the API.
func (t *ticket) refuse(term, format string, args ...any) {
	if t.refusal == nil {
		t.refusal = &engine.Refusal{Code: engine.Invalid, Term: term, Reason: fmt.Sprintf(format, args...)}
	}
}

// refuseValue refuses a tag's value by its name, or for being absent.
func (t *ticket) refuseValue(term, field, value string, names map[string]string, advice string) {
	switch {
	case value == "":
		t.refuse(term, "%s is required: %s", field, advice)
	case names[value] != "":
		t.refuse(term, "%s %s (%s) is not offered: %s", field, value, names[value], advice)
	default:
		t.refuse(term, "%s %.16q is not offered: %s", field, value, advice)
	}
}

// symbol joins Symbol and SymbolSfx. What is no symbol is returned as it stands, for the engine to refuse.
func (t *ticket) symbol() market.Symbol {
	text := t.get(wire.Symbol)
	if suffix := t.get(wire.SymbolSfx); suffix != "" && text != "" {
		text += "." + suffix
	}
	symbol, err := market.ParseSymbol(text)
	if err != nil {
		return market.Symbol(text)
	}
	return symbol
}

func (t *ticket) terms() facility.Terms {
	terms := facility.Terms{
		Side: t.side(), Peg: t.peg(), Expiry: t.expiry(),
		Shares: t.shares("shares", "OrderQty (38)", wire.OrderQty), MTV: t.shares("mtv", "MinQty (110)", wire.MinQty),
		Limit: t.price("price", "Price (44)", wire.Price), Offset: t.price("offset", "PegOffset (211)", wire.PegOffset),
	}
	if !t.body.Has(wire.OrderQty) {
		t.refuse("shares", "OrderQty (38) is required")
	}
	if !t.body.Has(wire.Price) {
		t.refuse("price", "Price (44) is required: every order, pegged or not, has a limit price")
	}
	switch restricted := t.get(wire.RestrictedMTV); restricted {
	case yes, no, "":
		terms.Restricted = restricted == yes
	default:
		t.refuseValue("restricted", "RestrictedMTV (9600)", restricted, nil, "use Y or N")
	}
	for _, term := range notOffered {
		if value := t.get(term.tag); strings.Trim(value, "0.") != "" && !slices.Contains(term.usual, value) {
			t.refuse("", "%s (%d) %.24q is not offered", term.name, term.tag, value)
		}
	}
	return terms
}

func (t *ticket) side() market.Side {
	code := t.get(wire.Side)
	side := decode(sideCodes, code)
	switch locate := t.get(wire.LocateReqd); {
	case side == 0:
		t.refuseValue("side", "Side (54)", code, otherSides, "use 1 (buy), 2 (sell) or 5 (sell short)")
	case side == market.SellShort && (locate == yes || locate != no && !t.located):
		t.refuse("side", "a short sale needs LocateReqd (114) N: the Facility does not locate shares")
	}
	return side
}

func (t *ticket) peg() (peg facility.Peg) {
	ordType := t.get(wire.OrdType)
	if ordType != limitOrder && ordType != peggedOrder {
		t.refuseValue("price", "OrdType (40)", ordType, otherOrdTypes, "use 2 (limit) or P (pegged)")
	}
	for code := range strings.FieldsSeq(t.get(wire.ExecInst)) {
		switch named := decode(pegCodes, code); {
		case named != facility.NoPeg && peg != facility.NoPeg && named != peg:
			t.refuse("peg", "ExecInst (18) names more than one peg")
		case named != facility.NoPeg:
			peg = named
		case !slices.Contains(harmlessExecInsts, code):
			t.refuseValue("peg", "ExecInst (18)", code, otherExecInsts, "the pegs are M (midpoint), R (primary) and P (market)")
		}
	}
	if (ordType == peggedOrder) != (peg != facility.NoPeg) {
		t.refuse("peg", "a peg needs both OrdType (40) P and ExecInst (18) M, R or P")
	}
	return peg
}

func (t *ticket) expiry() market.Time {
	inForce, text := cmp.Or(t.get(wire.TimeInForce), day), t.get(wire.ExpireTime)
	switch {
	case inForce != day && inForce != goodTillDate:
		t.refuseValue("expiry", "TimeInForce (59)", inForce, otherTimesInForce, "use 0 (day), or 6 with ExpireTime (126)")
	case text == "" && inForce == goodTillDate:
		t.refuse("expiry", "TimeInForce (59) 6 needs ExpireTime (126); ExpireDate (432) is not offered, since no order outlives its day")
	case text != "":
		expiry, ok := parseTime(text)
		if !ok {
			t.refuse("expiry", "ExpireTime (126) %.32q is not a UTC time such as 20260102-20:30:00", text)
		}
		return expiry
	}
	return 0
}

// parseTime reads a UTCTimestamp with any number of decimals.
func parseTime(text string) (market.Time, bool) {
	t, err := time.Parse("20060102-15:04:05", text)
	if err != nil || t.Unix() <= 0 || t.Year() > 2200 {
		return 0, false
	}
	return market.TimeOf(t), true
}

// shares reads a quantity, which FIX writes as a decimal. An absent one is zero.
func (t *ticket) shares(term, field string, tag wire.Tag) market.Shares {
	text := t.get(tag)
	if text == "" {
		return 0
	}
	whole, fraction, _ := strings.Cut(text, ".")
	shares, err := strconv.ParseUint(whole, 10, 40)
	if err != nil || strings.Trim(fraction, "0") != "" {
		t.refuse(term, "%s %.32q is not a whole number of shares, of at most %s", field, text, market.MaxShares)
		return 0
	}
	return market.Shares(shares)
}

// price reads dollars. An absent price is zero.
func (t *ticket) price(term, field string, tag wire.Tag) market.Price {
	text := t.get(tag)
	if text == "" {
		return 0
	}
	price, err := market.ParsePrice(text)
	if err != nil {
		t.refuse(term, "%s: %v", field, err)
	}
	return price
}

// capacity takes either version's tag from either version. It is empty if there is neither.
func (t *ticket) capacity() engine.Capacity {
	read := func(field string, tag wire.Tag, synonyms map[string]engine.Capacity) engine.Capacity {
		code := t.get(tag)
		capacity := cmp.Or(decode(capacityCodes, code), synonyms[code])
		if capacity == "" && code != "" {
			t.refuseValue("capacity", field, code, nil, "use A (agency), P (principal) or R (riskless principal)")
		}
		return capacity
	}
	old, current := read("Rule80A (47)", wire.Rule80A, rule80ASynonyms), read("OrderCapacity (528)", wire.OrderCapacity, capacitySynonyms)
	if old != "" && current != "" && old != current {
		t.refuse("capacity", "Rule80A (47) and OrderCapacity (528) disagree")
	}
	return cmp.Or(current, old)
}

// An order for an individual or for another member is an agency order, and a proprietary one is principal.
var (
	rule80ASynonyms  = map[string]engine.Capacity{"I": engine.Agency, "W": engine.Agency}
	capacitySynonyms = map[string]engine.Capacity{"I": engine.Agency, "W": engine.Agency, "G": engine.Principal}
)
