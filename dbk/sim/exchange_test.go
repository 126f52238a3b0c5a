package sim_test

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/dbk/sim"
	"nybx/market"
)

func TestDisplayedDepthHoldsOnlyWhatThePublicSees(t *testing.T) {
	const offers = new06 + "; dbk S sell 200@20.05; dbk S2 sell 300@20.07"
	for _, c := range []struct{ name, script, want string }{
		{"the book", offers, "[200@20.05 300@20.07]"},
		{"no hidden order", offers + "; dbk H1 sell 900@20.04 hidden; dbk H2 sell 900@20.05 hidden", "[200@20.05 300@20.07]"},
		{"no reserve", offers + "; dbk F sell 9000@20.05 broker", "[1,200@20.05 300@20.07]"},
		{"the Floor in the quote only", offers + "; dbk F sell 900@20.06 broker; dbk P sell 400@20.05 specialist; dbk P2 sell 400@20.07 specialist", "[600@20.05 300@20.07]"},
		{"no order that waits", offers + "; dbk A sell 900@20.06 aon; dbk C sell 900@20.06 cap; dbk L sell 900@20.06 loc; dbk W sell 900@20.06 crowd; dbk O sell 50@20.06", "[200@20.05 300@20.07]"},
		{"in a halt too", offers + "; halt", "[200@20.05 300@20.07]"},
		{"past an LRP too", offers + "; symbol XYZ lrp=0.05; manual 100@20.00", "[200@20.05 300@20.07]"},
		{"nothing that the quote says already", new06 + "; dbk F sell 9000@20.05 broker", "[]"},
	} {
		f := newFloor(t)
		f.play(c.script)
		if got := fmt.Sprint(f.last.Offers.Displayed); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestPublishedUpdatesNeverChange(t *testing.T) {
	f := newFloor(t)
	f.play(new06 + ladder)
	kept, text := f.last, fmt.Sprint(f.last)
	f.play("leg buy 1500@20.07; dbk S4 sell 100@20.06; replay 100@20.01 100@20.04; close")
	if got := fmt.Sprint(kept); got != text {
		t.Errorf("%s became %s", text, got)
	}
}

func TestALegThatCannotTradeChangesNothing(t *testing.T) {
	for _, script := range []string{"symbol XYZ unopened" + quote, new06 + quote + "; halt", new06 + quote + "; slow", new06 + "; close", new06, "wait 1s"} {
		f := newFloor(t)
		f.play(script)
		if updates := f.do("leg buy 100@20.05"); len(updates) > 0 || f.lastLeg.Filled() > 0 || f.lastLeg.Seq != f.last.Seq {
			t.Errorf("after %s, a leg got %v and published %v", script, f.lastLeg, updates)
		}
	}
}

func TestALegTradesOnceEvenAcrossARestart(t *testing.T) {
	dir := t.TempDir()
	taken := market.Leg{ID: "L1", Time: tenOClock, Symbol: xyz, Venue: market.NYSE, Side: market.Buy, Shares: 300, Price: 20_0500}
	askedAfter := taken
	askedAfter.ID = "L2"
	for _, wantLeft := range []string{"1000@20.00 / 700@20.05", "1000@20.00 / 1000@20.05"} {
		f := newFloorWith(t, sim.Options{StateDir: dir})
		f.play(new06 + quote)
		_, err := f.exchange.Inquire(t.Context(), askedAfter)
		f.must(err)
		var filled []market.Shares
		for _, leg := range []market.Leg{taken, taken, askedAfter} {
			result, err := f.exchange.Execute(t.Context(), leg)
			f.must(err)
			filled = append(filled, result.Filled())
		}
		if f.updates(); !slices.Equal(filled, []market.Shares{300, 300, 0}) || f.depth() != wantLeft {
			t.Errorf("the legs got %v and left %s", filled, f.depth())
		}
		f.must(f.exchange.Close())
	}
}

func TestTheRulesOfNewSymbolsAreAnOption(t *testing.T) {
	f := newFloorWith(t, sim.Options{Rules: "2004"})
	f.play(new06 + ladder + "; leg buy 2500@20.09")
	if got := fmt.Sprint(f.lastLeg.Fills); got != "[1,000@20.05 1,500@20.09]" {
		t.Errorf("a sweep got %s, and no clean-up price", got)
	}
	if _, err := sim.New(sim.Options{Rules: "2005"}); err == nil {
		t.Error("there are no 2005 rules")
	}
}

func TestSharesWhoseCommitmentIsInDoubtDoNotTradeAgain(t *testing.T) {
	f := newFloor(t)
	f.away.routeErr = errors.New("the link is down")
	f.play(new06 + quote + "; quote A - 300@20.04")
	const want = "route X 300@20.04 A; cancel X 300 A; fill X 200@20.05; fill S 200@20.05; print 200@20.05"
	if got := strings.Join(f.play("dbk X buy 500"), "; "); got != want {
		t.Errorf("got %s", got)
	}
}

func TestReplayAndLegsAloneNeverAskTheAwayMarkets(t *testing.T) {
	f := newFloor(t)
	f.play(new04 + "; replay 500@20.00 300@20.05; leg buy 100@20.05; replay 500@20.06 300@20.05; leg sell 900@20.00; wait 1m")
	if f.away.asked > 0 {
		t.Errorf("it asked %d times", f.away.asked)
	}
}

func TestTimersFireInTimeOrderAcrossSymbols(t *testing.T) {
	f := newFloor(t)
	f.play("symbol C; symbol A; symbol B")
	var steps []dbk.Step
	for i, symbol := range []market.Symbol{"A", "B", "C"} {
		for line := range strings.SplitSeq(quote[1:]+"; dbk X buy 100 auction", ";") {
			steps = append(steps, dbk.Step{Time: f.now.Add(time.Duration(i) * time.Second), Symbol: symbol, Directive: line})
		}
	}
	_, err := f.exchange.Play(t.Context(), steps)
	f.must(err)
	f.updates()
	var got []string
	for _, u := range f.do("wait 1m") {
		got = append(got, fmt.Sprint(u.Symbol, " ", u.Time.Sub(tenOClock), " ", u.Prints))
	}
	if want := []string{"A 15s [100@20.05]", "B 16s [100@20.05]", "C 17s [100@20.05]"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBadStepsNameTheirCause(t *testing.T) {
	for want, step := range map[string]dbk.Step{
		"is not one of dbk":           {Symbol: xyz, Directive: "buy 100"},
		"is not a whole number":       {Symbol: xyz, Directive: "dbk X buy -100@20.00"},
		"is not a decimal number":     {Symbol: xyz, Directive: "dbk X buy 100@1e999999999"},
		"is not above zero":           {Symbol: xyz, Directive: "dbk X buy 100@0"},
		"conflicts with an earlier":   {Symbol: xyz, Directive: "dbk X buy 100@20 hidden broker"},
		"is given twice":              {Symbol: xyz, Directive: "dbk X buy 100 stop=20 stop=21"},
		"is not one of hidden":        {Symbol: xyz, Directive: "dbk X buy 100 gtc"},
		"is not 2006 or 2004":         {Directive: "symbol XYZ rules=2005"},
		"longer than 64":              {Symbol: xyz, Directive: "dbk " + strings.Repeat("x", 65) + " buy 100"},
		"longer than 1024":            {Symbol: xyz, Directive: "halt" + strings.Repeat(" ", 1024)},
		"no symbol has been named":    {Directive: "halt"},
		"is not a symbol in capitals": {Symbol: "xyz"},
		"is out of range":             {Symbol: xyz, Quote: market.Quote{Bid: market.Level{Price: market.Dollar, Shares: 1 << 60}}},
	} {
		if _, err := newFloor(t).exchange.Play(t.Context(), []dbk.Step{step}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", step.Directive, err, want)
		}
	}
}

// TestAFullBookOfStopsCascadesToItsEnd has each sale elect the next stop, until the book is empty.
func TestAFullBookOfStopsCascadesToItsEnd(t *testing.T) {
	const pairs = 5000
	f := newFloor(t)
	f.do("symbol XYZ unopened")
	for i := range market.Price(pairs) {
		price := 20*market.Dollar + i*market.Cent
		f.do(fmt.Sprintf("dbk S%d sell 100@%s", i, price))
		f.do(fmt.Sprintf("dbk T%d buy 100 stop=%s", i, price))
	}
	if got := f.play("dbk X buy 100@19.00; open"); !slices.Equal(got, []string{"reject X"}) {
		t.Errorf("a full book gave %q", got)
	}
	if d := f.last.Offers; len(d.Levels) != dbk.MaxDepth || d.Slow != 30*market.Dollar || len(d.Displayed) != dbk.MaxDisplayed {
		t.Errorf("%d levels up to %s, %d displayed", len(d.Levels), d.Slow, len(d.Displayed))
	}
	if f.do("leg buy 100@20.00"); len(f.last.Prints) != pairs || f.depth() != "100@69.99 /" {
		t.Errorf("%d prints left %s", len(f.last.Prints), f.depth())
	}
}

func TestMemoryLevelsOffOverDays(t *testing.T) {
	f := newFloor(t)
	f.play("symbol XYZ rules=2004 attended endless")
	heapAfter := func(days int) int64 {
		for i := range days * 24 * 6 {
			// Every order has a new id, and is done within its ten minutes.
			id := fmt.Sprint(int64(f.now), "-")
			f.play(strings.ReplaceAll(fmt.Sprintf("dbk #B buy 100@19.90; dbk #S sell 300@20.%02d; dbk #T buy 100 stop=19.00; dbk #X buy 950", i%50)+
				"; wait 1m; dbk #B cancel; dbk #T cancel; dbk #X cancel; wait 9m", "#", id))
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const slack = 256 << 10 // Keeping even one order in four would take twice this.
	before := heapAfter(1)
	if after := heapAfter(20); after > before+slack {
		t.Errorf("the heap grew from %d to %d bytes", before, after)
	}
	runtime.KeepAlive(f)
}
