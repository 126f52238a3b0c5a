package runner

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

const nbboHeader = "time,symbol,best_bidex,best_bid,best_bidsiz,best_askex,best_ask,best_asksiz\n"

func TestWhatWasTakenStaysTakenUntilThePriceChanges(t *testing.T) {
	const rows = `10:00,N,X,20.00,1,20.05,10,R
10:01,N,X,20.00,2,20.05,10,R
10:02,N,X,20.00,2,20.05,4,R
10:03,N,X,20.00,2,20.05,13,R
10:04,N,X,20.00,2,20.06,13,R
10:05,N,X,20.00,2,20.05,5,R
10:06,P,X,20.00,2,20.04,2,R
10:07,N,X,20.00,2,20.05,6,R
10:08,P,X,20.00,3,20.04,2,R
10:09,N,X,20.00,2,20.05,7,R
`
	for _, lockStep := range []bool{false, true} {
		o := play(t, "symbol X\norder B1 buy 5000@20.05\ntime 16:00", rows, lockStep)
		expectLines(t, o.events(t, "fill execution", "venue", "shares", "why_unfilled"),
			"10:00:00 fill NYSE 1000", "10:03:00 fill NYSE 300", "10:05:00 fill NYSE 500", "10:07:00 fill ARCA 200", "10:07:00 fill NYSE 100", "10:09:00 fill NYSE 100",
			"16:00:00 execution 5000 cancelled at the close; at the time, no seller at or below 20.05")
	}
}

func TestANewNBBOIsOneChangeAndReplacesTheLast(t *testing.T) {
	const rows = nbboHeader + "09:30,X,N,20.00,1,P,20.10,1\n10:30,X,Z,20.20,1,N,20.30,1\n10:40,X,P,20.40,1,Z,20.50,1\n"
	for _, lockStep := range []bool{false, true} {
		// Between the second NBBO and the third, a midpoint of the one's offer and the other's bid would let these trade early.
		o := playFile(t, "symbol X\norder B1 buy 1000@30 peg=mid\norder S1 sell 1000@20.26 peg=mid\ntime 11:00", rows, lockStep)
		expectLines(t, o.events(t, "status print", "status", "price"), "09:30:00 status open", "10:40:00 print 20.45")
	}
}

func TestRunningAheadOnAnNBBOGivesTheSameEventsAsLockStep(t *testing.T) {
	for _, seed := range []uint64{1, 4} {
		script, _ := randomDay(seed)
		random := rand.New(rand.NewPCG(seed, 1))
		var rows strings.Builder
		for second := 34000; second < 57600; second += random.IntN(12) {
			bid := 2000 + random.IntN(3)
			fmt.Fprintf(&rows, "%02d:%02d:%02d,%c,%c,%de-2,%d,%c,%de-2,%d\n", second/3600, second/60%60, second%60, "AB"[random.IntN(2)],
				"NNPZ"[random.IntN(4)], bid, random.IntN(20), "NNPZ"[random.IntN(4)], bid+1+random.IntN(3), random.IntN(20))
		}
		batched := playFile(t, script, nbboHeader+rows.String(), false)
		expectSameEvents(t, fmt.Sprint("seed ", seed), batched, playFile(t, script, nbboHeader+rows.String(), true))
		if routes := len(batched.events(t, "route")); routes < 5 {
			t.Errorf("seed %d proves little: %d legs", seed, routes)
		}
	}
}

func TestAFileWithNoNYSERowOpensAtNineThirty(t *testing.T) {
	o := play(t, "symbol X\norder B1 buy 1000@30 peg=mid\norder S1 sell 1000@2 peg=mid\ntime 10:00", "09:00,Q,X,20.00,3,20.05,2,R\n", false)
	expectLines(t, o.events(t, "print", "price"), "09:30:00 print 20.025")
}

func TestTheFilesLotProtectsAQuoteOfForty(t *testing.T) {
	const rows = "dt,ex,symbol,bid,bidsiz,ask,asksiz\n2026-04-01 09:30,N,X,599,120,602,120\n2026-04-01 09:31,P,X,600,80,600.10,40\n"
	o := playFile(t, "symbol X\ntime 10:00\norder B1 buy 5000@900 peg=mid\norder S1 sell 5000@2 peg=mid", rows, false)
	expectLines(t, o.events(t, "print", "price"), "10:00:00 print 600.05")
}

func TestTheFilesBandsAndShortSaleTestBindOrders(t *testing.T) {
	const rows = `time,ex,symbol,bid,bidsiz,ask,asksiz,cond,secstat_ind,ssr
09:30,N,X,20.00,5,20.10,5,R,,A
09:31,S,X,0,0,20.05,0,,0,
11:00,S,X,19.00,0,21.00,0,,0,
12:00,N,X,20.00,5,20.20,5,R,,D
`
	o := playFile(t, "symbol X\ntime 10:00\norder B1 buy 500@20.10\ntime 11:30\norder S1 short 500@20.00\ntime 13:00", rows, false)
	expectLines(t, o.events(t, "fill", "order", "price"), "11:00:00 fill B1 20.10", "12:00:00 fill S1 20.00")
}

func TestTheAccountOfTheData(t *testing.T) {
	const rows = `09:30:01,N,X,20.00,5,20.10,5,R
10:00:00,P,X,20.10,5,20.20,5,R
10:00:02,P,X,20.11,5,20.20,5,R
10:00:05,P,X,0,0,0,0,R
11:00:00,N,X,0,0,0,0,,M
11:00:04,N,X,20.00,5,0,0,R
11:00:09,N,X,20.00,5,20.10,5,R
`
	// The order takes the only bid, which the account does not count.
	o := play(t, "symbol X\ntime 12:00\norder S1 sell 900@20\ntime 17:00", rows, false)
	const want = `"seconds_played":23400,"seconds_halted":4,"seconds_unopened":1,"seconds_crossed":3,"seconds_no_midpoint":5,"seconds_locked":2`
	if !strings.Contains(o.json, want) || !strings.Contains(o.json, `"model":"deplete"`) {
		t.Errorf("got %s, %v", o.json, o.err)
	}
}

func TestAnUnfilledOrderSaysWhy(t *testing.T) {
	o := play(t, "symbol X\ntime 10:30\norder A buy 100@19 until=11:00\norder B buy 100@18\norder C buy 100@17\ncancel B\ntime 12:00", morning, false)
	expectLines(t, o.events(t, "execution", "why_unfilled"),
		"12:00:00 execution expired; at the time, no seller at or below 19.00",
		"12:00:00 execution cancelled on request; at the time, no seller at or below 18.00",
		"12:00:00 execution still open: no seller at or below 17.00")
}

func TestTheExecutionReportLeavesOutABustedFill(t *testing.T) {
	const script = `symbol X
quote ARCA 500@20.00 500@20.04
order B buy 900@20.03
order S1 sell 300@20.00
bust
time +5s
order S2 sell 200@20.03
replace B shares=600
order S3 sell 100@20.03`
	o := playWith(t, script, "", func(c *Config) { c.Executions = true })
	expectLines(t, o.events(t, "execution", "order", "filled", "seconds_to_first_fill", "seconds_to_fill", "why_unfilled"),
		"10:00:05 execution B 300 5 busted", "10:00:05 execution S1 0 busted", "10:00:05 execution S2 200 0 0", "10:00:05 execution S3 100 0 0")
	expectLines(t, o.events(t, "execution", "improvement")[:1], "10:00:05 execution {shares:300,dollars:3,per_share:0.01,basis_points:4.99}")
}

func TestAFileFromWhichNothingPlaysFailsTheRun(t *testing.T) {
	if o := play(t, "symbol X\ntime 09:00", morning, false); !errors.As(o.err, new(QuoteFileError)) {
		t.Errorf("got %v", o.err)
	}
}
