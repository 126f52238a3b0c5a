package runner

import (
	"slices"
	"testing"

	"nybx/dbk"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

func TestBookEventsKeepTheirOrder(t *testing.T) {
	prints := []market.Level{{Price: 20_0000, Shares: 100}, {Price: 20_0500, Shares: 200}}
	first, second := transcript.Print{Shares: 100, Price: 20_0000, Market: market.Regular}, transcript.Print{Shares: 200, Price: 20_0500, Market: market.Regular}
	for name, c := range map[string]struct {
		reports []dbk.Report
		want    []transcript.Event
	}{
		"a marked print stands in its place": {
			[]dbk.Report{{Kind: "fill", Text: "buy"}, {Kind: "why", Text: "priority"}, {Kind: "print", Shares: 100, Price: 20_0000}, {Kind: "lrp"}},
			[]transcript.Event{transcript.Report{Kind: "fill", Text: "buy", Why: "priority"}, first, transcript.Report{Kind: "lrp"}, second},
		},
		"a plugin may mark none": {[]dbk.Report{{Kind: "fill"}}, []transcript.Event{transcript.Report{Kind: "fill"}, first, second}},
		"what fits nothing is shown as it came": {
			[]dbk.Report{{Kind: "why", Text: "lost"}, {Kind: "print", Shares: 300}},
			[]transcript.Event{transcript.Report{Kind: "why", Text: "lost"}, transcript.Report{Kind: "print", Shares: 300}, first, second},
		},
	} {
		if got := bookEvents(&dbk.Update{Reports: c.reports, Prints: prints}); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
