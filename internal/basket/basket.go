// Package basket reads orders from a table as desks write it: a CSV, an .xlsx workbook, or rows pasted from a spreadsheet.
//
// A column is known by the words in its header. A column or a value that looks like an order's term is
// either understood or refuses its row by name. Any other column is ignored, and the caller is told.
package basket

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"nybx/internal/terms"
	"nybx/internal/textfile"
	"nybx/market"
)

const (
	maxColumns = 256
	// maxSamples is how many of a column's values may have a say in what the column is.
	maxSamples = 100
)

// Options say how to read a file.
type Options struct {
	Choices
	// Timed requires a header, and a time and an id in each row. Without it, times and dates are ignored.
	Timed bool
	// Date is the trading day, if it is known. It settles a date whose day and month could change places.
	Date market.Date
	// Listed, if it is set, keeps a symbol that really ends in .N from being read as a vendor's name for another.
	Listed func(market.Symbol) bool
	// MaxRows bounds the orders.
	MaxRows int
}

// Choices are what the user has settled about a file.
type Choices struct {
	// Sheet names a workbook's sheet. It is needed if several hold orders.
	Sheet string
	// Columns are of the form "HEADER=USE" or "NUMBER=USE".
	Columns []string
}

// Basket is a table of orders.
type Basket struct {
	// Sheet is the one that was read, of the Sheets that hold orders.
	Sheet   string
	Sheets  []string
	Columns []Column
	Rows    []Row
	// Notes tell what was guessed or left out, besides columns.
	Notes []string
	// Unsettled is why there are no Rows: the file needs a choice of sheet or of column.
	Unsettled error
}

// Ignored names the columns that have no effect.
func (b *Basket) Ignored() []string {
	names := []string{}
	for _, column := range b.Columns {
		if column.Use == Ignore {
			names = append(names, column.label)
		}
	}
	return names
}

// Row is one order.
type Row struct {
	Line int
	// Err is why the row is refused. The fields below are then incomplete.
	Err    error
	ID     string
	Symbol market.Symbol
	terms.Written
	// Capacity is agency, principal, riskless_principal or empty.
	Account, Capacity, Basket string
	// Date is zero unless the row has one.
	Date market.Date
	// Time is the time of day.
	Time time.Duration
}

// ErrTooManyRows means that a file has more than Options.MaxRows orders.
var ErrTooManyRows = errors.New("the file has more than the limit")

// Read fails only if the file as a whole cannot be read. A bad row carries its own error.
func Read(r io.Reader, options Options) (*Basket, error) {
	in := bufio.NewReader(r)
	if IsWorkbook(in) {
		return readWorkbook(in, options)
	}
	text, err := textfile.ReadAll(in)
	if err != nil {
		return nil, err
	}
	return read(&sheet{text: text}, options)
}

// sheet is a table's text, and what a workbook knows of it besides.
type sheet struct {
	text        []byte
	hiddenLines map[int]bool
	// faults tell why a cell's text cannot be trusted.
	faults map[place]string
}

// place is a cell's line, from 1, and its column, from 0.
type place struct{ line, column int }

// reader reads one sheet.
type reader struct {
	*sheet
	Options
	columns    []Column
	numbers    textfile.Numbers
	headerless bool
	headerLine int
	notes      []string
	// fixCodes is set if the header has FIX's names, so that a side of 1 is a buy.
	fixCodes bool
}

func read(s *sheet, options Options) (*Basket, error) {
	r := &reader{sheet: s, Options: options}
	if err := r.survey(); err != nil {
		return nil, err
	}
	if err := r.settleColumns(); err != nil {
		return nil, err
	}
	basket := &Basket{Notes: r.notes}
	if err := r.missingColumn(); err != nil {
		basket.Unsettled = &textfile.LineError{Line: r.headerLine, Err: err}
	}
	basket.Columns = slices.DeleteFunc(slices.Clone(r.columns), func(c Column) bool { return c.Header == "" && len(c.samples) == 0 })
	if r.headerless {
		basket.Notes = append(basket.Notes, "there is no header row, so the columns were told apart by their values")
	}
	if basket.Unsettled != nil {
		return basket, nil //nolint:nilerr // The caller shows the columns, for the user to choose.
	}
	// Any row may show the decimal mark that another depends on.
	if err := r.eachRow(r.learnNumbers); err != nil {
		return nil, err
	}
	err := r.eachRow(func(table *textfile.Table) { basket.Rows = append(basket.Rows, r.readRow(table)) })
	if err == nil && len(basket.Rows) == 0 {
		err = errors.New("the file has a header and no orders")
	}
	return basket, err
}

// open finds the header, or failing that the first order.
func (r *reader) open() (*textfile.Table, error) {
	lines, err := textfile.NewLines(bytes.NewReader(r.text))
	if err != nil {
		return nil, err
	}
	if r.headerless {
		// A line as wide as an order is no title to pass over.
		passed := false
		return textfile.FindTable(lines, func(cells []string) bool {
			starts := !passed && isOrder(cells)
			passed = passed || len(cells) >= 4 && cells[1] != "" && cells[3] != ""
			return starts
		}, false)
	}
	return textfile.FindTable(lines, isHeader, true)
}

// survey finds the columns, and takes samples of their values.
func (r *reader) survey() error {
	table, err := r.open()
	if errors.Is(err, textfile.ErrNoHeader) && !r.Timed {
		r.headerless = true
		table, err = r.open()
	}
	switch {
	case errors.Is(err, textfile.ErrNoHeader) && len(r.text) > 0:
		return fmt.Errorf("%w: expected a line that names the columns %s", err, list(r.required()))
	case err != nil:
		return err
	case len(table.Header()) > maxColumns:
		return fmt.Errorf("the file has more than the limit of %d columns", maxColumns)
	}
	r.numbers, r.headerLine = table.Numbers(), table.Line()
	for i, header := range table.Header() {
		r.columns = append(r.columns, newColumn(i, header))
	}
	return r.eachRow(func(table *textfile.Table) {
		for i := range r.columns {
			if c := &r.columns[i]; len(c.samples) < maxSamples && len(table.At(i)) > 0 {
				c.samples = append(c.samples, string(table.At(i)))
			}
		}
	})
}

func (r *reader) eachRow(visit func(*textfile.Table)) error {
	table, err := r.open()
	for rows := 0; err == nil; {
		if err = table.Next(); err != nil || isTotal(table) {
			continue
		}
		if rows++; rows > r.MaxRows {
			return &textfile.LineError{Line: table.Line(), Err: fmt.Errorf("%w of %s orders", ErrTooManyRows, market.Shares(r.MaxRows))}
		}
		visit(table)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// isTotal reports whether a row adds up the others. One with a side is an order, whatever it is called.
func isTotal(table *textfile.Table) bool {
	if !slices.Contains([]string{"total", "totals", "grandtotal", "subtotal"}, textfile.Word(string(table.First()))) {
		return false
	}
	for i := range table.Header() {
		if isSide(string(table.At(i))) {
			return false
		}
	}
	return true
}

func (r *reader) learnNumbers(table *textfile.Table) {
	for i, column := range r.columns {
		if column.Use.term() != nil || column.Use == minFill {
			r.numbers.Learn(string(table.At(i)))
		}
	}
}
