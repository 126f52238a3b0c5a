package terms

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/textfile"
	"nybx/market"
)

var noon = market.Date{Year: 2026, Month: 1, Day: 2}.At(12 * time.Hour)

func read(options string) (Stated, error) {
	var w Written
	err := w.SetOptions(strings.Fields(options), textfile.Numbers{}, All)
	return w.At(noon), err
}

func TestOptionsAreReadAndDescribed(t *testing.T) {
	for options, want := range map[string]string{
		"until=15:30 offset=+1 peg=Primary restricted mtv=5k": "MTV 5,000 restricted, primary peg +0.01, until 15:30:00",
		"Min_Qty=5,000 peg-offset=-.01 restricted=no":         "MTV 5,000, -0.01",
		"restricted=x peg=midpoint":                           "restricted, mid peg",
		"stp=Cancel-Newest group=Desk7 ioc each mtv=900":      "MTV 900 each, IOC, group Desk7 (cancel newest)",
		"ioc=DAY each=no group=none stp=skip":                 "",
		"stp=cancel":                                          `stp "cancel" is not skip, newest, oldest or both`,
		"ioc=GTC":                                             `ioc "GTC" is not yes or no`,
		"expiry=90.5s":                                        "until 12:01:30.500",
		"until=2026-01-02T18:00:00Z":                          "until 13:00:00",
		"until=Day mtv=none peg=-":                            "",
		"until=25h":                                           `until "25h" is not a time in New York such as 15:30, a wait such as 10m, or RFC 3339`,
		"until=10m expires=15:30":                             "until is given twice",
		"mtv=none mtv=100":                                    "mtv is given twice",
		"mtv":                                                 "mtv needs a value after an =",
		"restricted=maybe":                                    `restricted "maybe" is not yes or no`,
		"side=none":                                           `side "none" is not ` + sides,
		"!restricted":                                         `"!restricted" is not one of the options: ` + List(All),
	} {
		stated, err := read(options)
		got := Describe(stated.Terms)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", options, got, want)
		}
	}
}

func TestApplyChangesOnlyWhatIsStated(t *testing.T) {
	order, _ := read("side=buy shares=900 price=20 mtv=500 restricted peg=mid until=15:00")
	changes, _ := read("shares=800 mtv=0 until=none")
	changes.Apply(&order.Terms)
	want := facility.Terms{Side: market.Buy, Shares: 800, Limit: 20 * market.Dollar, Restricted: true, Peg: facility.MidpointPeg}
	if order.Terms != want {
		t.Errorf("got %+v", order.Terms)
	}
}

func TestSetTakesThePlaceOfAnEarlierValue(t *testing.T) {
	var w Written
	for _, step := range [][2]string{{"10m", "until 12:10:00"}, {"2026-01-02T18:00:00Z", "until 13:00:00"}, {"none", ""}, {"15:00", "until 15:00:00"}} {
		if err := w.Set(Until, step[0], textfile.Numbers{}); err != nil || Describe(w.At(noon).Terms) != step[1] {
			t.Errorf("%s gave %+v, %v", step[0], w.At(noon), err)
		}
	}
}

func TestEveryFieldIsDeclaredUnderItsJSONName(t *testing.T) {
	var all facility.Terms
	for field, value := range reflect.ValueOf(&all).Elem().Fields() {
		if field.Name == "FirmUp" || field.Name == "AnswerTime" {
			continue // The service sets these, and no user may.
		}
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if term := Lookup(name); term == nil || term.JSON != name || reflect.ValueOf(term.In(&all)).Pointer() != value.Addr().Pointer() {
			t.Errorf("All has no entry for facility.Terms.%s", field.Name)
		}
	}
}

func TestTermsKeepTheirStoredNumbers(t *testing.T) {
	const stored = "side, shares, price, mtv, restricted, peg, offset, until, ioc, each, group, stp, conditional, invite"
	if !strings.HasPrefix(List(All), stored) {
		t.Errorf("All is %s, and must start with %s", List(All), stored)
	}
}

func TestNoNameMeansTwoTerms(t *testing.T) {
	for _, term := range All {
		for _, name := range term.Names() {
			if Lookup(name) != term {
				t.Errorf("%q is both %s and %s", name, term, Lookup(name))
			}
		}
	}
}
