package fix

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/terms"
	"nybx/market"
)

const yes, no = "Y", "N"

// The values that mean the same in both directions.
var (
	sideCodes     = map[market.Side]string{market.Buy: "1", market.Sell: "2", market.SellShort: "5", market.SellShortExempt: "6"}
	pegCodes      = map[facility.Peg]string{facility.MidpointPeg: "M", facility.PrimaryPeg: "R", facility.MarketPeg: "P"}
	stpCodes      = map[facility.STP]string{facility.STPSkip: "0", facility.STPNewest: "1", facility.STPOldest: "2", facility.STPBoth: "3"}
	capacityCodes = map[engine.Capacity]string{engine.Agency: "A", engine.Principal: "P", engine.RisklessPrincipal: "R"}
)

const (
	limitOrder, peggedOrder                          = "2", "P"
	day, immediateOrCancel, fillOrKill, goodTillDate = "0", "3", "4", "6"
	allOrNone                                        = "G"
	// noGroup overrides a user's default group.
	noGroup = "NONE"
)

// firstAddedTag is past the tags of FIX 4.2 and 4.4. Stock dictionaries know none from here on.
const firstAddedTag = 1000

// orderTerms is how each of an order's terms is read from a request, and written in a report. They are read in this order.
// A new term needs an entry here, its tags in package wire, and its place in the two dictionaries and docs/fix.md.
var orderTerms = []struct {
	tags []wire.Tag
	read func(*ticket)
	// write is nil for a term that even the reject of an order repeats.
	write func(wire.Fields, reported) wire.Fields
}{
	{[]wire.Tag{wire.Side, wire.LocateReqd}, readSide, nil},
	{[]wire.Tag{wire.OrdType, wire.ExecInst, wire.PegOffset}, readPeg, writePeg},
	{[]wire.Tag{wire.OrderQty, wire.Price}, readSharesAndLimit, nil},
	{[]wire.Tag{wire.TimeInForce, wire.ExpireTime, wire.ExpireDate}, readTimeInForce, writeTimeInForce},
	{
		[]wire.Tag{wire.MinQty}, readMTV,
		func(f wire.Fields, r reported) wire.Fields { return f.NonZero(wire.MinQty, int(r.MTV)) },
	},
	{
		[]wire.Tag{wire.RestrictedMTV}, readRestricted,
		func(f wire.Fields, r reported) wire.Fields {
			return f.Flag(wire.RestrictedMTV, r.Restricted && !r.shorthand())
		},
	},
	{
		[]wire.Tag{wire.EachFillMTV},
		func(t *ticket) { t.terms.Each = t.flag("each", "EachFillMTV (9601)", wire.EachFillMTV) },
		func(f wire.Fields, r reported) wire.Fields { return f.Flag(wire.EachFillMTV, r.Each) },
	},
	{[]wire.Tag{wire.SelfMatchPreventionID, wire.SelfMatchPreventionInstruction}, readSelfTrade, writeSelfTrade},
	{[]wire.Tag{wire.ConditionalType, wire.ConditionalStatus, wire.IOIID}, readConditional, writeConditional},
	{
		[]wire.Tag{wire.InviteConditionals},
		func(t *ticket) {
			t.terms.Invite = t.flag("invite", "InviteConditionals (9602)", wire.InviteConditionals)
		},
		func(f wire.Fields, r reported) wire.Fields { return f.Flag(wire.InviteConditionals, r.Invite) },
	},
}

// reported is an order whose terms are being written.
type reported struct {
	*engine.Order
	// sent is its echo, which has the fields that shapesReports picks out.
	sent echo
}

// shapesReports picks out the fields of an order that decide how its terms are reported.
// A client then meets no tag outside its stock dictionary unless it has used that tag itself.
func shapesReports(f wire.Field) bool {
	return f.Tag == wire.SelfMatchPreventionID || f.Tag == wire.SelfMatchPreventionInstruction ||
		f.Tag == wire.TimeInForce && string(f.Value) == fillOrKill || f.Tag == wire.ExecInst && saysAllOrNone(string(f.Value))
}

func saysAllOrNone(execInst string) bool { return slices.Contains(strings.Fields(execInst), allOrNone) }

// shorthand reports whether the order was sent as fill or kill or as all or none, and still is that.
func (r reported) shorthand() bool {
	return r.Restricted && r.MTV >= r.Left && (r.IOC && r.sent.Has(wire.TimeInForce) || r.sent.Has(wire.ExecInst))
}

// orderTags returns every tag of which an order has one value that the gateway reads.
func orderTags() []wire.Tag {
	tags := []wire.Tag{wire.Symbol, wire.SymbolSfx, wire.Account, wire.Rule80A, wire.OrderCapacity, wire.SettlDate}
	for _, term := range orderTerms {
		tags = append(tags, term.tags...)
	}
	for _, term := range notOffered {
		if !term.repeats {
			tags = append(tags, term.tag)
		}
	}
	return tags
}

var addedTags = slices.DeleteFunc(orderTags(), func(tag wire.Tag) bool { return tag < firstAddedTag })

// readTerms fills in the ticket's terms.
func (t *ticket) readTerms() {
	for _, term := range orderTerms {
		term.read(t)
	}
	t.refuseWhatIsNotOffered()
}

// readGivenTerms is readTerms for a message that may leave any term out.
func (t *ticket) readGivenTerms() {
	for _, term := range orderTerms {
		if slices.ContainsFunc(term.tags, t.Has) {
			term.read(t)
		}
	}
	t.refuseWhatIsNotOffered()
}

// writeTerms appends an order's terms as they stand.
func (v view) writeTerms(f wire.Fields, o *engine.Order) wire.Fields {
	r := reported{o, decodeEcho(o.Echo)}
	for _, term := range orderTerms {
		if term.write != nil && (term.tags[0] < firstAddedTag || !v.standardTags) {
			f = term.write(f, r)
		}
	}
	return f
}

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
		"3": "buy minus", "4": "sell plus", "7": "undisclosed", "8": "cross", "9": "cross short",
	}
	otherOrdTypes = map[string]string{
		"1": "market order", "3": "stop order", "4": "stop limit order", "5": "market on close", "B": "limit on close",
	}
	otherTimesInForce = map[string]string{
		"1": "GTC, good till cancel", "2": "OPG, at the opening", "5": "GTX, good till crossing", "7": "at the close",
	}
	otherExecInsts = map[string]string{
		"6": "participate, do not initiate", "L": "last peg",
		"O": "opening peg", "S": "suspend", "T": "fixed peg", "W": "VWAP peg", "a": "trailing stop peg", "f": "intermarket sweep",
	}
)

// harmlessExecInsts are not held, work, held, OK to cross, do not increase, do not reduce and institutions only.
var harmlessExecInsts = []string{"1", "2", "5", "B", "E", "F", "I"}

func readSide(t *ticket) {
	code := t.Get(wire.Side)
	t.terms.Side = decode(sideCodes, code)
	// The replace of a short sale need not say again that its shares are located.
	switch locate := t.Get(wire.LocateReqd); {
	case t.terms.Side == 0:
		t.refuseValue("side", "Side (54)", code, otherSides, "use 1 (buy), 2 (sell), 5 (sell short) or 6 (sell short exempt)")
	case isShort(t.terms.Side) && (locate == yes || locate != no && !isShort(t.old.Side)):
		t.refuse("side", "a short sale needs LocateReqd (114) N: the Facility does not locate shares")
	}
}

func isShort(side market.Side) bool {
	return side == market.SellShort || side == market.SellShortExempt
}

func readSharesAndLimit(t *ticket) {
	t.terms.Shares, t.terms.Limit = t.shares("shares", "OrderQty (38)", wire.OrderQty), t.price("price", "Price (44)", wire.Price)
	if firmsUp(t.Message) {
		return
	}
	if t.Get(wire.OrderQty) == "" {
		t.refuse("shares", "OrderQty (38) is required")
	}
	if t.Get(wire.Price) == "" {
		t.refuse("price", "Price (44) is required: every order, pegged or not, has a limit price")
	}
}

func readPeg(t *ticket) {
	ordType := t.Get(wire.OrdType)
	if ordType != limitOrder && ordType != peggedOrder {
		t.refuseValue("price", "OrdType (40)", ordType, otherOrdTypes, "use 2 (limit) or P (pegged)")
	}
	for code := range strings.FieldsSeq(t.Get(wire.ExecInst)) {
		switch named := decode(pegCodes, code); {
		case named != facility.NoPeg && t.terms.Peg != facility.NoPeg && named != t.terms.Peg:
			t.refuse("peg", "ExecInst (18) names more than one peg")
		case named != facility.NoPeg:
			t.terms.Peg = named
		case code != allOrNone && !slices.Contains(harmlessExecInsts, code):
			t.refuseValue("peg", "ExecInst (18)", code, otherExecInsts, "the pegs are M (midpoint), R (primary) and P (market)")
		}
	}
	if ordType == peggedOrder && t.terms.Peg == facility.NoPeg && (!firmsUp(t.Message) || t.old.Peg == facility.NoPeg) {
		t.refuse("peg", "OrdType (40) P needs ExecInst (18) M, R or P")
	}
	t.terms.Offset = t.price("offset", "PegOffset (211)", wire.PegOffset)
}

func writePeg(f wire.Fields, r reported) wire.Fields {
	ordType, execInst := peggedOrder, pegCodes[r.Peg]
	if r.Peg == facility.NoPeg {
		ordType = limitOrder
	}
	if r.shorthand() && r.sent.Has(wire.ExecInst) {
		execInst = strings.TrimSpace(execInst + " " + allOrNone)
	}
	if f = f.Text(wire.OrdType, ordType).Text(wire.ExecInst, execInst); r.Offset != 0 {
		f = f.Text(wire.PegOffset, r.Offset.String())
	}
	return f
}

func readTimeInForce(t *ticket) {
	inForce, text := cmp.Or(t.Get(wire.TimeInForce), day), t.Get(wire.ExpireTime)
	switch {
	case inForce == immediateOrCancel || inForce == fillOrKill:
		if t.terms.IOC = true; text != "" {
			t.refuse("expiry", "TimeInForce (59) %s cannot have an ExpireTime (126)", inForce)
		}
	case inForce != day && inForce != goodTillDate:
		t.refuseValue("expiry", "TimeInForce (59)", inForce, otherTimesInForce, "use 0 (day), 3 (IOC), 4 (fill or kill), or 6 with ExpireTime (126)")
	case text == "" && inForce == goodTillDate:
		t.refuse("expiry", "TimeInForce (59) 6 needs ExpireTime (126); ExpireDate (432) is not offered, since no order outlives its day")
	case text != "":
		var ok bool
		if t.terms.Expiry, ok = timeOf(text); !ok {
			t.refuse("expiry", "ExpireTime (126) %.32q is not a UTC time such as 20260102-20:30:00", text)
		}
	}
	checkExpireDate(t)
}

// checkExpireDate refuses a date that has passed. No order outlives its day, so a later one changes nothing, and some engines always send one.
func checkExpireDate(t *ticket) {
	text := t.Get(wire.ExpireDate)
	if strings.Trim(text, "0") == "" {
		return
	}
	if _, err := time.Parse(wire.DateLayout, text); err != nil || text < t.today().At(0).NewYork().Format(wire.DateLayout) {
		t.refuse("expiry", "ExpireDate (432) %.24q is not today's date or a later one", text)
	}
}

func writeTimeInForce(f wire.Fields, r reported) wire.Fields {
	switch {
	case r.IOC && r.shorthand() && r.sent.Has(wire.TimeInForce):
		return f.Text(wire.TimeInForce, fillOrKill)
	case r.IOC:
		return f.Text(wire.TimeInForce, immediateOrCancel)
	case r.Expiry == 0:
		return f.Text(wire.TimeInForce, day)
	}
	return f.Text(wire.TimeInForce, goodTillDate).Time(wire.ExpireTime, r.Expiry.NewYork())
}

// wantsAll reports fill or kill and all or none, which both stand for a restricted MTV of all the shares.
func (t *ticket) wantsAll() bool {
	return t.Get(wire.TimeInForce) == fillOrKill || saysAllOrNone(t.Get(wire.ExecInst))
}

func readMTV(t *ticket) {
	if t.terms.MTV = t.shares("mtv", "MinQty (110)", wire.MinQty); t.Get(wire.MinQty) != "" {
		t.terms.Mark(terms.MTV)
	}
	if !t.wantsAll() {
		return
	}
	if t.terms.MTV != 0 && t.terms.MTV != t.terms.Shares {
		t.refuse("mtv", "MinQty (110) must be OrderQty (38), or be left out, in a fill-or-kill or all-or-none order")
	}
	t.terms.MTV = t.terms.Shares
}

func readRestricted(t *ticket) {
	all := t.wantsAll()
	if t.terms.Restricted = t.flag("restricted", "RestrictedMTV (9600)", wire.RestrictedMTV) || all; all && t.Get(wire.RestrictedMTV) == no {
		t.refuse("restricted", "RestrictedMTV (9600) cannot be N in a fill-or-kill or all-or-none order")
	}
}

func readSelfTrade(t *ticket) {
	code := t.Get(wire.SelfMatchPreventionInstruction)
	if t.terms.Group, t.terms.STP = t.Get(wire.SelfMatchPreventionID), decode(stpCodes, code); code != "" && code != stpCodes[t.terms.STP] {
		t.refuseValue("stp", "SelfMatchPreventionInstruction (2964)", code, nil, "use 0 (cancel nothing), 1 (newest), 2 (oldest) or 3 (both)")
	}
	if code != "" {
		t.terms.Mark(terms.STP)
	}
	if t.terms.Group == noGroup {
		t.terms.Group = ""
		t.terms.Mark(terms.Group)
	}
}

// writeSelfTrade says nothing of a group or mode that came from the user's config alone.
func writeSelfTrade(f wire.Fields, r reported) wire.Fields {
	if !r.sent.Has(wire.SelfMatchPreventionID) && !r.sent.Has(wire.SelfMatchPreventionInstruction) || r.Group == "" {
		return f
	}
	return f.Text(wire.SelfMatchPreventionID, r.Group).Text(wire.SelfMatchPreventionInstruction, stpCodes[r.STP])
}

// capacity takes either version's tag from either version. It is empty if there is neither.
func (t *ticket) capacity() engine.Capacity {
	read := func(field string, tag wire.Tag, synonyms map[string]engine.Capacity) engine.Capacity {
		code := t.Get(tag)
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
