package runner

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"nybx/internal/replay/scenario"
)

func TestFaults(t *testing.T) {
	const market = "symbol XYZ\nquote ARCA 500@20.00 500@20.04\n"
	for name, c := range map[string]struct{ script, want string }{
		"a cancel goes pending and is too late": {
			"dbk D1 sell 5000@20.03\nhold NYSE\norder B1 buy 5000@20.03\ncancel B1\nrelease",
			"00 accept, 00 route NYSE, 00 held NYSE, 00 pending, 00 fill NYSE, 00 reject",
		},
		"a held leg finds its shares gone": {
			"dbk D1 sell 5000@20.03\nhold\norder B1 buy 5000@20.03\ncancel B1\ndbk D2 buy 5000@20.03\ntime +5s\nrelease NYSE",
			"00 accept, 00 route NYSE, 00 held NYSE, 00 pending, 02 doubt NYSE, 05 return NYSE, 05 cancel",
		},
		"a hold takes only its own venue's leg": {
			"dbk D1 sell 500@20.05\nhold NYSE\norder B1 buy 1000@20.05\nrelease",
			"00 accept, 00 route ARCA, 00 route NYSE, 00 held NYSE, 00 fill ARCA, 00 fill NYSE",
		},
		"a lost answer is found by a query": {
			"dbk D1 sell 5000@20.03\nlose\norder B1 buy 5000@20.03\ntime +1s\ntime +9s",
			"00 accept, 00 route NYSE, 00 lost NYSE, 02 doubt NYSE, 02 fill NYSE",
		},
		"a bust": {
			"order S1 sell 500@20.00\norder B1 buy 500@20.03\ntime +1s\nbust s1",
			"00 accept, 00 accept, 00 fill NYBX, 00 fill NYBX, 01 bust NYBX, 01 bust NYBX",
		},
		"nothing trades until both feeds are back": {
			"feed off\ndbk D1 sell 500@20.03\norder B1 buy 500@20.03\ntime +1s\nfeed on book\ntime +1s\nfeed on",
			"00 accept, 02 route NYSE, 02 fill NYSE",
		},
	} {
		o := play(t, market+c.script, "", false)
		var got []string
		for line := range strings.Lines(o.json) {
			var e struct{ Event, Time, Venue string }
			if err := json.Unmarshal([]byte(line), &e); err != nil {
				t.Fatal(err)
			}
			if !slices.Contains([]string{"round", "print", "display_book", "last_sale"}, e.Event) {
				got = append(got, strings.TrimSpace(fmt.Sprint(e.Time[17:19], " ", e.Event, " ", e.Venue)))
			}
		}
		if strings.Join(got, ", ") != c.want || o.err != nil {
			t.Errorf("%s: %v\n%s\nwant:\n%s", name, o.err, strings.Join(got, ", "), c.want)
		}
	}
	for script, want := range map[string]string{
		"hold\nrelease": "line 4: no such leg in XYZ is held",
		"order S1 sell 500@20.00\norder B1 buy 500@20.03\nbust\nbust": "line 6: XYZ has no dark trade",
	} {
		if err := play(t, market+script, "", false).err; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %s", script, err, want)
		}
	}
}

func TestARunRefusesWhatNeedsClientsByName(t *testing.T) {
	for _, line := range []string{"disconnect trader1", "skip trader1", "repeat trader1", "failover"} {
		_, err := scenario.Parse(strings.NewReader("symbol XYZ\n"+line), scenario.Options{Name: "a.nybx"})
		if want := "a.nybx:2: `" + strings.Fields(line)[0] + "` acts on clients' sessions"; err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}
