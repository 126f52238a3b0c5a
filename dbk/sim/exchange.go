// Package sim is a simulated NYSE Display Book. It is deterministic, and has no
// clock or goroutine of its own. docs/display-book.md describes its directives and rules.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"nybx/dbk"
	"nybx/dbk/sim/internal/book"
	"nybx/market"
	"nybx/market/feed"
	"nybx/market/legbook"
)

// maxSymbols is more than a whole day's TAQ file holds.
const maxSymbols = 20_000

// maxQuoted is the most shares in a side of a replayed quote. It leaves room for a full book at the same price.
const maxQuoted = feed.MaxShares / 2

// Options configure an Exchange.
type Options struct {
	// Rules names the rule set of new symbols: "2006" (or "") or "2004".
	Rules string
	// StateDir keeps the outcome of every leg across restarts. With none, it is kept in memory.
	StateDir string
	// Away is the way to the other markets. With none, there are no protected quotes.
	// It is called while the Exchange is busy, so it must not call the Exchange or wait for a call to it.
	Away dbk.AwayMarkets
}

// Exchange is a simulated Display Book for many symbols. Its methods may be called at the same time.
type Exchange struct {
	rules *book.Rules
	away  dbk.AwayMarkets
	legs  *legbook.Book
	feed  *feed.Feed[market.Symbol, dbk.Update]

	mu  sync.Mutex
	now market.Time
	// due is no later than the first timer of any book, and zero if there is none.
	due      market.Time
	books    []*book.Book
	bySymbol map[market.Symbol]*book.Book
}

var _ dbk.Simulator = (*Exchange)(nil)

// New returns an Exchange with no symbols.
func New(options Options) (*Exchange, error) {
	rules, err := book.RulesNamed(cmp.Or(options.Rules, "2006"))
	if err != nil {
		return nil, err
	}
	legs, err := legbook.Open(options.StateDir)
	if err != nil {
		return nil, err
	}
	number := func(u *dbk.Update, seq market.Seq) market.Symbol {
		u.Seq = seq
		return u.Symbol
	}
	strip := func(u *dbk.Update) { u.Prints, u.Reports = nil, nil }
	return &Exchange{
		rules: rules, away: options.Away, legs: legs, feed: feed.New(number, strip),
		bySymbol: map[market.Symbol]*book.Book{},
	}, nil
}

// Verbs lists the first words of the scenario lines that belong to the Display Book.
func Verbs() []string { return book.Verbs() }

// Check parses a directive without playing it.
func Check(directive string) error {
	_, err := book.Parse(directive)
	return err
}

// Close releases the record of legs.
func (e *Exchange) Close() error { return e.legs.Close() }

// Watch implements dbk.Book.
func (e *Exchange) Watch(ctx context.Context, publish func([]dbk.Update) error) error {
	return e.feed.Watch(ctx, publish)
}

// Follow is Watch for a caller with no goroutine to spare. drain never waits: it returns
// the snapshot first, and then the updates since its last call. The caller must call stop.
func (e *Exchange) Follow() (drain func() ([]dbk.Update, error), stop func()) {
	cursor := e.feed.Follow()
	return cursor.Drain, cursor.Close
}

// Play implements dbk.Simulator. A quote step is the one step that may take the clock back, as a
// replay does when it has run ahead. It fires the timers of its own symbol only, within its one update.
func (e *Exchange) Play(ctx context.Context, steps []dbk.Step) (market.Seq, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	var err error
	var quiet *book.Book
	for i := 0; i < len(steps) && err == nil; i++ {
		previous := quiet
		quiet = nil
		switch step := &steps[i]; {
		case step.Directive == "outlook":
			err = e.outlook(ctx, step.Symbol)
		case step.Directive != "":
			if err = e.direct(ctx, step); err != nil {
				err = fmt.Errorf("%.80q: %w", step.Directive, err)
			}
		case step.Symbol != "":
			quiet, err = e.replay(ctx, step, previous)
		default:
			e.advance(ctx, step.Time)
		}
	}
	return e.feed.Seq(), err
}

func (e *Exchange) direct(ctx context.Context, step *dbk.Step) error {
	d, err := book.Parse(step.Directive)
	if err != nil {
		return err
	}
	b, isNew, err := e.book(cmp.Or(d.Symbol, step.Symbol))
	if err != nil {
		return err
	}
	if isNew && d.Opens {
		b.Start()
	}
	e.advance(ctx, step.Time)
	b.Advance(ctx, e.now)
	b.Play(d)
	e.publish(b)
	return nil
}

// replay returns the book if it did no more than take the quote. Given that back with the next step, it saves asking the away markets again.
func (e *Exchange) replay(ctx context.Context, step *dbk.Step, previous *book.Book) (quiet *book.Book, err error) {
	for _, l := range [...]market.Level{step.Quote.Bid, step.Quote.Offer} {
		if l.Price < 0 || l.Price > market.MaxPrice || l.Shares < 0 || l.Shares > maxQuoted {
			return nil, fmt.Errorf("%.24q: a quote of %s shares at %s is out of range", step.Symbol, l.Shares, l.Price)
		}
	}
	b, _, err := e.book(step.Symbol)
	if err != nil {
		return nil, err
	}
	e.now = cmp.Or(step.Time, e.now)
	if b == previous {
		b.MoveClock(e.now)
	} else {
		b.Advance(ctx, e.now)
	}
	b.Replay(step)
	if !b.HasNews() {
		quiet = b
	}
	e.publish(b)
	return quiet, nil
}

func (e *Exchange) outlook(ctx context.Context, symbol market.Symbol) error {
	b, _, err := e.book(symbol)
	if err != nil {
		return err
	}
	// A quote fires its own symbol's timers, and leaves due behind.
	e.due = 0
	for _, each := range e.books {
		e.expect(each)
	}
	b.Outlook(ctx, e.due)
	e.publish(b)
	return nil
}

// Execute implements dbk.Executor. A leg that changes nothing publishes
// nothing, so that it gives its sender no cause to send another.
func (e *Exchange) Execute(ctx context.Context, leg market.Leg) (market.LegResult, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.advance(ctx, leg.Time)
	b := e.bySymbol[leg.Symbol]
	fills, err := e.legs.Once(leg, func() []market.Level {
		if b == nil {
			return nil
		}
		b.Advance(ctx, e.now)
		return b.Execute(leg)
	})
	if b != nil && b.HasNews() {
		e.publish(b)
	}
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: e.feed.Seq()}, err
}

// Inquire implements dbk.Executor.
func (e *Exchange) Inquire(_ context.Context, leg market.Leg) (market.LegResult, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	fills, err := e.legs.Once(leg, nil)
	return market.LegResult{ID: leg.ID, Fills: fills, Seq: e.feed.Seq()}, err
}

// book finds a symbol's book, or makes an unopened one.
func (e *Exchange) book(symbol market.Symbol) (b *book.Book, isNew bool, err error) {
	switch b = e.bySymbol[symbol]; {
	case b != nil:
		return b, false, nil
	case symbol == "":
		return nil, false, errors.New("no symbol has been named")
	case len(e.books) == maxSymbols:
		return nil, false, fmt.Errorf("the Display Book holds at most %d symbols", maxSymbols)
	}
	if parsed, err := market.ParseSymbol(string(symbol)); err != nil || parsed != symbol {
		return nil, false, fmt.Errorf("%.24q is not a symbol in capitals", symbol)
	}
	b = book.New(symbol, e.rules, e.away)
	e.books, e.bySymbol[symbol] = append(e.books, b), b
	return b, true, nil
}

// advance moves the clock forward, and fires the timers that it passes in time order.
func (e *Exchange) advance(ctx context.Context, to market.Time) {
	e.now = max(e.now, to)
	for e.due != 0 && e.due <= e.now {
		due := e.due
		e.due = 0
		for _, b := range e.books {
			if b.Due() == due {
				b.Advance(ctx, due)
				e.publish(b)
			} else {
				e.expect(b)
			}
		}
	}
}

func (e *Exchange) publish(b *book.Book) {
	var u dbk.Update
	b.Update(&u)
	e.feed.Publish(u)
	e.expect(b)
}

func (e *Exchange) expect(b *book.Book) {
	if due := b.Due(); due != 0 && (e.due == 0 || due < e.due) {
		e.due = due
	}
}
