package engine_test

import (
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/routingbroker"
)

func (d *desk) wantHalts(symbol market.Symbol, want ...engine.Halt) {
	d.t.Helper()
	if m, _ := d.Market(symbol); !slices.Equal(m.Halts, want) || (m.State == engine.Halted) != (len(want) > 0) {
		d.t.Fatalf("%s is %s under %v, want %v", symbol, m.State, m.Halts, want)
	}
}

func TestTheHaltOfAllAndASymbolsOwnAreLiftedApart(t *testing.T) {
	own, all := engine.Halt{Scope: engine.HaltOfSymbol, Reason: "news"}, engine.Halt{Scope: engine.HaltOfAll, Reason: "level 1"}
	d := newDesk(t, engine.Config{})
	d.HaltAll(d.now, "operator", "level 1")
	d.enter("trader1", "B1", buy(1000, "20.04"))
	d.enter("trader2", "S1", sell(1000, "20.01"))
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.check(d.Halt(d.now, "operator", xyz, "news"))
	d.expect("halt_all", "halted", "accepted B1", "accepted S1", "resume", "halt")
	d.restart()
	d.commit()
	d.wantHalts(xyz, own, all)

	d.ResumeAll(d.now, "operator", "over")
	d.expect("resume_all")
	d.wantHalts(xyz, own)
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.expect("resume", "open", "round", "print N.X 20.025", "fill B1 1,000", "fill S1 1,000")
}

func TestASymbolListedDuringTheHaltOfAllIsHalted(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.HaltAll(d.now, "operator", "level 1")
	d.now = d.now.Add(24 * time.Hour)
	d.Reconfigure(d.now, []market.Symbol{xyz, "NEW"})
	quoted := book(2)
	quoted.Symbol = "NEW"
	d.Update(d.now, []dbk.Update{quoted}, nil)
	d.commit()
	for _, e := range []engine.Entry{entry("trader1", "B1", buy(1000, "20.04")), entry("trader2", "S1", sell(1000, "20.01"))} {
		e.Symbol = "NEW"
		must(d.Enter(d.now, e))
	}
	d.expect("accepted B1", "accepted S1")
	d.wantHalts("NEW", engine.Halt{Scope: engine.HaltOfAll, Reason: "level 1"})
	d.ResumeAll(d.now, "operator", "over")
	d.expect("resume_all", "open", "open", "round", "print N.X 20.025", "fill B1 1,000", "fill S1 1,000")
}

func TestALossPutsBackTheHaltOfAllAndTheDaysFills(t *testing.T) {
	d, _ := grossDesk(t, 100_000, 0)
	before := must(d.epoch.Load(t.Context()))
	d.enter("trader1", "B1", buy(2000, "20.04"))
	d.enter("trader2", "S1", sell(2000, "20.01"))
	d.HaltAll(d.now, "operator", "level 1")
	lost := d.Ready()
	before.Evidence = &engine.Evidence{Causes: []string{"a test"}, Users: lost.Users, Symbols: lost.Symbols}
	d.Core = must(engine.NewCore(d.config, d.now, before))
	d.wantHalts(xyz, engine.Halt{Scope: engine.HaltOfAll})
	d.wantGross(0, 40_050)
}

func TestAnOrderThatATakeoverEndsInAHaltIsReportedWithTheNewNumbers(t *testing.T) {
	for name, lose := range map[string]func(*engine.Stored){
		"a new loss":      func(s *engine.Stored) { s.Evidence = &engine.Evidence{Causes: []string{"a test"}} },
		"an earlier loss": func(s *engine.Stored) { s.Loss.Number = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{})
			d.sweep(1000)
			waiting := sell(500, "20.01")
			waiting.IOC = true
			d.enter("trader2", "S1", waiting)
			d.check(d.Halt(d.now, "operator", xyz, ""))
			d.commit()
			stored := must(d.epoch.Load(t.Context()))
			lose(&stored)
			var numbers []engine.Cursor
			for _, e := range must(engine.NewCore(d.config, d.now, stored)).Ready().Events {
				if e.Report != nil {
					numbers = append(numbers, e.Report.Seq)
				}
			}
			if len(numbers) != 1 || numbers[0] != engine.LossStep+1 {
				t.Errorf("the reports are %d, want only %d", numbers, engine.LossStep+1)
			}
		})
	}
}

func TestNewSizesStartWithTheNextDay(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.SetSizes(map[market.Symbol]facility.Sizes{xyz: {Lot: 10, Block: 500}})
	_, err := d.Enter(d.now, entry("trader1", "B1", buy(10, "20.04")))
	wantRefusal(t, err, engine.Invalid, "shares")
	d.enter("trader1", "B1", buy(100, "20.00"))
	d.check(d.Halt(d.now, "operator", xyz, ""))

	d.now = d.now.Add(24 * time.Hour)
	d.Advance(d.now)
	d.commit()
	if m, _ := d.Market(xyz); m.Lot != 10 || m.Block != 500 || d.Lots()[xyz] != 10 {
		t.Fatalf("the lot is %s, and the block %s", m.Lot, m.Block)
	}
	d.enter("trader1", "B1", buy(10, "20.04"))
	d.enter("trader2", "S1", sell(10, "20.01"))
	d.expect("accepted B1", "accepted S1")
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.expect("resume", "open", "round", "print N.X 20.025", "fill B1 10", "fill S1 10")
}

// The test comes on while the quotes are lost, so the batch that stores it has no stamps to store.
func TestStampsThatOnlyQuotesHaveGivenSurviveARestart(t *testing.T) {
	d := newDesk(t, engine.Config{})
	long := sell(5000, "20.01")
	long.MTV = long.Shares
	short := long
	short.Side = market.SellShort
	d.enter("trader1", "short", short)
	d.enter("trader1", "long", long)
	d.QuotesLost(d.now)
	d.check(d.Restrict(d.now, "operator", xyz, func(r *market.Restrictions) { r.ShortSaleTest = true }))
	d.commit()

	// A bid at the short sale's limit moves it up. When the bid goes, it comes back behind the long sale.
	bid := market.VenueQuote{Venue: "ARCA", Quote: market.Quote{Bid: level(100, "20.01")}}
	d.QuoteSnapshot(d.now, []routingbroker.Update{{Seq: 1, Symbol: xyz, VenueQuote: bid}})
	d.offer(2, "ARCA", level(100, "20.06"))
	d.SavePegs()
	d.commit()

	d.restart()
	d.commit()
	d.enter("trader2", "buyer", buy(5000, "20.01"))
	d.expect("accepted buyer", "round", "print N.X 20.01", "fill buyer 5,000", "fill long 5,000")
}
