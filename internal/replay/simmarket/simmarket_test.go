package simmarket

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/market"
	"nybx/routingbroker"
	brokersim "nybx/routingbroker/sim"
)

// stage plays a script to the real simulators, under its own clock.
type stage struct {
	t      *testing.T
	script script
	now    market.Time
	seen   view
	book   *dbksim.Exchange
	broker *brokersim.Broker
	// drainBook and drainAway pass on what a venue has published.
	drainBook, drainAway func()
	reports              map[string]int
	legs                 int
	// watch, if it is set, sees what the venues publish.
	watch func([]dbk.Update, []routingbroker.Update)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newStage(t *testing.T, s script, rules string) *stage {
	// The runs of the moving market cross both NYSE's close and midnight.
	st := &stage{t: t, script: s, now: market.Date{Year: 2026, Month: 3, Day: 3}.At(15*time.Hour + 50*time.Minute), reports: map[string]int{}}
	st.restart(rules)
	return st
}

// restart replaces both venues with empty ones.
func (st *stage) restart(rules string) {
	st.broker = must(brokersim.New(nil, ""))
	st.book = must(dbksim.New(dbksim.Options{Rules: rules, Away: st.broker}))
	books, _ := st.book.Follow()
	quotes, _ := st.broker.Follow()
	st.seen.takeBooks(must(books()), true)
	st.seen.takeQuotes(must(quotes()), true)
	st.drainAway = func() {
		updates := must(quotes())
		if st.watch != nil {
			st.watch(nil, updates)
		}
		st.seen.takeQuotes(updates, false)
	}
	st.drainBook = func() {
		updates := must(books())
		for _, u := range updates {
			for _, r := range u.Reports {
				st.reports[r.Kind]++
			}
		}
		if st.watch != nil {
			st.watch(updates, nil)
		}
		st.seen.takeBooks(updates, false)
	}
}

func (st *stage) beat(elapsed time.Duration) {
	st.now = st.now.Add(elapsed)
	s := st.seen.scene(st.now)
	s.elapsed, s.bookSteps = elapsed, []dbk.Step{{Time: st.now}}
	st.script.play(s)
	must(st.broker.Play(st.t.Context(), s.awaySteps))
	must(st.book.Play(st.t.Context(), append(s.bookSteps, s.optionalSteps...)))
	st.drainAway()
	st.drainBook()
}

func (st *stage) sweep(side market.Side, shares market.Shares, price market.Price) {
	st.legs++
	leg := market.Leg{ID: market.LegID(fmt.Sprint(st.legs)), Time: st.now, Symbol: "XYZ", Venue: market.NYSE, Side: side, Shares: shares, Price: price}
	must(st.book.Execute(st.t.Context(), leg))
	leg.Venue = "ARCA"
	must(st.broker.Route(st.t.Context(), leg))
	st.drainAway()
	st.drainBook()
}

func (st *stage) nbbo() market.NBBO {
	nbbo := market.NBBO{}.With(st.seen.books["XYZ"].Quote)
	for _, quote := range st.seen.away {
		nbbo = nbbo.With(quote)
	}
	return nbbo
}

// trading reports whether the Display Book is open and fast on both sides, with an NBBO that has a midpoint.
func (st *stage) trading() bool {
	book := st.seen.books["XYZ"]
	return book.Status == dbk.Open && len(book.Bids.Levels) > 0 && len(book.Offers.Levels) > 0 && st.nbbo().Midpoint() != 0
}

func TestQuietMarketStandsStill(t *testing.T) {
	for _, rules := range []string{"2006", "2004"} {
		st := newStage(t, quiet{"XYZ"}, rules)
		for i, upset := range []func(){
			func() {},
			func() { st.sweep(market.Buy, 100_000, 21*market.Dollar) },
			func() { st.sweep(market.Buy, 100, 21*market.Dollar) },
			func() { st.now = st.now.Add(9*time.Minute + 30*time.Second) },
			func() { st.now = st.now.Add(24 * time.Hour) },
			func() { st.restart(rules) },
		} {
			upset()
			st.beat(beat)
			if !st.trading() || st.seen.books["XYZ"].Quote != quietQuote(1000) || st.seen.away[awayKey{"XYZ", quietVenue}] != quietQuote(500) {
				t.Errorf("rules %s, upset %d: the market is %+v and %v", rules, i, st.seen.books["XYZ"], st.seen.away)
			}
		}
		seq := st.seen.books["XYZ"].Seq
		if st.beat(beat); st.seen.books["XYZ"].Seq != seq {
			t.Errorf("rules %s: a market that nobody touched was played again", rules)
		}
	}
}

func TestMovingMarketKeepsTradingAndStaysSmall(t *testing.T) {
	for seed, rules := range []string{"2006", "2004"} {
		st := newStage(t, newMoving([]market.Symbol{"XYZ"}, uint64(seed)), rules)
		const moves = 6000
		var trading, crossed, oneSided, reserve, longest, outage int
		prices := map[market.Price]bool{}
		for i := range moves {
			switch {
			case i == moves/2:
				st.now = st.now.Add(7*time.Hour + 40*time.Minute)
			case i == moves/3:
				st.restart(rules)
			case i%500 == 499:
				st.sweep(market.Buy, market.MaxShares, 30*market.Dollar)
			case i%900 == 899:
				st.sweep(market.Sell, market.MaxShares, market.Dollar)
			case i%37 == 36:
				st.sweep(market.Buy, 12_000, st.nbbo().Offer+3*market.Cent)
			}
			st.beat(moveInterval)
			book := st.seen.books["XYZ"]
			if outage++; st.trading() {
				trading, outage, prices[st.nbbo().Midpoint()] = trading+1, 0, true
				if book.Offers.Levels[0].Shares > book.Quote.Offer.Shares {
					reserve++
				}
			}
			if longest = max(longest, outage); st.nbbo().Crossed() {
				crossed++
			}
			if book.Quote.Bid.Price == 0 || book.Quote.Offer.Price == 0 {
				oneSided++
			}
			if n := len(book.Bids.Levels) + len(book.Offers.Levels); n > 3*ladderDepth {
				t.Fatalf("rules %s: the book has grown to %d levels", rules, n)
			}
		}
		t.Logf("rules %s: trading %d, crossed %d, one-sided %d, reserve %d, longest outage %d, %d prices, %v", rules, trading, crossed, oneSided, reserve, longest, len(prices), st.reports)
		if trading < moves*8/10 || crossed+oneSided > moves/25 || time.Duration(longest)*moveInterval > time.Minute || len(prices) < 20 {
			t.Errorf("rules %s: the market is out of action too often, or hardly moves", rules)
		}
		if reserve == 0 || st.reports["lrp"] == 0 || st.reports["elect"] == 0 {
			t.Errorf("rules %s: a trader would not meet reserve size, an LRP and a stop", rules)
		}
	}
}

const quoteFile = `DATE,TIME_M,EX,SYM_ROOT,BID,BIDSIZ,ASK,ASKSIZ,QU_COND
20180102,9:00:00,P,XYZ,19.90,5,20.50,5,R
20180102,9:30:00,N,XYZ,20.00,10,20.10,10,R
20180102,9:30:10,N,XYZ,20.01,10,20.10,10,R
20180102,9:30:15,N,XYZ,oops,10,20.10,10,R
20180102,9:30:20,P,XYZ,20.02,5,20.09,5,R
`

func replayOf(t *testing.T, symbol market.Symbol, log *strings.Builder) (*replay, error) {
	c := config.Default().Market
	c.Quotes, c.Speed = config.Path(filepath.Join(t.TempDir(), "quotes.csv")), 10
	if err := os.WriteFile(string(c.Quotes), []byte(quoteFile), 0o600); err != nil {
		t.Fatal(err)
	}
	return openReplay(t.Context(), c, []market.Symbol{symbol}, hclog.New(&hclog.LoggerOptions{Output: log}))
}

func TestReplayKeepsItsPace(t *testing.T) {
	var log strings.Builder
	r := must(replayOf(t, "XYZ", &log))
	defer r.close()
	st := newStage(t, r, "2006")
	for i, step := range []struct {
		elapsed time.Duration
		restart bool
		want    string
	}{
		{0, false, "20.00 x 20.10"},
		{999 * time.Millisecond, false, "20.00 x 20.10"},
		{time.Millisecond, false, "20.01 x 20.10"},
		{time.Second, false, "20.02 x 20.09"},
		{time.Hour, true, "20.02 x 20.09"},
	} {
		if step.restart {
			st.restart("2006")
		}
		if st.beat(step.elapsed); st.nbbo().String() != step.want || !st.trading() {
			t.Errorf("beat %d: the NBBO is %v, want %s and trading", i, st.nbbo(), step.want)
		}
	}
	if !strings.Contains(log.String(), `cause="unreadable price" rows=1 first_line=5`) {
		t.Errorf("the bad row is not accounted for:\n%s", &log)
	}
}

func TestReplayHaltsWhenTheFileDoes(t *testing.T) {
	r := must(replayOf(t, "XYZ", new(strings.Builder)))
	defer r.close()
	st := newStage(t, r, "2006")
	st.beat(0)
	resumed := r.next
	r.next.Quote, r.next.Halted = market.Quote{}, true
	for _, restart := range []bool{false, true} {
		if restart {
			st.restart("2006")
		}
		if st.beat(time.Second); st.seen.books["XYZ"].Status != dbk.Halted {
			t.Errorf("restarted %t: the symbol is %v", restart, st.seen.books["XYZ"].Status)
		}
	}
	r.next, r.ended = resumed, false
	if st.beat(0); st.seen.books["XYZ"].Status != dbk.Open {
		t.Errorf("after a new quote the symbol is %v", st.seen.books["XYZ"].Status)
	}
}

func TestReplayOfTheWrongSymbolNamesTheRightOnes(t *testing.T) {
	if _, err := replayOf(t, "ABC", new(strings.Builder)); err == nil || !strings.Contains(err.Error(), "[XYZ]") {
		t.Errorf("got %v", err)
	}
}

// counting is a Routing Broker that counts what it is played.
type counting struct {
	*brokersim.Broker
	plays int
}

func (c *counting) Play(ctx context.Context, steps []routingbroker.Step) (market.Seq, error) {
	c.plays++
	return c.Broker.Play(ctx, steps)
}

func TestStandbyIsPlayedNothing(t *testing.T) {
	broker := &counting{Broker: must(brokersim.New(nil, ""))}
	m := &Market{script: quiet{"XYZ"}, log: hclog.NewNullLogger()}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	beats := 0
	m.Run(ctx, must(dbksim.New(dbksim.Options{})), broker, func() bool {
		if beats++; beats == 5 && (broker.plays > 0 || m.Up()) {
			t.Error("the market was played to a standby")
		}
		if m.Up() {
			cancel()
		}
		return beats >= 5
	})
	if broker.plays == 0 {
		t.Error("the market was not played to the leader")
	}
}
