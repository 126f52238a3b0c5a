package store

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

func TestARestartFindsWhatWasCommitted(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d := newDesk(t, s)
		d.story()
		d.verify()
		queue := d.Resting("XYZ")
		d.restart(s)
		sameJSON(t, "the queue", d.Resting("XYZ"), queue)
		equal(t, "legs in doubt", d.LegsInDoubt()[0].Leg, d.legs[1])
		d.commit()
		d.verify()
	})
}

func TestTheArchiveFindsOrdersAndTrades(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d := newDesk(t, s)
		d.story()
		for day, ids := range d.ids {
			for _, id := range ids {
				sameJSON(t, string(id.Client), *must(d.epoch.Order(day, id.User, id.Client)), d.orders[id.Order])
			}
		}
		equal(t, "another user's id", must(d.epoch.Order(tuesday, "trader1", "stands")), nil)
		equal(t, "an id that runs into the user's name", must(d.epoch.Order(tuesday, "trader", "2stands")), nil)
		equal(t, "another day's id", must(d.epoch.Order(monday, "trader2", "stands")), nil)

		type answer struct {
			shares market.Shares
			busted bool
		}
		// Print 1 is Monday's, 2 is the Display Book's, and 5 is the bust of 4.
		for seq, want := range []answer{0: {}, 1: {}, 2: {}, 3: {30_000, false}, 4: {10_000, true}, 5: {10_000, false}, 6: {}} {
			var got answer
			trade, busted, err := d.epoch.Trade(tuesday, engine.Cursor(seq))
			if d.ok(err); trade != nil {
				got = answer{trade.Shares, busted}
			}
			equal(t, "print "+strconv.Itoa(seq), got, want)
		}
	})
}

// awkwardUsers are each the start of another, or hold what means something in a key or a range.
var awkwardUsers = []engine.UserID{"a", "a\x00", "a}{b", "(a\xff"}

// churn plays three days of trades, cancels and refusals, in batches from one event to several stream entries.
func (d *desk) churn(random *rand.Rand) {
	for n := range 900 {
		if n%300 == 0 {
			d.now = monday.AddDays(n / 300).At(10 * time.Hour)
		}
		user, id := awkwardUsers[random.IntN(len(awkwardUsers))], engine.ClientID(strconv.Itoa(n))
		if n/300 == 1 && user == "a" {
			continue
		}
		_ = d.try(user, id, limit(market.Buy+market.Side(random.IntN(2)), market.Shares(random.IntN(8)*100), 2002))
		if random.IntN(20) == 0 {
			d.Audit(d.now, engine.Action{Operator: "operator", Verb: "view_orders"})
		}
		if n%300 < 90 || n > 690 {
			d.commit()
		}
	}
}

func after[T any](all []T, cursor, limit int) []T {
	if cursor >= len(all) {
		return nil
	}
	return all[cursor:min(cursor+limit, len(all))]
}

func TestReportsAndTheTapeCanBeReadFromAnyCursor(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		ctx, d, random := t.Context(), newDesk(t, s), rand.New(rand.NewPCG(3, 4))
		d.churn(random)
		reports, tape := map[engine.UserID][]engine.Report{}, []engine.TapeEntry(nil)
		for _, day := range must(s.Days(ctx)) {
			start, found, err := s.TapeStart(ctx, day)
			equal(t, "the tape's start", []any{start, found, err}, []any{engine.Cursor(len(tape)), true, nil})
			start, found, err = s.ReportsStart(ctx, day, "a\x00")
			equal(t, "the reports' start", []any{start, found, err}, []any{engine.Cursor(len(reports["a\x00"])), true, nil})
			var actions []engine.Event
			for _, e := range d.events[day] {
				switch {
				case e.Report != nil:
					reports[e.Report.Order.User] = append(reports[e.Report.Order.User], *e.Report)
				case e.Trade != nil:
					tape = append(tape, e.Trade.TapeEntry)
				case e.Action != nil:
					actions = append(actions, e)
				}
			}
			sameJSON(t, "all actions", must(s.Actions(ctx, day, 0, 100)), actions)
			sameJSON(t, "some actions", must(s.Actions(ctx, day, actions[1].Seq, 3)), after(actions, 2, 3))
		}
		for range 8 {
			limit := 1 << random.IntN(10)
			for user, all := range reports {
				cursor := random.IntN(len(all) + 2)
				sameJSON(t, "reports", must(s.Reports(ctx, user, engine.Cursor(cursor), limit)), after(all, cursor, limit))
			}
			cursor := random.IntN(len(tape) + 2)
			sameJSON(t, "tape", must(s.Tape(ctx, engine.Cursor(cursor), limit)), after(tape, cursor, limit))
		}
		sameJSON(t, "across a day with no orders", must(s.Reports(ctx, "a", 0, 1000)), reports["a"])
		equal(t, "after the last cursor", must(s.Reports(ctx, "a", lastCursor, 10)), nil)
		d.verify()
	})
}

func TestAUsersOrdersComeInPagesNewestFirst(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d := newDesk(t, s)
		d.churn(rand.New(rand.NewPCG(5, 6)))
		for day, events := range d.events {
			var want []engine.Order
			for _, e := range slices.Backward(events) {
				if r := e.Report; r != nil && r.Kind == engine.OrderAccepted && r.Order.User == "a" {
					want = append(want, d.orders[r.Order.ID].Order)
				}
			}
			for _, limit := range []int{13, len(want), 1000} {
				var got []engine.Order
				for before, more := engine.Cursor(0), true; more; more = before != 0 {
					page, next, err := s.Orders(t.Context(), day, "a", before, limit)
					if d.ok(err); next != 0 && len(page) != limit {
						t.Errorf("a page of %d before the last, with a limit of %d", len(page), limit)
					}
					got, before = append(got, page...), next
				}
				sameJSON(t, "orders of "+day.String(), got, want)
			}
		}
	})
}

func TestOrdersAreFoundBehindALongRunOfRefusals(t *testing.T) {
	w := newWorld()
	d := w.desk(t, w.process())
	d.store(d.rest("first"))
	for range engine.MaxPage + 1 {
		wantError(t, d.try("trader1", "first", limit(market.Buy, 100, 1900)), "already been used")
		d.commit()
	}
	orders, next, err := d.epoch.Orders(t.Context(), monday, "trader1", 0, 1)
	equal(t, "the page", []any{orders, next, err}, []any{[]engine.Order{d.orders["trader1-1"].Order}, engine.Cursor(0), nil})
}

func TestOldDaysAreDroppedAtRollOver(t *testing.T) {
	onEachBackend(t, Options{Retention: 24 * time.Hour}, func(t *testing.T, s *Store) {
		ctx, d := t.Context(), newDesk(t, s)
		d.Note(engine.Note{Bucket: "b", Field: "f", Value: []byte("v")})
		for i, want := range [][]market.Date{{monday}, {monday, tuesday}, {tuesday, tuesday.AddDays(1)}} {
			d.now = monday.AddDays(i).At(10 * time.Hour)
			d.enter("trader1", "daily", limit(market.Buy, 100, 1900))
			d.commit()
			equal(t, "days", must(s.Days(ctx)), want)
		}
		if err := s.Events(ctx, monday, nil); !errors.Is(err, ErrNoDay) {
			t.Errorf("Monday's events: %v", err)
		}
		k := s.keys.day(monday)
		left := must(s.db.size(ctx, k.ids)) + must(s.db.size(ctx, k.closed)) +
			len(must(s.db.entriesAfter(ctx, k.events, 0, 1))) + len(must(s.db.members(ctx, k.index, "", "z", false, 1)))
		equal(t, "what is left of Monday", left, 0)
		equal(t, "the oldest report kept", must(s.Reports(ctx, "trader1", 0, 1))[0].Seq, 3)
		equal(t, "notes", must(s.Notes(ctx, "b")), map[string][]byte{"f": []byte("v")})
		delete(d.events, monday)
		d.verify()
	})
}

func TestNotesApplyInOrder(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d, random := newDesk(t, s), rand.New(rand.NewPCG(7, 8))
		buckets := []string{"", "a b", "a+b", "}{other}:head"}
		want := map[string]map[string][]byte{}
		for _, bucket := range buckets {
			want[bucket] = map[string][]byte{}
		}
		for n := range 400 {
			note := engine.Note{Bucket: buckets[random.IntN(len(buckets))], Field: strconv.Itoa(random.IntN(3))}
			switch random.IntN(8) {
			case 0:
				note.Field = ""
				clear(want[note.Bucket])
			case 1, 2:
				delete(want[note.Bucket], note.Field)
			default:
				note.Value = []byte(strconv.Itoa(n))[1:]
				want[note.Bucket][note.Field] = note.Value
			}
			if d.Note(note); n%20 == 19 {
				d.commit()
				for _, bucket := range buckets {
					equal(t, "the bucket "+bucket, must(s.Notes(t.Context(), bucket)), want[bucket])
					equal(t, "fields of "+bucket, must(s.Notes(t.Context(), bucket, "0", "1", "2", "3")), want[bucket])
				}
			}
		}
	})
}

func TestADayThatStillTradesIsReadAsOfOneBatch(t *testing.T) {
	onEachBackend(t, Options{}, func(t *testing.T, s *Store) {
		d := newDesk(t, s)
		for n := range entriesPerRead + 1 {
			d.store(d.rest(engine.ClientID(strconv.Itoa(n))))
		}
		want, got := len(d.events[monday]), 0
		d.ok(s.Events(t.Context(), monday, func(engine.Event) error {
			if got++; got == 1 {
				d.store(d.rest("later"))
			}
			return nil
		}))
		equal(t, "events", got, want)
	})
}
