package engine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

func usd(dollars int64) market.Notional {
	return market.Notional(dollars) * market.Notional(market.Dollar)
}

// grossDesk has trader1 and colleague in firm A, fund in a firm that A sponsors, and trader2 in firm B with no limit.
func grossDesk(t *testing.T, own, firm int64) (*desk, map[engine.UserID]engine.User) {
	t.Helper()
	users := map[engine.UserID]engine.User{
		"trader1":   {Firm: "A", Clearer: "A", Gross: engine.GrossLimits{User: usd(own), Firm: usd(firm)}},
		"colleague": {Firm: "A", Clearer: "A", Gross: engine.GrossLimits{Firm: usd(firm)}},
		"fund":      {Firm: "F", Clearer: "A", Gross: engine.GrossLimits{Sponsor: usd(firm)}},
		"trader2":   {Firm: "B", Clearer: "B"},
	}
	return newDesk(t, engine.Config{Users: func(id engine.UserID) (engine.User, bool) { u, known := users[id]; return u, known }}), users
}

func (d *desk) wantGross(open, filled int64) {
	d.t.Helper()
	want := engine.Gross{Open: usd(open), Filled: usd(filled)}
	if user, firm := d.UserGross("trader1"), d.FirmGross("A"); user != want || firm != want {
		d.t.Fatalf("trader1 has %+v and its firm %+v, want %+v", user, firm, want)
	}
}

func (d *desk) wantOver(user engine.UserID, terms facility.Terms, words string) {
	d.t.Helper()
	_, err := d.Enter(d.now, entry(user, "over", terms))
	if r, ok := err.(*engine.Refusal); !ok || r.Code != engine.OverLimit || !strings.Contains(r.Reason, words) { //nolint:errorlint // Enter returns it bare.
		d.t.Fatalf("want a refusal that says %q, got %v", words, err)
	}
}

func TestTheGrossLimitIsExactAndWarnsAsItNears(t *testing.T) {
	d, _ := grossDesk(t, 100_000, 0)
	if a := must(d.Enter(d.now, entry("trader1", "B1", buy(3999, "20.00")))); a.Warning != "" {
		t.Errorf("a warning under 80%%: %s", a.Warning)
	}
	if a := must(d.resize(4000)); !strings.Contains(a.Warning, "$80000.00 of your gross limit of $100000.00") {
		t.Errorf("the warning at 80%% is %q", a.Warning)
	}
	d.wantOver("trader1", sell(801, "25.00"), "$100025.00, over your gross limit")
	d.enter("trader1", "S1", sell(800, "25.00"))
	d.wantGross(100_000, 0)
	must(d.cancel("", "S1"))
	d.wantGross(80_000, 0)
}

func TestGrossFollowsFillsBustsRestartsAndTheDaysEnd(t *testing.T) {
	d, _ := grossDesk(t, 100_000, 0)
	d.enter("trader1", "B1", buy(4000, "20.04"))
	d.enter("trader2", "S1", sell(2000, "20.01"))
	d.wantGross(40_080, 40_050)
	d.commit()
	d.restart()
	d.wantGross(40_080, 40_050)
	d.check(d.Bust(d.now, "operator", 1, "an error"))
	d.wantGross(40_080, 0)
	d.enter("trader2", "S2", sell(2000, "20.01"))
	d.wantGross(0, 40_050)
	d.enter("trader1", "B3", buy(1000, "20.00"))

	d.now = d.now.Add(24 * time.Hour)
	d.Advance(d.now)
	d.wantGross(0, 0)
	d.commit()
	d.restart()
	d.wantGross(0, 0)
}

func TestASaleFarUnderTheMarketCountsAtTheMarket(t *testing.T) {
	d, _ := grossDesk(t, 100_000, 0)
	cheap := sell(5100, "0.01")
	cheap.MTV = 5000
	d.wantOver("trader1", cheap, "$102000.00")
	cheap.Shares = 5000
	d.enter("trader1", "S1", cheap)
	d.commit()
	d.restart()
	d.wantGross(100_000, 0)

	must(d.cancel("", "S1"))
	d.BookLost(d.now)
	d.wantOver("trader1", cheap, "no quote or last sale")
	d.enter("trader2", "S1", cheap)
}

func TestLegsInFlightAndAPendingReplaceCountInFull(t *testing.T) {
	for _, c := range []struct {
		shares         market.Shares
		pending, after int64
	}{{4000, 80_200, 70_175}, {1000, 40_100, 10_025}} {
		d, _ := grossDesk(t, 100_000, 0)
		leg := d.sweep(2000)
		d.wantGross(40_100, 0)
		must(d.resize(c.shares))
		d.wantGross(c.pending, 0)
		d.commit()
		d.restart()
		d.wantGross(c.pending, 0)
		d.fill(leg, 500)
		d.wantGross(c.after, 10_025)
	}
}

func TestAUserOverALoweredLimitCanOnlyComeDown(t *testing.T) {
	d, users := grossDesk(t, 100_000, 0)
	d.enter("trader1", "B1", buy(4000, "20.00"))
	users["trader1"] = engine.User{Firm: "A", Clearer: "A", Gross: engine.GrossLimits{User: usd(10_000)}}
	d.Reconfigure(d.now, d.config.Symbols)
	_, err := d.resize(4100)
	wantRefusal(t, err, engine.OverLimit, "shares")
	must(d.resize(3000))
	d.wantGross(60_000, 0)
}

func TestFillsStayWithTheFirmThatAUserLeaves(t *testing.T) {
	d, users := grossDesk(t, 0, 100_000)
	d.enter("trader1", "B1", buy(4000, "20.04"))
	d.enter("trader2", "S1", sell(2000, "20.01"))
	users["trader1"] = engine.User{Firm: "C", Clearer: "C"}
	d.Reconfigure(d.now, d.config.Symbols)
	d.commit()
	d.restart()
	if d.wantGross(0, 40_050); d.FirmGross("C").Total() != 0 {
		t.Errorf("the new firm has %+v", d.FirmGross("C"))
	}
}

func TestAFirmsLimitCoversThoseItSponsorsAndGivesNoFigure(t *testing.T) {
	d, _ := grossDesk(t, 0, 100_000)
	d.enter("colleague", "B1", buy(2000, "20.00"))
	d.enter("trader2", "B1", buy(9000, "20.00"))
	warning := must(d.Enter(d.now, entry("fund", "B1", buy(2500, "20.00")))).Warning
	if warning == "" || strings.ContainsAny(warning, "0123456789") {
		t.Errorf("the warning is %q", warning)
	}
	for _, user := range []engine.UserID{"trader1", "fund"} {
		over := entry(user, "over", buy(600, "20.00"))
		if err := d.Vet(over); err != nil {
			t.Errorf("a trial, which is on no record, tells %s: %v", user, err)
		}
		if _, err := d.Enter(d.now, over); err == nil || err.Error() != "the order would pass a gross limit that you share with other users" {
			t.Errorf("%s is told: %v", user, err)
		}
	}
	d.enter("trader1", "B1", buy(500, "20.00"))
	if a := must(d.resize(400)); a.Warning != "" {
		t.Errorf("a replace that risks nothing is told: %s", a.Warning)
	}
}

func TestAConditionalUsesNoGrossLimitAndItsFirmUpDoes(t *testing.T) {
	d, _ := grossDesk(t, 300_000, 0)
	conditional := buy(50_000, "20.04")
	conditional.Conditional = true
	d.enter("trader1", "C1", conditional)
	d.wantGross(0, 0)
	conditional.Side, conditional.Limit = market.Sell, price("20.01")
	d.enter("trader2", "C2", conditional)
	firmUp := func(shares market.Shares) error {
		_, err := d.FirmUp(d.now, engine.FirmUp{
			Request: engine.Request{User: "trader1", ClientID: "F1"}, Conditional: "C1", Change: func(t *facility.Terms) { t.Shares = shares },
		})
		return err
	}
	wantRefusal(t, firmUp(50_000), engine.OverLimit, "shares")
	d.check(firmUp(10_000))
	d.wantGross(200_400, 0)
}

func TestRunningGrossTotalsEqualTheOrdersOwn(t *testing.T) {
	d, _ := grossDesk(t, 400_000, 900_000)
	random, names := rand.New(rand.NewPCG(15, 0)), []engine.UserID{"trader1", "colleague", "fund", "trader2"}
	ids, refused := map[engine.UserID][]engine.ClientID{}, 0
	for step := range 1500 {
		user, shares := names[random.IntN(len(names))], market.Shares(100*(1+random.IntN(30)))
		request, target := engine.Request{User: user}, engine.ClientID("none")
		if own := ids[user]; len(own) > 0 {
			target = own[len(own)-1-random.IntN(min(len(own), 4))]
		}
		// Refusals are part of the flow.
		switch throw := random.IntN(20); {
		case throw < 8:
			id, terms := engine.ClientID(fmt.Sprint(step)), buy(shares, fmt.Sprint("20.0", 1+random.IntN(4)))
			terms.Side, terms.IOC = []market.Side{market.Buy, market.Sell}[random.IntN(2)], throw == 0
			if _, err := d.Enter(d.now, entry(user, id, terms)); err == nil {
				ids[user] = append(ids[user], id)
			} else {
				refused++
			}
		case throw < 12:
			_, _ = d.Replace(d.now, engine.Replacement{Request: request, Order: target, MayEnd: throw == 8, Change: func(t *facility.Terms) { t.Shares = shares }})
		case throw < 15:
			_, _ = d.Cancel(d.now, engine.Cancellation{Request: request, Order: target})
		case throw < 19:
			_ = d.Bust(d.now, "operator", d.Counters().LastPrint-engine.Cursor(random.IntN(5)), "an error")
		default:
			d.restart()
		}
		d.commit()
		if step%50 != 49 {
			continue
		}
		var firm market.Notional
		for _, user := range names[:3] {
			var want engine.Gross
			for _, id := range ids[user] {
				o := must(d.Order(user, id))
				want.Open, want.Filled = want.Open+o.Limit.Times(o.Left), want.Filled+o.Notional
			}
			if firm += want.Total(); d.UserGross(user) != want {
				t.Fatalf("step %d: %s has %+v, and its orders come to %+v", step, user, d.UserGross(user), want)
			}
		}
		if got := d.FirmGross("A").Total(); got != firm {
			t.Fatalf("step %d: the firm has %d, and its orders come to %d", step, got, firm)
		}
	}
	if refused == 0 {
		t.Error("no limit was ever reached")
	}
}
