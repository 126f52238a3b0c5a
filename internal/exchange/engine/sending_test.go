package engine_test

import (
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

func TestALegIsNotSentLate(t *testing.T) {
	tenOClock := today.At(10 * time.Hour)
	expiring := buy(500, "20.05")
	expiring.Expiry = tenOClock.Add(time.Second)
	for name, c := range map[string]struct {
		terms facility.Terms
		at    market.Time
		wait  time.Duration
		then  []string
	}{
		"after a slow commit":     {buy(500, "20.05"), tenOClock, engine.MaxLegAge, []string{"round", "leg NYSE sent"}},
		"after its order expired": {expiring, tenOClock, time.Second, []string{"expired B1 500"}},
		"after the close":         {buy(500, "20.05"), today.At(16*time.Hour - time.Millisecond), time.Millisecond, []string{"expired B1 500"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{})
			d.now = c.at
			d.enter("trader1", "B1", c.terms)
			b := d.Ready()
			d.now = d.now.Add(c.wait)
			if d.store(b); len(b.Legs) != 0 {
				t.Errorf("%v are to be sent", b.Legs)
			}
			d.expect(append([]string{"leg NYSE returned"}, c.then...)...)
		})
	}
}

func TestAQuoteWhoseLegWasNotSentIsStillProtected(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.offer(1, "ARCA", level(100, "20.02"))
	d.enter("trader1", "B1", buy(100, "20.05"))
	d.expect("accepted B1", "round", "leg ARCA sent")
	d.NotSent(d.now, d.legs[0].ID)
	d.expect("leg ARCA returned", "round", "leg ARCA sent")
}

func TestALegGoesToANewPluginOnlyOnceThatIsStored(t *testing.T) {
	custody := engine.Custody("old")
	d := newDesk(t, engine.Config{Custody: func(market.Venue) engine.Custody { return custody }})
	leg := d.sweep(500)
	custody = "new"
	d.NotSent(d.now, leg.ID)
	if d.expect(); !slices.Equal(d.legs, []market.Leg{leg}) {
		t.Errorf("%v are to be sent", d.legs)
	}
	custody = "newer"
	if d.restart(); d.Dispatch(leg).Custody != "new" {
		t.Errorf("after a restart the custody is %q", d.Dispatch(leg).Custody)
	}
}

func TestLegsAreTimedWhileThePartitionsTimeStandsStill(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.Advance(d.now.Add(time.Hour))
	d.enter("trader1", "ahead", buy(100, "19.00"))
	d.commit()
	d.restart()
	d.commit()
	leg := d.sweep(500)
	for i, want := range []int{0, 1, 1} {
		d.now = d.now.Add(engine.LegTimeout / 2)
		if asked := d.Inquiries(d.now); len(asked) != want {
			t.Errorf("after %d s, leg %s is queried %d times", i+1, leg.ID, len(asked))
		}
	}
}

func TestASettledLegIsQueriedUntilItsVenueAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		fills []market.Level
		want  []string
	}{
		"it agrees":  {[]market.Level{level(200, "20.05"), level(300, "20.05")}, nil},
		"it differs": {[]market.Level{level(200, "20.05")}, []string{"leg NYSE disputed"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{Custody: func(market.Venue) engine.Custody { return "first" }})
			leg := d.sweep(500)
			d.Doubt(d.now, leg.ID)
			d.check(d.Settle(d.now, "operator", leg.ID, []market.Level{level(500, "20.05")}))
			d.commit()

			d.now = today.AddDays(1).At(10 * time.Hour)
			d.restart()
			if asked := d.Inquiries(d.now); !slices.Equal(asked, []market.Leg{leg}) || d.Dispatch(leg).Custody != "first" {
				t.Fatalf("queried %v in the custody of %q", asked, d.Dispatch(leg).Custody)
			}
			d.commit()
			d.check(d.Return(d.now, market.LegResult{ID: leg.ID, Fills: c.fills}))
			d.expect(c.want...)
			if d.restart(); len(d.Inquiries(d.now)) != 0 || len(d.Settlements()) != len(c.want) {
				t.Errorf("once it is answered there are still %+v", d.Settlements())
			}
			if d.Advance(today.AddDays(8).At(0)); len(d.Settlements()) != 0 {
				t.Errorf("after a week there are still %+v", d.Settlements())
			}
		})
	}
}

func TestAFillOnTheBookPrintsOnce(t *testing.T) {
	traded := func(d *desk, seq market.Seq, shares ...market.Shares) {
		u := book(seq)
		for _, n := range shares {
			u.Prints = append(u.Prints, level(n, "20.05"))
		}
		d.Update(d.now, []dbk.Update{u}, nil)
	}
	fills := []market.Level{level(500, "20.05")}
	answer := func(d *desk, leg market.Leg, seq market.Seq) {
		d.check(d.Return(d.now, market.LegResult{ID: leg.ID, Fills: fills, Seq: seq}))
	}
	for name, story := range map[string]func(*desk, market.Leg){
		"its update comes first": func(d *desk, leg market.Leg) { traded(d, 2, 200, 300); answer(d, leg, 2) },
		"its update is lost with the epoch": func(d *desk, leg market.Leg) {
			traded(d, 2, 500)
			d.restart()
			answer(d, leg, 1)
		},
		"part of it is stored before a restart": func(d *desk, leg market.Leg) {
			traded(d, 2, 200)
			d.commit()
			traded(d, 3, 300)
			d.restart()
			answer(d, leg, 1)
		},
		"its update is lost with the plugin": func(d *desk, leg market.Leg) {
			d.BookLost(d.now)
			answer(d, leg, 2)
			d.BookSnapshot(d.now, []dbk.Update{book(3)})
		},
		"its update comes after the time-out": func(d *desk, leg market.Leg) {
			answer(d, leg, 2)
			d.now = d.now.Add(engine.LegTimeout)
			traded(d, 2, 500)
		},
		"it comes after the update that reflects it": func(d *desk, leg market.Leg) {
			traded(d, 2)
			answer(d, leg, 2)
			traded(d, 3, 500)
		},
		"an operator settles it before its update": func(d *desk, leg market.Leg) {
			d.Doubt(d.now, leg.ID)
			d.check(d.Settle(d.now, "operator", leg.ID, fills))
			traded(d, 2, 500)
		},
		"it trades after lost updates and a jump of the clock": func(d *desk, leg market.Leg) {
			d.BookSnapshot(d.now, []dbk.Update{book(2)})
			d.now = d.now.Add(time.Hour)
			traded(d, 3, 500)
			answer(d, leg, 3)
		},
		"its update comes after a settlement and a jump of the clock": func(d *desk, leg market.Leg) {
			d.Doubt(d.now, leg.ID)
			d.check(d.Settle(d.now, "operator", leg.ID, fills))
			d.now = d.now.Add(time.Hour)
			traded(d, 2, 500)
		},
		"its update is lost, and others trade over a minute later": func(d *desk, leg market.Leg) {
			d.BookSnapshot(d.now, []dbk.Update{book(2)})
			for range 61 {
				d.now = d.now.Add(time.Second)
				d.Advance(d.now)
			}
			traded(d, 9, 2000)
			answer(d, leg, 9)
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, engine.Config{})
			// Other people's trades at the same price, before and after, are not the leg's.
			d.BookSnapshot(d.now, nil)
			traded(d, 1, 1000)
			d.commit()
			story(d, d.sweep(500))
			traded(d, 9, 2000)
			d.commit()
			var printed market.Shares
			for _, e := range must(d.epoch.Tape(t.Context(), 0, 100)) {
				printed += e.Shares
			}
			if order := must(d.Order("trader1", "B1")); printed != 3500 || order.Filled != 500 {
				t.Errorf("%v shares filled, and %v printed besides the others' 3,000", order.Filled, printed-3000)
			}
		})
	}
}
