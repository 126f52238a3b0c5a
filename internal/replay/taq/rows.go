package taq

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"nybx/internal/textfile"
	"nybx/market"
)

const (
	colTime = iota
	colExchange
	colBid
	colBidSize
	colOffer
	colOfferSize
	colCondition
	colSymbol
	colDate
	colSuffix
	colCancel
	colStatus
	colBands
)

var columns = []textfile.Column{
	colTime:      {Names: []string{"time", "time_m", "dt", "datetime", "timestamp"}, Required: true},
	colExchange:  {Names: []string{"exchange", "ex"}, Required: true},
	colBid:       {Names: []string{"bid", "bid_price"}, Required: true},
	colBidSize:   {Names: []string{"bid size", "bidsiz"}, Required: true},
	colOffer:     {Names: []string{"offer", "offer_price", "ofr", "ask", "ask_price"}, Required: true},
	colOfferSize: {Names: []string{"offer size", "ofrsiz", "asksiz", "ask_size"}, Required: true},
	colCondition: {Names: []string{"condition", "quote_condition", "qu_cond", "mode", "cond"}},
	colSymbol:    {Names: []string{"symbol", "sym_root", "ticker"}, Required: true},
	colDate:      {Names: []string{"date"}},
	colSuffix:    {Names: []string{"suffix", "sym_suffix"}},
	colCancel:    {Names: []string{"cancel", "qu_cancel", "quote_cancel_correction"}},
	colStatus:    {Names: []string{"security_status_indicator", "secstat_ind"}},
	colBands:     {Names: []string{"luld_bbo_indicator", "luld_bbo_cqs"}},
}

const (
	// maxRemembered bounds each table of values already parsed. A day repeats few prices and sizes.
	maxRemembered = 1 << 14
	// maxQuoteShares is far above any real quote, and keeps sums of quotes small.
	maxQuoteShares = 1_000_000_000
	// maxSample bounds the other symbols kept to show a user what the file holds.
	maxSample = 8
)

// row is a usable row.
type row struct {
	time     market.Time
	line     int
	quote    market.Quote
	venue    byte
	firmness firmness
}

// series is the rows of one wanted symbol.
type series struct {
	symbol market.Symbol
	latest market.Time
	halted bool
	run    run
}

// rows reads a file in its own order.
type rows struct {
	table   *textfile.Table
	numbers textfile.Numbers
	prices  map[string]market.Price
	sizes   map[string]market.Shares

	day      market.Date
	dayText  []byte
	minute   time.Duration
	minuteAt market.Time

	wanted       map[market.Symbol]*series
	root, suffix []byte
	current      *series
	others       []market.Symbol

	// held says that the table is on a row that has not been read yet.
	held  bool
	tally Tally
}

// next returns the next usable row of a wanted symbol, or io.EOF.
func (r *rows) next() (row, *series, error) {
	for {
		if err := r.advance(); err != nil {
			return row{}, nil, err
		}
		r.tally.Rows++
		problem := r.readSymbol()
		if problem.cause == "" && r.current == nil {
			r.tally.OtherSymbols++
			continue
		}
		if problem.cause == "" && r.isStatus() && !r.changesTrading() {
			r.tally.StatusMessages++
			continue
		}
		next := row{line: r.table.Line()}
		if problem.cause == "" {
			problem = r.read(&next)
		}
		if problem.cause != "" {
			r.tally.count(problem, next.line)
			continue
		}
		r.tally.Usable++
		if r.current.latest = next.time; next.venue == nyse {
			r.followHalt(&next)
		}
		return next, r.current, nil
	}
}

// isStatus reports whether the row is a message about the security. Its prices, if any, are bands or indications.
func (r *rows) isStatus() bool {
	return len(r.table.Cell(colStatus)) > 0 && len(r.table.Cell(colCondition)) == 0
}

// changesTrading reports whether a status message is NYSE's halt, or the end of one.
func (r *rows) changesTrading() bool {
	status := letterOf(r.table.Cell(colStatus))
	return venueLetter(r.table.Cell(colExchange)) == nyse &&
		(strings.IndexByte(haltStatuses, status) >= 0 || status == resumeStatus && r.current.halted)
}

// followHalt marks a row of NYSE's if the symbol is halted. A halt also ends when NYSE quotes a price again.
func (r *rows) followHalt(next *row) {
	if r.isStatus() {
		r.current.halted = letterOf(r.table.Cell(colStatus)) != resumeStatus
	} else if next.quote != (market.Quote{}) {
		r.current.halted = false
	}
	if r.current.halted {
		next.firmness = halted
	}
}

func (r *rows) advance() error {
	if r.held {
		r.held = false
		return nil
	}
	for {
		// Daily TAQ ends with a row that holds the date and a count.
		if err := r.table.Next(); err != nil || !bytes.Equal(r.table.First(), []byte("END")) || len(r.table.Cell(colOffer)) > 0 {
			return err
		}
	}
}

// readSymbol sets r.current, to nil for a symbol that nobody wants. A run of one symbol costs a comparison a row.
func (r *rows) readSymbol() fault {
	if err := r.table.Misshapen(); err != nil {
		return fault{BadShape, err.Error()}
	}
	if r.table.Short(colSymbol) {
		return fault{cause: BadShape}
	}
	root, suffix := r.table.Cell(colSymbol), r.table.Cell(colSuffix)
	if len(root) > 0 && bytes.Equal(root, r.root) && bytes.Equal(suffix, r.suffix) {
		return fault{}
	}
	symbol, err := textfile.ParseSymbol(string(root) + " " + string(suffix))
	if err != nil {
		return fault{BadSymbol, err.Error()}
	}
	r.root, r.suffix = append(r.root[:0], root...), append(r.suffix[:0], suffix...)
	r.current = r.wanted[symbol]
	if r.current == nil && len(r.others) < maxSample && !slices.Contains(r.others, symbol) {
		r.others = append(r.others, symbol)
	}
	return fault{}
}

func (r *rows) read(into *row) (problem fault) {
	for column := colTime; column <= colCondition; column++ {
		if r.table.Short(column) {
			return fault{cause: BadShape}
		}
	}
	if into.time, problem = r.readTime(); problem.cause != "" {
		return problem
	}
	if into.venue = venueLetter(r.table.Cell(colExchange)); into.venue == 0 {
		return fault{BadExchange, fmt.Sprintf("%.16q", r.table.Cell(colExchange))}
	}
	var known bool
	if into.firmness, known = conditions[string(bytes.TrimSuffix(r.table.Cell(colCondition), []byte(".0")))]; !known {
		return fault{BadCondition, fmt.Sprintf("%.16q", r.table.Cell(colCondition))}
	}
	if letterOf(r.table.Cell(colCancel)) == 'B' {
		return fault{cause: Cancelled}
	}
	if into.time < r.current.latest {
		return fault{OutOfOrder, fmt.Sprintf("%s follows %s", into.time, r.current.latest)}
	}
	if into.firmness == withdrawn || r.isStatus() {
		return fault{}
	}
	return r.readQuote(&into.quote)
}

func (r *rows) readQuote(quote *market.Quote) fault {
	var errs [4]error
	quote.Bid.Price, errs[0] = r.price(r.table.Cell(colBid))
	quote.Offer.Price, errs[1] = r.price(r.table.Cell(colOffer))
	quote.Bid.Shares, errs[2] = r.size(r.table.Cell(colBidSize))
	quote.Offer.Shares, errs[3] = r.size(r.table.Cell(colOfferSize))
	for i, err := range errs {
		if err != nil {
			return fault{[]Cause{BadPrice, BadSize}[i/2], err.Error()}
		}
	}
	for i, side := range [2]*market.Level{&quote.Bid, &quote.Offer} {
		// Blank cells are an empty side only if the other cell of the side agrees.
		price, size := r.table.Cell(colBid+2*i), r.table.Cell(colBidSize+2*i)
		switch {
		case side.Price > 0 && side.Shares > 0:
		case side.Shares > 0 && len(price) == 0:
			return fault{BadPrice, "a size has no price"}
		case side.Price > 0 && len(size) == 0:
			return fault{BadSize, "a price has no size"}
		default:
			*side = market.Level{}
		}
	}
	// A side outside the limit up-limit down bands cannot be executed.
	switch letterOf(r.table.Cell(colBands)) {
	case 'A':
		quote.Bid = market.Level{}
	case 'B':
		quote.Offer = market.Level{}
	case 'C':
		*quote = market.Quote{}
	}
	if quote.Offer.Price > 0 && quote.Bid.Price > quote.Offer.Price {
		return fault{SelfCrossed, fmt.Sprintf("%s x %s", quote.Bid.Price, quote.Offer.Price)}
	}
	return fault{}
}

func (r *rows) price(cell []byte) (market.Price, error) {
	if price, seen := r.prices[string(cell)]; seen || len(cell) == 0 {
		return price, nil
	}
	text, before := string(cell), r.numbers
	if r.numbers.Learn(text); r.numbers != before || len(r.prices) == maxRemembered {
		clear(r.prices)
		clear(r.sizes)
	}
	price, err := r.numbers.Price(text)
	if err == nil && price < 0 {
		err = fmt.Errorf("%s is negative", text)
	}
	if err == nil {
		r.prices[text] = price
	}
	return price, err
}

func (r *rows) size(cell []byte) (market.Shares, error) {
	if shares, seen := r.sizes[string(cell)]; seen || len(cell) == 0 {
		return shares, nil
	}
	lot := market.Shares(1)
	if r.day.Before(sizesInShares) {
		lot = market.RoundLot
	}
	shares, err := r.numbers.Lots(string(cell), lot)
	if err == nil && (shares < 0 || shares > maxQuoteShares) {
		err = fmt.Errorf("%s is not from 0 to %s shares", cell, market.Shares(maxQuoteShares))
	}
	if err == nil && len(r.sizes) < maxRemembered {
		r.sizes[string(cell)] = shares
	}
	return shares, err
}

// dateAndClock returns the text of the row's date, if it has one, and of its time of day.
func (r *rows) dateAndClock() (date, clock []byte) {
	if date, clock = textfile.CutDate(r.table.Cell(colTime)); len(date) == 0 {
		date = r.table.Cell(colDate)
		if day, _ := textfile.CutDate(date); len(day) > 0 {
			date = day
		}
	}
	return date, clock
}

func (r *rows) readTime() (market.Time, fault) {
	date, clockText := r.dateAndClock()
	if !bytes.Equal(date, r.dayText) {
		day, err := textfile.ParseDate(string(date), r.day)
		if err != nil {
			return 0, fault{BadTime, err.Error()}
		}
		if day != r.day {
			return 0, fault{OtherDay, fmt.Sprintf("%s, not %s", day, r.day)}
		}
		r.dayText = append(r.dayText[:0], date...)
	}
	clock, err := parseClock(clockText)
	if err != nil {
		return 0, fault{BadTime, err.Error()}
	}
	// Looking up the zone is slow, and its offset holds for at least a minute.
	if minute := clock.Truncate(time.Minute); minute != r.minute || r.minuteAt == 0 {
		r.minute, r.minuteAt = minute, r.day.At(minute)
	}
	return r.minuteAt.Add(clock - r.minute), fault{}
}

// parseClock also reads Daily TAQ's HHMMSS with 0, 3, 6 or 9 more digits, whose leading zero a spreadsheet drops.
func parseClock(text []byte) (time.Duration, error) {
	if bytes.IndexByte(text, ':') >= 0 || len(text) < 5 || len(text) > 15 || len(text)%3 == 1 {
		return textfile.ParseClock(text)
	}
	hour := 2 - len(text)%3/2
	var buffer [20]byte
	spelled := append(buffer[:0], text[:hour]...)
	spelled = append(spelled, ':', text[hour], text[hour+1], ':', text[hour+2], text[hour+3])
	if fraction := text[hour+4:]; len(fraction) > 0 {
		spelled = append(append(spelled, '.'), fraction...)
	}
	if clock, err := textfile.ParseClock(spelled); err == nil {
		return clock, nil
	}
	return textfile.ParseClock(text)
}

// findDay settles the day from the caller's choice, the first dated row or the file's name, in that order.
func (r *rows) findDay(chosen, named market.Date) error {
	const maxUndatedRows = 10
	if r.day = chosen; chosen != (market.Date{}) {
		return nil
	}
	r.day = named
	for {
		if err := r.advance(); errors.Is(err, io.EOF) {
			return errors.New("the file has a header and no quotes")
		} else if err != nil {
			return err
		}
		date, clock := r.dateAndClock()
		_, clockErr := parseClock(clock)
		if clockErr != nil && r.tally.Rows < maxUndatedRows {
			// A row of units, or a broken row, says nothing of the day.
			r.tally.Rows++
			r.tally.count(fault{BadTime, clockErr.Error()}, r.table.Line())
			continue
		}
		r.held = true
		var err error
		switch {
		case clockErr != nil:
			return &textfile.LineError{Line: r.table.Line(), Err: clockErr}
		case len(date) > 0:
			if r.day, err = textfile.ParseDate(string(date), named); err != nil {
				return &textfile.LineError{Line: r.table.Line(), Err: fmt.Errorf("%w; give the day with --date", err)}
			}
		case named == market.Date{}:
			return errors.New("neither the rows nor the file's name hold a date; give the day with --date")
		}
		return nil
	}
}
