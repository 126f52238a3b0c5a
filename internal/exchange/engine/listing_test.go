package engine_test

import (
	"slices"
	"testing"

	"nybx/dbk"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

// reasons returns why each order was cancelled in the batches that are ready, and fails if any traded.
func (d *desk) reasons() map[engine.ClientID]string {
	d.t.Helper()
	reasons := map[engine.ClientID]string{}
	for b := d.Ready(); b != nil; b = d.Ready() {
		d.store(b)
		for _, e := range b.Events {
			if e.Round != nil {
				d.t.Errorf("a round was played: %+v", e.Round)
			} else if e.Report != nil && e.Report.Kind == engine.OrderCancelled {
				reasons[e.Report.Order.ClientID] = e.Report.Reason
			}
		}
	}
	return reasons
}

func TestOrdersThatTheConfigBarsAreCancelledBeforeAnyRound(t *testing.T) {
	member := engine.User{Firm: "FUND-C", Clearer: "FIRM-A"}
	for want, after := range map[string]*engine.User{
		"this user may no longer trade":                     nil,
		"the user's firm or its sponsor has changed":        {Firm: "FUND-C", Clearer: "FIRM-B"},
		"a member on the floor may have agency orders only": {Firm: "FUND-C", Clearer: "FIRM-A", AgencyOnly: true},
	} {
		for _, restart := range []bool{false, true} {
			seller := &member
			d := newDesk(t, engine.Config{Users: func(id engine.UserID) (engine.User, bool) {
				if id != "seller" || seller == nil {
					return member, id != "seller"
				}
				return *seller, true
			}})
			// Only the crossed market keeps these two apart.
			d.offer(1, "ARCA", level(100, "19.99"))
			principal := entry("seller", "S", sell(5000, "20.02"))
			principal.Capacity = engine.Principal
			must(d.Enter(d.now, principal))
			must(d.Enter(d.now, entry("buyer", "B", buy(5000, "20.02"))))
			d.reasons()

			if seller = after; restart {
				d.restart()
			} else {
				d.Reconfigure(d.now, d.config.Symbols)
				d.offer(2, "ARCA", level(100, "20.05"))
			}
			if got := d.reasons(); len(got) != 1 || got["S"] != want {
				t.Errorf("with restart %t, the cancels are %q, want S: %q", restart, got, want)
			}
		}
	}
}

func TestASymbolThatIsListedAgainKeepsItsHaltAndKnowsItsMarket(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.check(d.Halt(d.now, "operator", xyz, ""))
	d.commit()
	d.config.Symbols = nil
	d.restart()
	d.offer(1, "ARCA", level(100, "20.04"))
	traded := book(2)
	traded.Prints = []market.Level{level(100, "20.00")}
	d.Update(d.now, []dbk.Update{traded}, nil)

	d.Reconfigure(d.now, []market.Symbol{xyz})
	must(d.Enter(d.now, entry("buyer", "B", buy(600, "20.05"))))
	d.commit()
	if m, _ := d.Market(xyz); m.State != engine.Halted || len(d.legs) > 0 || d.Counters().LastPrint != 0 {
		t.Fatalf("the symbol is %s, with legs %v and %d prints", m.State, d.legs, d.Counters().LastPrint)
	}
	d.check(d.Resume(d.now, "operator", xyz, ""))
	if d.commit(); len(d.legs) != 2 || !slices.ContainsFunc(d.legs, func(l market.Leg) bool { return l.Venue == "ARCA" }) {
		t.Errorf("the legs are %v, want one for ARCA's better offer and one for the Display Book", d.legs)
	}
}
