// Package scenario parses scenario files and order CSVs, and holds the built-in examples.
//
// A line that cannot be parsed is an error here. An order that parses but breaks a rule is
// passed on as written, for the Facility to reject.
package scenario

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"nybx/facility"
	"nybx/internal/basket"
	"nybx/internal/replay/taq"
	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

// Limits on a scenario, besides textfile's on its size.
const (
	maxID = 64
	// maxLines bounds a file's directives, or its orders.
	maxLines = 500_000
	// maxErrors is how many faults are listed.
	maxErrors = 20
)

var errTooLong = fmt.Errorf("the file has more than the limit of %s directives or orders", market.Shares(maxLines))

// Scenario is a parsed file.
type Scenario struct {
	// Name is the file's, for messages.
	Name string
	// Title is the comment on the first line, if there is one.
	Title string
	// Date is zero unless the file names its day.
	Date market.Date
	// Start is the time of day at which the clock starts.
	Start time.Duration
	Lines []Line
	// Notes tell of things in the file that were ignored.
	Notes []string
}

// Symbols returns the symbols in the order of their first use.
func (s *Scenario) Symbols() []market.Symbol {
	var symbols []market.Symbol
	seen := map[market.Symbol]bool{"": true}
	for _, line := range s.Lines {
		if !seen[line.Symbol] {
			seen[line.Symbol] = true
			symbols = append(symbols, line.Symbol)
		}
	}
	return symbols
}

// Lots returns the round lot of each symbol whose symbol line gives one.
func (s *Scenario) Lots() map[market.Symbol]market.Lot {
	lots := map[market.Symbol]market.Lot{}
	for _, line := range s.Lines {
		if selection, is := line.Action.(Select); is && selection.Sizes.Lot != 0 {
			lots[line.Symbol] = selection.Sizes.Lot
		}
	}
	return lots
}

// End returns the time of day of the last line.
func (s *Scenario) End() time.Duration {
	for _, line := range slices.Backward(s.Lines) {
		if to, moves := line.Action.(Advance); moves {
			return time.Duration(to)
		}
	}
	return s.Start
}

// Line is one thing to do.
type Line struct {
	Number int
	// Symbol is the one chosen. It may be empty unless needsSymbol says otherwise.
	Symbol market.Symbol
	Action Action
}

// Action is what a line does: one of this package's types that have the method.
type Action interface{ action() }

// Select chooses the line's symbol, and passes any options to the Display Book.
type Select struct {
	Options []string
	// Sizes are the lot and block size that the symbol has from its first line on. Zero means the usual ones.
	Sizes facility.Sizes
}

// Directive is a line for the Display Book, in plain form.
type Directive string

// Quote sets an away market's protected quote.
type Quote market.VenueQuote

// Fade makes an away market fill at most Shares of its next leg.
type Fade struct {
	Venue  market.Venue
	Shares market.Shares
}

// Order is a Facility order as written. It may break any rule.
type Order struct {
	ID string
	terms.Written
	// AnswerTime is a conditional's, or zero for the usual one.
	AnswerTime facility.AnswerTime
}

// Replace amends a Facility order. Only the terms that it states count.
type Replace Order

// Cancel cancels a Facility order.
type Cancel struct{ ID string }

// Advance moves the clock forward to this time of day.
type Advance time.Duration

func (Select) action()    {}
func (Directive) action() {}
func (Quote) action()     {}
func (Fade) action()      {}
func (Order) action()     {}
func (Replace) action()   {}
func (Cancel) action()    {}
func (Advance) action()   {}

// Options say how a file is to be played.
type Options struct {
	// Name is the file's name, for messages.
	Name string
	// RealQuotes starts the clock when order entry does, and not at 10:00.
	RealQuotes bool
	// Date settles a date in the file whose day and month could change places.
	Date market.Date
	// Choices say how to read a table of orders.
	Choices basket.Choices
	// Sandbox allows the directives that act on clients, who are the FIXUsers, and a file with no directives.
	Sandbox  bool
	FIXUsers []string
}

func (o Options) start() time.Duration {
	if o.RealQuotes {
		return 3*time.Hour + 30*time.Minute
	}
	return 10 * time.Hour
}

// Parse reads a scenario, an order CSV or a workbook, whichever the file is. Each line of its error is "file:line: cause".
func Parse(r io.Reader, options Options) (*Scenario, error) {
	in := bufio.NewReader(r)
	if basket.IsWorkbook(in) {
		scenario, faults := parseSheet(in, options)
		return conclude(scenario, faults, options.Name)
	}
	text, err := textfile.ReadAll(in)
	if err != nil {
		return nil, textfile.Locate(options.Name, err)
	}
	scenario, faults := parseDirectives(text, options)
	if len(faults) > 0 {
		sheet, sheetFaults := parseSheet(bytes.NewReader(text), options)
		namedCSV := slices.Contains([]string{".csv", ".tsv"}, strings.ToLower(filepath.Ext(options.Name)))
		if namedCSV && len(scenario.Lines) == 0 || len(sheetFaults) == 0 || !errors.Is(sheetFaults[0], textfile.ErrNoHeader) {
			scenario, faults = sheet, sheetFaults
		}
	}
	if len(faults) == 0 && !utf8.Valid(text) {
		scenario.noteGuessedID(options.Name)
	}
	return conclude(scenario, faults, options.Name)
}

func conclude(scenario *Scenario, faults []error, name string) (*Scenario, error) {
	if len(faults) == 0 && len(scenario.Symbols()) > taq.MaxSymbols {
		faults = append(faults, fmt.Errorf("the file has more than the limit of %s symbols", market.Shares(taq.MaxSymbols)))
	}
	if len(faults) > 0 {
		return nil, locate(name, faults)
	}
	scenario.Name = name
	return scenario, nil
}

// noteGuessedID tells of the first order id that depends on the file's code page, which nothing in the file names.
func (s *Scenario) noteGuessedID(name string) {
	for _, line := range s.Lines {
		if order, is := line.Action.(Order); is && utf8.RuneCountInString(order.ID) < len(order.ID) {
			s.Notes = append(s.Notes, fmt.Sprintf(
				"%s:%d: the file is not UTF-8, so the id %q was read as Windows-1252; if that is wrong, save the file as UTF-8", name, line.Number, order.ID))
			return
		}
	}
}

func locate(name string, faults []error) error {
	var located []error
	for _, fault := range faults[:min(len(faults), maxErrors)] {
		located = append(located, textfile.Locate(name, fault))
	}
	if len(faults) > maxErrors {
		located = append(located, fmt.Errorf("%s: and more, which are not listed", name))
	}
	return errors.Join(located...)
}

func labelled(label string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s %w", label, err)
}

// eachLine calls visit with every line of text that is not empty, and its number, until visit returns false.
func eachLine(text []byte, visit func(line string, number int) bool) error {
	lines, err := textfile.NewLines(bytes.NewReader(text))
	for more := true; more && err == nil; {
		var line []byte
		if line, err = lines.Next(); len(line) > 0 {
			more = visit(string(line), lines.Number())
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// spellings makes order ids match in any letter case, and show as first written.
type spellings map[string]string

func (s spellings) id(text string) (string, error) {
	if len(text) > maxID {
		return "", fmt.Errorf("order id %.16q... is longer than the limit of %d bytes", text, maxID)
	}
	key := strings.ToLower(text)
	if _, seen := s[key]; !seen {
		s[key] = text
	}
	return s[key], nil
}
