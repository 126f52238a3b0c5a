// Package runner plays a scenario against the Facility and two simulated venues, on a simulated
// clock. Each line is carried out in full before the next, so a run gives the same events every time.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"nybx/dbk"
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/replay/expect"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
	"nybx/market"
	"nybx/routingbroker"
)

// ordinaryDay is the day of a scenario that names none: a full trading day in the Facility's first year.
var ordinaryDay = market.Date{Year: 2009, Month: time.February, Day: 3}

// QuoteSource is a *taq.Reader, or one run's share of one that several are reading.
// For their sake, a run asks it for nothing that reading changes until Next has given its last row.
type QuoteSource interface {
	Date() market.Date
	Reading() taq.Reading
	Next() (taq.Quote, error)
	Tally() taq.Tally
	OtherSymbols() []market.Symbol
}

// Config is one run.
type Config struct {
	Scenario *scenario.Scenario
	// Quotes, if not nil, is the market, and gives the day. QuoteFile is its name.
	Quotes    QuoteSource
	QuoteFile string
	// Refresh has every row offer all its shares. Without it, those taken from a quote stay taken until its price changes.
	Refresh bool
	// LockStep sends the venues one quote at a time. The events are the same, only slower.
	LockStep bool

	// Book and Broker must be new or reset, and used by nothing else. Run keeps and changes the slices that they publish.
	Book   dbk.Simulator
	Broker routingbroker.Simulator

	// Amend, if not nil, may change the terms of each order as it arrives, now and at this midpoint. Its error refuses the order.
	Amend func(id string, terms *facility.Terms, now market.Time, midpoint market.Price) error
	// Quoted, if not nil, is told a symbol's NBBO after each update of its market.
	Quoted func(market.Time, market.Symbol, market.NBBO)
	// Executions asks for the execution report, which a run on real quotes always has.
	Executions bool

	Out transcript.Writer
	// Note is told of things that the user may not expect, such as rows that were not used.
	Note func(text string)
}

// Day returns the day that is played.
func (c *Config) Day() market.Date {
	if c.Quotes != nil {
		return c.Quotes.Date()
	}
	return cmp.Or(c.Scenario.Date, ordinaryDay)
}

// QuoteFileError means that the quote file broke off in the middle of a run, or that none of it was played.
type QuoteFileError struct{ error }

func (e QuoteFileError) Unwrap() error { return e.error }

type runner struct {
	Config
	desk
	faults
	// ledger is Out, as `expect` lines see it.
	ledger *expect.Ledger
	day    market.Date
	now    market.Time

	book   *venue[dbk.Step, dbk.Update]
	broker *venue[routingbroker.Step, routingbroker.Update]
	// changed is told when either venue has published something.
	changed func()
	// bookSeq and brokerSeq number the updates as the Facility gets them, which in a replay is not as they were published.
	bookSeq, brokerSeq market.Seq
	// legs are those that the Facility has asked for and that have not been sent.
	legs []market.Leg
	// held is what the Display Book said of the legs now out, kept to be shown after their fills.
	held []dbk.Update

	// scripted says that the Display Book has orders or options of its own, so it may run timers.
	scripted bool
	// stirred is when it last did more than take a quote.
	stirred market.Time

	listings map[market.Symbol]*listing
	symbols  []*listing
	// sizes is shared with the engine, which reads an entry when it lists the symbol.
	sizes  map[market.Symbol]facility.Sizes
	replay *replay
}

// listing is what the runner knows of one symbol.
type listing struct {
	symbol market.Symbol
	// listed says that the Display Book knows the symbol, and selected that a symbol line has named it.
	listed, selected bool
	options          []string
	status           dbk.Status
	lastSale         market.Price
	// nbbo is the one that its latest round was planned on.
	nbbo market.NBBO

	// shown and away are each market's quote as the Facility last saw it, for stepping back.
	shown dbk.Step
	away  []market.VenueQuote
	// lot is the round lot in a replay.
	lot market.Lot
	// file is each market's quote in the quote file, and account sums them up.
	file    []fileQuote
	account account
	// haltedByFile says that a row has halted the symbol.
	haltedByFile bool
	outlook      outlook
}

func newRunner(config Config) *runner {
	r := &runner{Config: config, day: config.Day(), listings: map[market.Symbol]*listing{}, changed: func() {}}
	r.ledger = expect.NewLedger(config.Out)
	r.Out = r.ledger
	r.now, r.trader = r.day.At(config.Scenario.Start), "scenario"
	r.sizes = map[market.Symbol]facility.Sizes{}
	r.byID, r.out = map[engine.OrderID]*execution{}, map[market.LegID]transcript.Leg{}
	return r
}

// listing returns what is known of a symbol, which may be new.
func (r *runner) listing(symbol market.Symbol) *listing {
	if r.listings[symbol] == nil {
		r.listings[symbol] = &listing{symbol: symbol, shown: dbk.Step{Symbol: symbol}}
		r.symbols = append(r.symbols, r.listings[symbol])
	}
	return r.listings[symbol]
}

// Run plays the scenario to its last line, sums it up and flushes Out.
func Run(ctx context.Context, config Config) error {
	ctx, cancel := context.WithCancel(ctx)
	r := newRunner(config)
	r.watchBook(ctx)
	r.watchBroker(ctx)
	if config.Quotes != nil {
		r.replay = startReplay(ctx, config.Quotes, r.day.At(config.Scenario.End()))
	}
	err := r.run(ctx)
	cancel()
	<-r.book.done
	<-r.broker.done
	return cmp.Or(err, r.Out.Flush())
}

func (r *runner) run(ctx context.Context) error {
	if err := r.start(ctx); err != nil {
		return err
	}
	var unmet UnmetError
	for _, line := range r.Scenario.Lines {
		var failed UnmetError
		switch err := cmp.Or(r.play(ctx, line), r.core.Fault()); {
		case errors.As(err, &failed):
			unmet = append(unmet, failed...)
		case errors.As(err, new(QuoteFileError)):
			return err
		case err != nil:
			return fmt.Errorf("line %d: %w", line.Number, err)
		}
	}
	if err := r.sumUp(); err != nil || unmet == nil {
		return err
	}
	return unmet
}

func (r *runner) start(ctx context.Context) error {
	start := transcript.Start{Title: r.Scenario.Title, Quotes: r.QuoteFile, Symbols: r.Scenario.Symbols(), Milliseconds: r.replay != nil}
	for _, symbol := range start.Symbols {
		r.listing(symbol)
	}
	options := map[market.Symbol][]string{}
	for _, line := range r.Scenario.Lines {
		switch action := line.Action.(type) {
		case scenario.Order:
			start.Names = append(start.Names, action.ID)
		case scenario.Firm:
			start.Names = append(start.Names, action.ID)
		case scenario.Quote:
			start.Names = append(start.Names, string(action.Venue))
		case scenario.Directive:
			if words := strings.Fields(string(action)); len(words) >= 4 {
				start.Names = append(start.Names, words[1])
			}
		case scenario.Advance:
			start.Milliseconds = start.Milliseconds || time.Duration(action)%time.Second != 0
		case scenario.Select:
			if _, seen := options[line.Symbol]; !seen {
				options[line.Symbol], r.sizes[line.Symbol] = action.Options, action.Sizes
			}
		}
	}
	if r.replay != nil {
		for symbol, listing := range r.replay.reading.Listings {
			r.sizes[symbol] = facility.Sizes{Lot: cmp.Or(r.sizes[symbol].Lot, listing.Lot), Block: r.sizes[symbol].Block}
		}
	}
	r.Out.Write(r.now, "", start)
	if err := r.startEngine(ctx); err != nil || r.replay == nil {
		return err
	}
	// Quotes may be played before a symbol's first line, so its options must be in force already.
	for _, l := range r.symbols {
		l.lot = r.sizes[l.symbol].Lot
		if err := r.list(ctx, l, options[l.symbol]); err != nil {
			return err
		}
	}
	return r.advance(ctx, r.now)
}

// list tells the Facility and the Display Book of a symbol, or the latter of new options for it.
func (r *runner) list(ctx context.Context, l *listing, options []string) error {
	words := append([]string{"symbol", string(l.symbol)}, options...)
	if len(options) > 0 {
		// Sizes alone start no timer, so they need not slow a replay.
		isSize := func(option string) bool {
			return strings.HasPrefix(option, "lot=") || strings.HasPrefix(option, "block=")
		}
		r.scripted = r.scripted || r.replay == nil || len(slices.DeleteFunc(slices.Clone(options), isSize)) > 0
		l.options = options
		r.Out.Write(r.now, l.symbol, transcript.Directive(strings.Join(words, " ")))
	}
	// The block size is no business of a Display Book, which may not know the word.
	words = slices.DeleteFunc(words, func(word string) bool { return strings.HasPrefix(word, "block=") })
	if lot := r.sizes[l.symbol].Lot.Shares(); lot != market.RoundLot && !slices.Contains(words, fmt.Sprintf("lot=%d", lot)) {
		words = append(words, fmt.Sprintf("lot=%d", lot))
	}
	switch unopened := slices.Contains(options, "unopened"); {
	case l.listed || unopened:
	case r.replay != nil:
		words = append(words, "unopened")
	default:
		l.status = dbk.Open
	}
	l.listed = true
	r.core.List(l.symbol)
	r.drain()
	err := r.stepBook(ctx, dbk.Step{Symbol: l.symbol, Directive: strings.Join(words, " ")})
	if len(options) == 0 {
		return ifSimulator(err)
	}
	return err
}

func (r *runner) play(ctx context.Context, line scenario.Line) error {
	r.line = line
	switch action := line.Action.(type) {
	case scenario.Expect:
		return r.check(action.Expectation)
	case scenario.Select:
	default:
		r.ledger.MoveOn()
	}
	switch action := line.Action.(type) {
	case scenario.Advance:
		return r.advance(ctx, r.day.At(time.Duration(action)))
	case scenario.SessionFault:
		return nil // The sandbox carries it out.
	case scenario.Feed:
		return r.feed(ctx, action)
	}
	l := r.listing(line.Symbol)
	if selection, selects := line.Action.(scenario.Select); selects || !l.listed {
		if !l.listed {
			r.sizes[l.symbol] = selection.Sizes
		}
		again := l.selected
		if l.selected = true; !l.listed || again && len(selection.Options) > 0 {
			if err := r.list(ctx, l, selection.Options); err != nil {
				return err
			}
		}
	}
	switch action := line.Action.(type) {
	case scenario.Directive:
		r.Out.Write(r.now, l.symbol, transcript.Directive(action))
		r.scripted = r.scripted || !slices.Contains([]scenario.Directive{"halt", "resume", "open"}, action)
		return r.stepBook(ctx, dbk.Step{Symbol: l.symbol, Directive: string(action)})
	case scenario.Quote:
		r.Out.Write(r.now, l.symbol, transcript.Quote(action))
		return r.stepBroker(ctx, routingbroker.Step{Symbol: l.symbol, VenueQuote: market.VenueQuote(action)})
	case scenario.Fade:
		r.Out.Write(r.now, l.symbol, transcript.Fade(action))
		return r.stepBroker(ctx, routingbroker.Step{Symbol: l.symbol, VenueQuote: market.VenueQuote{Venue: action.Venue}, Fade: true, FadeTo: action.Shares})
	case scenario.Hold:
		r.echo(l.symbol, "hold", string(action.Venue))
		r.holds = append(r.holds, quoter{l.symbol, action.Venue})
		return nil
	case scenario.Lose:
		r.echo(l.symbol, "lose", string(action.Venue))
		r.losses = append(r.losses, quoter{l.symbol, action.Venue})
		return nil
	case scenario.Release:
		return r.release(ctx, quoter{l.symbol, action.Venue})
	case scenario.Bust:
		return r.bust(l.symbol, action.Order)
	case scenario.Select:
		return nil
	}
	if err := r.request(line); err != nil {
		return err
	}
	return r.settle(ctx)
}

// advance moves the clock, playing every quote up to and including that moment.
func (r *runner) advance(ctx context.Context, to market.Time) error {
	if r.replay != nil {
		if err := r.playQuotes(ctx, to); err != nil {
			return err
		}
	}
	return r.moveClock(ctx, to)
}

// timerHorizon is longer than any of the Display Book's timers.
const timerHorizon = time.Minute

// nextStop returns the next time at which the Facility or the Display Book may act unprompted.
// While one of the book's timers may be running, its clock moves a second at a time.
func (r *runner) nextStop() market.Time {
	const second = market.Time(time.Second)
	stop, from := r.core.Due(), r.now
	if !r.scripted || r.open == 0 && r.replay == nil {
		return stop
	}
	// Where the book has told of its timer, the seconds before it are passed over, unless they may bring a leg's query.
	if last := r.bookTimer() - 1; len(r.out) == 0 {
		from = max(from, last-last%second)
	}
	if from.Sub(r.stirred) < timerHorizon {
		return min(stop, from-from%second+second)
	}
	return stop
}

func (r *runner) moveClock(ctx context.Context, to market.Time) error {
	for r.now < to {
		stop := min(to, r.nextStop())
		r.noteExpiring(stop)
		// A book with no orders of its own has no timers, and can learn the time from its next step.
		if r.scripted || stop >= r.core.Due() {
			if err := ifSimulator(r.stepBook(ctx, dbk.Step{Time: stop})); err != nil {
				return err
			}
		}
		r.now = stop
		r.core.Advance(stop)
		r.drain()
		if err := r.query(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) sumUp() error {
	if err := r.writeResting(); err != nil {
		return err
	}
	for _, l := range r.symbols {
		if l.lastSale != 0 {
			r.Out.Write(r.now, l.symbol, transcript.LastSale{Price: l.lastSale})
		}
	}
	var notes []string
	var unplayed error
	if r.reportsExecutions() {
		r.noteHeldBack(func(*execution) bool { return true })
		for _, e := range r.orders {
			r.Out.Write(r.now, e.order.Symbol, e.report())
		}
	}
	if r.replay != nil {
		notes, unplayed = r.sumUpQuotes()
	}
	if market.NYSEHours(r.day) == (market.Session{}) {
		notes = append(notes, fmt.Sprintf("the Exchange is shut on %s", r.day))
	}
	r.Out.Write(r.now, "", transcript.Verdicts{})
	// Notes follow the transcript.
	err := r.Out.Flush()
	for _, note := range notes {
		r.Note(note)
	}
	return cmp.Or(err, unplayed)
}
