package engine_test

import (
	"fmt"
	"reflect"
	"testing"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
)

func conditional(t facility.Terms) facility.Terms {
	t.Conditional = true
	return t
}

func inviting(t facility.Terms) facility.Terms {
	t.Invite = true
	return t
}

// firmUp answers for one of trader1's conditionals, under its id with an F in front.
func (d *desk) firmUp(id engine.ClientID, shares market.Shares) (engine.Answer, error) {
	return d.FirmUp(d.now, engine.FirmUp{
		Request: engine.Request{User: "trader1", ClientID: "F" + id, Retry: true}, Conditional: id,
		Change: func(t *facility.Terms) { t.Shares = shares },
	})
}

func (d *desk) decline(id engine.ClientID) (engine.Answer, error) {
	return d.Decline(d.now, engine.Cancellation{Request: engine.Request{User: "trader1", Retry: true}, Order: id})
}

func (d *desk) pass(wait time.Duration) {
	d.now = d.now.Add(wait)
	d.Advance(d.now)
}

func TestAMeetingSurvivesARestartWithNoSecondInvitation(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.enter("trader1", "C1", conditional(buy(10_000, "20.04")))
	d.enter("trader1", "C2", conditional(buy(10_000, "20.04")))
	d.enter("trader2", "S1", inviting(sell(10_000, "20.01")))
	d.expect("accepted C1", "accepted C2", "accepted S1", "meeting", "invited C1 10,000")

	// S1 is still engaged, so C2 is not invited.
	d.restart()
	d.expect("stale", "open")
	if open := d.Invitations("trader1"); len(open) != 1 || open[0].Deadline != d.now.Add(time.Second) {
		t.Fatalf("the open invitations are %+v", open)
	}
	_, err := d.cancel("X", "C1")
	wantRefusal(t, err, engine.TooLate, "")
	_, err = d.firmUp("C1", 4999)
	wantRefusal(t, err, engine.Invalid, "shares")
	d.commit()

	first := must(d.firmUp("C1", 5000))
	d.expect("firmed_up C1", "accepted FC1", "round", "print N.X 20.025", "fill FC1 5,000", "fill S1 5,000", "meeting", "invited C2 10,000")
	d.restart()
	d.commit()
	if again := must(d.firmUp("C1", 5000)); !again.Repeat || !reflect.DeepEqual(again.Order, first.Order) {
		t.Errorf("a retry is answered %+v, and the firm-up was %+v", again, first)
	}
	must(d.decline("C2"))
	if !must(d.decline("C2")).Repeat {
		t.Error("a retry of a decline is not taken for one")
	}
	d.expect("declined C2")
}

func TestAFirmUpWaitsAcrossARestartAndEndsWithItsMeeting(t *testing.T) {
	d := newDesk(t, engine.Config{})
	d.enter("trader1", "C1", conditional(buy(10_000, "20.05")))
	d.enter("trader2", "C2", conditional(sell(10_000, "20.01")))
	must(d.firmUp("C1", 10_000))
	d.commit()
	d.restart()
	// It reaches the Display Book's offer, and does not sweep.
	d.expect("stale", "open")
	d.pass(time.Second)
	d.expect("lapsed C2", "cancelled FC1 10,000")
}

func TestTheOwnerOfAnInvitingOrderSeesNothingUntilAFill(t *testing.T) {
	seen := func(withConditional bool) (views []any) {
		d := newDesk(t, engine.Config{})
		d.enter("trader2", "S1", inviting(sell(10_000, "20.01")))
		d.pass(time.Millisecond)
		if withConditional {
			d.enter("trader1", "C1", conditional(buy(10_000, "20.04")))
		}
		for _, wait := range []time.Duration{0, time.Second} {
			d.pass(wait)
			d.commit()
			view, _ := d.Market(xyz)
			views = append(views, d.OpenOrders("trader2"), d.User("trader2"), d.Invitations("trader2"), view)
		}
		if lapsed, _ := d.Order("trader1", "C1"); withConditional && lapsed.Status != engine.Lapsed {
			t.Fatalf("the conditional is %s", lapsed.Status)
		}
		return views
	}
	if alone, met := seen(false), seen(true); !reflect.DeepEqual(alone, met) {
		t.Errorf("with no meeting the owner sees %+v, and with one %+v", alone, met)
	}
}

// scoredDesk keeps scores by the usual numbers, and has a seller who invites whatever trader1 enters.
type scoredDesk struct {
	*desk
	invitations int
}

func newScoredDesk(t *testing.T) *scoredDesk {
	d := newDesk(t, engine.Config{Users: func(engine.UserID) (engine.User, bool) {
		return engine.User{Conditionals: engine.Conditionals{Scoring: engine.Scoring{Least: 10, Most: 20, Average: 7000, Zeros: 3}}}, true
	}})
	d.enter("trader2", "S1", inviting(sell(3_000_000, "20.01")))
	return &scoredDesk{desk: d}
}

func (d *scoredDesk) invite() engine.ClientID {
	d.t.Helper()
	d.invitations++
	id := engine.ClientID(fmt.Sprint("C", d.invitations))
	if status := d.enter("trader1", id, conditional(buy(10_000, "20.04"))).Status; status != engine.Invited {
		d.t.Fatalf("the conditional is %s", status)
	}
	return id
}

func (d *scoredDesk) wantScores(want ...engine.Percent) {
	d.t.Helper()
	if got := d.Score("trader1").Recent; !reflect.DeepEqual(got, want) {
		d.t.Errorf("the scores are %v, not %v", got, want)
	}
}

func TestThreeZerosSuspendAUserInTheSymbolUntilAnOperatorLiftsIt(t *testing.T) {
	d := newScoredDesk(t)
	d.enter("trader1", "far", conditional(buy(10_000, "19.00")))
	must(d.decline(d.invite()))
	must(d.firmUp(d.invite(), 20_000))
	must(d.decline(d.invite()))
	d.invite()
	d.pass(time.Second)
	third := d.invite()
	d.commit()
	must(d.decline(third))
	d.expect("declined C5", "suspend", "cancelled far 10,000")
	d.wantScores(0, engine.Whole, 0, 0, 0)

	d.restart()
	_, err := d.Enter(d.now, entry("trader1", "more", conditional(buy(10_000, "19.00"))))
	wantRefusal(t, err, engine.Forbidden, "conditional")
	d.enter("trader1", "firm", buy(10_000, "19.00"))
	if d.Score("trader1").Suspends("ABC") {
		t.Error("the suspension holds in another symbol")
	}
	d.check(d.Reinstate(d.now, "operator", "trader1"))
	wantRefusal(t, d.Reinstate(d.now, "operator", "trader1"), engine.NotFound, "user")
	d.invite()
}

func TestALowAverageSuspendsAUserUntilTheNextDay(t *testing.T) {
	for shares, suspended := range map[market.Shares]bool{7000: false, 6900: true} {
		d := newScoredDesk(t)
		for range 10 {
			must(d.firmUp(d.invite(), shares))
		}
		if got := d.Score("trader1").Suspends("ABC"); got != suspended {
			t.Errorf("firm-ups of %s: suspended is %t", shares, got)
		}
		d.pass(24 * time.Hour)
		if d.Score("trader1").Suspends(xyz) {
			t.Error("the suspension lasts into the next day")
		}
	}
}

func TestAFirmUpScoresNothingOnlyIfItsOwnerCancelsIt(t *testing.T) {
	d := newScoredDesk(t)
	d.CancelAll(d.now, "trader2", "", nil)
	for i, cancel := range []func(){
		func() { must(d.cancel("X", "FC1")) },
		func() { d.CancelAll(d.now, "trader1", "", nil) },
		func() { must(d.Block(d.now, "operator", "trader1", "")) },
	} {
		d.enter("trader2", engine.ClientID(fmt.Sprint("waits", i)), conditional(sell(10_000, "20.01")))
		must(d.firmUp(d.invite(), 8000))
		cancel()
	}
	d.wantScores(0, 0, 8000)
}

func TestALapseInAnOutageDoesNotCount(t *testing.T) {
	for name, outage := range map[string]func(*scoredDesk){
		"a restart": func(d *scoredDesk) {
			d.commit()
			d.restart()
		},
		"a pause": func(d *scoredDesk) {
			d.Pause(d.now, true)
			d.Pause(d.now, false)
		},
		"a slow commit": func(d *scoredDesk) {
			b := d.Ready()
			d.now = d.now.Add(600 * time.Millisecond)
			d.store(b)
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newScoredDesk(t)
			id := d.invite()
			outage(d)
			d.pass(time.Second)
			if status := must(d.Order("trader1", id)).Status; status != engine.Lapsed {
				t.Errorf("the conditional is %s", status)
			}
			d.wantScores()
		})
	}
}
