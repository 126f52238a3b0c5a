package integration

import (
	"strings"
	"testing"
)

// TestHybridLastSaleLogic plays each script twice. Its TRADE is 1,000 shares of a Facility order at one price:
// first against the Display Book, which prints N, and then against another Facility order, which prints N.X.
func TestHybridLastSaleLogic(t *testing.T) {
	const (
		// The quote is 20.00 x 20.10, and the last sale is 20.05 on a plus tick.
		book = "close=20.04; manual 100@20.05; dbk BID buy 5000@20.00; dbk OFFER sell 5000@20.10; "
		dear = "rules=2004; manual 100@299.99; dbk BID buy 100@299.98; dbk OFFER sell 100@300.03; "
		// The specialist may match the away bid only if no re-entry is owed.
		thenMatch = "; dbk X sell 300; quote ARCA 100@20.01 -; dbk Y sell 100 match"
		// An opening at 20.53 is 50 cents from 20.02 only, and one at 19.54 from 20.05 only.
		farOpenings = "; halt; dbk BID cancel; dbk OFFER cancel; dbk X buy 300; dbk Y sell 300@20.53; dbk X cancel; dbk Y cancel; dbk X buy 300@19.54; dbk Y sell 300"
	)
	for _, c := range []struct{ name, script, price, kinds, afterN, afterNX string }{
		{"last sale", book + "TRADE", "20.02", "last_sale", "last_sale 20.02", "last_sale 20.05"},
		{"tick", book + "TRADE; manual 100@20.05; dbk X short 300; dbk show", "20.08", "", "300@20.06", "300@20.05"},
		{"short sale", book + "dbk X short 300; TRADE; dbk show", "20.02", "", "300@20.03", "300@20.05"},
		{"sell plus", book + "dbk X sell 300 plus; TRADE; dbk show", "20.02", "", "300@20.03", "300@20.05"},
		{"buy minus", book + "dbk X buy 300 minus; TRADE; dbk show", "20.08", "", "300@20.07", "300@20.04"},
		{"stop", book + "dbk X sell 300 stop=20.02; TRADE; dbk X cancel", "20.02", "cancel", "X 300@20.00", "cancel X 300"},
		{"stop-limit", "rules=2004 " + book + "dbk X sell 300@20.06 stop=20.02; TRADE; dbk show", "20.02", "", "300@20.06", "5000@20.10"},
		{"percentage order", book + "dbk X buy 300@20.02 cap; dbk Y sell 300@20.02 cap; TRADE; dbk X cancel", "20.02", "cancel", "X 300@20.02", "cancel X 300"},
		{"odd lot", book + "dbk X buy 40; TRADE; manual 100@20.06", "20.02", "", "X 40@20.02", "X 40@20.06"},
		{"part of round lot", book + "dbk X sell 317 stop=20.02; TRADE; dbk X cancel", "20.02", "cancel", "specialist 17@20.00", "cancel X 317"},
		{"LRP", "lrp=0.10 " + book + "TRADE; time 10:00:30; dbk show lrp", "20.02", "ceiling", "ceiling 20.12", "ceiling 20.15"},
		{"momentum LRP", "rules=2004 " + book + "TRADE; dbk show lrp", "20.02", momentum, "ceiling 20.27", "ceiling 20.30"},
		{"gap quote", book + "TRADE; dbk X buy 50000 crowd; gap buy 20.50; dbk show", "20.02", "", "50000@20.02 slow", "50000@20.05 slow"},
		{"reopening price", book + "TRADE; halt; dbk X buy 300; dbk Y sell 300; resume", "20.02", "", "X 300@20.02", "X 300@20.05"},
		{"closing price", book + "dbk X buy 300 moc; dbk Y sell 300@20.01 loc; TRADE; close", "20.02", "", "X 300@20.02", "X 300@20.05"},
		{"re-entry owed", "reentry " + book + "TRADE; dbk SP buy 300@20.03 specialist" + thenMatch, "20.02", "reentry", "reentry 300@20.03", "specialist 100@20.01"},
		{"re-entry excused", "reentry " + book + "TRADE; dbk SP buy 300@20.06 specialist" + thenMatch, "20.08", "reentry", "specialist 100@20.01", "reentry 300@20.06"},
		{"pre-opening indication", "indicate=0.50 " + book + "TRADE" + farOpenings, "20.02", "indication", "indication 20.53", "indication 19.54"},
		{"straight percentage order", book + "dbk X buy 300@20.03 percent; TRADE; dbk show", "20.02", "", "300@20.03", "5000@20.00"},
		{"sold trade", book + "agree buy 300@20.06; TRADE; report", "20.02", "sold last_sale", "sold 300@20.06", "last_sale 20.06"},
		{"limit of $300", dear + "TRADE; dbk X buy 100 ioc", "300.01", "cancel", "cancel X 100", "X 100@300.03"},
	} {
		for tape, side := range map[string]struct{ contra, print, want, not string }{
			"N":   {"dbk", "", c.afterN, c.afterNX},
			"N.X": {"order", " N.X", c.afterNX, c.afterN},
		} {
			t.Run(c.name+"/"+tape, func(t *testing.T) {
				t.Parallel()
				trade := side.contra + " B1 buy 1000@" + c.price + "; order S1 sell 1000@" + c.price
				script := strings.NewReplacer("TRADE", strings.ReplaceAll(trade, ";", "\n"), ";", "\n").Replace("symbol XYZ " + c.script)
				got := readHybridRun(t, mustRunNybx(t, script, "run", "--json", "-"), c.kinds)
				seen := strings.Join([]string{got.fills, got.quotes, got.other}, " | ")
				if !strings.Contains(got.prints+",", "1000@"+c.price+side.print+",") || !strings.Contains(seen, side.want) || strings.Contains(seen, side.not) {
					t.Errorf("want %q and not %q after the print, got %q", side.want, side.not, got)
				}
			})
		}
	}
}

func TestHybridWithTheFacility(t *testing.T) {
	const (
		legs  = "route return resting"
		quote = "; dbk BID buy 1000@20.00; dbk OFFER sell 1000@20.05"
		lrp   = "symbol XYZ lrp=0.05; manual 100@20.02" + quote + "; dbk FAR sell 9000@20.09"
	)
	for _, c := range []hybridCase{
		{name: "depth past an LRP does not count toward an MTV", script: lrp + "; order B1 buy 5000@20.10 mtv=5000", kinds: legs,
			want: hybridRun{prints: "100@20.02", other: "resting B1 5000@20.10"}},
		{name: "but does once the LRP moves", script: lrp + "; order B1 buy 5000@20.10 mtv=5000; dbk X buy 100; time 10:01", kinds: legs, want: hybridRun{
			fills: "B1 900@20.05 4100@20.09, FAR 4100@20.09, OFFER 1000@20.05, X 100@20.05", prints: "100@20.02, 100@20.05, 900@20.05, 4100@20.09",
			other: "10:00:30 route B1 5000@20.09",
		}},
		{name: "nor may it be passed for a dark or an away offer", kinds: legs,
			script: lrp + "; dbk OFFER cancel; quote ARCA - 500@20.11; order S1 sell 500@20.10; order B1 buy 500@20.12",
			want:   hybridRun{prints: "100@20.02", other: "resting S1 500@20.10, resting B1 500@20.12"}},
		{name: "reserve and hidden orders count, and orders that wait do not", kinds: legs,
			script: "symbol XYZ; dbk F sell 3000@20.05 broker; dbk H sell 1000@20.05 hidden; dbk A sell 9000@20.05 aon; dbk C sell 9000@20.05 crowd" +
				"; dbk L sell 9000@20.05 loc; order B1 buy 4100@20.05 mtv=4100; order B2 buy 4000@20.05 mtv=4000",
			want: hybridRun{fills: "B2 4000@20.05, F 3000@20.05, H 1000@20.05", prints: "1000@20.05, 3000@20.05", other: "route B2 4000@20.05, resting B1 4100@20.05"}},
		{name: "a slow quote gets no leg until it is fast", kinds: legs,
			script: "symbol XYZ" + quote + "; slow; order B1 buy 500@20.05; time 10:01; requote",
			want:   hybridRun{fills: "B1 500@20.05, OFFER 500@20.05", prints: "500@20.05", other: "10:01:00 route B1 500@20.05"}},
		{name: "blocks cross inside a slow quote, but not at it", kinds: legs,
			script: "symbol XYZ" + quote + "; slow; order S1 sell 500@20.05; order B1 buy 900@20.05; order S2 sell 400@20.04",
			want:   hybridRun{fills: "B1 400@20.04/NYBX, S2 400@20.04/NYBX", prints: "400@20.04 N.X", other: "resting S1 500@20.05, resting B1 500@20.05"}},
		// The Display Book learns that its hidden orders are free only from the leg, and they trade with each other first.
		{name: "a leg that cannot be taken comes back at once, and is not resent", kinds: legs,
			script: "symbol XYZ; quote ARCA 100@20.04 -; dbk H1 sell 500@20.01 hidden; dbk H2 buy 500@20.02 hidden; order B1 buy 500@20.01; quote ARCA - -; time 10:05",
			want:   hybridRun{fills: "H1 500@20.01, H2 500@20.01", prints: "500@20.01", other: "route B1 500@20.01, return B1 500@20.01, 10:05:00 resting B1 500@20.01"}},
		{name: "a leg pays the 2004 clean-up price", kinds: legs,
			script: "symbol XYZ rules=2004" + quote + "; dbk S7 sell 1000@20.07; dbk S9 sell 1000@20.09; order B1 buy 2500@20.20",
			want: hybridRun{
				fills: "B1 1000@20.05 1500@20.09, OFFER 1000@20.05, S7 1000@20.09, S9 500@20.09", prints: "1000@20.05, 1500@20.09", other: "route B1 2500@20.09",
			}},
		{name: "nothing trades before the opening", kinds: legs,
			script: "symbol XYZ unopened" + quote + "; order B1 buy 900@20.05; order S1 sell 500@20.02; time 11:00",
			want:   hybridRun{other: "11:00:00 resting B1 900@20.05, 11:00:00 resting S1 500@20.02"}},
		{name: "away shares that the Display Book took are gone for the Facility", kinds: legs,
			script: "symbol XYZ" + quote + "; quote ARCA - 500@20.04; dbk X buy 300; order B1 buy 1000@20.05",
			want: hybridRun{
				fills: "B1 200@20.04/ARCA 800@20.05, OFFER 800@20.05, X 300@20.04/ARCA", prints: "800@20.05",
				other: "route X 300@20.04, route B1 200@20.04, route B1 800@20.05",
			}},
		{name: "and those that the Facility took are gone for the Display Book", kinds: "resting",
			script: "symbol XYZ" + quote + "; quote ARCA - 500@20.04; order B1 buy 300@20.05; dbk X buy 500",
			want:   hybridRun{fills: "B1 300@20.04/ARCA, OFFER 300@20.05, X 200@20.04/ARCA 300@20.05", prints: "300@20.05"}},
	} {
		c.check(t)
	}
}
