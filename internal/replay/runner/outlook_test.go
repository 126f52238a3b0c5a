package runner

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"nybx/dbk"
	"nybx/market"
)

var floorDays = flag.Uint64("floor-days", 60, "how many random days with Display Book orders to compare with lock-step")

// randomFloorDay returns some minutes of quotes that wander through the prices of the Facility's orders and the
// Display Book's, which are of every kind. A third of the files are of the NBBO.
func randomFloorDay(seed uint64) (script, quotes string) {
	random := rand.New(rand.NewPCG(seed, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	clock := func(ms int) string {
		return fmt.Sprintf("%02d:%02d:%02d.%03d", ms/3_600_000, ms/60_000%60, ms/1000%60, ms%1000)
	}
	const start, end = (9*60 + 29) * 60_000, (9*60 + 36) * 60_000
	var rows, lines strings.Builder
	size := func() string { return pick("0", "0.5", "1", "2", "2.5", "9", "9", "30") }
	quotes = "time,ex,symbol,bid,bidsiz,ask,asksiz,cond\n"
	for ms, centre := start, 2000; ms < end; ms += random.IntN(1200) {
		if random.IntN(12) == 0 {
			centre = min(max(centre+random.IntN(5)-2, 1990), 2010)
		}
		symbol, bid, offer := pick("A", "A", "B"), centre-random.IntN(2), centre+1+random.IntN(2)
		if seed%3 == 0 {
			quotes = nbboHeader
			fmt.Fprintf(&rows, "%s,%s,%s,%de-2,%s,%s,%de-2,%s\n", clock(ms), symbol, pick("N", "N", "P"), bid, size(), pick("N", "N", "Z"), offer, size())
		} else {
			fmt.Fprintf(&rows, "%s,%s,%s,%de-2,%s,%de-2,%s,%s\n", clock(ms), pick("N", "N", "P", "Z"), symbol, bid, size(), offer, size(), pick("R", "R", "R", "R", "R", "R", "A", "B"))
		}
	}
	price := func() market.Price { return market.Price(1992+random.IntN(17)) * market.Cent }
	lines.WriteString("symbol B\nsymbol A " + pick("", "", "", "", "lrp=0.03", "lrp=0.02 attended", "rules=2004", "etf", "algorithm", "close=20.00 indicate=0.02") + "\n")
	for id, ms := 1, start; ms < end; id, ms = id+1, ms+random.IntN(40_000) {
		fmt.Fprintf(&lines, "time %s\nsymbol %s\n", clock(ms), pick("A", "A", "B"))
		side, shares, limit := pick("buy", "sell"), 100*(1+random.IntN(60)), "@"+price().String()
		switch n := random.IntN(20); {
		case n < 8:
			words := pick("", "", "", "hidden", "hidden", "hidden", "hidden", "hidden", "aon", "aon", "auction", "cap", "percent", "loc", "crowd", "broker=F", "specialist", "stop="+price().String())
			fmt.Fprintf(&lines, "dbk D%d %s %d%s %s\n", id, side, shares+random.IntN(8)/7*50, pick(limit, limit, limit, limit, ""), words)
		case n < 14:
			fmt.Fprintf(&lines, "order O%d %s %d%s %s\n", id, side, 5000+shares, limit, pick("", "", "mtv=1000", "restricted", "peg=mid", "conditional=5", "conditional=5"))
		default:
			lines.WriteString(pick(fmt.Sprintf("dbk D%d cancel", id-1), fmt.Sprintf("dbk D%d short 500%s", id, limit), "manual", "manual 300"+limit, "agree buy 300"+limit,
				"slow\nrequote", "halt", "resume", "resume", "fade ARCA 100", "hold NYSE", "lose NYSE", "feed off\nfeed on") + "\n")
		}
	}
	return lines.String() + "time 09:40\n", quotes + rows.String()
}

func TestRunningAheadOfTheDisplayBooksOwnOrdersGivesTheSameEvents(t *testing.T) {
	var routes, bookEvents, batchedPlays, lockStepPlays int
	for seed := range *floorDays {
		script, quotes := randomFloorDay(seed)
		batched, lockStep := playFile(t, script, quotes, false), playFile(t, script, quotes, true)
		expectSameEvents(t, fmt.Sprint("seed ", seed), batched, lockStep)
		routes, bookEvents = routes+strings.Count(batched.json, `"event":"route"`), bookEvents+strings.Count(batched.json, `"event":"display_book"`)
		batchedPlays, lockStepPlays = batchedPlays+batched.plays, lockStepPlays+lockStep.plays
	}
	if days := int(*floorDays); routes < 5*days || bookEvents < 5*days || 4*batchedPlays > 3*lockStepPlays {
		t.Errorf("the days prove little: %d legs, %d events of the Display Book, and %d calls against %d", routes, bookEvents, batchedPlays, lockStepPlays)
	}
}

// steadyDay has one of NYSE's quotes each second, and the last one offers at 20.00.
func steadyDay() string {
	var rows strings.Builder
	for second := range 1200 {
		fmt.Fprintf(&rows, "10:%02d:%02d,N,X,20.00,%d,20.05,3,R\n", second/60, second%60, 1+second%5)
	}
	return "time,ex,symbol,bid,bidsiz,ask,asksiz,cond\n" + rows.String() + "10:20:00,N,X,19.95,1,20.00,3,R\n"
}

func TestARestingDisplayBookOrderCostsFewRoundTrips(t *testing.T) {
	for _, words := range []string{"", "hidden", "aon", "broker=F"} {
		o := playFile(t, "symbol X\ntime 10:00\ndbk D1 buy 300@20.00 "+words+"\ntime 11:00", steadyDay(), false)
		if fills := o.events(t, "print", "shares", "price"); len(fills) != 1 || fills[0] != "10:20:00 print 300 20.00" || o.plays > 25 {
			t.Errorf("%q: %q in %d calls", words, fills, o.plays)
		}
	}
}

func TestQuotesThatMeetAShieldedOrderCostFewRoundTrips(t *testing.T) {
	quotes := strings.Replace(steadyDay(), "\n", "\n09:59:00,P,X,19.00,1,20.04,1,R\n", 1)
	quotes = strings.Replace(quotes, "10:15:00,N", "10:15:00,P,X,19.00,1,20.07,1,R\n10:15:00,N", 1)
	o := playFile(t, "symbol X\ntime 09:59:30\nopen\ndbk D1 buy 300@20.06 hidden\ntime 11:00", quotes, false)
	if expectLines(t, o.events(t, "print", "shares"), "10:15:00 print 300"); o.plays > 25 {
		t.Errorf("%d calls", o.plays)
	}
}

// olderBook does not know the directive "outlook".
type olderBook struct{ dbk.Simulator }

func (b olderBook) Play(ctx context.Context, steps []dbk.Step) (market.Seq, error) {
	for _, step := range steps {
		if step.Directive == "outlook" {
			return 0, errors.New("no such directive")
		}
	}
	return b.Simulator.Play(ctx, steps)
}

func TestADisplayBookThatGivesNoOutlookIsPlayedOneQuoteAtATime(t *testing.T) {
	const script = "symbol X\ntime 10:00\ndbk D1 buy 300@20.00\ntime 11:00"
	older := playWith(t, script, steadyDay(), func(c *Config) { c.Book = olderBook{c.Book} })
	if expectSameEvents(t, "no outlook", older, playFile(t, script, steadyDay(), true)); older.plays < 1200 {
		t.Errorf("%d calls", older.plays)
	}
}

func TestAnInvitationThatAQuoteCausesLapsesOnTime(t *testing.T) {
	const rows = "10:00:00,N,X,20.00,1,20.20,1,R\n10:00:01,P,X,20.00,1,20.20,1,R\n10:00:02,N,X,20.00,1,20.10,1,R\n10:05:00,P,X,20.00,1,20.20,1,R\n"
	o := play(t, "symbol X\ntime 10:00\norder C1 buy 9000@20.06 peg=mid conditional=20\norder C2 sell 9000@20.00 peg=mid conditional=20\ntime 11:00", rows, false)
	expectLines(t, o.events(t, "invite lapse", "order"), "10:00:02 invite C1", "10:00:02 invite C2", "10:00:22 lapse C1", "10:00:22 lapse C2")
}
