package runner

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
	"nybx/market"
	brokersim "nybx/routingbroker/sim"
)

// The fuzzer leaves a goroutine waiting for signals.
func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("os/signal.NotifyContext.func1"))
}

// countingBook counts round trips, and lets the broker be made before the book that needs it.
type countingBook struct {
	*dbksim.Exchange
	plays int
}

func (b *countingBook) Play(ctx context.Context, steps []dbk.Step) (market.Seq, error) {
	b.plays++
	return b.Exchange.Play(ctx, steps)
}

type outcome struct {
	json  string
	notes []string
	plays int
	err   error
}

func play(t *testing.T, script, rows string, lockStep bool) outcome {
	t.Helper()
	if rows != "" {
		rows = "time,ex,symbol,bid,bidsiz,ask,asksiz,cond,secstat_ind\n" + rows
	}
	return playFile(t, script, rows, lockStep)
}

func playFile(t *testing.T, script, quotes string, lockStep bool) outcome {
	t.Helper()
	return playWith(t, script, quotes, func(c *Config) { c.LockStep = lockStep })
}

func playWith(t *testing.T, script, quotes string, change func(*Config)) (o outcome) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	parsed, err := scenario.Parse(strings.NewReader(script), scenario.Options{RealQuotes: quotes != ""})
	must(err)
	book := &countingBook{}
	broker, err := brokersim.New(book, "")
	must(err)
	book.Exchange, err = dbksim.New(dbksim.Options{Away: broker})
	must(err)
	var out strings.Builder
	config := Config{
		Scenario: parsed, Book: book, Broker: broker,
		Out: transcript.NewJSON(&out), Note: func(text string) { o.notes = append(o.notes, text) },
	}
	if quotes != "" {
		config.QuoteFile = "quotes-20180102"
		reader, err := taq.NewReader(strings.NewReader(quotes), taq.Options{Name: config.QuoteFile, Symbols: parsed.Symbols()})
		must(err)
		defer func() { must(reader.Close()) }()
		config.Quotes = reader
	}
	change(&config)
	o.err = Run(t.Context(), config)
	o.json, o.plays = out.String(), book.plays
	return o
}

// events gives each event of these kinds as its time of day and the fields asked for.
func (o outcome) events(t *testing.T, kinds string, fields ...string) []string {
	t.Helper()
	if o.err != nil {
		t.Fatal(o.err)
	}
	var found []string
	for line := range strings.Lines(o.json) {
		var e map[string]json.RawMessage
		if err := json.Unmarshal([]byte(line), &e); err != nil {
			t.Fatal(err)
		}
		if !slices.Contains(strings.Fields(kinds), strings.Trim(string(e["event"]), `"`)) {
			continue
		}
		words := []string{string(e["time"][12 : len(e["time"])-7]), string(e["event"])}
		for _, field := range fields {
			words = append(words, string(e[field]))
		}
		found = append(found, strings.Join(strings.Fields(strings.ReplaceAll(strings.Join(words, " "), `"`, "")), " "))
	}
	return found
}

func expectLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got:\n  %s\nwant:\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

// randomDay returns orders, and quotes that trade with them often: in two symbols, with slow, withdrawn and odd-lot sides.
func randomDay(seed uint64) (script, quotes string) {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	clock := func(second int) string { return fmt.Sprintf("%02d:%02d:%02d", second/3600, second/60%60, second%60) }
	var rows, lines strings.Builder
	for second := 9*3600 + 25*60; second < 16*3600+300; second += random.IntN(4 + int(seed%2)*6) {
		bid := 2000 + random.IntN(4)
		fmt.Fprintf(&rows, "%s,%s,%s,%de-2,%s,%de-2,%s,%s\n", clock(second), pick("N", "N", "P", "T", "Z"), pick("A", "B"),
			bid, pick("0.5", "1", "2.5", "9", "30"), bid+2+random.IntN(4), pick("0", "1", "2.5", "9", "30"), pick("R", "R", "R", "R", "R", "A", "B", "C"))
	}
	for id, second := 0, 9*3600; second < 15*3600; id, second = id+1, second+random.IntN(2400) {
		fmt.Fprintf(&lines, "time %s\nsymbol %s\n%s\norder O%d %s %d@20.0%d mtv=%s %s\n", clock(second), pick("A", "B"),
			pick("", "", "fade ARCA 100", "halt", "resume", "resume"), id, pick("buy", "sell"), 3000+50*random.IntN(200), 1+random.IntN(5),
			pick("0", "1000", "3000"), pick("", "", "restricted", "peg=mid", "peg=market", "until="+clock(second+1000)))
		if seed%4 == 0 && id == 12 {
			lines.WriteString("dbk D1 sell 2000@20.06 hidden\ndbk D2 buy 900 stop=20.04\n")
		}
	}
	return lines.String() + "time 16:02\n", rows.String()
}

func TestRunningAheadGivesTheSameEventsAsLockStep(t *testing.T) {
	var routes, batchedPlays, lockStepPlays int
	for seed := range uint64(12) {
		script, quotes := randomDay(seed)
		batched, lockStep := play(t, script, quotes, false), play(t, script, quotes, true)
		routes += len(batched.events(t, "route"))
		batchedPlays, lockStepPlays = batchedPlays+batched.plays, lockStepPlays+lockStep.plays
		expectSameEvents(t, fmt.Sprint("seed ", seed), batched, lockStep)
	}
	if routes < 300 || 2*batchedPlays > lockStepPlays {
		t.Errorf("the days prove little: %d legs, and %d calls against %d", routes, batchedPlays, lockStepPlays)
	}
}

func expectSameEvents(t *testing.T, day string, batched, lockStep outcome) {
	t.Helper()
	if err := errors.Join(batched.err, lockStep.err); err != nil {
		t.Fatalf("%s: %v", day, err)
	}
	// Each ends with an empty line, so one cannot pass for the start of the other.
	got, want := strings.Split(batched.json, "\n"), strings.Split(lockStep.json, "\n")
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("%s, event %d:\nahead     %s\nlock-step %s", day, i, got[i], want[i])
		}
	}
}

func TestRealDaysGiveTheSameEventsAsLockStep(t *testing.T) {
	folder := os.Getenv("NYBX_MARKETDATA")
	if folder == "" {
		t.Skip("NYBX_MARKETDATA does not name a folder of real quotes")
	}
	for file, prices := range map[string]string{"quotes-2018-01-02.csv.gz": "156.90 156.60", "quotes-2008-01-04.csv.gz": "190.50 191.50"} {
		quotes, err := os.ReadFile(filepath.Join(folder, file))
		if err != nil {
			t.Fatal(err)
		}
		buy, sell, _ := strings.Cut(prices, " ")
		script := fmt.Sprintf("symbol XXX\norder B1 buy 200k@%s mtv=800\norder P1 buy 90k@999 peg=mid mtv=50k\ntime 14:00\ncancel B1\norder S1 sell 300k@%s mtv=500\ntime 23:00", buy, sell)
		batched := playFile(t, script, string(quotes), false)
		expectSameEvents(t, file, batched, playFile(t, script, string(quotes), true))
		if routes := len(batched.events(t, "route")); routes < 100 {
			t.Errorf("%s proves little: %d legs", file, routes)
		}
	}
}

const morning = `09:29:00,N,X,20.00,5,20.10,5,R
09:30:01,P,X,20.02,5,20.08,2,R
09:30:02,N,X,20.00,5,20.10,5,O
10:00:00,N,X,20.00,5,20.06,10,R
10:00:01,N,X,20.00,5,20.20,1,R
`

func TestNYSEsFirstQuoteFromNineThirtyOpensTheSymbol(t *testing.T) {
	o := play(t, "symbol X\norder B1 buy 1000@20.05\norder S1 sell 1000@20.05\ntime 09:45", morning, false)
	expectLines(t, o.events(t, "status print", "status", "price"), "09:30:02 status open", "09:30:02 print 20.05")
}

func TestNothingTradesDuringAHaltInTheQuoteFile(t *testing.T) {
	const halts = `09:00:00,N,X,0,0,0,0,,P
09:30:01,P,X,20.02,5,20.08,2,R
09:30:02,N,X,19.00,0,21.00,0,,0
09:35:00,N,X,20.00,5,20.10,5,O
09:40:00,N,X,0,0,0,0,,M
09:50:00,N,X,20.00,5,20.10,5,O
`
	for _, lockStep := range []bool{false, true} {
		o := play(t, "symbol X\ntime 09:45\norder B1 buy 1000@20.05\norder S1 sell 1000@20.05\ntime 10:00", halts, lockStep)
		expectLines(t, o.events(t, "status print", "status", "price"), "09:35:00 status open", "09:40:00 status halted", "09:50:00 status open", "09:50:00 print 20.05")
	}
}

func TestTimePlaysQuotesUpToAndIncludingThatMoment(t *testing.T) {
	o := play(t, "symbol X\ntime 10:00\norder B1 buy 1000@20.06", morning, false)
	expectLines(t, o.events(t, "fill quotes", "shares", "price", "played"), "10:00:00 fill 1000 20.06", "10:00:00 quotes 4")
}

func TestExecutionReport(t *testing.T) {
	// B1 arrives at a midpoint of 20.05 and buys 500 there, 3 cents inside the offer. Then it takes 1,000 at the offer of 20.06.
	o := play(t, "symbol X\ntime 09:45\norder S1 sell 500@20.05\norder B1 buy 1500@20.06\norder S2 sell 100@21\ntime 11:00", morning, false)
	expectLines(t, o.events(t, "execution", "order", "filled", "average_price", "venues", "improvement", "slippage", "seconds_to_first_fill", "seconds_to_fill"),
		"11:00:00 execution S1 500 20.05 [{venue:NYBX,shares:500,average_price:20.05}] "+
			"{shares:500,dollars:15,per_share:0.03,basis_points:14.99} {shares:500,dollars:0,per_share:0,basis_points:0} 0 0",
		"11:00:00 execution B1 1500 20.056667 [{venue:NYSE,shares:1000,average_price:20.06},{venue:NYBX,shares:500,average_price:20.05}] "+
			"{shares:1500,dollars:15,per_share:0.01,basis_points:4.98} {shares:1500,dollars:10,per_share:0.006667,basis_points:3.33} 0 900",
		"11:00:00 execution S2 0 []")
}

func TestNotesSayWhatWasNotUsedAndWhyNothingTraded(t *testing.T) {
	o := play(t, "symbol Y\norder B1 buy 100@20\nsymbol Z\nsymbol X\ntime 11:00", morning+"09:00,N,Z,1,1,2,1,R\n10:30,P,X,oops,1,2,1,R\n10:31,P,W,1,1,2,1,R", false)
	expectLines(t, o.notes,
		`quotes-20180102: 1 row not used, on line 8: unreadable price: "oops" is not a number`,
		"quotes-20180102 has no usable quote for Y up to 11:00:00.000; its other symbols include W",
		"Z never opened: quotes-20180102 has NYSE's rows for it, but no quote among them from 09:30 to 11:00:00.000")
}

func TestARowDatedFarAheadDoesNotEndTheReplayInSilence(t *testing.T) {
	o := play(t, "symbol X\ntime 11:00", "23:00,P,X,1,1,2,1,R\n"+morning, false)
	if len(o.notes) == 0 || !strings.Contains(o.notes[0], "5 rows not used, the first on line 3: earlier than a row above it") {
		t.Errorf("got %q", o.notes)
	}
}

func TestAQuoteFileThatBreaksOffFailsTheRun(t *testing.T) {
	if o := play(t, "symbol X\ntime 11:00", morning+strings.Repeat("x", 1<<17), false); !errors.As(o.err, new(QuoteFileError)) {
		t.Errorf("got %v", o.err)
	}
}

func TestEachThingHappensAtItsOwnTime(t *testing.T) {
	o := play(t, `date 2009-11-27 09:00
symbol X
quote ARCA 100@20.00 100@20.10
order B1 buy 2000@20.05 until=11:15
order b2 buy 500@19.00
order S1 sell 1000@20.05
replace B2 shares=700
order B3 buy 100@20.00001
time 14:00`, "", false)
	expectLines(t, o.events(t, "print cancel reject", "order", "shares"),
		"09:00:00 reject B3", "09:30:00 print 1000", "11:15:00 cancel B1 1000", "13:00:00 cancel b2 700")
}

// FuzzRun holds that whatever parses plays to its end.
func FuzzRun(f *testing.F) {
	for _, example := range scenario.Examples() {
		f.Add(example.Text)
	}
	f.Fuzz(func(t *testing.T, script string) {
		if _, err := scenario.Parse(strings.NewReader(script), scenario.Options{}); err == nil {
			if o := play(t, script, "", false); o.err != nil {
				t.Fatal(o.err)
			}
		}
	})
}

func TestTheFacilityActsWhenADisplayBookTimerFires(t *testing.T) {
	o := play(t, `symbol X lrp=0.05
dbk D0 buy 100@20.00
dbk D1 sell 100@20.00
dbk D2 sell 100@20.05
dbk D3 sell 1000@20.07
dbk D4 buy 100@20.05
order B1 buy 1000@20.07 until=10:30
time 11:00`, "", false)
	got := o.events(t, "fill cancel", "shares", "price")
	if len(got) != 1 || got[0] <= "10:00:01" || got[0] >= "10:01:00" || !strings.HasSuffix(got[0], "fill 1000 20.07") {
		t.Errorf("B1 should trade as soon as the pause ends: got %q in\n%s", got, o.json)
	}
}
