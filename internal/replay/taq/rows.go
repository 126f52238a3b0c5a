package taq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"nybx/internal/textfile"
	"nybx/market"
)

// row is a usable row, with the state that it leaves its symbol in.
type row struct {
	time  market.Time
	line  int
	quote market.Quote
	// venues are those of the bid and the offer, which differ only in a file of the NBBO.
	venues       [2]byte
	firmness     firmness
	gives        part
	halted       bool
	restrictions market.Restrictions
}

// part is what a row gives of a quote.
type part uint8

const (
	bothSides part = iota
	bidOnly
	offerOnly
	// noQuote is a message that changes the restrictions.
	noQuote
)

// rows reads a file in its own order.
type rows struct {
	records records
	layout  *layout
	// present is the columns that are read for a wanted symbol. cells holds their text, and the layout's constants.
	present []column
	cells   [columnCount][]byte
	// width is the number of cells that a row must have.
	width int

	clock   clock
	numbers numbers
	symbols symbols
	tally   Tally
}

func newRows(records records, l *layout) *rows {
	r := &rows{records: records, layout: l, cells: l.constants}
	for c := range columnCount {
		if l.places[c] >= 0 && c != colSymbol && c != colSuffix {
			r.present = append(r.present, c)
		}
	}
	r.width = 1 + slices.Max(l.places[:colSymbol+1])
	r.numbers = numbers{rewrite: l.price, prices: map[string]market.Price{}, sizes: map[string]market.Shares{}}
	if table, delimited := records.(*textfile.Table); delimited {
		r.numbers.Numbers = table.Numbers()
	}
	return r
}

// cell returns a column's text as the file has it.
func (r *rows) cell(c column) []byte {
	if place := r.layout.places[c]; place >= 0 {
		return r.records.At(place)
	}
	return r.layout.constants[c]
}

// present returns nothing for the words that R, pandas, SAS, SQL and spreadsheets write for a missing value.
func present(cell []byte) []byte {
	if len(cell) == 0 || len(cell) > len("<NA>") || isDigit(cell[0]) {
		return cell
	}
	switch string(cell) {
	case "NA", "na", "NaN", "nan", "NAN", "NULL", "null", "Null", "None", "N/A", "n/a", "#N/A", "<NA>", "NaT", `\N`, ".":
		return nil
	}
	return cell
}

// code returns a cell's one character. A column of digits with gaps comes back from pandas with a decimal.
func (r *rows) code(c column) byte { return letterOf(withoutDecimal(r.cells[c])) }

func withoutDecimal(cell []byte) []byte { return bytes.TrimSuffix(cell, []byte(".0")) }

// trailer begins the row that ends Daily TAQ with the date and a count.
const trailer = "END"

// advance moves to the next row, past any trailer.
func (r *rows) advance() error {
	for {
		if err := r.records.Next(); err != nil || string(r.records.At(0)) != trailer || len(r.cell(colOffer)) > 0 {
			return err
		}
	}
}

// next returns the next usable row of a wanted symbol, or io.EOF.
func (r *rows) next() (row, *series, error) {
	for {
		if err := r.advance(); err != nil {
			return row{}, nil, err
		}
		r.tally.Rows++
		s, problem := r.readSymbol()
		if problem.cause == "" && s == nil {
			r.tally.OtherSymbols++
			continue
		}
		next := row{line: r.records.Line()}
		if problem.cause == "" {
			problem = r.read(s, &next)
		}
		switch {
		case problem.cause != "":
			r.tally.count(problem, next.line)
			continue
		case !r.layout.has(colSymbol) && !r.symbols.isOne(r.cells[colInstrument]):
			return row{}, nil, &textfile.LineError{Line: next.line, Err: errors.New("the file has several instruments and no symbol column: ask Databento for map_symbols")}
		case next.gives != noQuote:
			r.tally.Usable++
			s.latest = next.time
		default:
			if r.tally.StatusMessages++; next.restrictions == s.restrictions {
				continue
			}
		}
		s.halted, s.restrictions = next.halted, next.restrictions
		return next, s, nil
	}
}

// readSymbol returns the row's series, or nil for a symbol that nobody wants.
func (r *rows) readSymbol() (*series, fault) {
	if err := r.records.Misshapen(); err != nil {
		return nil, fault{BadShape, err.Error()}
	}
	if r.records.Width() <= r.layout.places[colSymbol] {
		return nil, fault{cause: BadShape}
	}
	// The root is taken as it stands, because NA is a ticker.
	return r.symbols.find(r.cell(colSymbol), present(r.cell(colSuffix)))
}

func (r *rows) read(s *series, into *row) (problem fault) {
	if r.records.Width() < r.width {
		return fault{cause: BadShape}
	}
	for _, c := range r.present {
		r.cells[c] = present(r.records.At(r.layout.places[c]))
	}
	into.halted, into.restrictions = s.halted, s.restrictions
	if into.time, problem = r.clock.read(r.cells[colTime], r.cells[colDate]); problem.cause != "" {
		return problem
	}
	var known bool
	into.firmness, known = r.firmness()
	venue := r.venue(colExchange)
	into.venues = [2]byte{venue, venue}
	message := into.firmness == bandPrices || r.isMessage()
	switch {
	case venue == 0 && !message && !r.layout.best:
		return fault{BadExchange, fmt.Sprintf("%.16q", r.cells[colExchange])}
	case !known:
		return fault{BadCondition, fmt.Sprintf("%.16q", r.cells[colCondition])}
	case r.code(colCancel) == 'B':
		return fault{cause: Cancelled}
	case r.code(colSuspicious) == '1':
		return fault{cause: Suspicious}
	}
	if problem = r.readRestrictions(into, message); problem.cause != "" {
		return problem
	}
	// Only the listing market halts a symbol and ends the halt, where a file says whose row it is.
	listing := venue == nyse || r.layout.best && (!r.layout.has(colExchange) || r.layout.exchanges != nil)
	switch status := r.code(colStatus); {
	case into.firmness == halted || message && listing && strings.IndexByte(haltStatuses, status) >= 0:
		into.halted = true
	case message && listing && status == resumeStatus && s.halted:
		into.halted = false
	case message:
		// A message need not keep its place among the quotes, since another system sends it.
		into.gives, into.time = noQuote, max(into.time, s.latest)
	}
	if into.time < s.latest {
		return fault{OutOfOrder, fmt.Sprintf("%s follows %s", into.time, s.latest)}
	}
	if r.layout.oneSided {
		into.gives = r.sideGiven()
	}
	if message || into.firmness == withdrawn || into.firmness == halted {
		return fault{}
	}
	if problem = r.readQuote(into); listing && into.quote != (market.Quote{}) {
		into.halted = false
	}
	return problem
}

func (r *rows) firmness() (firmness, bool) {
	cell := withoutDecimal(r.cells[colCondition])
	switch {
	case r.layout.condition != nil:
		return r.layout.condition(cell)
	case isBandCode(letterOf(cell)) && isZero(r.cells[colBidSize]) && isZero(r.cells[colOfferSize]):
		// Before the status had a column of its own, it was a condition.
		return bandPrices, true
	case r.layout.best:
		// The condition is that of the one exchange's quote that changed the NBBO.
		return firm, true
	}
	return taqCondition(cell)
}

func isZero(cell []byte) bool { return len(bytes.Trim(cell, "0.")) == 0 }

// isMessage reports whether the row is about the security. Its prices, if any, are bands or indications.
func (r *rows) isMessage() bool {
	return len(r.cells[colCondition]) == 0 &&
		(len(r.cells[colStatus]) > 0 || len(r.cells[colShortSale]) > 0 && r.layout.has(colCondition) && isZero(r.cells[colBid]) && isZero(r.cells[colOffer]))
}

// sideGiven tells which side a row of one side has. A row with neither clears both.
func (r *rows) sideGiven() part {
	switch noBid, noOffer := isZero(r.cells[colBid]), isZero(r.cells[colOffer]); {
	case noBid == noOffer:
		return bothSides
	case noOffer:
		return bidOnly
	}
	return offerOnly
}

func (r *rows) venue(c column) byte {
	if letter := r.layout.exchanges[string(withoutDecimal(r.cells[c]))]; letter != 0 {
		return letter
	}
	return venueLetter(r.cells[c])
}

// readRestrictions takes the price bands and the short-sale test. A blank leaves either as it was.
func (r *rows) readRestrictions(into *row, message bool) fault {
	if cell := r.cells[colShortSale]; len(cell) > 0 {
		on, known := shortSaleCodes[string(withoutDecimal(cell))]
		if !known {
			return fault{BadShortSale, fmt.Sprintf("%.16q", cell)}
		}
		into.restrictions.ShortSaleTest = on
	}
	lower, upper := r.cells[colLowerBand], r.cells[colUpperBand]
	if into.firmness == bandPrices || message && isBandCode(r.code(colStatus)) {
		lower, upper = r.cells[colBid], r.cells[colOffer]
		if own := r.layout.ownQuote; own != nil {
			lower, upper = present(r.records.At(own[0])), present(r.records.At(own[1]))
		}
	} else if len(lower)+len(upper) == 0 {
		return fault{}
	}
	var errs [2]error
	bands := &into.restrictions.Bands
	bands.Lower, errs[0] = r.numbers.price(lower)
	bands.Upper, errs[1] = r.numbers.price(upper)
	if err := cmp.Or(errs[0], errs[1], bands.Check()); err != nil {
		return fault{BadPrice, err.Error()}
	}
	return fault{}
}

func (r *rows) readQuote(into *row) (problem fault) {
	quote := &into.quote
	for i, side := range [2]*market.Level{&quote.Bid, &quote.Offer} {
		if *side, problem = r.numbers.level(r.cells[colBid+2*column(i)], r.cells[colBidSize+2*column(i)]); problem.cause != "" {
			return problem
		}
		switch c := colBidExchange + column(i); {
		case !r.layout.best:
		case !r.layout.has(c):
			into.venues[i] = unnamedMarket
		default:
			if into.venues[i] = r.venue(c); into.venues[i] == 0 && side.Price != 0 {
				return fault{BadExchange, fmt.Sprintf("%.16q", r.cells[c])}
			}
		}
	}
	// A side outside the limit up-limit down bands cannot be executed.
	switch r.code(colOutsideBands) {
	case 'A':
		quote.Bid = market.Level{}
	case 'B':
		quote.Offer = market.Level{}
	case 'C':
		*quote = market.Quote{}
	}
	if quote.Offer.Price > 0 && quote.Bid.Price > quote.Offer.Price && into.venues[0] == into.venues[1] && into.venues[0] != unnamedMarket {
		return fault{SelfCrossed, fmt.Sprintf("%s x %s", quote.Bid.Price, quote.Offer.Price)}
	}
	return fault{}
}
