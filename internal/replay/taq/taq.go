// Package taq streams one day's quotes from a TAQ file in constant memory: NYSE's Daily TAQ,
// WRDS extracts and Monthly TAQ. Every row is either returned or counted with its cause.
package taq

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"

	"nybx/internal/textfile"
	"nybx/market"
)

// MaxSymbols is the most symbols that one Reader merges.
const MaxSymbols = 5000

// Quote is one market's new quote. A closed or non-firm quote is empty, and so is
// an away market's slow side, which is not protected.
type Quote struct {
	Time   market.Time
	Symbol market.Symbol
	market.VenueQuote
	// SlowBid and SlowOffer mark a side of NYSE's quote that cannot execute automatically.
	SlowBid, SlowOffer bool
	// Halted marks NYSE's quotes, which are then empty, from its halt of the symbol until it resumes.
	Halted bool
}

// Options say what to read.
type Options struct {
	// Name is the file's name, which in Daily TAQ is the only place that holds the date.
	Name string
	// Date chooses the day. If it is zero, the day is that of the first row or of Name.
	Date market.Date
	// Symbols are the symbols wanted. Rows of others are only counted.
	Symbols []market.Symbol
}

// Reader returns quotes in time order. It is for one goroutine.
type Reader struct {
	rows  rows
	spool *spool
}

// NewReader reads as far as the first row. Close the Reader when done; that does not close r.
func NewReader(r io.Reader, options Options) (*Reader, error) {
	if len(options.Symbols) > MaxSymbols {
		return nil, fmt.Errorf("%d symbols are more than the limit of %d", len(options.Symbols), MaxSymbols)
	}
	lines, err := textfile.NewLines(r)
	if err != nil {
		return nil, err
	}
	table, err := textfile.NewTable(lines, columns)
	if err != nil {
		return nil, err
	}
	reader := &Reader{rows: rows{
		table:   table,
		numbers: table.Numbers(),
		prices:  map[string]market.Price{},
		sizes:   map[string]market.Shares{},
		wanted:  map[market.Symbol]*series{},
	}}
	for _, symbol := range options.Symbols {
		reader.rows.wanted[symbol] = &series{symbol: symbol}
	}
	if err := reader.rows.findDay(options.Date, dateInName(options.Name)); err != nil {
		return nil, err
	}
	return reader, nil
}

var namedDate = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:\D|$)`)

func dateInName(name string) market.Date {
	parts := namedDate.FindStringSubmatch(filepath.Base(name))
	if parts == nil {
		return market.Date{}
	}
	date, _ := market.ParseDate(parts[1] + "-" + parts[2] + "-" + parts[3]) // Other digits give the zero Date.
	return date
}

// Date returns the day being read.
func (r *Reader) Date() market.Date { return r.rows.day }

// Next returns the next quote, or io.EOF. With several symbols, the first call
// reads the whole file, and sorts their rows in a temporary one.
func (r *Reader) Next() (Quote, error) {
	next, series, err := r.nextRow()
	if err != nil {
		return Quote{}, err
	}
	quote := Quote{Time: next.time, Symbol: series.symbol, VenueQuote: market.VenueQuote{Venue: venues[next.venue], Quote: next.quote}}
	slowBid, slowOffer := next.firmness&slowBid != 0, next.firmness&slowOffer != 0
	if quote.Venue == market.NYSE {
		quote.SlowBid, quote.SlowOffer, quote.Halted = slowBid, slowOffer, next.firmness == halted
		return quote, nil
	}
	if slowBid {
		quote.Bid = market.Level{}
	}
	if slowOffer {
		quote.Offer = market.Level{}
	}
	return quote, nil
}

func (r *Reader) nextRow() (next row, series *series, err error) {
	if len(r.rows.wanted) <= 1 {
		return r.rows.next()
	}
	if r.spool == nil {
		if r.spool, err = newSpool(); err == nil {
			err = r.spool.fill(&r.rows)
		}
		if err != nil {
			return row{}, nil, err
		}
	}
	return r.spool.next()
}

// Tally accounts for the rows read so far.
func (r *Reader) Tally() Tally {
	tally := r.rows.tally
	tally.Unusable = append([]Unusable{}, tally.Unusable...)
	return tally
}

// OtherSymbols returns the first few symbols met that nobody asked for.
func (r *Reader) OtherSymbols() []market.Symbol { return slices.Clone(r.rows.others) }

// Close frees the temporary file, if there is one.
func (r *Reader) Close() error {
	if r.spool == nil {
		return nil
	}
	return r.spool.close()
}
