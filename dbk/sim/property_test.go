package sim_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"nybx/dbk/sim"
	"nybx/market"
)

// playRandomDay checks every step of a seeded day, and that nothing is left over at its close.
func playRandomDay(t testing.TB, seed uint64, seen map[string]int) *ledger {
	l := &ledger{floor: newFloor(t), orders: map[string]*ticket{}, seen: seen}
	m := &randomMarket{Rand: rand.New(rand.NewPCG(seed, 0)), floor: l.floor, replays: seed%4 == 0}
	// The others lie at the lowest price, at the change of increment, and at the limit of the 2004 rules.
	m.centre = [...]market.Price{20_0000, 20_0000, 20_0000, 20_0000, 370, 1_0000, 300_0000}[seed%7]
	l.step(m.symbol())
	for range 10 + m.IntN(150) {
		if l.step(m.line()); m.IntN(30) == 0 {
			l.takeAllShown(market.Buy + market.Side(m.IntN(2)))
		}
	}
	// Left alone, a book comes to rest.
	l.step("wait 30m")
	l.require(len(l.do("wait 1h")) == 0, "timers are still firing")
	l.step("close")
	for id, o := range l.orders {
		l.require(o.open == 0, "%d shares of %s are neither filled nor cancelled", o.open, id)
	}
	return l
}

func TestRandomDaysKeepTheRules(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(700) {
		playRandomDay(t, seed, seen)
	}
	for _, kind := range []string{
		"fill", "route", "cancel", "reject", "elect", "auction", "trigger", "lrp", "gap", "slow", "fast",
		"algorithm", "convert", "cross", "crowd", "agree", "sold", "manual", "reentry", "reentered", "indication", "reprice", "unelect", "yield", "rest", "wait",
	} {
		if seen[kind] < 10 {
			t.Errorf("the days prove little: only %d reports of kind %s", seen[kind], kind)
		}
	}
}

func FuzzRandomDay(f *testing.F) {
	f.Add(uint64(1 << 40))
	f.Fuzz(func(t *testing.T, seed uint64) { playRandomDay(t, seed, map[string]int{}) })
}

func TestTheSameStepsGiveTheSameEvents(t *testing.T) {
	for seed := range uint64(20) {
		script := strings.Join(playRandomDay(t, seed, map[string]int{}).script, ";")
		if !slices.Equal(newFloor(t).play(script), newFloor(t).play(script)) {
			t.Fatalf("two runs differ: %s", script)
		}
	}
}

// offerer is one participant in a trade at the quote.
type offerer struct{ shown, got market.Shares }

// TestParityAtTheQuote has a random crowd offer at one price, and buys a random part of what it shows.
func TestParityAtTheQuote(t *testing.T) {
	for seed := range uint64(500) {
		random, f := rand.New(rand.NewPCG(seed, 1)), newFloor(t)
		lots := func() market.Shares { return market.Shares(1+random.IntN(25)) * market.RoundLot }
		first := lots()
		script := fmt.Sprintf("symbol XYZ rules=%d; dbk FIRST sell %d@20.05", 2004+2*random.IntN(2), first)
		offerers, owners := map[string]*offerer{"book": {}, "specialist": {}}, map[string]string{}
		var bookOrders []offerer
		total := first
		for i := range 1 + random.IntN(8) {
			id, shares, owner, word := fmt.Sprint("O", i), lots(), "book", ""
			shown := shares
			switch random.IntN(5) {
			case 0:
				owner, word = "specialist", "specialist"
			case 1, 2:
				owner, word, shown = id, "broker", min(shares, 1000)
				offerers[owner] = &offerer{}
			default:
				id = fmt.Sprint(len(bookOrders))
				bookOrders = append(bookOrders, offerer{shown: shown})
			}
			script += fmt.Sprintf("; dbk %s sell %d@20.05 %s", id, shares, word)
			owners[id], total = owner, total+shown
			offerers[owner].shown += shown
		}
		f.play(script)
		bought := (1 + market.Shares(random.Int64N(int64(total/market.RoundLot)))) * market.RoundLot
		fills := map[string]market.Shares{}
		for _, r := range f.do(fmt.Sprintf("leg buy %d@20.05", bought))[0].Reports {
			if r.Kind != "fill" {
				continue
			}
			if fills[r.Order] += r.Shares; r.Order != "FIRST" {
				offerers[owners[r.Order]].got += r.Shares
			}
		}
		for i := range bookOrders {
			bookOrders[i].got = fills[fmt.Sprint(i)]
		}
		if fault := faultInParity(offerers, bookOrders); fault != "" || fills["FIRST"] != min(first, bought) || f.lastLeg.Filled() != bought {
			t.Fatalf("%s; leg buy %d gave %v: %s", script, bought, fills, fault)
		}
	}
}

func faultInParity(offerers map[string]*offerer, bookOrders []offerer) string {
	for name, a := range offerers {
		if a.got > a.shown {
			return name + " traded from its reserve before all displayed interest"
		}
		for other, b := range offerers {
			switch {
			case a.got == a.shown || name == "specialist":
			case other == "specialist" && b.got > 0:
				return "the specialist did not yield to " + name
			case b.got > a.got+market.RoundLot:
				return other + " is more than a round lot ahead of " + name
			}
		}
	}
	for i := 1; i < len(bookOrders); i++ {
		if older := bookOrders[i-1]; bookOrders[i].got > 0 && older.got < older.shown {
			return "the book's orders were not filled oldest first"
		}
	}
	return ""
}

// FuzzDirectives plays whatever parses to a busy book, which must publish sound depth afterwards.
func FuzzDirectives(f *testing.F) {
	for _, seed := range []string{
		"dbk D1 sell 5000@20.05 hidden\ndbk D1 cancel 100\ndbk show book",
		"symbol XYZ rules=2004 lrp=0.001 close=10000000 attended endless pilot\ndbk T buy 517@20.10 stop=20.05\ndbk X buy 9000 nx\ndbk show lrp",
		"dbk F buy 5000@0.001 broker=F show=1500 private\ndbk X short 50000000\nmanual 20.01 specialist",
		"dbk C buy 30000 crowd\ngap buy 20.30\nrequote\nslow\nhalt\nopen 20.00\nmanual 100@20.02\nclose",
		"dbk X buy 100 improve=1e999999999", "dbk X buy 99999999999999999999@20",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l := &ledger{floor: newFloor(t), script: []string{text}, replayed: true}
		l.play("symbol XYZ lrp=0.05; manual 100@20.02; quote A 200@19.99 300@20.06" + ladder)
		for line := range strings.Lines(text) {
			if sim.Check(line) != nil {
				continue
			}
			for _, u := range append(l.do(line), l.do("wait 7s")...) {
				l.checkDepth(&u)
				for _, r := range u.Reports {
					l.require(r.Shares >= 0 && 0 <= r.Price && r.Price <= market.MaxPrice, "the report %v is out of range", r)
				}
			}
		}
	})
}
