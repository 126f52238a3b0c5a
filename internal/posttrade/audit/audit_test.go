package audit_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/exchange/store"
	"nybx/internal/posttrade/audit"
	"nybx/internal/posttrade/report"
	"nybx/market"
	"nybx/mtv"
)

func TestGoodStreamPasses(t *testing.T) {
	s := goodStream(t)
	got, err := audit.Day(s.day(), nil, "")
	want := audit.Summary{
		Day: today, Events: len(s), Orders: 6, Crosses: 2, Sweeps: 1, DarkTrades: 3, Busts: 1, Legs: 2,
		DarkShares: 2300, LitShares: 1000, OpenOrders: 1,
	}
	if err != nil || got != want {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

// corruptions each spoil the good stream in one way, and return the event that the audit must name.
var corruptions = []struct {
	name    string
	rule    audit.Rule
	corrupt func(s *stream) *engine.Event
}{
	{"an event is missing", audit.Stream, func(s *stream) *engine.Event {
		*s = slices.Delete(*s, 4, 5)
		return &(*s)[4]
	}},
	{"the start is missing", audit.Stream, func(s *stream) *engine.Event {
		*s = (*s)[1:]
		return &(*s)[0]
	}},
	{"the end cuts a trade short", audit.Stream, func(s *stream) *engine.Event {
		*s = (*s)[:s.print(0).Seq+1]
		return &(*s)[len(*s)-1]
	}},
	{"the time goes back", audit.Stream, func(s *stream) *engine.Event {
		s.round(1).Time = s.round(0).Time
		return s.round(1)
	}},
	{"a user's reports have a gap", audit.Stream, func(s *stream) *engine.Event {
		s.report("peg", engine.OrderCancelled, 0).Report.Seq++
		return s.report("peg", engine.OrderCancelled, 0)
	}},
	{"the tape has a gap", audit.Stream, func(s *stream) *engine.Event {
		s.print(1).Trade.Seq++
		return s.print(1)
	}},
	{"an event is empty", audit.Stream, func(s *stream) *engine.Event {
		(*s)[0].State = nil
		return &(*s)[0]
	}},

	{"an order jumps the queue by a sub-penny", audit.Terms, func(s *stream) *engine.Event {
		s.retell("buyer", func(o *engine.Order) { o.Limit += market.Mill })
		return s.report("buyer", engine.OrderAccepted, 0)
	}},
	{"an order rests after its expiry", audit.Ended, func(s *stream) *engine.Event {
		s.retell("high", func(o *engine.Order) { o.Expiry = s.round(1).Time })
		return s.report("buyer", engine.OrderAccepted, 0)
	}},

	{"an order is overfilled", audit.Shares, func(s *stream) *engine.Event {
		s.retell("high", func(o *engine.Order) { o.Shares, o.Left = 600, min(o.Left, 600) })
		return s.report("high", engine.Fill, 0)
	}},
	{"a cancel gives back too few shares", audit.Shares, func(s *stream) *engine.Event {
		s.report("peg", engine.OrderCancelled, 0).Report.Shares--
		return s.report("peg", engine.OrderCancelled, 0)
	}},
	{"the owner is told of other shares left", audit.Shares, func(s *stream) *engine.Event {
		s.report("peg", engine.Fill, 0).Report.Order.Left++
		return s.report("peg", engine.Fill, 0)
	}},
	{"a cancelled order trades", audit.Shares, func(s *stream) *engine.Event {
		s.print(1).Trade.Buyer.Order = s.print(0).Trade.Buyer.Order
		return s.print(1)
	}},
	{"a leg's fill is not reported", audit.Shares, func(s *stream) *engine.Event {
		return s.splice(s.report("taker", engine.Fill, 1), 1)
	}},
	{"a fill is reported that no leg made", audit.Shares, func(s *stream) *engine.Event {
		s.leg(engine.LegReturned, "ARCA").Leg.Fills = nil
		return s.leg(engine.LegReturned, "ARCA")
	}},
	{"more is routed than is left", audit.Shares, func(s *stream) *engine.Event {
		s.leg(engine.LegSent, market.NYSE).Leg.Shares += 100
		return s.leg(engine.LegSent, market.NYSE)
	}},

	{"a dark trade breaks a limit", audit.Limit, func(s *stream) *engine.Event {
		s.retell("buyer", func(o *engine.Order) { o.Limit = cents(2003) })
		return s.print(1)
	}},
	{"a peg trades past its working price", audit.Limit, func(s *stream) *engine.Event {
		s.retell("peg", func(o *engine.Order) { o.Peg, o.Offset = facility.PrimaryPeg, market.Cent })
		return s.print(0)
	}},
	{"a midpoint peg trades with the midpoint past its limit", audit.Limit, func(s *stream) *engine.Event {
		s.retell("peg", func(o *engine.Order) { o.Limit = cents(2002) })
		return s.print(0)
	}},
	{"a leg is priced past the limit", audit.Limit, func(s *stream) *engine.Event {
		s.leg(engine.LegSent, market.NYSE).Leg.Price = cents(2008)
		return s.leg(engine.LegSent, market.NYSE)
	}},
	{"a leg is filled past the limit", audit.Limit, func(s *stream) *engine.Event {
		s.report("taker", engine.Fill, 1).Report.Price = cents(2008)
		return s.report("taker", engine.Fill, 1)
	}},

	{"a cross breaks a floor", audit.Floor, func(s *stream) *engine.Event {
		s.retell("peg", func(o *engine.Order) { o.MTV = 1001 })
		return s.round(0)
	}},
	// The sweep has 600 dark shares, 900 on the Display Book and a credit of 300.
	{"a sweep falls a share short of the MTV", audit.Floor, func(s *stream) *engine.Event {
		s.retell("taker", func(o *engine.Order) { o.MTV = 1801 })
		return s.round(2)
	}},
	{"a restricted MTV counts away quotes", audit.Floor, func(s *stream) *engine.Event {
		s.retell("taker", func(o *engine.Order) { o.MTV, o.Restricted = 1501, true })
		return s.round(2)
	}},

	{"a trade is off the midpoint", audit.Midpoint, func(s *stream) *engine.Event {
		s.print(0).Trade.Price = cents(2002)
		return s.print(0)
	}},
	{"a trade is not the nearest to the midpoint", audit.Midpoint, func(s *stream) *engine.Event {
		s.retell("high", func(o *engine.Order) { o.Limit = cents(2003) })
		return s.print(1)
	}},
	{"a trade has no midpoint", audit.Midpoint, func(s *stream) *engine.Event {
		relight(s.round(1), func(lit *mtv.Lit) { lit.NBBO.Bid, lit.Bids = 0, mtv.Interest{} })
		s.round(1).Round.Quotes[0].Bid, s.round(1).Round.Quotes[1].Bid = market.Level{}, market.Level{}
		return s.print(1)
	}},

	{"a cross trades through a quote", audit.TradeThrough, func(s *stream) *engine.Event {
		offer(s.round(1), level(100, 2003))
		return s.print(1)
	}},
	{"a sweep sends no ISO", audit.TradeThrough, func(s *stream) *engine.Event {
		s.splice(s.leg(engine.LegSent, "ARCA"), 1)
		return s.round(2)
	}},
	{"an ISO is for part of the quote", audit.TradeThrough, func(s *stream) *engine.Event {
		s.leg(engine.LegSent, "ARCA").Leg.Shares = 200
		return s.round(2)
	}},

	{"a cross ties with hidden depth", audit.BookFirst, func(s *stream) *engine.Event {
		relight(s.round(1), func(lit *mtv.Lit) { lit.Offers.Book = append([]market.Level{level(100, 2004)}, lit.Offers.Book...) })
		return s.print(1)
	}},
	{"a cross passes slow depth", audit.BookFirst, func(s *stream) *engine.Event {
		relight(s.round(1), func(lit *mtv.Lit) { lit.Offers.Book, lit.Offers.Slow = nil, cents(2004) })
		return s.print(1)
	}},
	{"a sweep trades dark ahead of a level at that price", audit.BookFirst, func(s *stream) *engine.Event {
		s.leg(engine.LegSent, market.NYSE).Leg.Price = cents(2005)
		return s.round(2)
	}},

	{"a round ignores a protected quote", audit.Quotes, func(s *stream) *engine.Event {
		relight(s.round(2), func(lit *mtv.Lit) { lit.Offers.Away = nil })
		return s.round(2)
	}},
	{"a round counts an old quote", audit.Quotes, func(s *stream) *engine.Event {
		s.round(2).Round.Quotes[1].Offer = market.Level{}
		return s.round(2)
	}},
	{"a round has the wrong NBBO", audit.Quotes, func(s *stream) *engine.Event {
		relight(s.round(0), func(lit *mtv.Lit) { lit.NBBO.Bid = cents(1999) })
		return s.round(0)
	}},

	{"an IOC order rests", audit.Ended, func(s *stream) *engine.Event {
		s.retell("high", func(o *engine.Order) { o.IOC = true })
		return s.report("buyer", engine.OrderAccepted, 0)
	}},
	{"a day order is cancelled as an IOC", audit.Ended, func(s *stream) *engine.Event {
		s.report("peg", engine.OrderCancelled, 0).Report.Cause = engine.ImmediateOrCancel
		return s.report("peg", engine.OrderCancelled, 0)
	}},
	{"an order with no group is cancelled as a self-trade", audit.SelfTrade, func(s *stream) *engine.Event {
		s.report("peg", engine.OrderCancelled, 0).Report.Cause = engine.SelfTrade
		return s.report("peg", engine.OrderCancelled, 0)
	}},
	{"a group trades with itself", audit.SelfTrade, func(s *stream) *engine.Event {
		s.retell("high", func(o *engine.Order) { o.Group = "A" })
		s.retell("buyer", func(o *engine.Order) { o.Group = "A" })
		return s.round(1)
	}},
	{"an order with an MTV on each fill sweeps", audit.Floor, func(s *stream) *engine.Event {
		s.retell("taker", func(o *engine.Order) { o.MTV, o.Each = 100, true })
		return s.round(2)
	}},
	{"an order is under the round lot", audit.Terms, func(s *stream) *engine.Event {
		s.retell("peg", func(o *engine.Order) { o.Shares, o.Left = 99, 99 })
		return s.report("peg", engine.OrderAccepted, 0)
	}},
	{"a round ignores the bands", audit.Bands, func(s *stream) *engine.Event {
		s.restrict(market.Restrictions{Bands: market.Bands{Lower: cents(1900), Upper: cents(2100)}})
		relight(s.round(1), func(lit *mtv.Lit) { lit.Restrictions = market.Restrictions{} })
		return s.round(1)
	}},
	{"a round is played with the Display Book beyond a band", audit.Bands, func(s *stream) *engine.Event {
		s.restrict(market.Restrictions{Bands: market.Bands{Lower: cents(2006), Upper: cents(2100)}})
		return s.round(1)
	}},
	{"a trade is above the upper band", audit.Limit, func(s *stream) *engine.Event {
		s.restrict(market.Restrictions{Bands: market.Bands{Lower: cents(1900), Upper: cents(2003)}})
		return s.print(1)
	}},
	{"a short sale is at the bid under the price test", audit.Limit, func(s *stream) *engine.Event {
		s.restrict(market.Restrictions{ShortSaleTest: true})
		s.retell("high", func(o *engine.Order) { o.Side = market.SellShort })
		s.round(1).Round.Quotes[1].Bid = level(300, 2004)
		relight(s.round(1), func(lit *mtv.Lit) {
			lit.NBBO.Bid, lit.Bids.Away = cents(2004), []mtv.Protected{{Venue: "ARCA", Level: level(300, 2004)}}
		})
		return s.print(1)
	}},

	{"a trade in a halt", audit.Halted, func(s *stream) *engine.Event { return s.before(engine.Event{State: new(engine.Halted)}) }},
	{"a trade before the opening", audit.Halted, func(s *stream) *engine.Event { return s.before(engine.Event{State: new(engine.Unopened)}) }},
	{"a trade after an operator's halt", audit.Halted, func(s *stream) *engine.Event {
		return s.before(engine.Event{Action: &engine.Action{Verb: "halt", Target: "XYZ"}})
	}},
	{"a trade in the halt of all, although its symbol was resumed", audit.Halted, func(s *stream) *engine.Event {
		s.before(engine.Event{Action: &engine.Action{Verb: engine.HaltAllVerb}})
		return s.before(engine.Event{Action: &engine.Action{Verb: "resume", Target: "XYZ"}})
	}},
	{"a trade in a symbol's own halt, although all were resumed", audit.Halted, func(s *stream) *engine.Event {
		s.before(engine.Event{Action: &engine.Action{Verb: "halt", Target: "XYZ"}})
		return s.before(engine.Event{Action: &engine.Action{Verb: engine.ResumeAllVerb}})
	}},
	{"a trade on stale data", audit.Stale, func(s *stream) *engine.Event { return s.before(engine.Event{State: new(engine.Stale)}) }},
	{"a trade in a crossed market", audit.Crossed, func(s *stream) *engine.Event {
		offer(s.round(0), level(100, 1999))
		return s.round(0)
	}},

	{"a leg is sent twice", audit.Legs, func(s *stream) *engine.Event {
		return s.splice(s.leg(engine.LegSent, market.NYSE), 0, *s.leg(engine.LegSent, "ARCA"))
	}},
	{"a leg returns twice", audit.Legs, func(s *stream) *engine.Event {
		returned := s.leg(engine.LegReturned, "ARCA")
		return s.splice(&(*s)[returned.Seq], 0, *returned)
	}},
	{"a round starts while legs are out", audit.Legs, func(s *stream) *engine.Event {
		return s.splice(&(*s)[s.leg(engine.LegSent, market.NYSE).Seq], 0, *s.round(2))
	}},

	{"a trade is not printed", audit.Printed, func(s *stream) *engine.Event { return s.splice(s.print(0), 1) }},
	{"a trade is printed twice", audit.Printed, func(s *stream) *engine.Event {
		return s.splice(s.report("peg", engine.Fill, 0), 0, *s.print(0))
	}},
	{"a print has other shares", audit.Printed, func(s *stream) *engine.Event {
		s.print(0).Trade.Shares--
		return s.report("peg", engine.Fill, 0)
	}},
	{"a dark trade is printed N", audit.Printed, func(s *stream) *engine.Event {
		s.print(2).Trade.Market = market.Regular
		return s.print(2)
	}},
	{"a print names the wrong side first", audit.Printed, func(s *stream) *engine.Event {
		s.print(0).Trade.First = market.Sell
		return s.print(0)
	}},
	{"a trade is busted twice", audit.Printed, func(s *stream) *engine.Event {
		*s = append(*s, (*s)[s.print(3).Seq-2], *s.print(3))
		return s.splice(&engine.Event{Seq: uint64(len(*s))}, 0)
	}},
	{"a Display Book fill is not printed", audit.Printed, func(s *stream) *engine.Event {
		s.splice(s.sale(1), 1)
		return s.leg(engine.LegReturned, market.NYSE)
	}},
	{"a Display Book fill is printed short", audit.Printed, func(s *stream) *engine.Event {
		s.sale(0).Trade.Shares--
		return s.leg(engine.LegReturned, market.NYSE)
	}},
	{"a Display Book fill is printed at another price", audit.Printed, func(s *stream) *engine.Event {
		s.sale(0).Trade.Price = cents(2006)
		return s.leg(engine.LegReturned, market.NYSE)
	}},
	{"a print has another time", audit.Printed, func(s *stream) *engine.Event {
		s.print(0).Trade.Time--
		return s.print(0)
	}},
	{"a trade is put to another account", audit.Printed, func(s *stream) *engine.Event {
		s.print(0).Trade.Buyer.Account = "other"
		return s.report("peg", engine.Fill, 0)
	}},

	{"a bust has no operator's action", audit.Busted, func(s *stream) *engine.Event { return s.splice(&(*s)[s.print(3).Seq-2], 1) }},
	{"the operator busted another print", audit.Busted, func(s *stream) *engine.Event {
		(*s)[s.print(3).Seq-2].Action.Target = "1"
		return s.print(3)
	}},
	{"an operator's bust is not carried out", audit.Busted, func(s *stream) *engine.Event {
		return s.before(engine.Event{Action: &engine.Action{Operator: "operator", Verb: "bust", Target: "1"}})
	}},
}

// before puts an event ahead of the second round, and returns that round.
func (s *stream) before(e engine.Event) *engine.Event {
	e.Symbol = "XYZ"
	s.splice(s.round(1), 0, e)
	return s.round(1)
}

// restrict puts the second round under these restrictions.
func (s *stream) restrict(r market.Restrictions) {
	round := s.before(engine.Event{State: new(engine.Trading), Rules: &engine.Rules{Hours: engine.NYSEHours, Restrictions: r}})
	relight(round, func(lit *mtv.Lit) { lit.Restrictions = r })
}

func wantViolation(t *testing.T, err error, rule audit.Rule, event *engine.Event) {
	t.Helper()
	if v, ok := errors.AsType[*audit.Violation](err); !ok || v.Rule != rule || v.Seq != event.Seq {
		t.Errorf("want event %d to fail the %s check, got: %v", event.Seq, rule, err)
	}
}

func TestEachCorruptionIsNamed(t *testing.T) {
	for _, c := range corruptions {
		t.Run(c.name, func(t *testing.T) {
			s := goodStream(t)
			event := c.corrupt(&s)
			_, err := audit.Day(s.day(), nil, "")
			wantViolation(t, err, c.rule, event)
		})
	}
}

func TestAnMTVMetExactlyPasses(t *testing.T) {
	s := goodStream(t)
	s.retell("peg", func(o *engine.Order) { o.MTV = 1000 })
	s.retell("taker", func(o *engine.Order) { o.MTV = 1800 })
	if _, err := audit.Day(s.day(), nil, ""); err != nil {
		t.Error(err)
	}
}

func TestEmptyStreamIsRefused(t *testing.T) {
	if _, err := audit.Day(stream{}.day(), nil, ""); !errors.Is(err, audit.ErrEmpty) {
		t.Errorf("got %v", err)
	}
}

func clearingFile(t testing.TB, s stream) string {
	t.Helper()
	var file strings.Builder
	if err := report.WriteClearing(&file, report.CSV, s.day()); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestClearedOnce(t *testing.T) {
	s := goodStream(t)
	file := clearingFile(t, s)
	lines := strings.SplitAfter(file, "\n")
	quoted := `"` + strings.Replace(file, ",", `",`, 1)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(quoted)
	for _, saved := range []string{"\uFEFF" + strings.ReplaceAll(file, "\n", "\r\n"), "\uFEFF" + quoted, wide} {
		if _, err := audit.Day(s.day(), strings.NewReader(saved), ""); err != nil {
			t.Errorf("%.20q gives %v", saved, err)
		}
	}
	for name, c := range map[string]struct {
		file  string
		event *engine.Event
	}{
		"a trade is missing":     {strings.Replace(file, lines[2], "", 1), s.print(1)},
		"a bust is missing":      {strings.Replace(file, lines[4], "", 1), s.print(3)},
		"a trade is there twice": {file + lines[1], s.print(0)},
		"a price differs":        {strings.Replace(file, "20.025", "20.03", 1), s.print(0)},
		"a party differs":        {strings.ReplaceAll(file, "maker", "other"), s.print(2)},
		"a trade was never made": {file + strings.Replace(lines[1], "main,1,", "main,9,", 1), &s[len(s)-1]},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := audit.Day(s.day(), strings.NewReader(c.file), "")
			wantViolation(t, err, audit.Cleared, c.event)
		})
	}
	for i, column := range strings.Split(strings.TrimSpace(lines[0]), ",") {
		cells := strings.Split(strings.TrimSpace(lines[1]), ",")
		cells[i] += "9"
		_, err := audit.Day(s.day(), strings.NewReader(strings.Replace(file, lines[1], strings.Join(cells, ",")+"\n", 1)), "")
		if v, ok := errors.AsType[*audit.Violation](err); !ok || v.Rule != audit.Cleared || !strings.Contains(v.Reason, column) {
			t.Errorf("a wrong %s gives %v", column, err)
		}
	}
	for _, bad := range []string{"", "a,b\n", "fee," + lines[0], "price," + lines[0], file + "1,2\n", file + strings.Repeat("x", 1<<20)} {
		if _, err := audit.Day(s.day(), strings.NewReader(bad), ""); !errors.Is(err, audit.ErrClearingFile) {
			t.Errorf("%.20q gives %v", bad, err)
		}
	}
}

// FuzzDay checks that no exported day or clearing file can make the audit panic.
func FuzzDay(f *testing.F) {
	s := goodStream(f)
	var export bytes.Buffer
	if err := s.day().Export(&export); err != nil {
		f.Fatal(err)
	}
	f.Add(export.String(), clearingFile(f, s))
	f.Fuzz(func(t *testing.T, events, clearing string) {
		day, err := store.Import("events", strings.NewReader(events))
		if err != nil {
			return
		}
		if summary, err := audit.Day(day, strings.NewReader(clearing), ""); err == nil && summary.Events == 0 {
			t.Error("a day with no events passed")
		}
	})
}
