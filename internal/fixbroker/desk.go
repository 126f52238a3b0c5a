package fixbroker

import (
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/internal/gateway/fix/wire"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/market/legbook"
	"nybx/plugins"
)

const (
	// tick is how often timers and the claim on the sessions are looked at.
	tick = 50 * time.Millisecond
	// sendWithin is how long a leg may wait here, as on a slow disk. The quotes behind an older one mean nothing.
	sendWithin = 2 * time.Second
	// answerWithin is when the engine begins to query a leg. It is well inside the
	// host's limit, so that a venue that hangs is not taken for a plugin that does.
	answerWithin = 2 * time.Second
)

// venue is an away market and the sessions that reach it.
type venue struct {
	*VenueConfig
	orders, quotes *session
	subscriptions  []*subscription
}

// desk is all that a process has only while it holds the sessions. Each time, it is read afresh from the disk.
type desk struct {
	legs     *legbook.Book
	log      hclog.Logger
	sessions []*session
	venues   map[market.Venue]*venue
	blotter  *blotter
	board    *board

	ctx     context.Context
	end     context.CancelFunc
	workers sync.WaitGroup
	// routing is held for reading by each leg, so that none writes to the journal once the desk has closed.
	routing sync.RWMutex
}

// openDesk reads the state in dir and connects. The caller holds the lock on dir.
func openDesk(c *Config, dir string, legs *legbook.Book, updates *quoteFeed, logger hclog.Logger) (_ *desk, err error) {
	d := &desk{legs: legs, log: logger, venues: map[market.Venue]*venue{}}
	if d.blotter, err = openBlotter(dir, legs, c, logger); err != nil {
		return nil, err
	}
	d.ctx, d.end = context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			d.stopSessions()
		}
	}()
	named := map[string]*session{}
	for i := range c.Sessions {
		config, path := &c.Sessions[i], ""
		if c.takesOrders(config) {
			path = filepath.Join(dir, config.id()+".numbers")
		}
		if named[config.Name], err = newSession(config, path, d, logger); err != nil {
			return nil, err
		}
		d.sessions = append(d.sessions, named[config.Name])
	}
	syncDir(dir)
	var venues []*venue
	for i := range c.Venues {
		v := &venue{VenueConfig: &c.Venues[i], orders: named[c.Venues[i].Orders], quotes: named[c.Venues[i].Quotes]}
		d.venues[v.Name], venues = v, append(venues, v)
	}
	d.board = newBoard(updates, venues, c.Symbols)
	for _, s := range d.sessions {
		if err := s.start(); err != nil {
			return nil, fmt.Errorf("session %s: %w", s.config.Name, err)
		}
	}
	// Sending can wait on the disk or on one session's socket, and must not delay the rest.
	for _, s := range d.sessions {
		d.every(s.watch)
		d.every(func(now time.Time) {
			s.probe(now)
			d.board.subscribe(s, now)
			d.blotter.ask(s, now, d.venues)
		})
	}
	d.every(d.board.expire)
	d.every(func(time.Time) { d.blotter.review(d.venues) })
	return d, nil
}

func (d *desk) every(do func(now time.Time)) {
	d.workers.Go(func() {
		for wait.For(d.ctx, tick) {
			do(time.Now())
		}
	})
}

func (d *desk) stopSessions() {
	d.end()
	var stopping sync.WaitGroup
	for _, s := range d.sessions {
		stopping.Go(s.stop)
	}
	stopping.Wait()
}

// close withdraws the quotes and logs out. When it returns, nothing more is written.
func (d *desk) close() {
	d.board.close()
	d.end()
	d.routing.Lock()
	defer d.routing.Unlock()
	d.workers.Wait()
	d.stopSessions()
}

func (d *desk) heard(s *session, m wire.Message) error {
	switch kind := m.Get(tagMsgType); {
	case kind == msgSnapshot || kind == msgIncrement || kind == msgQuotesReject || kind == msgBusinessReject && m.Get(tagRefMsgType) == msgQuotesRequest:
		d.board.heard(s, m)
	case kind == msgExecutionReport || kind == msgCancelReject || kind == msgReject || kind == msgBusinessReject:
		return d.blotter.heard(s, m)
	}
	return nil
}

func (d *desk) skipped(s *session) { d.board.skipped(s) }
func (d *desk) changed(s *session) { d.board.changed(s) }

// route sends a leg, unless it has been seen before or cannot go just now.
func (d *desk) route(ctx context.Context, leg market.Leg) ([]market.Level, error) {
	by, v := time.Now().Add(sendWithin), d.venues[leg.Venue]
	d.routing.RLock()
	defer d.routing.RUnlock()
	if v == nil || sides[leg.Side] == "" || d.ctx.Err() != nil {
		return d.legs.Inquire(ctx, leg)
	}
	// If the numbers are reset after this, the order is not sent, or has an old series and so is judged more strictly.
	series := v.orders.numbers.current()
	ready, logon := v.orders.state()
	if !ready {
		return d.legs.Inquire(ctx, leg)
	}
	ctx, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	defer context.AfterFunc(d.ctx, cancel)()
	o, err := d.blotter.place(placement{Leg: leg, Session: v.orders.config.id(), Series: series})
	switch {
	case err != nil:
		return nil, err
	case o == nil:
		return d.blotter.repeat(ctx, leg)
	}
	defer close(o.routed)
	return d.legs.Trade(ctx, leg, func() ([]market.Level, error) {
		return d.blotter.work(ctx, o, d.board.taking(leg), func() error { return v.orders.send(v.newOrderSingle(leg), logon, by) })
	})
}

func (d *desk) conditions() (all []plugins.Condition) {
	all = append(all, d.blotter.condition())
	for _, s := range d.sessions {
		all = append(all, s.condition())
	}
	return append(all, d.board.conditions()...)
}
