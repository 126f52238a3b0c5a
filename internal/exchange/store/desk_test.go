package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/testkit/poll"
	"nybx/internal/testkit/testredis"
	"nybx/market"
	"nybx/routingbroker"
)

// patience bounds a wait for what must happen. It is also a lease that no busy machine lets run out.
const patience = time.Minute

var (
	monday  = market.Date{Year: 2009, Month: time.January, Day: 26}
	tuesday = monday.AddDays(1)
	arca    = routingbroker.Update{Seq: 1, Symbol: "XYZ", VenueQuote: market.VenueQuote{Venue: "ARCA", Quote: market.Quote{
		Bid: market.Level{Shares: 1000, Price: 2000 * market.Cent}, Offer: market.Level{Shares: 1000, Price: 2005 * market.Cent},
	}}}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func wantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

var eventually = poll.Until

// openPatiently returns a store, or an error that no retry will cure.
func openPatiently(t testing.TB, options Options) (s *Store, err error) {
	t.Helper()
	eventually(t, "Redis to answer", func() bool {
		s, err = Open(t.Context(), options)
		return !errors.Is(err, engine.ErrStoreUnavailable)
	})
	return s, err
}

func open(t testing.TB, options Options) *Store {
	t.Helper()
	options.Lease = cmp.Or(options.Lease, patience)
	s, err := openPatiently(t, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// onEachBackend holds Memory to what a real Redis does.
func onEachBackend(t *testing.T, options Options, test func(*testing.T, *Store)) {
	t.Parallel()
	options.Lease = cmp.Or(options.Lease, patience)
	t.Run("redis", func(t *testing.T) {
		options := options
		options.URL = testredis.Start(t).URL
		test(t, open(t, options))
	})
	t.Run("embedded", func(t *testing.T) { test(t, must(OpenEmbedded(t.Context(), options))) })
}

// desk is a Core on an epoch. It remembers what has been committed, for the store's answers to be held against.
type desk struct {
	*engine.Core
	t     testing.TB
	epoch *Epoch
	now   market.Time

	counters engine.Counters
	events   map[market.Date][]engine.Event
	orders   map[engine.OrderID]engine.Record
	users    map[engine.UserID]engine.UserState
	symbols  map[market.Symbol]engine.SymbolState
	ids      map[market.Date][]engine.UsedID
	legs     []market.Leg
}

func newDesk(t testing.TB, s *Store) *desk {
	t.Helper()
	d := blankDesk(t)
	d.restart(s)
	return d
}

// blankDesk has no epoch yet.
func blankDesk(t testing.TB) *desk {
	return &desk{
		t: t, now: monday.At(10 * time.Hour), events: map[market.Date][]engine.Event{}, ids: map[market.Date][]engine.UsedID{},
		orders: map[engine.OrderID]engine.Record{}, users: map[engine.UserID]engine.UserState{}, symbols: map[market.Symbol]engine.SymbolState{},
	}
}

var firms = map[engine.UserID]engine.User{
	"trader1": {Firm: "FIRM-A", Clearer: "FIRM-A"},
	"trader2": {Firm: "FUND-B", Clearer: "FIRM-C"},
}

// restart takes up the stored state in a new epoch, with XYZ open at 20.00 x 20.05 on ARCA.
func (d *desk) restart(s *Store) {
	d.t.Helper()
	if d.epoch != nil {
		d.epoch.Release()
	}
	d.resume(must(s.Acquire(d.t.Context(), Holder{Name: "desk"})))
	d.t.Cleanup(d.epoch.stopRenewing)
}

func (d *desk) resume(epoch *Epoch) {
	d.epoch = epoch
	stored := must(d.epoch.Load(d.t.Context()))
	d.Core = must(engine.NewCore(engine.Config{
		Symbols: []market.Symbol{"XYZ", "ABC"}, Archive: d.epoch, LegPrefix: "L" + strconv.FormatUint(stored.Number, 10) + "-",
		Users: func(id engine.UserID) (engine.User, bool) { return firms[id], true },
	}, d.now, stored))
	d.BookSnapshot(d.now, []dbk.Update{{Seq: 1, Symbol: "XYZ", Status: dbk.Open}})
	d.QuoteSnapshot(d.now, []routingbroker.Update{arca})
}

func limit(side market.Side, shares market.Shares, cents market.Price) facility.Terms {
	return facility.Terms{Side: side, Shares: shares, Limit: cents * market.Cent}
}

func (d *desk) try(user engine.UserID, id engine.ClientID, terms facility.Terms) error {
	d.now = d.now.Add(time.Millisecond)
	_, err := d.Enter(d.now, engine.Entry{Request: engine.Request{User: user, ClientID: id, Origin: "api"}, Symbol: "XYZ", Terms: terms, Account: "ACCT"})
	return err
}

func (d *desk) ok(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d *desk) enter(user engine.UserID, id engine.ClientID, terms facility.Terms) {
	d.t.Helper()
	d.ok(d.try(user, id, terms))
}

// rest enters an order that cannot trade, and returns the batch that holds it.
func (d *desk) rest(id engine.ClientID) *engine.Batch {
	d.t.Helper()
	d.enter("trader1", id, limit(market.Buy, 100, 1900))
	return d.Ready()
}

func (d *desk) cancel(user engine.UserID, id engine.ClientID) {
	must(d.Cancel(d.now, engine.Cancellation{Request: engine.Request{User: user, ClientID: "cancel " + id}, Order: id}))
}

// commit stores all that is ready.
func (d *desk) commit() {
	d.t.Helper()
	for b := d.Ready(); b != nil; b = d.Ready() {
		d.store(b)
	}
}

// store commits a batch, and tries again as the engine would until Redis confirms it.
func (d *desk) store(b *engine.Batch) {
	d.t.Helper()
	eventually(d.t, "a commit", func() bool {
		err := d.epoch.Commit(d.t.Context(), b)
		if isDeposed(err) {
			d.t.Fatal(err)
		} else if err != nil {
			d.t.Log(err)
		}
		return err == nil
	})
	d.stored(b)
}

func (d *desk) stored(b *engine.Batch) {
	d.Committed(d.now, b)
	d.counters, d.legs = b.Counters, append(d.legs, b.Legs...)
	d.events[b.Day], d.ids[b.Day] = append(d.events[b.Day], b.Events...), append(d.ids[b.Day], b.IDs...)
	for _, r := range b.Orders {
		d.orders[r.ID] = r
	}
	for _, u := range b.Users {
		d.users[u.ID] = u
	}
	for _, s := range b.Symbols {
		d.symbols[s.Symbol] = s
	}
}

// story plays two days that leave one of everything in the store.
func (d *desk) story() {
	d.t.Helper()
	d.enter("trader1", "block", limit(market.Buy, 50_000, 2004))
	d.enter("trader2", "block", limit(market.SellShort, 20_000, 2001))
	d.commit()

	d.now = tuesday.At(10 * time.Hour)
	d.Update(d.now, []dbk.Update{{Seq: 2, Symbol: "XYZ", Status: dbk.Open, Prints: []market.Level{{Shares: 300, Price: 2002 * market.Cent}}}}, nil)
	d.enter("trader1", "block", limit(market.Buy, 100_000, 2003))
	d.enter("trader2", "stands", limit(market.Sell, 30_000, 2002))
	d.enter("trader2", "=busted, \"ü\"", limit(market.Sell, 10_000, 2002))
	d.commit()
	d.ok(d.Bust(d.now, "operator", d.Counters().LastPrint, "clearly erroneous"))
	must(d.Replace(d.now, engine.Replacement{
		Request: engine.Request{User: "trader1", ClientID: "block-2", Origin: "fix"}, Order: "block",
		Change: func(t *facility.Terms) { t.Limit, t.MTV, t.Restricted = 1999*market.Cent, 25_000, true },
	}))
	d.enter("trader2", "mid", facility.Terms{Side: market.Sell, Shares: 80_000, MTV: 80_000, Limit: 19 * market.Dollar, Peg: facility.MidpointPeg})
	d.enter("trader1", "primary", facility.Terms{
		Side: market.Buy, Shares: 500, Limit: 21 * market.Dollar, Peg: facility.PrimaryPeg, Offset: -market.Cent, Expiry: tuesday.At(15 * time.Hour),
	})
	wantError(d.t, d.try("trader2", "odd", limit(market.Sell, 50, 2002)), "round lot")
	d.enter("trader2", "gone", limit(market.Sell, 100, 2100))
	d.cancel("trader2", "gone")
	d.ok(d.Halt(d.now, "operator", "ABC", ""))
	must(d.Block(d.now, "operator", "trader3", ""))
	d.Note(engine.Note{Bucket: "fix:trader1", Field: "next-in", Value: []byte("42")}, engine.Note{Bucket: "fix:trader1", Field: "7", Value: []byte("8=FIX.4.4\x01\xff")})
	d.commit()

	offers := dbk.Depth{Levels: []market.Level{{Shares: 5000, Price: 2004 * market.Cent}}}
	d.Update(d.now, []dbk.Update{{Seq: 3, Symbol: "XYZ", Status: dbk.Open, Offers: offers}}, nil)
	d.enter("trader1", "swept", limit(market.Buy, 2000, 2004))
	d.commit()
	d.ok(d.Return(d.now, market.LegResult{ID: d.legs[0].ID, Seq: 3, Fills: []market.Level{{Shares: 2000, Price: 2004 * market.Cent}}}))
	d.enter("trader1", "in flight", limit(market.Buy, 1000, 2004))
	d.cancel("trader1", "in flight")
	d.commit()
	equal(d.t, "legs", len(d.legs), 2)
}

func eventsOf(t testing.TB, day Day) (events []engine.Event) {
	t.Helper()
	if err := day.Events(func(e engine.Event) error { events = append(events, e); return nil }); err != nil {
		t.Fatal(err)
	}
	return events
}

func sorted(stored engine.Stored) engine.Stored {
	slices.SortFunc(stored.Orders, func(a, b engine.Record) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(stored.Users, func(a, b engine.UserState) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(stored.Symbols, func(a, b engine.SymbolState) int { return cmp.Compare(a.Symbol, b.Symbol) })
	return stored
}

// verify checks that the store holds exactly what was committed, once.
func (d *desk) verify() {
	d.t.Helper()
	want := engine.Stored{Counters: d.counters}
	for _, r := range d.orders {
		if r.Status.Live() {
			want.Orders = append(want.Orders, r)
		}
	}
	for _, u := range d.users {
		want.Users = append(want.Users, u)
	}
	for _, s := range d.symbols {
		want.Symbols = append(want.Symbols, s)
	}
	sameJSON(d.t, "loaded", sorted(must(d.epoch.Load(d.t.Context()))), sorted(want))
	for day, events := range d.events {
		sameJSON(d.t, "events of "+day.String(), eventsOf(d.t, d.epoch.Day(d.t.Context(), day)), events)
		equal(d.t, "ids of "+day.String(), usedIDs(d.t, d.epoch.Store, day), sortedIDs(slices.Clone(d.ids[day])))
	}
}

func usedIDs(t testing.TB, s *Store, day market.Date) (ids []engine.UsedID) {
	t.Helper()
	if err := s.UsedIDs(t.Context(), day, func(page []engine.UsedID) { ids = append(ids, page...) }); err != nil {
		t.Fatal(err)
	}
	return sortedIDs(ids)
}

func sortedIDs(ids []engine.UsedID) []engine.UsedID {
	slices.SortFunc(ids, func(a, b engine.UsedID) int {
		return cmp.Or(cmp.Compare(a.User, b.User), cmp.Compare(a.Client, b.Client))
	})
	return slices.Compact(ids)
}

func isDeposed(err error) bool { return errors.Is(err, engine.ErrDeposed) }

// sameJSON compares values but for what they do not export.
func sameJSON[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	a, b := must(json.Marshal(got)), must(json.Marshal(want))
	if !bytes.Equal(a, b) {
		t.Errorf("%s:\n got %.3000s\nwant %.3000s", what, a, b)
	}
}
