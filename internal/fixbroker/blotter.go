package fixbroker

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/quickfixgo/quickfix"

	"nybx/internal/gateway/fix/wire"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
)

const (
	// The wait before each OrderStatusRequest doubles from askAfter to askAtLeastEvery.
	askAfter        = time.Second
	askAtLeastEvery = time.Minute
	// noticeLife keeps a Friday's notice in view after a long weekend.
	noticeLife = 4 * 24 * time.Hour
	maxNotices = 256
)

// notice is stored, so that it outlasts a restart and a failover. Its Key keeps a repeated report from giving another.
type notice struct {
	plugins.Notice
	Key string `json:"key"`
}

// blotter follows every order from its placement to its outcome in the record of legs, and after it for late reports.
type blotter struct {
	legs *legbook.Book
	log  hclog.Logger
	// forgets marks, by their ids, the sessions whose "unknown order" proves nothing.
	forgets map[string]bool

	// mu is held while the disk is written. It is not held while a message is sent.
	mu      sync.Mutex
	journal *journal
	// orders are by ClOrdID, and open are those of them that may have gone and have no recorded outcome.
	orders, open map[string]*order
	noticed      map[string]market.Date

	// shown has its own lock, so that a slow disk does not hold up the plugin's heartbeat.
	shown struct {
		sync.Mutex
		notices []plugins.Notice
		doubts  []string
	}
}

func today() market.Date { return market.TimeOf(time.Now()).Date() }

// openBlotter reads the journal in dir, and takes up the legs that an earlier process left unresolved.
func openBlotter(dir string, legs *legbook.Book, c *Config, logger hclog.Logger) (b *blotter, err error) {
	b = &blotter{
		legs: legs, log: logger, forgets: map[string]bool{},
		orders: map[string]*order{}, open: map[string]*order{}, noticed: map[string]market.Date{},
	}
	sessions := map[string]string{}
	for i := range c.Sessions {
		s := &c.Sessions[i]
		sessions[s.Name], b.forgets[s.id()] = s.id(), b.forgets[s.id()] || s.ForgetsOrders
	}
	if b.journal, err = openJournal(dir, b.apply); err != nil {
		return nil, err
	}
	unresolved, err := legs.Unresolved()
	if err != nil {
		return nil, err
	}
	for _, leg := range unresolved {
		id, i := clOrdID(leg.ID), slices.IndexFunc(c.Venues, func(v VenueConfig) bool { return v.Name == leg.Venue })
		if b.orders[id] == nil && i >= 0 {
			// Its journal is lost, or another plugin began it. The venue may still say that it is done.
			if err := b.add(today(), entry{Order: &placement{Leg: leg, Session: sessions[c.Venues[i].Orders]}}); err != nil {
				return nil, err
			}
		}
		if o := b.orders[id]; o != nil {
			b.open[id], o.askAt = o, time.Now().Add(askAfter)
			b.conclude(o)
		}
	}
	return b, nil
}

func (b *blotter) add(day market.Date, e entry) error {
	if err := b.journal.add(day, e); err != nil {
		// The host knows a failing record by these words.
		return fmt.Errorf("record of legs: %w", err)
	}
	b.apply(day, e)
	return nil
}

func (b *blotter) apply(day market.Date, e entry) {
	switch {
	case e.Order != nil:
		b.orders[clOrdID(e.Order.Leg.ID)] = newOrder(*e.Order, day)
	case e.Report != nil:
		if o := b.orders[e.Report.ClOrdID]; o != nil {
			o.reports = append(o.reports, *e.Report)
		}
	case e.Notice != nil:
		b.noticed[e.Notice.Key] = day
		b.shown.Lock()
		defer b.shown.Unlock()
		b.shown.notices = append(b.shown.notices[max(0, len(b.shown.notices)+1-maxNotices):], e.Notice.Notice)
	}
}

func (b *blotter) notify(key, format string, args ...any) error {
	if _, given := b.noticed[key]; given {
		return nil
	}
	n := &notice{plugins.Notice{Time: market.TimeOf(time.Now()), Text: fmt.Sprintf(format, args...)}, key}
	b.log.Error(n.Text)
	return b.add(today(), entry{Notice: n})
}

// place writes that a leg is about to go. It comes before the leg's intent, so an intent
// always has a series to be judged by. It returns nil for a leg that has been placed before.
func (b *blotter) place(p placement) (*order, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	id := clOrdID(p.Leg.ID)
	if _, recorded, err := b.legs.Lookup(p.Leg.ID); err != nil || recorded || b.orders[id] != nil {
		return nil, err
	}
	if err := b.add(today(), entry{Order: &p}); err != nil {
		return nil, err
	}
	b.orders[id].routed = make(chan struct{})
	return b.orders[id], nil
}

// repeat answers for a leg that has been placed before. Until the first copy has its intent, an inquiry would close it.
func (b *blotter) repeat(ctx context.Context, leg market.Leg) ([]market.Level, error) {
	b.mu.Lock()
	var routed chan struct{}
	if o := b.orders[clOrdID(leg.ID)]; o != nil {
		routed = o.routed
	}
	b.mu.Unlock()
	if routed != nil {
		select {
		case <-routed:
		case <-ctx.Done():
		}
	}
	return b.legs.Inquire(ctx, leg)
}

// work sends an order whose intent is recorded, and waits for its outcome. If ctx ends first, the
// blotter goes on with it. took is given the fills before anyone can read them from the record of legs.
func (b *blotter) work(ctx context.Context, o *order, took func([]market.Level), send func() error) ([]market.Level, error) {
	id := clOrdID(o.Leg.ID)
	b.mu.Lock()
	b.open[id], o.took = o, took
	b.mu.Unlock()

	unsent := context.Cause(ctx)
	if unsent == nil {
		unsent = send()
	}

	b.mu.Lock()
	if o.askAt = time.Now().Add(askAfter); unsent != nil {
		b.log.Warn("a leg was not sent", "leg", o.Leg.ID, "reason", unsent)
		b.record(o, nil)
	}
	b.mu.Unlock()
	select {
	case <-o.done:
	case <-ctx.Done():
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if !o.recorded {
		return nil, fmt.Errorf("%v: %w", o, o.doubt)
	}
	return o.fills, nil
}

// conclude records an open order's outcome if it has one.
func (b *blotter) conclude(o *order) {
	fills, doubt := o.outcome(b.forgets[o.Session])
	if doubt == nil {
		doubt = o.Leg.Check(market.LegResult{ID: o.Leg.ID, Fills: fills})
	}
	if o.doubt = doubt; doubt == nil {
		b.record(o, fills)
	}
}

func (b *blotter) record(o *order, fills []market.Level) {
	if o.took != nil {
		o.took(fills)
		o.took = nil
	}
	if o.doubt = b.legs.Resolve(o.Leg.ID, fills); o.doubt == nil && !o.recorded {
		o.recorded, o.fills = true, fills
		delete(b.open, clOrdID(o.Leg.ID))
		close(o.done)
	}
}

// heard takes an ExecutionReport or a reject. It returns only when what it says is on disk.
func (b *blotter) heard(s *session, m wire.Message) error {
	r := report{Kind: rejected, Text: textOf(m, tagText)}
	switch kind, about := m.Get(tagMsgType), m.Get(tagRefMsgType); {
	case kind == msgExecutionReport:
		r = readReport(m)
	case kind == msgCancelReject && m.Get(tagCxlRejReason) == "1":
		r.Kind, r.ClOrdID = unknown, cmp.Or(m.Get(tagOrigClOrdID), m.Get(tagClOrdID))
	case kind == msgBusinessReject && about == msgStatusRequest && m.Get(tagBusinessRejectReason) == "1":
		r.Kind, r.ClOrdID = unknown, m.Get(tagBusinessRejectRefID)
	case kind == msgBusinessReject && about == msgNewOrder:
		r.ClOrdID = cmp.Or(s.orderNumbered(m.Get(tagRefSeqNum)), m.Get(tagBusinessRejectRefID))
	case kind == msgReject || kind == msgBusinessReject:
		if r.ClOrdID = s.orderNumbered(m.Get(tagRefSeqNum)); r.ClOrdID == "" {
			s.log.Warn("the counterparty rejected a message", "type", about, "text", r.Text)
		}
	}
	r.Series = s.numbers.current()

	b.mu.Lock()
	defer b.mu.Unlock()
	o, key := b.orders[r.ClOrdID], fmt.Sprint(s.config.id(), " ", r.ClOrdID, " ", r.ExecID, " ", r)
	switch {
	case o == nil || o.Session != s.config.id():
		if r.changesFills() || r.Kind == unreadable {
			return b.notify(key, "session %s sent %v for ClOrdID %q in %s, which is no order of this broker's", s.config.Name, r, r.ClOrdID, textOf(m, tagSymbol))
		}
		return nil
	case o.repeats(r):
		return nil
	case len(o.reports) >= maxReports:
		return b.notify(r.ClOrdID, "%v has had over %d reports, and the rest are dropped", o, maxReports)
	case r.Kind == rejected:
		s.log.Warn("an order was rejected", "leg", o.Leg.ID, "venue", o.Leg.Venue, "text", r.Text)
	}
	// The notice goes first: once the report is stored, another copy of it is dropped.
	if b.open[r.ClOrdID] == nil {
		fills, _, err := b.legs.Lookup(o.Leg.ID)
		if err == nil && o.contradicts(fills, r) {
			err = b.notify(key, "%v came after %v was returned with the fills %v; nybx has not changed the trade", r, o, fills)
		}
		if err != nil {
			return err
		}
	}
	if err := b.add(o.day, entry{Report: &r}); err != nil {
		return err
	}
	if b.open[r.ClOrdID] != nil {
		b.conclude(o)
	}
	return nil
}

// venueOf returns the venue to which an order went, unless the config has lost it or given it another session.
func venueOf(o *order, venues map[market.Venue]*venue) *venue {
	if v := venues[o.Leg.Venue]; v != nil && v.orders.config.id() == o.Session {
		return v
	}
	return nil
}

// ask sends an OrderStatusRequest for each of a session's orders that is overdue.
func (b *blotter) ask(s *session, now time.Time, venues map[market.Venue]*venue) {
	var questions []*quickfix.Message
	ready, logon := s.state()
	b.mu.Lock()
	for _, o := range b.open {
		switch v := venueOf(o, venues); {
		case v == nil || v.orders != s || o.askAt.IsZero():
		case !ready:
			// It is asked about soon after the session is back.
			if o.askEvery = askAfter; o.asked {
				o.askAt = now
			}
		case now.After(o.askAt):
			// The record of legs may have failed to take the outcome.
			if b.conclude(o); !o.recorded {
				questions = append(questions, v.statusRequest(o))
				o.askAt, o.askEvery, o.asked = now.Add(o.askEvery), min(2*o.askEvery, askAtLeastEvery), true
			}
		}
	}
	b.mu.Unlock()
	for _, question := range questions {
		_ = s.send(question, logon, time.Time{}) // It is asked again.
	}
}

// review works out which orders to show as overdue, and forgets those that are too old.
func (b *blotter) review(venues map[market.Venue]*venue) {
	var doubts []string
	b.mu.Lock()
	for _, o := range b.open {
		switch v := venueOf(o, venues); {
		case o.day.Before(today()):
			// An operator may have settled it, which no plugin is told. The engine shows any leg that is still in doubt.
		case v == nil:
			doubts = append(doubts, fmt.Sprintf("%v: its venue or its session is not in the config", o))
		case !v.orders.isReady():
			doubts = append(doubts, fmt.Sprintf("%v: session %s is down", o, v.orders.config.Name))
		case o.asked:
			doubts = append(doubts, fmt.Sprintf("%v: %v", o, o.doubt))
		}
	}
	b.forgetBefore(today().AddDays(-keepDays))
	b.mu.Unlock()
	slices.Sort(doubts)
	b.shown.Lock()
	defer b.shown.Unlock()
	b.shown.doubts = doubts
}

func (b *blotter) forgetBefore(oldest market.Date) {
	if b.journal.dropBefore(oldest) {
		old := func(_ string, o *order) bool { return o.day.Before(oldest) }
		maps.DeleteFunc(b.orders, old)
		maps.DeleteFunc(b.open, old)
		maps.DeleteFunc(b.noticed, func(_ string, day market.Date) bool { return day.Before(oldest) })
	}
}

func (b *blotter) condition() plugins.Condition {
	b.shown.Lock()
	defer b.shown.Unlock()
	doubts := b.shown.doubts
	c := plugins.Condition{Name: "orders", Up: len(doubts) == 0}
	if !c.Up {
		c.Detail = fmt.Sprintf("%d without an outcome: %s", len(doubts), strings.Join(doubts[:min(len(doubts), 4)], "; "))
	}
	return c
}

func (b *blotter) notices() []plugins.Notice {
	b.shown.Lock()
	defer b.shown.Unlock()
	return slices.DeleteFunc(slices.Clone(b.shown.notices), func(n plugins.Notice) bool { return market.TimeOf(time.Now()).Sub(n.Time) > noticeLife })
}
