// Package simmarket plays a market to the simulated venues of a live service: one that stands
// still, one that moves, or a day of TAQ quotes. It also has block traders for users to meet.
package simmarket

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"nybx/config"
	"nybx/dbk"
	"nybx/internal/passive"
	"nybx/internal/wait"
	"nybx/market"
	"nybx/plugins/host"
	"nybx/routingbroker"
)

const (
	// beat is how often the script is played.
	beat = 20 * time.Millisecond
	// clockInterval is how often the Display Book is told the time, without which its timers never fire.
	clockInterval = 500 * time.Millisecond
)

// script decides what happens on each beat.
type script interface {
	play(*scene)
	close()
}

// idle is the script of a config that names no market.
type idle struct{}

func (idle) play(*scene) {}
func (idle) close()      {}

// Market is a simulated market that is ready to run.
type Market struct {
	script script
	log    hclog.Logger
	up     atomic.Bool

	// inForce gives the service's lots, or nil if they are not known. lots is its last answer.
	inForce func() lots
	lots    lots
	// listed is set when symbols have been added, whose lots must be asked for at once.
	listed              atomic.Bool
	bookHasLots, warned bool
}

// Open prepares the market that the config names, and fails if its quote file cannot be used.
// ctx bounds all reading of that file, in Run too.
func Open(ctx context.Context, c config.Market, symbols []market.Symbol, logger hclog.Logger) (_ *Market, err error) {
	m := &Market{log: logger}
	switch c.Play {
	case config.PlayQuiet, config.PlayMoving:
		m.script = newListing(c.Play, symbols)
	case config.PlayQuotes:
		if m.script, err = openReplay(ctx, c, symbols, logger); err != nil {
			return nil, err
		}
	default:
		m.script = idle{}
	}
	return m, nil
}

// Up reports whether the market has been put up once.
func (m *Market) Up() bool { return m.up.Load() }

// Close frees the quote file. Run must have returned.
func (m *Market) Close() { m.script.close() }

// Run plays the market until ctx ends, and puts it up again on a plugin that was restarted or swapped.
// It leaves alone a plugin that is no simulator.
//
// It plays only while leading reports true: a standby's venues share the leader's record of legs, and must not write to it.
func (m *Market) Run(ctx context.Context, book dbk.Simulator, broker routingbroker.Simulator, leading func() bool) {
	seen := new(view)
	var watchers sync.WaitGroup
	defer watchers.Wait()
	// With no market to play, the venues may be real and busy, and all that matters is that each has been heard from.
	_, once := m.script.(idle)
	watchers.Go(func() { follow(ctx, book.Watch, seen.takeBooks, once) })
	watchers.Go(func() { follow(ctx, broker.Watch, seen.takeQuotes, once) })

	var last, clocked market.Time
	for wait.For(ctx, beat) {
		now := market.TimeOf(time.Now())
		if !leading() {
			last = 0
			continue
		}
		s := seen.scene(now)
		if last != 0 {
			s.elapsed = max(0, now.Sub(last))
		}
		if last = now; now.Sub(clocked).Abs() >= clockInterval {
			clocked, s.repeat, s.bookSteps = now, true, append(s.bookSteps, dbk.Step{Time: now})
		}
		m.takeLots(ctx, book, s)
		m.script.play(s)
		// The away quotes go first, so that the Display Book does not route to the ones that they replace.
		if len(s.awaySteps) > 0 {
			_, err := broker.Play(ctx, s.awaySteps)
			m.note(err, seen.resetAway)
		}
		if len(s.bookSteps) > 0 {
			_, err := book.Play(ctx, s.bookSteps)
			m.note(err, seen.resetBook)
		}
		if len(s.optionalSteps) > 0 {
			_, err := book.Play(ctx, s.optionalSteps)
			m.note(err, func() {})
		}
		m.up.Store(m.up.Load() || seen.settled())
	}
}

// note has a venue set up afresh after steps that it may have missed. The host reports a plugin's faults itself.
func (m *Market) note(err error, reset func()) {
	if err != nil && !errors.Is(err, host.ErrNotSimulator) {
		m.log.Debug("steps were not played", "error", err)
		reset()
	}
}

// follow gives take a venue's updates until ctx ends or, if once is set, just its first snapshot.
func follow[U any](ctx context.Context, watch func(context.Context, func([]U) error) error, take func(updates []U, snapshot bool), once bool) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for more := true; more; more = wait.For(ctx, beat) {
		snapshot := true
		_ = watch(passive.Context(ctx), func(updates []U) error { // Whatever ended the watch, the cure is a new one.
			take(updates, snapshot)
			snapshot = false
			if once {
				stop()
			}
			return nil
		})
	}
}

// awayKey names one away market's quote in one symbol.
type awayKey struct {
	symbol market.Symbol
	venue  market.Venue
}

// view is what the venues last published.
type view struct {
	mu    sync.Mutex
	books map[market.Symbol]dbk.Update
	away  map[awayKey]market.Quote
	// newBook and newAway are set when a venue may have lost what it was played.
	newBook, newAway bool
}

func (v *view) takeBooks(updates []dbk.Update, snapshot bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if snapshot {
		v.books, v.newBook = map[market.Symbol]dbk.Update{}, true
	}
	for _, u := range updates {
		v.books[u.Symbol] = u
	}
}

func (v *view) takeQuotes(updates []routingbroker.Update, snapshot bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if snapshot {
		v.away, v.newAway = map[awayKey]market.Quote{}, true
	}
	for _, u := range updates {
		v.away[awayKey{u.Symbol, u.Venue}] = u.Quote
	}
}

// settled reports whether both venues have been heard from, and have taken what they were played.
func (v *view) settled() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.books != nil && v.away != nil && !v.newBook && !v.newAway
}

func (v *view) resetBook() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.newBook = true
}

func (v *view) resetAway() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.newAway = true
}

func (v *view) scene(now market.Time) *scene {
	v.mu.Lock()
	defer v.mu.Unlock()
	s := &scene{now: now, seen: v, newBook: v.newBook, newAway: v.newAway}
	v.newBook, v.newAway = false, false
	return s
}

// scene is one beat: what a script may know, and the steps that it adds.
type scene struct {
	now     market.Time
	elapsed time.Duration
	seen    *view
	// newBook and newAway tell the script to put up its whole market at that venue.
	newBook, newAway bool
	// repeat tells a script whose quotes stand still to play them again. After a leg
	// comes back short, the Facility treats the quote that it was sent for as gone until then.
	repeat bool
	// lots is nil for a Display Book that is to be told of none.
	lots lots

	bookSteps []dbk.Step
	awaySteps []routingbroker.Step
	// optionalSteps follow bookSteps by themselves, since an older simulator refuses them. The market plays on without.
	optionalSteps []dbk.Step
}

func (s *scene) book(symbol market.Symbol) dbk.Update {
	s.seen.mu.Lock()
	defer s.seen.mu.Unlock()
	return s.seen.books[symbol]
}

func (s *scene) away(key awayKey) market.Quote {
	s.seen.mu.Lock()
	defer s.seen.mu.Unlock()
	return s.seen.away[key]
}

func (s *scene) direct(symbol market.Symbol, format string, args ...any) {
	s.bookSteps = append(s.bookSteps, dbk.Step{Time: s.now, Symbol: symbol, Directive: fmt.Sprintf(format, args...)})
}

// list adds a symbol that keeps no hours of its own, since the Facility's calendar decides those. It waits for "open".
func (s *scene) list(symbol market.Symbol, options string) {
	if s.lots != nil {
		options += fmt.Sprintf(" lot=%d", s.lot(symbol))
	}
	s.direct(symbol, "symbol %s unopened endless %s", symbol, options)
}

func (s *scene) quoteAway(key awayKey, quote market.Quote) {
	s.awaySteps = append(s.awaySteps, routingbroker.Step{
		Time: s.now, Symbol: key.symbol, VenueQuote: market.VenueQuote{Venue: key.venue, Quote: quote},
	})
}
