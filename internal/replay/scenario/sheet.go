package scenario

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

const (
	colTime = iota
	colID
	colSymbol
	colDate
	// The columns from here on are terms.All.
	colFirstTerm
)

func sheetColumns(timed bool) []textfile.Column {
	columns := []textfile.Column{
		colTime:   {Names: []string{"time"}, Required: timed},
		colID:     {Names: []string{"id", "order id", "client order id", "clordid"}, Required: timed},
		colSymbol: {Names: []string{"symbol", "ticker"}, Required: true},
		colDate:   {Names: []string{"date"}},
	}
	for _, term := range terms.All {
		columns = append(columns, textfile.Column{Names: term.Names(), Required: term.Required})
	}
	return columns
}

// Sheet is an order CSV.
type Sheet struct {
	Rows []Row
	// Ignored names the columns that mean nothing here. One may be a misspelt term, so show them.
	Ignored []string
}

// Row is one order of a Sheet.
type Row struct {
	Line int
	// Err is why the row cannot be read. The fields below are then incomplete.
	Err    error
	Symbol market.Symbol
	Order
	// Date is zero unless the row has one.
	Date market.Date
	// Time is the time of day, if Timed.
	Time  time.Duration
	Timed bool
}

// ReadSheet reads an order CSV of up to textfile.MaxText bytes, in which time and id are optional.
// It fails only if the file as a whole cannot be read; a bad row carries its own error.
func ReadSheet(r io.Reader) (Sheet, error) {
	text, err := textfile.ReadAll(r)
	if err != nil {
		return Sheet{}, err
	}
	return readSheet(text, sheetColumns(false), market.Date{})
}

func readSheet(text []byte, columns []textfile.Column, hint market.Date) (Sheet, error) {
	reader := sheetReader{columns: columns, ids: spellings{}, hint: hint}
	// Any row may show the decimal mark that another depends on.
	if err := reader.eachRow(text, reader.learn); err != nil {
		return Sheet{}, err
	}
	sheet := Sheet{Rows: make([]Row, 0, reader.rows), Ignored: reader.table.Unknown()}
	err := reader.eachRow(text, func() {
		if first := textfile.Word(string(reader.table.First())); (first == "total" || first == "totals") && reader.cell(colFirstTerm) == "" {
			return
		}
		row := Row{Line: reader.table.Line()}
		row.Err = reader.read(&row)
		sheet.Rows = append(sheet.Rows, row)
	})
	if err == nil && len(sheet.Rows) == 0 {
		err = errors.New("the file has a header and no orders")
	}
	return sheet, err
}

type sheetReader struct {
	columns []textfile.Column
	table   *textfile.Table
	numbers textfile.Numbers
	ids     spellings
	hint    market.Date
	// rows counts those read in the latest pass.
	rows int
}

func (s *sheetReader) eachRow(text []byte, visit func()) error {
	lines, err := textfile.NewLines(bytes.NewReader(text))
	if err != nil {
		return err
	}
	first := s.table == nil
	if s.table, err = textfile.NewTable(lines, s.columns); err != nil {
		return err
	}
	if first {
		s.numbers = s.table.Numbers()
	}
	for s.rows = 0; ; s.rows++ {
		if err := s.table.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if s.rows == maxLines {
			return &textfile.LineError{Line: s.table.Line(), Err: errTooLong}
		}
		visit()
	}
}

func (s *sheetReader) cell(column int) string { return string(s.table.Cell(column)) }

func (s *sheetReader) learn() {
	for column := colFirstTerm; column < len(s.columns); column++ {
		s.numbers.Learn(s.cell(column))
	}
}

func (s *sheetReader) read(row *Row) (err error) {
	if err := s.table.Misshapen(); err != nil {
		return err
	}
	for column, known := range s.columns {
		if known.Required && (s.table.Short(column) || column < colFirstTerm && s.cell(column) == "") {
			return fmt.Errorf("%s is missing", known.Names[0])
		}
	}
	if row.ID, err = s.ids.id(strings.ReplaceAll(s.cell(colID), "\t", " ")); err != nil {
		return err
	}
	if row.Symbol, err = textfile.ParseSymbol(s.cell(colSymbol)); err != nil {
		return err
	}
	if err := s.readTime(row); err != nil {
		return err
	}
	for i, term := range terms.All {
		cell := s.cell(colFirstTerm + i)
		if !term.Required && (cell == "" || cell == "-") {
			continue
		}
		if err := row.Set(term, cell, s.numbers); err != nil {
			return err
		}
	}
	return nil
}

func (s *sheetReader) readTime(row *Row) (err error) {
	date, clock := textfile.CutDate(s.table.Cell(colTime))
	if len(date) == 0 {
		date = s.table.Cell(colDate)
	}
	if len(date) > 0 {
		if row.Date, err = textfile.ParseDate(string(date), s.hint); err != nil {
			return labelled("date", err)
		}
	}
	if row.Timed = len(clock) > 0; row.Timed {
		row.Time, err = textfile.ParseClock(clock)
	}
	return labelled("time", err)
}

// parseSheet makes a scenario of an order CSV, whose rows may be in any order.
func parseSheet(text []byte, options Options) (*Scenario, []error) {
	sheet, err := readSheet(text, sheetColumns(true), options.Date)
	if err != nil {
		return nil, []error{err}
	}
	scenario := &Scenario{}
	var faults []error
	for _, row := range sheet.Rows {
		if scenario.Date = cmp.Or(scenario.Date, row.Date); row.Err == nil && cmp.Or(row.Date, scenario.Date) != scenario.Date {
			row.Err = fmt.Errorf("a run is one day, and this row is for %s, not %s", row.Date, scenario.Date)
		}
		if row.Err != nil && len(faults) <= maxErrors {
			faults = append(faults, &textfile.LineError{Line: row.Line, Err: row.Err})
		}
	}
	if len(faults) > 0 {
		return nil, faults
	}
	for _, name := range sheet.Ignored {
		scenario.Notes = append(scenario.Notes, fmt.Sprintf("%s: the column %.32q is not an order's term, and is ignored", options.Name, name))
	}
	slices.SortStableFunc(sheet.Rows, func(a, b Row) int { return cmp.Compare(a.Time, b.Time) })
	scenario.Start = min(options.start(), sheet.Rows[0].Time)
	for i, row := range sheet.Rows {
		if i == 0 || row.Time > sheet.Rows[i-1].Time {
			scenario.Lines = append(scenario.Lines, Line{Number: row.Line, Action: Advance(row.Time)})
		}
		scenario.Lines = append(scenario.Lines, Line{row.Line, row.Symbol, row.Order})
	}
	return scenario, nil
}
