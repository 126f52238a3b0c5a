package engine_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/market"
	"nybx/routingbroker"
)

const xyz market.Symbol = "XYZ"

var today = market.Date{Year: 2026, Month: time.March, Day: 5}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func price(text string) market.Price { return must(market.ParsePrice(text)) }

func level(shares market.Shares, at string) market.Level {
	return market.Level{Price: price(at), Shares: shares}
}

func buy(shares market.Shares, limit string) facility.Terms {
	return facility.Terms{Side: market.Buy, Shares: shares, Limit: price(limit)}
}

func sell(shares market.Shares, limit string) facility.Terms {
	return facility.Terms{Side: market.Sell, Shares: shares, Limit: price(limit)}
}

func entry(user engine.UserID, id engine.ClientID, terms facility.Terms) engine.Entry {
	return engine.Entry{Request: engine.Request{User: user, ClientID: id}, Symbol: xyz, Terms: terms}
}

// desk is a Core over the real store in memory. The Display Book shows 500 shares at 20.00 x 20.05.
type desk struct {
	*engine.Core
	t      *testing.T
	now    market.Time
	config engine.Config
	epoch  *store.Epoch
	// unavailable makes every call to the store fail.
	unavailable bool
	// legs are those of the last commit.
	legs []market.Leg
}

func newDesk(t *testing.T, config engine.Config) *desk {
	t.Helper()
	d := &desk{t: t, now: today.At(10 * time.Hour), config: config}
	clock := func() time.Time { return time.Unix(1, 0) }
	s := store.NewMemory(clock).Open(store.Options{}, clock, func(bool) store.Fault {
		if d.unavailable {
			return store.RequestLost
		}
		return store.NoFault
	})
	d.epoch = must(s.TryAcquire(t.Context(), store.Holder{}))
	d.config.Archive, d.config.Symbols = d.epoch, []market.Symbol{xyz}
	d.restart()
	d.commit()
	return d
}

// restart loses whatever is not committed.
func (d *desk) restart() {
	d.config.LegPrefix += "L"
	d.Core = must(engine.NewCore(d.config, d.now, must(d.epoch.Load(d.t.Context()))))
	d.BookSnapshot(d.now, []dbk.Update{book(1)})
	d.QuoteSnapshot(d.now, nil)
}

func book(seq market.Seq) dbk.Update {
	bid, offer := level(500, "20.00"), level(500, "20.05")
	return dbk.Update{
		Seq: seq, Symbol: xyz, Status: dbk.Open, Quote: market.Quote{Bid: bid, Offer: offer},
		Bids: dbk.Depth{Levels: []market.Level{bid}}, Offers: dbk.Depth{Levels: []market.Level{offer}},
	}
}

func (d *desk) offer(seq market.Seq, venue market.Venue, offer market.Level) {
	d.Update(d.now, nil, []routingbroker.Update{{Seq: seq, Symbol: xyz, VenueQuote: market.VenueQuote{Venue: venue, Quote: market.Quote{Offer: offer}}}})
}

func (d *desk) store(b *engine.Batch) {
	d.t.Helper()
	d.check(d.epoch.Commit(d.t.Context(), b))
	d.Committed(d.now, b)
}

// commit stores all that is ready, and returns its events in brief.
func (d *desk) commit() (events []string) {
	d.t.Helper()
	d.legs = nil
	for b := d.Ready(); b != nil; b = d.Ready() {
		d.store(b)
		d.legs = append(d.legs, b.Legs...)
		for _, e := range b.Events {
			events = append(events, brief(e))
		}
	}
	return events
}

func brief(e engine.Event) string {
	switch r := e.Report; {
	case r != nil && r.Refusal != nil:
		return fmt.Sprint(r.Kind, " ", r.Order.ClientID, " ", r.Refusal.Code)
	case r != nil && r.Shares != 0:
		return fmt.Sprint(r.Kind, " ", r.Order.ClientID, " ", r.Shares)
	case r != nil:
		return fmt.Sprint(r.Kind, " ", r.Order.ClientID)
	case e.Round != nil:
		return "round"
	case e.Meeting != nil:
		return "meeting"
	case e.Leg != nil:
		return fmt.Sprint("leg ", e.Leg.Venue, " ", e.Leg.Stage)
	case e.Trade != nil:
		return fmt.Sprint("print ", e.Trade.Market, " ", e.Trade.Price)
	case e.State != nil:
		return string(*e.State)
	default:
		return e.Action.Verb
	}
}

// expect commits, and compares the whole list of events.
func (d *desk) expect(want ...string) {
	d.t.Helper()
	if got := d.commit(); !slices.Equal(got, want) {
		d.t.Fatalf("got events  %q\nwant events %q", got, want)
	}
}

func (d *desk) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d *desk) enter(user engine.UserID, id engine.ClientID, terms facility.Terms) engine.Order {
	d.t.Helper()
	answer, err := d.Enter(d.now, entry(user, id, terms))
	d.check(err)
	return answer.Order
}

func (d *desk) cancel(id, order engine.ClientID) (engine.Answer, error) {
	return d.Cancel(d.now, engine.Cancellation{Request: engine.Request{User: "trader1", ClientID: id, Retry: true}, Order: order})
}

// resize replaces trader1's order B1 under the id B2.
func (d *desk) resize(shares market.Shares) (engine.Answer, error) {
	return d.Replace(d.now, engine.Replacement{
		Request: engine.Request{User: "trader1", ClientID: "B2", Retry: true}, Order: "B1",
		Change: func(t *facility.Terms) { t.Shares = shares },
	})
}

// sweep has trader1's order B1 send one leg for the Display Book's offer.
func (d *desk) sweep(shares market.Shares) market.Leg {
	d.t.Helper()
	d.enter("trader1", "B1", buy(shares, "20.05"))
	d.expect("accepted B1", "round", "leg NYSE sent")
	return d.legs[0]
}

// fill answers a leg, with a book that no longer offers anything.
func (d *desk) fill(leg market.Leg, shares market.Shares) {
	d.t.Helper()
	emptied := book(2)
	emptied.Quote.Offer, emptied.Offers = market.Level{}, dbk.Depth{}
	emptied.Prints = []market.Level{{Price: leg.Price, Shares: shares}}
	d.Update(d.now, []dbk.Update{emptied}, nil)
	d.check(d.Return(d.now, market.LegResult{ID: leg.ID, Seq: 2, Fills: []market.Level{{Price: leg.Price, Shares: shares}}}))
}

func wantRefusal(t *testing.T, err error, code engine.Code, term string) {
	t.Helper()
	if r, ok := errors.AsType[*engine.Refusal](err); !ok || r.Code != code || r.Term != term {
		t.Errorf("want a refusal %s of %q, got %#v", code, term, err)
	}
}
