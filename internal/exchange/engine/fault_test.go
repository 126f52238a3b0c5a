package engine_test

import (
	"strings"
	"testing"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// misordered hides an offer of 20.01 behind one of 20.05. The planner trusts the order of the
// levels, and so plans a dark trade that passes the Display Book.
func misordered(seq market.Seq) dbk.Update {
	u := book(seq)
	u.Offers.Levels = append(u.Offers.Levels, level(500, "20.01"))
	return u
}

func (d *desk) wantWhy(user engine.UserID, id engine.ClientID, want string) {
	d.t.Helper()
	if why := must(d.Why(user, id)); !strings.Contains(why, want) {
		d.t.Errorf("the order waits because %q, want %q", why, want)
	}
}

func TestABrokenInvariantHaltsOnlyItsSymbol(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.List("ABC")
	other := book(3)
	other.Symbol = "ABC"
	d.Update(d.now, []dbk.Update{misordered(2), other}, nil)
	d.enter("trader1", "B1", buy(1000, "20.03"))
	d.enter("trader1", "B2", buy(1000, "20.02"))
	d.commit()

	_, err := d.Enter(d.now, entry("trader2", "S1", sell(1000, "20.02")))
	wantRefusal(t, err, engine.Closed, "")
	d.expect("halt", "halted", "rejected S1 closed")
	d.wantWhy("trader1", "B1", "a round passes the Display Book")

	for _, e := range []engine.Entry{entry("trader1", "B3", buy(100, "20.03")), entry("trader2", "S2", sell(100, "20.02"))} {
		e.Symbol = "ABC"
		must(d.Enter(d.now, e))
	}
	d.expect("accepted B3", "accepted S2", "round", "print N.X 20.025", "fill B3 100", "fill S2 100")

	must(d.cancel("", "B2"))
	d.enter("trader2", "S1", sell(1000, "20.02"))
	d.expect("cancelled B2 1,000", "accepted S1")

	// A resume with the cause still there halts the symbol again, and a restart keeps it halted.
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.expect("resume", "open", "halt", "halted")
	d.restart()
	d.expect("halted")
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.expect("resume", "open", "round", "print N.X 20.025", "fill B1 1,000", "fill S1 1,000")
}

func TestALegsFillSurvivesABrokenInvariant(t *testing.T) {
	d := newDesk(t, engine.Config{})
	leg := d.sweep(1000)
	must(d.resize(2000))
	d.enter("trader2", "S1", sell(1000, "20.02"))
	d.commit()
	moved := misordered(2)
	moved.Quote.Offer.Price, moved.Offers.Levels[0].Price = price("20.06"), price("20.06")
	d.Update(d.now, []dbk.Update{moved}, nil)
	d.check(d.Return(d.now, market.LegResult{ID: leg.ID, Seq: 2, Fills: []market.Level{level(500, "20.05")}}))
	d.expect("halt", "halted", "print N 20.05", "fill B1 500", "leg NYSE returned", "replaced B2")
}

func TestASymbolThatBreaksWhileHaltedIsFrozen(t *testing.T) {
	broken := false
	d := newDesk(t, engine.Config{Calendar: func(day market.Date) market.Session {
		if broken {
			panic("no hours")
		}
		return market.NYSEHours(day)
	}})
	d.enter("trader1", "B1", buy(1000, "20.03"))
	d.commit()
	broken = true
	d.now = market.NYSEHours(today).Close
	d.Advance(d.now)
	d.expect("halt", "halted")
	_, err := d.cancel("", "B1")
	wantRefusal(t, err, engine.Closed, "")
	wantRefusal(t, d.Resume(d.now, "operator", xyz, ""), engine.Closed, "")
	d.commit()

	broken = false
	d.restart()
	d.expect("expired B1 1,000", "halted")
}

func TestOnlyABrokenInvariantIsLoggedAsOne(t *testing.T) {
	scored := newScoredDesk(t)
	for range 3 {
		must(scored.decline(scored.invite()))
	}
	scored.check(scored.Halt(scored.now, "operator", xyz, "broken invariant: an operator's words"))
	if log := engine.Logged(scored.Ready()); log != "" || !scored.Score("trader1").Suspends(xyz) {
		t.Errorf("a suspension and a halt log %q, with the score %+v", log, scored.Score("trader1"))
	}

	d := newDesk(t, engine.Config{})
	d.Update(d.now, []dbk.Update{misordered(2)}, nil)
	d.enter("trader1", "B1", buy(1000, "20.03"))
	_, err := d.Enter(d.now, entry("trader2", "S1", sell(1000, "20.02")))
	wantRefusal(t, err, engine.Closed, "")
	const want = "[ERROR] a broken invariant has halted a symbol; the operators' audit trail says which: symbol=XYZ\n"
	if log := engine.Logged(d.Ready()); log != want {
		t.Errorf("a broken invariant logs %q, want %q", log, want)
	}
}
