// Package taq streams one day's quotes from a file in bounded memory: NYSE's TAQ in its several layouts, files of the NBBO,
// those of Databento, Polygon and Lean, and any table whose columns are mapped. Every row is either returned or counted with its cause.
package taq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"nybx/internal/textfile"
	"nybx/market"
)

const (
	// MaxSymbols is the most symbols that one Reader merges.
	MaxSymbols = 5000
	// maxSamples is how many of the first rows settle the form of the times.
	maxSamples = 200
	// maxAhead is how many rows are kept in memory in search of one of NYSE's.
	maxAhead = 1 << 15
)

// Reader returns quotes in time order. It is for one goroutine.
type Reader struct {
	file    *textfile.Unpacked
	rows    *rows
	reading Reading

	// The rows come from held and ahead, then from the spool if there is one or else from the file, until err.
	held  *seriesRow
	ahead []seriesRow
	spool *spool
	err   error

	// toOpen is the symbols that open at open, until that has passed.
	toOpen []*series
	open   market.Time
	// quotes is those of the latest row, of which given have been returned.
	quotes []Quote
	given  int
}

type seriesRow struct {
	row
	series *series
}

// NewReader reads as far as it must to settle the Reading: with several symbols, or one that NYSE does not quote,
// the whole file, whose rows it sorts in a temporary one. Close the Reader when done; that does not close in.
func NewReader(in io.Reader, options Options) (*Reader, error) {
	r, err := open(in, &options)
	if err != nil {
		return nil, err
	}
	r.start(&options)
	return r, nil
}

// start settles the rest of the Reading, once the head has been read.
func (r *Reader) start(options *Options) {
	if r.err = r.survey(); r.err != nil && r.spool != nil {
		r.ahead = nil // Rows that are not yet in order cannot be played.
	}
	r.list(options)
}

// open reads the head of a file.
func open(in io.Reader, options *Options) (_ *Reader, err error) {
	if len(options.Symbols) > MaxSymbols {
		return nil, fmt.Errorf("%d symbols are more than the limit of %d", len(options.Symbols), MaxSymbols)
	}
	file, err := textfile.Unpack(in, func(member string) bool { return options.Date != market.Date{} && dateInName(member) == options.Date })
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file, reading: Reading{Listings: map[market.Symbol]Listing{}, Doubts: []string{}}}
	if err := r.readHead(options); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

func (r *Reader) readHead(options *Options) error {
	head, err := r.file.Peek(textfile.MaxLine)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	head = bytes.Clone(head)
	names := []string{r.file.Member, options.Name}
	records, l, err := openRecords(r.file, head, names, options)
	if err != nil {
		return err
	}
	if options.PriceDecimals != 0 {
		l.price = withDecimals(options.PriceDecimals)
	}
	r.rows = newRows(records, l)
	r.reading.Layout, r.reading.Best = l.name, l.best
	samples := sampleTimes(head, names, options)
	if len(samples) == 0 {
		if err := r.rows.advance(); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		return errors.New("the file has a header and no quotes after it")
	}
	r.rows.clock = clock{form: cmp.Or(options.TimeForm, l.form), zone: cmp.Or(options.Zone, l.zone)}
	named := cmp.Or(fixedWidthDate(head), dateInName(r.file.Member), dateInName(options.Name))
	if err := r.rows.clock.settle(samples, options.Date, named, &r.reading); err != nil {
		return err
	}
	r.open = Opening(r.Date())
	r.chooseUnit(options.Unit)
	return r.want(options.Symbols)
}

// sampleTimes reads the first rows from a copy of the file's head.
func sampleTimes(head []byte, names []string, options *Options) (samples []sample) {
	records, l, err := openRecords(bytes.NewReader(head), head, names, options)
	if err != nil {
		return nil
	}
	for r := newRows(records, l); len(samples) <= maxSamples && r.advance() == nil; {
		samples = append(samples, sample{records.Line(), bytes.Clone(r.cell(colTime)), bytes.Clone(present(r.cell(colDate)))})
	}
	if len(head) == textfile.MaxLine && len(samples) > 1 {
		samples = samples[:len(samples)-1] // It may be cut short.
	}
	return samples
}

func (r *Reader) want(wanted []market.Symbol) error {
	s := &r.rows.symbols
	s.wanted, s.spelled = map[market.Symbol]*series{}, map[string]*series{}
	for _, symbol := range wanted {
		s.want(symbol)
	}
	places := &r.rows.layout.places
	if table, delimited := r.rows.records.(*textfile.Table); delimited && len(wanted) > 0 && places[colSymbol] >= 0 {
		table.PassOver(places[colSymbol], places[colSuffix], r.rows.passOver)
	}
	switch {
	case r.rows.layout.has(colSymbol):
	case len(s.wanted) != 1:
		return errors.New("the file names no symbol, so the orders must have just one; or give --columns symbol=:XYZ")
	default:
		s.only = s.wanted[wanted[0]]
		r.reading.Doubts = append(r.reading.Doubts, fmt.Sprintf("the file names no symbol, so its rows are taken to be for %s", wanted[0]))
	}
	return nil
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

// survey reads ahead until every symbol's round lot and opening can be settled. It returns io.EOF if all rows are in r.ahead.
func (r *Reader) survey() (err error) {
	for len(r.rows.symbols.wanted) <= 1 && len(r.ahead) < maxAhead {
		next, s, err := r.rows.next()
		if err != nil {
			return err
		}
		r.ahead = append(r.ahead, seriesRow{next, s})
		if s.survey.add(&next); len(s.survey.sides) == surveySides && (s.survey.nyse || r.reading.Best) {
			return nil
		}
	}
	if r.spool, err = newSpool(); err != nil {
		return err
	}
	for {
		next, s, err := r.rows.next()
		if errors.Is(err, io.EOF) {
			return r.spool.rewind()
		}
		if err == nil {
			s.survey.add(&next)
			err = r.spool.add(&next, s)
		}
		if err != nil {
			return err
		}
	}
}

// Check returns an error, with the likely cause, if no row of a wanted symbol can be played.
func (r *Reader) Check() error {
	tally := &r.rows.tally
	switch {
	case tally.Usable > 0:
		return nil
	case r.err != nil && !errors.Is(r.err, io.EOF):
		return r.err
	}
	var causes []string
	if others := r.OtherSymbols(); len(others) > 0 {
		causes = append(causes, "its other symbols include "+strings.Trim(fmt.Sprint(others), "[]"))
	}
	for _, u := range tally.Unusable {
		causes = append(causes, u.String())
	}
	if tally.StatusMessages > 0 {
		causes = append(causes, "some rows are status messages")
	}
	return errors.New(strings.Join(append([]string{"it has no usable quote for the orders' symbols, so nothing can be played"}, causes...), "; "))
}

// Date returns the day being read.
func (r *Reader) Date() market.Date { return r.rows.clock.day }

// Reading returns how the file is understood. The caller must not change it.
func (r *Reader) Reading() Reading { return r.reading }

// Next returns the next quote, or io.EOF.
func (r *Reader) Next() (Quote, error) {
	for r.given == len(r.quotes) {
		r.quotes, r.given = r.quotes[:0], 0
		next, err := r.nextRow()
		if len(r.toOpen) > 0 && (errors.Is(err, io.EOF) || err == nil && next.time > r.open) {
			for _, s := range r.toOpen {
				r.quotes = append(r.quotes, s.shareOfBest(nyse, r.open))
			}
			r.toOpen = nil
		} else if err != nil {
			return Quote{}, err
		}
		if err == nil {
			rows := r.join(&next)
			r.quotes = next.series.show(r.quotes, &next.row, &r.reading, rows)
		}
	}
	r.given++
	return r.quotes[r.given-1], nil
}

// join gives a row that has only a bid the offer of the same instant that follows it, and returns the number of rows in it.
func (r *Reader) join(bid *seriesRow) uint8 {
	if bid.gives != bidOnly {
		return 1
	}
	offer, err := r.nextRow()
	switch {
	case err != nil:
	case offer.gives == offerOnly && offer.series == bid.series && offer.time == bid.time:
		bid.gives, bid.quote.Offer, bid.venues[1] = bothSides, offer.quote.Offer, offer.venues[1]
		return 2
	default:
		r.held = &offer
	}
	return 1
}

func (r *Reader) nextRow() (next seriesRow, err error) {
	switch {
	case r.held != nil:
		next, r.held = *r.held, nil
		return next, nil
	case len(r.ahead) > 0:
		next, r.ahead = r.ahead[0], r.ahead[1:]
		return next, nil
	case r.err != nil:
	case r.spool != nil:
		next.row, next.series, r.err = r.spool.next()
	default:
		next.row, next.series, r.err = r.rows.next()
	}
	return next, r.err
}

// Tally accounts for the rows read so far.
func (r *Reader) Tally() Tally {
	tally := r.rows.tally
	tally.Unusable = append([]Unusable{}, tally.Unusable...)
	return tally
}

// OtherSymbols returns the first few symbols met that nobody asked for.
func (r *Reader) OtherSymbols() []market.Symbol { return slices.Clone(r.rows.symbols.others) }

// Close frees any temporary file.
func (r *Reader) Close() error {
	if r.spool == nil {
		return r.file.Close()
	}
	return errors.Join(r.spool.file.Close(), r.file.Close())
}

// FirstSymbols returns the first few symbols near the start of a file.
func FirstSymbols(in io.Reader, name string) ([]market.Symbol, error) {
	const nearTheStart = 50_000
	r, err := open(in, &Options{Name: name})
	if err != nil {
		return nil, err
	}
	for ; r.rows.tally.Rows < nearTheStart && r.rows.advance() == nil; r.rows.tally.Rows++ {
		r.rows.readSymbol()
	}
	return r.OtherSymbols(), r.Close()
}
