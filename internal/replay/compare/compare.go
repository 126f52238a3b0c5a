// Package compare plays the same orders under several values of their terms, over one day of quotes or many, and
// reports how each value fared: as a table, as CSV and as a page with charts.
//
// Each day is played once more with no orders. That run gives the midpoints that all values are measured against.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"nybx/dbk"
	dbksim "nybx/dbk/sim"
	"nybx/facility"
	"nybx/internal/replay/runner"
	"nybx/internal/replay/scenario"
	"nybx/internal/replay/taq"
	"nybx/internal/replay/transcript"
	"nybx/market"
	brokersim "nybx/routingbroker/sim"
)

// ErrNoQuotes comes from Play for a file that has no row for any of the orders' symbols.
var ErrNoQuotes = errors.New("it has no usable quote for the orders' symbols")

// Study is one comparison. Its days may be played at the same time.
type Study struct {
	Scenario *scenario.Scenario
	Variants []Variant
	// Orders are the ids of those that are varied and measured. With none, all are.
	Orders []string
	// Charts keeps what WritePage draws.
	Charts bool
	// Remarks come first among the Notes.
	Remarks []string

	mu   sync.Mutex
	days []*day
}

// day is what is kept of one quote file.
type day struct {
	file     string
	date     market.Date
	symbols  []market.Symbol
	outcomes []outcome
	// account describes the market data, as a transcript does.
	account string
	notes   []string
	plots   []plot
}

// Check returns an error if the study has nothing to measure, or names an order that the scenario lacks.
func (s *Study) Check() error {
	ids := map[string]bool{}
	for _, line := range s.Scenario.Lines {
		if id := entered(line); id != "" {
			ids[strings.ToLower(id)] = true
		}
	}
	for _, id := range s.Orders {
		if !ids[strings.ToLower(id)] {
			return fmt.Errorf("%s has no order %.64q", s.Scenario.Name, id)
		}
	}
	if len(ids) == 0 {
		return fmt.Errorf("%s has no order to measure", s.Scenario.Name)
	}
	return nil
}

// entered returns the id of the order that a line enters, if it enters one.
func entered(line scenario.Line) string {
	switch action := line.Action.(type) {
	case scenario.Order:
		return action.ID
	case scenario.Firm:
		return action.ID
	}
	return ""
}

func (s *Study) measures(id string) bool {
	return len(s.Orders) == 0 || slices.ContainsFunc(s.Orders, func(chosen string) bool { return strings.EqualFold(chosen, id) })
}

// Play plays every variant on one day, to the close. All share base, which has the quotes and need have nothing else.
// The simulators are in this process, so that a variant costs no plugins.
func (s *Study) Play(ctx context.Context, base runner.Config) error {
	base.Scenario = toTheClose(s.Scenario, base.Quotes.Date(), func(action scenario.Action) bool {
		_, expects := action.(scenario.Expect)
		return !expects
	})
	runs := make([]runner.Config, len(s.Variants))
	for i, variant := range s.Variants {
		runs[i] = base
		runs[i].Amend = func(id string, t *facility.Terms, now market.Time, midpoint market.Price) error {
			if !s.measures(id) {
				return nil
			}
			return variant.apply(t, now, midpoint)
		}
	}
	return s.play(ctx, runs, true)
}

// Watch is runner.Run, and makes that run the study's one day and one variant.
func (s *Study) Watch(ctx context.Context, run runner.Config) error {
	s.Scenario, s.Variants = run.Scenario, []Variant{nil}
	return s.play(ctx, []runner.Config{run}, false)
}

// toTheClose returns a scenario with only some of another's lines, that goes on to the close.
func toTheClose(script *scenario.Scenario, date market.Date, keep func(scenario.Action) bool) *scenario.Scenario {
	longer := *script
	longer.Lines = nil
	for _, line := range script.Lines {
		if !keep(line.Action) {
			if line.Symbol == "" {
				continue
			}
			line.Action = scenario.Select{} // In a CSV, nothing else names the symbol.
		}
		longer.Lines = append(longer.Lines, line)
	}
	if end := taq.Closing(date).Sub(date.At(0)); script.End() < end {
		longer.Lines = append(longer.Lines, scenario.Line{Number: script.Lines[len(script.Lines)-1].Number, Action: scenario.Advance(end)})
	}
	return &longer
}

// movesTheMarket picks the lines of the run with no orders.
func movesTheMarket(action scenario.Action) bool {
	switch action.(type) {
	case scenario.Select, scenario.Advance, scenario.Quote, scenario.Directive:
		return true
	}
	return false
}

// play carries out runs, one for each variant, beside the run with no orders.
func (s *Study) play(ctx context.Context, runs []runner.Config, needsQuotes bool) error {
	d := &day{file: runs[0].QuoteFile, date: runs[0].Day()}
	tracks, moves := map[market.Symbol]*track{}, 0
	for _, symbol := range s.Scenario.Symbols() {
		tracks[symbol] = &track{end: min(taq.Closing(d.date)-1, d.date.At(s.Scenario.End()))}
	}
	bare := runs[0]
	bare.Scenario, bare.Book, bare.Out, bare.Note = toTheClose(s.Scenario, d.date, movesTheMarket), nil, nil, nil
	bare.Quoted = func(at market.Time, symbol market.Symbol, nbbo market.NBBO) {
		if t := tracks[symbol]; t != nil && moves <= maxMoves && t.add(at, nbbo) {
			moves++
		}
	}
	file := &shared{source: bare.Quotes}
	records, err := playTogether(ctx, file, append(slices.Clip(runs), bare))
	switch {
	case needsQuotes && file.empty():
		return ErrNoQuotes
	case err != nil && !errors.As(err, new(runner.UnmetError)):
		return err
	case moves > maxMoves:
		return fmt.Errorf("%s: the NBBO changes more than the limit of %s times", d.file, market.Shares(maxMoves))
	}
	if file.source != nil {
		d.followFile(file, tracks, needsQuotes)
	}
	for _, symbol := range s.Scenario.Symbols() {
		if tracks[symbol] != nil {
			d.symbols = append(d.symbols, symbol)
		}
	}
	d.notes, d.account = append(records[0].notes, d.notes...), describe(records[0].account)
	s.measure(d, records[:len(runs)], tracks)
	if s.Charts {
		for _, symbol := range d.symbols {
			d.plots = append(d.plots, s.plot(d, symbol, tracks[symbol], records[:len(runs)]))
		}
	}
	return cmp.Or(s.add(d), err)
}

// playTogether carries out runs at once, on the file's quotes if it has any. Its error is the first to happen.
func playTogether(ctx context.Context, file *shared, runs []runner.Config) ([]*record, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	records, errs := make([]*record, len(runs)), make([]error, len(runs))
	var playing sync.WaitGroup
	var last market.Time
	for i, run := range runs {
		r, ended := &record{next: run.Out, fills: map[string][]fill{}, firmedUp: map[string]bool{}}, make(chan struct{})
		records[i], run.Out, run.Executions = r, r, true
		if run.Note == nil {
			run.Note = func(text string) { r.notes = append(r.notes, text) }
		}
		if file.source != nil {
			end := run.Day().At(run.Scenario.End())
			reader := file.reader(end)
			run.Quotes, ended, last = reader, reader.ended, max(last, end)
		}
		playing.Go(func() {
			defer close(ended)
			if errs[i] = playOne(ctx, run); errs[i] != nil && !errors.As(errs[i], new(runner.UnmetError)) {
				fail(errs[i])
			}
		})
	}
	if file.source != nil {
		file.read(ctx, last)
	}
	playing.Wait()
	return records, cmp.Or(context.Cause(ctx), errs[0])
}

// playOne gives a run that has no venues a pair of simulators.
func playOne(ctx context.Context, run runner.Config) error {
	if run.Book == nil {
		var book struct{ dbk.Simulator }
		broker, err := brokersim.New(&book, "")
		if err != nil {
			return err
		}
		if book.Simulator, err = dbksim.New(dbksim.Options{Away: broker}); err != nil {
			return err
		}
		run.Book, run.Broker = book, broker
	}
	return runner.Run(ctx, run)
}

// earlyEnd is how long before the close a symbol's quotes may end without a note.
const earlyEnd = 15 * time.Minute

// followFile ends each track where its quotes do. With drop, it removes that of a symbol with none, which may be in another file.
func (d *day) followFile(file *shared, tracks map[market.Symbol]*track, drop bool) {
	closing := taq.Closing(d.date)
	for _, symbol := range slices.Sorted(maps.Keys(tracks)) {
		last, quoted := file.last[symbol]
		switch tracks[symbol].end = min(closing-1, last); {
		case !quoted && drop:
			delete(tracks, symbol)
			d.notes = append(d.notes, fmt.Sprintf("%s: the orders in %s are left out of this day", d.file, symbol))
		case quoted && closing.Sub(last) > earlyEnd:
			d.notes = append(d.notes, fmt.Sprintf("%s: the quotes for %s end at %s, so the midpoint then stands for the close", d.file, symbol, last))
		}
	}
}

// measure adds each variant's outcomes to a day, and a note for each reason for which an order was rejected.
func (s *Study) measure(d *day, records []*record, tracks map[market.Symbol]*track) {
	var refusals []string
	under := map[string][]Variant{}
	var early string
	for variant, r := range records {
		for _, e := range r.orders {
			if quoted := tracks[e.symbol]; quoted != nil && s.measures(e.is.Order) {
				d.outcomes = append(d.outcomes, outcome{e.is.Order, e.symbol, e.is.Side, variant, measureOrder(e.is, r.fills[e.is.Order], quoted)})
				if e.is.Arrived < market.NYSEHours(d.date).Open {
					early = cmp.Or(early, e.is.Order)
				}
			}
		}
		for _, e := range r.refused {
			if tracks[e.symbol] != nil && s.measures(e.is.Order) {
				d.outcomes = append(d.outcomes, outcome{id: e.is.Order, symbol: e.symbol, variant: variant, figures: figures{rejected: 1}})
			}
			refusal := fmt.Sprintf("order %s is rejected: %s", e.is.Order, e.is.Reason)
			if under[refusal] = append(under[refusal], s.Variants[variant]); len(under[refusal]) == 1 {
				refusals = append(refusals, refusal)
			}
		}
	}
	if early != "" {
		d.notes = append(d.notes, fmt.Sprintf("on %s, order %s arrives before the open, when the midpoint that its costs are measured from may be far from the opening price", d.date, early))
	}
	for _, refusal := range refusals[:min(len(refusals), maxRefusals)] {
		when := "on " + d.date.String()
		if variants := under[refusal]; len(variants) < len(records) {
			if when += " with " + variants[0].String(); len(variants) > 1 {
				when += fmt.Sprintf(" and %d more", len(variants)-1)
			}
		}
		d.notes = append(d.notes, when+", "+refusal)
	}
	if more := len(refusals) - maxRefusals; more > 0 {
		d.notes = append(d.notes, fmt.Sprintf("on %s, %d more rejections are not listed", d.date, more))
	}
}

// maxRefusals bounds a day's notes about rejected orders.
const maxRefusals = 5

// describe gives events as the end of a transcript does.
func describe(events []event[transcript.Event]) string {
	var text strings.Builder
	out := transcript.NewText(&text, false)
	for _, e := range events {
		out.Write(e.at, e.symbol, e.is)
	}
	_ = out.Flush() // A strings.Builder cannot fail.
	return strings.Trim(text.String(), "\n")
}

// add keeps the days in order, and refuses one that would count a symbol's orders twice.
func (s *Study) add(d *day) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, other := range s.days {
		for _, symbol := range d.symbols {
			if other.date == d.date && slices.Contains(other.symbols, symbol) {
				return SameDayError{fmt.Errorf("%s and %s both have %s on %s: keep one of them", min(d.file, other.file), max(d.file, other.file), symbol, d.date)}
			}
		}
	}
	s.days = append(s.days, d)
	slices.SortFunc(s.days, func(a, b *day) int {
		return cmp.Or(cmp.Compare(a.date.At(0), b.date.At(0)), cmp.Compare(a.file, b.file))
	})
	return nil
}

// SameDayError means that two files hold one symbol's day.
type SameDayError struct{ error }

// Played reports whether any day has been.
func (s *Study) Played() bool { return len(s.days) > 0 }

// Notes returns what the user may not expect, once the days are played.
func (s *Study) Notes() []string {
	notes, crossed := slices.Clone(s.Remarks), false
	for _, d := range s.days {
		notes = append(notes, d.notes...)
		crossed = crossed || slices.ContainsFunc(d.outcomes, func(o outcome) bool { return o.dark > 0 })
	}
	if crossed && len(s.Orders) == 0 && len(s.Variants) > 1 {
		notes = append(notes, "both sides of each dark trade are varied and measured; --order ID chooses yours, and leaves the others as written")
	}
	for _, line := range s.Scenario.Lines {
		replace, is := line.Action.(scenario.Replace)
		if is && s.measures(replace.ID) && slices.ContainsFunc(s.Variants[0], func(v setting) bool { return replace.Has(v.term) }) {
			notes = append(notes, fmt.Sprintf("%s:%d: this replace sets a term that is varied, so from then on %s has that value in every row", s.Scenario.Name, line.Number, replace.ID))
		}
	}
	return notes
}
