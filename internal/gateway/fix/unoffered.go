package fix

import (
	"slices"
	"strings"
	"time"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
)

// notOffered are the tags that would change an order's meaning if they were ignored, unless they are zero or have a usual value.
var notOffered = []struct {
	tag   wire.Tag
	name  string
	usual []string
	// repeats marks a tag of a repeating group.
	repeats bool
}{
	{tag: wire.Currency, name: "Currency", usual: []string{"USD"}},
	{tag: wire.SettlType, name: "SettlType", usual: []string{"2"}}, // Next day is the regular way.
	{tag: wire.StopPx, name: "StopPx"},
	{tag: wire.SecurityType, name: "SecurityType", usual: []string{"CS", "PS", "MF", "WAR", "ETF", "NONE"}},
	{tag: wire.EffectiveTime, name: "EffectiveTime"},
	{tag: wire.StrikePrice, name: "StrikePrice"}, // An option need not have a SecurityType.
	{tag: wire.TradingSessionID, name: "TradingSessionID", usual: []string{"1", "DAY", "CORE", "REGULAR"}, repeats: true},
	{tag: wire.DiscretionOffset, name: "DiscretionOffset"},
	{tag: wire.TradingSessionSubID, name: "TradingSessionSubID", usual: []string{"3"}, repeats: true}, // Continuous trading
	{tag: wire.PegMoveType, name: "PegMoveType"},
	{tag: wire.PegOffsetType, name: "PegOffsetType"},
	{tag: wire.PegScope, name: "PegScope", usual: []string{"2"}}, // National
}

func (t *ticket) refuseWhatIsNotOffered() {
	for _, f := range t.Message {
		for i := range notOffered {
			if term := &notOffered[i]; term.tag == f.Tag {
				if value := string(f.Value); strings.Trim(value, "0.") != "" && !slices.Contains(term.usual, strings.ToUpper(value)) {
					t.refuse("", "%s (%d) %.24q is not offered: leave it out%s", term.name, term.tag, value, orUse(term.usual))
				}
			}
		}
	}
	if asked := t.Get(wire.SettlDate); asked != "" {
		if due := settlementDate(t.today()).At(0).NewYork().Format(wire.DateLayout); asked != due {
			t.refuse("", "SettlDate (64) %.24q is not offered: today's trades settle on %s", asked, due)
		}
	}
}

func orUse(values []string) string {
	if values == nil {
		return ""
	}
	return ", or use " + strings.Join(values, ", ")
}

// settlementDate is T+1: the next day on which both the Exchange and the banks are open.
func settlementDate(day market.Date) market.Date {
	for day = day.AddDays(1); market.NYSEHours(day) == (market.Session{}) || onlyBanksClose(day); {
		day = day.AddDays(1)
	}
	return day
}

// onlyBanksClose reports Columbus Day and Veterans Day, which moves from a Sunday to the Monday.
func onlyBanksClose(d market.Date) bool {
	monday := d.At(0).NewYork().Weekday() == time.Monday
	return d.Month == time.October && monday && 8 <= d.Day && d.Day <= 14 || d.Month == time.November && (d.Day == 11 || d.Day == 12 && monday)
}
