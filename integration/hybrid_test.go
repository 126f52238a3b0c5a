package integration

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"nybx/market"
)

// hybridRun is what a run showed, each kind of thing in order and split by commas.
type hybridRun struct {
	// fills is by order and adds up its shares at each price, as in "A 100@20.05 200@20.06/ARCA".
	// The dealer account is "specialist", where no order of its own traded.
	fills string
	// prints marks those of the Facility with "N.X".
	prints string
	// quotes holds each side that `dbk show` gave, with "slow" if it was.
	quotes string
	// other is the time and content of every other event of the kinds asked for.
	other string
}

type hybridEvent struct {
	runEvent
	Time       market.Time
	Kind, Text string
}

func (e hybridEvent) size() string {
	switch {
	case e.Shares == 0 && e.Price == 0:
		return ""
	case e.Shares == 0:
		return e.Price.String()
	case e.Price == 0:
		return fmt.Sprint(int64(e.Shares))
	}
	return fmt.Sprintf("%d@%s", e.Shares, e.Price)
}

func readHybridRun(t *testing.T, jsonLines, kinds string) hybridRun {
	t.Helper()
	fills := map[string][]hybridEvent{}
	var prints, quotes, other []string
	for line := range strings.Lines(jsonLines) {
		var e hybridEvent
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		kind := cmp.Or(e.Kind, e.Event)
		if e.Text == "momentum LRP" {
			kind = "momentum-" + kind
		}
		switch {
		case kind == "fill":
			order := cmp.Or(e.Order, "specialist")
			if own := fills[order]; len(own) > 0 && own[len(own)-1].Price == e.Price && own[len(own)-1].Venue == e.Venue {
				own[len(own)-1].Shares += e.Shares
			} else {
				fills[order] = append(own, e)
			}
		case kind == "print":
			prints = append(prints, strings.TrimSuffix(e.size()+" "+e.Market, " N"))
		case kind == "bid", kind == "offer":
			quotes = append(quotes, strings.TrimSuffix(e.size()+" "+e.Text, " fast"))
		case kind == "reject", slices.Contains(strings.Fields(kinds), kind):
			words := strings.Fields(strings.Join([]string{strings.TrimSuffix(e.Time.String(), ".000"), kind, e.Order, e.size()}, " "))
			other = append(other, strings.TrimPrefix(strings.Join(words, " "), "10:00:00 "))
		}
	}
	var byOrder []string
	for _, order := range slices.Sorted(maps.Keys(fills)) {
		text := order
		for _, e := range fills[order] {
			text += strings.TrimSuffix(" "+e.size()+"/"+e.Venue, "/NYSE")
		}
		byOrder = append(byOrder, text)
	}
	return hybridRun{strings.Join(byOrder, ", "), strings.Join(prints, ", "), strings.Join(quotes, ", "), strings.Join(other, ", ")}
}

// hybridCase is a script, the other kinds of event to look at, and all that must be seen.
type hybridCase struct {
	name, script, kinds string
	want                hybridRun
}

func (c hybridCase) check(t *testing.T) {
	t.Run(c.name, func(t *testing.T) {
		t.Parallel()
		got := readHybridRun(t, mustRunNybx(t, strings.ReplaceAll(c.script, ";", "\n"), "run", "--json", "-"), c.kinds)
		if got != c.want {
			t.Errorf("\n got %q\nwant %q", got, c.want)
		}
	})
}

const momentum = "momentum-floor momentum-ceiling"

// TestHybridExhibitAAlternatives plays what three of the examples say would have happened otherwise.
func TestHybridExhibitAAlternatives(t *testing.T) {
	changed := func(name, from, to string) string {
		return strings.NewReplacer(from, to, ";", "", "\nexpect ", "\n# ").Replace(mustRunNybx(t, "", "examples", "hybrid-"+name))
	}
	for _, c := range []hybridCase{
		{name: "10 with no specialist", script: changed("10", "facilitate", ""), want: hybridRun{
			fills: "B03 1000@20.03, BID 1000@20.05, NX 1000@20.05 1000@20.03", prints: "1000@20.05, 1000@20.03",
		}},
		{name: "16 as an ISO", script: changed("16", "5000 nx", "5000 iso"), want: hybridRun{
			fills:  "NX 1000@20.07 4000@20.10, OFFER 1000@20.07, S08 1000@20.10, S09 1000@20.10, S10 2000@20.10",
			prints: "1000@20.07, 4000@20.10", quotes: "2000@20.05, 1000@20.10",
		}},
		{name: "22 with no specialist", script: changed("22", "dbk SP", "#"), want: hybridRun{
			fills: "BUY 2000@20.36 27000@20.45, S36 2000@20.36, S37 1000@20.45, S38 4000@20.45, S39 1500@20.45, " +
				"S40 5000@20.45, S41 500@20.45, S42 2000@20.45, S43 8000@20.45, S44 3000@20.45, S45 2000@20.45",
			prints: "2000@20.36, 27000@20.45",
		}},
	} {
		c.check(t)
	}
}
