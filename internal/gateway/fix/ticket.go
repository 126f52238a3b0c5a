package fix

import (
	"fmt"
	"strconv"
	"strings"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/fix/wire"
	"nybx/internal/terms"
	"nybx/market"
)

// ticket reads an order from a message. It reads on after a fault, so that the reject can repeat the other terms.
type ticket struct {
	wire.Message
	// today gives the engine's day.
	today func() market.Date
	// old is the order's terms in a replace, and the conditional's in a firm-up.
	old   facility.Terms
	terms terms.Stated
	// refusal is the first fault.
	refusal *engine.Refusal
}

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

// symbolOf joins Symbol and SymbolSfx. What is no symbol is returned as it stands, for the engine to refuse.
func symbolOf(m wire.Message) market.Symbol {
	text := m.Get(wire.Symbol)
	if suffix := m.Get(wire.SymbolSfx); suffix != "" && text != "" {
		text += "." + suffix
	}
	symbol, err := market.ParseSymbol(text)
	if err != nil {
		return market.Symbol(text)
	}
	return symbol
}

// timeOf reads a UTCTimestamp, if it is one that a market.Time can hold.
func timeOf(text string) (market.Time, bool) {
	t, ok := wire.ParseTime(text)
	if !ok || t.Unix() <= 0 || t.Year() > 2200 {
		return 0, false
	}
	return market.TimeOf(t), true
}

// shares reads a quantity, which FIX writes as a decimal. An absent one is zero.
func (t *ticket) shares(term, field string, tag wire.Tag) market.Shares {
	text := t.Get(tag)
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
	text := t.Get(tag)
	if text == "" {
		return 0
	}
	price, err := market.ParsePrice(text)
	if err != nil {
		t.refuse(term, "%s: %v", field, err)
	}
	return price
}

// flag reads Y or N. An absent one is N.
func (t *ticket) flag(term, field string, tag wire.Tag) bool {
	value := t.Get(tag)
	if value != yes && value != no && value != "" {
		t.refuseValue(term, field, value, nil, "use Y or N")
	}
	return value == yes
}
