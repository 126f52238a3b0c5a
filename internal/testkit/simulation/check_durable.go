package simulation

import (
	"context"
	"errors"
	"reflect"

	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
	"nybx/market"
)

// ledger is all that the service has told anyone, to be held to the store at the end.
type ledger struct {
	published []published
	answers   []*answer
	// answering is the commit on which the answers now going out depend.
	answering int
}

// published is an event, and which of the confirmed commits stored it.
type published struct {
	*engine.Event
	commit int
}

// answer is what a client was told of a request. kind is the report that carrying it out makes.
type answer struct {
	engine.Answer
	request engine.Request
	kind    engine.ReportKind
	err     error
	commit  int
}

func (w *world) acknowledge(a *answer) {
	w.tracef("%s is answered on %s: %s %s, repeat %t, error %v", a.request.User, a.request.ClientID, a.Order.ID, a.Order.Status, a.Repeat, a.err)
	w.see("answer", []any{a.Answer, a.err})
	if refusal, ok := errors.AsType[*engine.Refusal](a.err); ok && refusal.Code == engine.Duplicate {
		w.fail(Once, "the retry of %s is refused as another request: %v", a.request.ClientID, a.err)
	}
	if a.Repeat {
		w.Tally[retryRepeated]++
	}
	if a.commit = w.ledger.answering; a.err == nil {
		w.ledger.answers = append(w.ledger.answers, a)
	}
}

// checkEnd runs once the faults have been over for long enough that all must have come to rest.
func (w *world) checkEnd() {
	n := w.leader
	if n == nil || !n.idle() || n.commitFailing || n.storeSilent || !w.storage.leads(n) {
		w.fail(Recovery, "no node leads with all its batches stored")
	}
	n.view.checkSettled()
	days := w.auditDays()
	w.checkHolds()
	for _, e := range w.ledger.published {
		if day := days[e.Time.Date()]; uint64(len(day)) < e.Seq || !reflect.DeepEqual(e.Event, &day[e.Seq-1]) {
			w.checkGone(e)
		}
	}
	if !w.losses.keyDeleted {
		w.checkAnswers()
		w.checkRecords()
		w.checkPrints()
	}
	w.countEvents()
}

// auditDays reads each day back from the store and audits it.
func (w *world) auditDays() map[market.Date][]engine.Event {
	ctx, reader := context.Background(), w.storage.reader
	days := map[market.Date][]engine.Event{}
	w.Events = make([]engine.Event, 0, len(w.ledger.published)+64)
	for _, day := range must(reader.Days(ctx)) {
		start := len(w.Events)
		_, err := audit.Day(store.Day{Date: day, Events: func(each func(engine.Event) error) error {
			return reader.Events(ctx, day, func(e engine.Event) error {
				w.Events = append(w.Events, e)
				if w.losses.keyDeleted {
					return nil
				}
				return each(e)
			})
		}}, nil, "")
		if err != nil && !w.losses.keyDeleted {
			w.fail(Audit, "%s: %v", day, err)
		}
		days[day] = w.Events[start:]
	}
	if len(days) > 1 {
		w.Tally[dayRolled]++
	}
	return days
}

// request names a request that was carried out. A client id is good for a day.
type request struct {
	day   market.Date
	id    engine.ClientID
	user  engine.UserID
	queue bool
}

// effect is a request, and the order that it entered or changed.
type effect struct {
	request engine.ClientID
	order   engine.OrderID
}

// checkAnswers holds each answer, and the orders that a restart would find, to the stored reports.
func (w *world) checkAnswers() {
	latest, done := w.carriedOut()
	for _, a := range w.ledger.answers {
		id, stored := a.request.ClientID, latest[a.Order.ID]
		switch {
		case w.losses.of(a.commit) != nil:
		case stored == nil || stored.Filled+stored.Busted < a.Order.Filled+a.Order.Busted:
			w.fail(Durable, "%s was answered with order %s and %s shares filled, but the store has %+v", id, a.Order.ID, a.Order.Filled, stored)
		case a.kind == engine.OrderCancelled && stored.Status.Open():
			w.fail(Durable, "%s cancelled order %s, which is still open", id, stored.ID)
		case a.kind != engine.OrderCancelled && !done[effect{id, stored.ID}]:
			w.fail(Durable, "%s was acknowledged, but the store has no report of it for order %s", id, stored.ID)
		}
	}
	for _, r := range must(w.leader.epoch.Load(context.Background())).Orders {
		if !reflect.DeepEqual(&r.Order, latest[r.ID]) {
			w.fail(Durable, "order %s is stored as %+v, but was last reported as %+v", r.ID, r.Order, latest[r.ID])
		}
		delete(latest, r.ID)
	}
	for i := range w.Events {
		if r := w.Events[i].Report; r != nil && latest[r.Order.ID] != nil && latest[r.Order.ID].Status.Live() {
			w.fail(Durable, "order %s was last reported open, but a restart would not find it", r.Order.ID)
		}
	}
}

// carriedOut checks that no request took effect twice. It returns each order as last reported, and the effects.
func (w *world) carriedOut() (latest map[engine.OrderID]*engine.Order, done map[effect]bool) {
	latest, done = map[engine.OrderID]*engine.Order{}, map[effect]bool{}
	seen := map[request]bool{}
	for i := range w.Events {
		r := w.Events[i].Report
		if r == nil || r.Order.ID == "" {
			continue
		}
		key := request{r.Time.Date(), r.Request, r.Order.User, r.Kind == engine.ReplaceIsQueued || r.Kind == engine.CancelIsQueued}
		if r.Kind == engine.OrderAccepted {
			if key.id = r.Order.ClientID; latest[r.Order.ID] != nil {
				w.fail(Once, "two orders have the id %s", r.Order.ID)
			}
		}
		latest[r.Order.ID] = &r.Order
		if key.id == "" || r.Refusal != nil {
			continue
		}
		if seen[key] {
			w.fail(Once, "request %s takes effect again: %s", key.id, describe(&w.Events[i]))
		}
		seen[key], done[effect{key.id, r.Order.ID}] = true, true
	}
	return latest, done
}
