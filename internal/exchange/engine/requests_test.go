package engine_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

func TestRefusedOrdersAreReportedAndUseNoID(t *testing.T) {
	users := map[engine.UserID]engine.User{
		"trader1": {},
		"floor":   {AgencyOnly: true},
		"small":   {Limits: engine.Limits{Shares: 1000, Value: price("20").Times(900), Collar: 100}},
	}
	config := engine.Config{Users: func(id engine.UserID) (engine.User, bool) { u, ok := users[id]; return u, ok }}
	for _, c := range []struct {
		name   string
		change func(*engine.Entry)
		code   engine.Code
		term   string
	}{
		{"no id", func(e *engine.Entry) { e.ClientID = "" }, engine.Invalid, "client_order_id"},
		{"a long id", func(e *engine.Entry) { e.ClientID = engine.ClientID(strings.Repeat("é", 1000)) }, engine.Invalid, "client_order_id"},
		{"a control character", func(e *engine.Entry) { e.Account = "a\x01b" }, engine.Invalid, "account"},
		{"an unlisted symbol", func(e *engine.Entry) { e.Symbol = "ABC" }, engine.UnknownSymbol, "symbol"},
		{"an odd lot", func(e *engine.Entry) { e.Shares = 99 }, engine.Invalid, "shares"},
		{"a sub-penny price", func(e *engine.Entry) { e.Limit = price("20.011") }, engine.Invalid, "price"},
		{"a huge price", func(e *engine.Entry) { e.Limit = 1 << 62 }, engine.Invalid, "price"},
		{"an unknown capacity", func(e *engine.Entry) { e.Capacity = "other" }, engine.Invalid, "capacity"},
		{"an unknown user", func(e *engine.Entry) { e.User = "nobody" }, engine.Forbidden, ""},
		{"principal from the floor", func(e *engine.Entry) { e.User, e.Capacity = "floor", engine.Principal }, engine.Forbidden, "capacity"},
		{"too many shares", func(e *engine.Entry) { e.User, e.Terms = "small", buy(1001, "1") }, engine.OverLimit, "shares"},
		{"a sale valued at the market", func(e *engine.Entry) { e.User, e.Terms = "small", sell(901, "19.90") }, engine.OverLimit, "shares"},
		{"past the collar", func(e *engine.Entry) { e.User, e.Limit = "small", price("20.26") }, engine.OverLimit, "price"},
		{"a gateway's reason", func(e *engine.Entry) { e.Refused = &engine.Refusal{Code: engine.Invalid, Term: "tif"} }, engine.Invalid, "tif"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := newDesk(t, config)
			e := entry("trader1", "B1", buy(100, "20.01"))
			c.change(&e)
			answer, err := d.Enter(d.now, e)
			wantRefusal(t, err, c.code, c.term)
			d.expect(fmt.Sprint("rejected ", answer.Order.ClientID, " ", c.code))
			if reports := must(d.epoch.Reports(t.Context(), e.User, 0, 10)); len(reports) != 1 || len(reports[0].Order.ClientID) > engine.MaxText {
				t.Errorf("the store has %+v", reports)
			}
			if o := d.enter("trader1", "B1", buy(100, "20.01")); o.ID != "trader1-1" {
				t.Errorf("the next order is %s", o.ID)
			}
		})
	}
}

func TestOpenOrderLimitCountsOnlyOpenOrders(t *testing.T) {
	d := newDesk(t, engine.Config{Users: func(engine.UserID) (engine.User, bool) {
		return engine.User{Limits: engine.Limits{OpenOrders: 1}}, true
	}})
	d.enter("trader1", "B1", buy(100, "20.01"))
	_, err := d.Enter(d.now, entry("trader1", "B2", buy(100, "20.01")))
	wantRefusal(t, err, engine.OverLimit, "")
	must(d.cancel("", "B1"))
	d.enter("trader1", "B2", buy(100, "20.01"))
}

func TestAnIDIsUsedOnceADay(t *testing.T) {
	for name, between := range map[string]func(*desk){
		"before its commit": func(*desk) {},
		"once archived":     func(d *desk) { d.commit() },
		"after a restart":   func(d *desk) { d.commit(); d.restart() },
		"after a restart that has learnt the ids": func(d *desk) {
			d.commit()
			d.restart()
			d.check(d.epoch.UsedIDs(t.Context(), today, func(ids []engine.UsedID) { d.LearnIDs(today, ids, true) }))
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{})
			first := entry("trader1", "B1", buy(100, "20.01"))
			must(d.Enter(d.now, first))
			must(d.resize(200))
			must(d.cancel("C1", "B1"))
			between(d)

			for _, id := range []engine.ClientID{"B1", "B2", "C1"} {
				_, err := d.Enter(d.now, entry("trader1", id, buy(100, "20.01")))
				wantRefusal(t, err, engine.Duplicate, "client_order_id")
			}
			first.Retry = true
			for _, retry := range []engine.Answer{must(d.Enter(d.now, first)), must(d.resize(200)), must(d.cancel("C1", "B1"))} {
				if o := retry.Order; !retry.Repeat || o.ID != "trader1-1" || o.Status != engine.Cancelled || o.Shares != 200 {
					t.Errorf("a retry is answered with %+v", retry)
				}
			}
			first.Shares++
			_, err := d.Enter(d.now, first)
			wantRefusal(t, err, engine.Duplicate, "client_order_id")

			d.enter("trader2", "B1", buy(100, "20.01"))
			d.now = d.now.Add(24 * time.Hour)
			d.enter("trader1", "B1", buy(100, "20.01"))
		})
	}
}

func TestNothingHappensIfTheArchiveIsUnavailable(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.restart()
	d.commit()
	d.unavailable = true
	_, enterErr := d.Enter(d.now, entry("trader1", "B1", buy(100, "20.01")))
	_, cancelErr := d.cancel("C1", "B1")
	for _, err := range []error{enterErr, cancelErr, d.Bust(d.now, "operator", 1, "")} {
		if !errors.Is(err, engine.ErrStoreUnavailable) {
			t.Errorf("got %v", err)
		}
	}
	d.expect()
}

func TestAnOldLeaderDoesNotActOnItsSuccessorsOrders(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.enter("trader1", "B1", buy(100, "20.01"))
	d.commit()
	d.restart()
	old := d.Core
	d.restart()
	must(d.resize(200))
	d.commit()

	d.Core = old
	if _, err := d.cancel("C1", "B2"); !errors.Is(err, engine.ErrDeposed) {
		t.Errorf("got %v", err)
	}
}

func TestAnotherUsersOrderIsUnknown(t *testing.T) {
	d := newDesk(t, engine.Config{})
	_, absent := d.cancel("C1", "S1")
	d.enter("trader2", "S1", sell(100, "20.04"))
	answer, present := d.cancel("C1", "S1")
	wantRefusal(t, present, engine.UnknownOrder, "")
	if absent.Error() != present.Error() || answer.Order.Shares != 0 {
		t.Errorf("the refusal changes from %q to %q, with %+v", absent, present, answer.Order)
	}
}

func TestReplaceCountsFromTheTotal(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.enter("trader1", "B1", buy(1000, "20.03"))
	d.enter("trader2", "S1", sell(400, "20.02"))
	d.expect("accepted B1", "accepted S1", "round", "print N.X 20.025", "fill B1 400", "fill S1 400")
	_, err := d.resize(400)
	wantRefusal(t, err, engine.Invalid, "shares")
	if o := must(d.resize(500)).Order; o.Left != 100 || o.ClientID != "B2" || o.Status != engine.PartiallyFilled {
		t.Errorf("got %+v", o)
	}
	_, err = d.Replace(d.now, engine.Replacement{Request: engine.Request{User: "trader1"}, Order: "B2", Symbol: "ABC", Change: func(*facility.Terms) {}})
	wantRefusal(t, err, engine.Invalid, "symbol")
}

func TestRequestsWaitForLegs(t *testing.T) {
	for _, c := range []struct {
		name     string
		ask      func(*desk)
		asked    []string
		filled   market.Shares
		returned []string
	}{
		{
			"a cancel", func(d *desk) { must(d.cancel("C1", "B1")) }, []string{"pending_cancel B1"},
			200, []string{"cancelled B1 300"},
		},
		{
			"a cancel that is too late", func(d *desk) { must(d.cancel("C1", "B1")) }, []string{"pending_cancel B1"},
			500, []string{"cancel_rejected B1 too_late"},
		},
		{
			"a replace", func(d *desk) { must(d.resize(300)) }, []string{"pending_replace B1"},
			200, []string{"replaced B2"},
		},
		{
			"a replace that the fills overtake", func(d *desk) { must(d.resize(300)) }, []string{"pending_replace B1"},
			300, []string{"replace_rejected B1 invalid"},
		},
		{
			"a cancel that overtakes a replace", func(d *desk) { must(d.resize(300)); must(d.cancel("C1", "B1")) },
			[]string{"pending_replace B1", "replace_rejected B1 already_pending", "pending_cancel B1"},
			200, []string{"cancelled B1 300"},
		},
		{"the close", func(d *desk) { d.now = today.At(16 * time.Hour); d.Advance(d.now) }, []string{"leg NYSE in_doubt"}, 200, []string{"expired B1 300"}},
	} {
		for _, restart := range []bool{false, true} {
			t.Run(fmt.Sprint(c.name, ", restart ", restart), func(t *testing.T) {
				d := newDesk(t, engine.Config{})
				leg := d.sweep(500)
				c.ask(d)
				d.expect(c.asked...)
				if restart {
					d.restart()
					d.commit()
				}
				d.fill(leg, c.filled)
				d.expect(append([]string{"print N 20.05", fmt.Sprint("fill B1 ", c.filled), "leg NYSE returned"}, c.returned...)...)
			})
		}
	}
}

func TestABlockOutlivesARestart(t *testing.T) {
	d := newDesk(t, engine.Config{})
	// Enough orders that their cancels need two batches.
	const orders = 5000
	for i := range orders {
		d.enter("trader1", engine.ClientID(fmt.Sprint(i)), buy(100, "20.01"))
	}
	d.commit()
	if cancelled := must(d.Block(d.now, "operator", "trader1", "")); cancelled != orders {
		t.Errorf("the block cancels %d orders", cancelled)
	}
	d.store(d.Ready())
	if left := len(must(d.epoch.Load(t.Context())).Orders); left == 0 || left == orders {
		t.Fatalf("the first batch leaves %d orders", left)
	}
	d.restart()
	_, err := d.Enter(d.now, entry("trader1", "B1", buy(100, "20.01")))
	wantRefusal(t, err, engine.Forbidden, "")
	if open := d.OpenOrders("trader1"); len(open) != 0 {
		t.Errorf("%d orders are still open", len(open))
	}
	d.check(d.Unblock(d.now, "operator", "trader1", ""))
	d.enter("trader1", "B1", buy(100, "20.01"))
}

func TestHaltKeepsOrdersAndDelistingCancelsThem(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.check(d.Halt(d.now, "operator", xyz, ""))
	d.enter("trader1", "B1", buy(200, "20.03"))
	d.enter("trader2", "S1", sell(100, "20.02"))
	d.expect("halt", "halted", "accepted B1", "accepted S1")
	d.restart()
	d.expect("halted")
	d.check(d.Resume(d.now, "operator", xyz, ""))
	d.expect("resume", "open", "round", "print N.X 20.025", "fill B1 100", "fill S1 100")
	d.check(d.Delist(d.now, "operator", xyz, ""))
	_, err := d.Enter(d.now, entry("trader1", "B2", buy(100, "20.01")))
	wantRefusal(t, err, engine.UnknownSymbol, "symbol")
	d.expect("delist", "delisted", "cancelled B1 100", "rejected B2 unknown_symbol")
}

func TestATradeIsBustedOnce(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.enter("trader1", "B1", buy(300, "20.03"))
	d.enter("trader2", "S1", sell(100, "20.02"))
	d.commit()
	wantRefusal(t, d.Bust(d.now, "operator", 2, ""), engine.NotFound, "")
	d.check(d.Bust(d.now, "operator", 1, "erroneous"))
	wantRefusal(t, d.Bust(d.now, "operator", 1, ""), engine.TooLate, "")
	d.expect("bust", "print N.X 20.025", "bust B1 100", "bust S1 100")
	d.restart()
	wantRefusal(t, d.Bust(d.now, "operator", 1, ""), engine.TooLate, "")
	if o := must(d.Order("trader1", "B1")); o.Filled != 0 || o.Busted != 100 || o.Left != 200 {
		t.Errorf("the buy is %+v", o)
	}
	if m, _ := d.Market(xyz); m.LastSale != nil {
		t.Errorf("the last sale is still %+v", m.LastSale)
	}
}
