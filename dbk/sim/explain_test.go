package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"nybx/dbk"
	"nybx/market"
)

// explains reports whether a report only explains, and changes nobody's shares.
func explains(r dbk.Report) bool {
	return slices.Contains([]string{"why", "print", "unelect", "yield", "rest", "wait"}, r.Kind) || r.Kind == "reprice" && strings.Contains(r.Text, "tick")
}

// tell is play with every report in its place, and with its words. A fill's text is only its side, and is left out.
func (f *floor) tell(script string) (lines []string) {
	f.t.Helper()
	for line := range strings.SplitSeq(script, ";") {
		for _, u := range f.do(line) {
			for _, r := range u.Reports {
				switch {
				case r.Kind == "why":
					lines[len(lines)-1] += " (" + r.Text + ")"
				case r.Kind == "fill", r.Text == "":
					lines = append(lines, describe(r))
				default:
					lines = append(lines, describe(r)+": "+r.Text)
				}
			}
		}
	}
	return lines
}

func TestReportsGiveTheirReasons(t *testing.T) {
	const (
		lrp      = "symbol XYZ lrp=0.05; manual 100@20.02" + ladder
		momentum = new04 + "; manual 100@19.84; manual 100@20.08; dbk B buy 100@20.05; dbk S sell 100@20.10"
		auction  = new04 + ladder + "; dbk A buy 500@20.06 auction"
	)
	for _, c := range []struct {
		name, given, when string
		// want is some of the lines, in their order.
		want []string
	}{
		{"priority and parity", new06 + "; dbk S sell 300@20.05; dbk S2 sell 900@20.05; dbk S3 sell 900@20.05; dbk F sell 900@20.05 broker", "dbk X buy 900", []string{
			"fill X 900@20.05 (quoted price)", "fill S 300@20.05 (priority)", "fill S2 300@20.05 (parity, time order)", "fill F 300@20.05 (parity)"}},
		{"reserve and hidden interest", new06 + "; dbk F sell 1500@20.05 broker; dbk H sell 500@20.05 hidden", "dbk X buy 2000", []string{
			"fill F 1000@20.05 (priority)", "print 1000@20.05", "fill F 500@20.05 (parity, reserve)", "fill H 500@20.05 (parity, hidden)"}},
		{"a sweep", new06 + ladder, "dbk X buy 1100", []string{"fill X 100@20.07 (sweep)", "fill S2 100@20.07 (alone at its price)"}},
		{"a yield that leaves nothing", new06 + quote + "; dbk SP sell 500@20.05 specialist", "dbk X buy 100", []string{
			"yield SP 500@20.05: the specialist's turn comes after others who took the whole trade"}},
		{"example 15", new04 + "; dbk B buy 1500@20.05; dbk F buy 2000@20.03 broker; dbk SP buy 2000@20.03 specialist; dbk B3 buy 1000@20.03", "dbk X sell 5500@20.03", []string{
			"fill X 4000@20.03 (clean-up price)", "fill SP 1000@20.03 (after yielding, parity, clean-up price)", "fill B3 1000@20.03 (parity, clean-up price)",
			"print 4000@20.03", "cancel SP 1000: specialist interest does not outlast a clean-up that reaches it"}},
		{"example 7", new04 + quote + "; dbk SP sell 500@20.05 specialist; dbk F sell 500@20.05 broker", "dbk X buy 2000 nx", []string{
			"fill S 1000@20.05 (priority)", "fill SP 500@20.05 (after yielding)", "fill F 500@20.05 (next in turn)"}},
		{"a move of the specialist's", new06 + quote + "; quote A - 100@20.04", "dbk X buy 100 match", []string{
			"fill specialist 100@20.04 (matching an away price)", "fill X 100@20.04 (inside the quote)"}},
		{"an opening", "symbol XYZ unopened" + quote + "; dbk X buy 100", "open", []string{"fill X 100@20.05 (opening price)"}},
		{"example 2", auction, "dbk X buy 100 nx", []string{"print 100@20.05", "trigger A 500: an order on its side traded with the offer"}},
		{"example 3", auction, "dbk X buy 100@20.02", []string{"trigger A 500: a keener order came on its side"}},
		{"example 5", auction, "dbk X buy 1000 nx", []string{"rest A 500@20.06: no offer is left within its limit, so it is an ordinary limit order"}},
		{"example 21", new04 + quote + "; dbk S2 sell 100@20.11", "dbk X buy 1100@20.11", []string{
			"print 1000@20.05", "rest X 100@20.10: the residual may not pass the LRP",
			"lrp 20.10: LRP reached: the quote is slow until a manual trade, a new quote or a cancel that unlocks it (X would buy at 20.11 while S2 would sell at 20.11)"}},
		{"a timed pause", lrp + "; leg buy 3000@20.09", "dbk show", []string{
			"bid 1000@20.00: slow (the LRP at 20.07 was reached, until 10:00:05 unless a manual trade or a new quote comes first)"}},
		{"a locked pause", lrp + "; dbk X buy 3000", "dbk Y sell 100 ioc", []string{
			"cancel Y 100: automatic execution is off (the LRP at 20.07 was reached and X would buy at any price while S3 would sell at 20.09, until a manual trade or a cancel that unlocks it)"}},
		{"one slow side", momentum, "dbk show", []string{
			"bid 100@20.05: fast", "offer 100@20.10: slow (20.10 is beyond the momentum LRP at 20.09, until that moves or the offer comes within it)"}},
		{"a quote that is not firm", new06 + quote + "; slow", "dbk show", []string{"bid 1000@20.00: slow (the quote is not firm, until a manual trade or a new quote)"}},
		{"a halt", new06 + quote + "; halt", "dbk show", []string{"bid 1000@20.00: slow (the symbol is halted, until it reopens)"}},
		{"the last minute", new04 + quote + "; wait 5h59m", "dbk X buy 100 nx", []string{
			"wait X 100: automatic execution is off (from 15:59:00 the day has only manual trades and the close)"}},
		{"a tick reprice", new06 + "; manual 100@20.06; dbk B buy 1000@20.05", "dbk X short 500@20.05; dbk Y sell 100; dbk B2 buy 100@20.04; dbk B cancel; dbk Y sell 100", []string{
			"reprice X 500@20.07: it needs a plus or zero-plus tick (the last sale is 20.06)",
			"print 100@20.05", "reprice X 500@20.06: it needs a plus or zero-plus tick (the last sale is 20.05, a minus tick)",
			"reprice X 500@20.05: the tick test allows its limit (the last sale is 20.04, a minus tick)"}},
		{"an un-election", new06 + quote + "; dbk C buy 5000@20.10 cap", "manual 300@20.02", []string{
			"print 300@20.02", "elect C 300@20.02: percentage order", "unelect C 300@20.02: not traded at the electing price, so it waits for another sale"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFloor(t)
			f.play(c.given)
			got := f.tell(c.when)
			rest := got
			for _, want := range c.want {
				i := slices.Index(rest, want)
				if i < 0 {
					t.Fatalf("%q is missing or out of place in:\n%s", want, strings.Join(got, "\n"))
				}
				rest = rest[i+1:]
			}
		})
	}
}

// TestACascadeIsExplainedWithinALimit has each of 200 falling sales reprice 200 short sales.
func TestACascadeIsExplainedWithinALimit(t *testing.T) {
	const sales = 200
	f := newFloor(t)
	f.play(new06 + "; manual 100@20.01")
	for i := range market.Price(sales) {
		price := 20*market.Dollar - i*market.Cent
		f.play(fmt.Sprintf("dbk B%d buy 100@%s; dbk T%d sell 100 stop=%s; dbk X%d short 100", i, price, i, price, i))
	}
	if f.do("leg sell 100@20.00"); len(f.last.Prints) != sales || len(f.last.Reports) < 20_000 || len(f.last.Reports) > 21_000 {
		t.Errorf("%d prints came with %d reports", len(f.last.Prints), len(f.last.Reports))
	}
}
