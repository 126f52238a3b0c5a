package taq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/textfile"
)

// column is something that a row may say. Every row must reach those up to colSymbol that its file has.
type column int

const (
	colTime column = iota
	colExchange
	colBid
	colBidSize
	colOffer
	colOfferSize
	colBidExchange
	colOfferExchange
	colCondition
	colSymbol
	colSuffix
	colDate
	colCancel
	colStatus
	colOutsideBands
	colShortSale
	colLowerBand
	colUpperBand
	colSuspicious
	colInstrument
	columnCount
)

// columnNames are the columns' names in a Mapping and in messages.
var columnNames = [columnCount]string{
	"time", "exchange", "bid", "bid_size", "offer", "offer_size", "bid_exchange", "offer_exchange", "condition", "symbol", "suffix",
	"date", "cancel", "status", "outside_bands", "short_sale_test", "lower_band", "upper_band", "suspicious", "instrument",
}

// spellings gives the headers of columns, separated by spaces. Case and punctuation do not count.
// After a semicolon come those that serve only if the file has none of the ones before.
type spellings map[column]string

var taqSpellings = spellings{
	colTime:          "time time_m dt datetime timestamp time_utc datetime_utc timestamp_utc",
	colExchange:      "exchange ex",
	colBid:           "bid bid_price",
	colBidSize:       "bid_size bidsiz",
	colOffer:         "offer offer_price ofr ask ask_price",
	colOfferSize:     "offer_size ofrsiz asksiz ask_size",
	colBidExchange:   "bid_exchange bidex",
	colOfferExchange: "offer_exchange ask_exchange askex ofrex",
	colCondition:     "condition quote_condition qu_cond mode cond",
	colSymbol:        "symbol sym_root ticker",
	colDate:          "date",
	colSuffix:        "suffix sym_suffix symbol_suffix",
	colCancel:        "cancel qu_cancel quote_cancel_correction",
	colStatus:        "security_status_indicator secstat_ind",
	colOutsideBands:  "luld_bbo_indicator luld_bbo_cqs",
	colShortSale:     "short_sale_restriction_indicator ssr short_sale_test",
	colLowerBand:     "lower_band limit_down limit_down_price",
	colUpperBand:     "upper_band limit_up limit_up_price",
}

// layout is one family of files.
type layout struct {
	name string
	// A header is of this layout if it has the sign. Its own spellings replace TAQ's.
	sign      column
	spellings spellings
	// exchanges gives the letter for each of the layout's own codes, and condition reads its own conditions.
	exchanges map[string]byte
	condition func(cell []byte) (firmness, bool)
	// price, if not nil, rewrites a price as dollars.
	price func(text string) string
	// form, zone and unit are zero if the layout does not settle them.
	form TimeForm
	zone *time.Location
	unit Unit
	// best says that each row replaces the best bid and offer of all markets, and oneSided that it gives only one of them.
	best, oneSided bool
	// unnamed says that the file may leave out the symbol, as it has just one.
	unnamed bool

	// places holds each column's place in a row or -1, and constants the value of one that is in no row.
	places    [columnCount]int
	constants [columnCount][]byte
	// ownQuote, in TAQ's file of the NBBO, holds the places of the row's own bid and offer, where a message has its bands.
	ownQuote []int
}

// headed is the layouts that have a header, in the order in which they are tried.
var headed = []layout{
	{name: "NBBO", sign: colBid, best: true, spellings: spellings{
		colBid:           "best_bid best_bid_price nbb bb",
		colBidSize:       "best_bidsizeshares; best_bid_size best_bidsiz nbb_size bbsize",
		colOffer:         "best_offer best_offer_price best_ask best_ask_price best_ofr nbo bo",
		colOfferSize:     "best_asksizeshares best_offersizeshares; best_offer_size best_ask_size best_asksiz best_ofrsiz nbo_size bosize",
		colBidExchange:   "best_bid_exchange best_bidex",
		colOfferExchange: "best_offer_exchange best_ask_exchange best_askex best_ofrex",
		// This one is about the exchange's own quote, which is not played.
		colOutsideBands: "",
	}},
	{name: "Databento", sign: colBid, exchanges: databentoPublishers, price: databentoPrice, zone: time.UTC, unit: Shares, unnamed: true, spellings: spellings{
		// Files are in the order of receipt, and in some the time of the event is blank.
		colTime:     "ts_recv; ts_event",
		colExchange: "publisher_id pub_id", colBidExchange: "bid_pb_00", colOfferExchange: "ask_pb_00",
		colBid: "bid_px_00", colBidSize: "bid_sz_00", colOffer: "ask_px_00", colOfferSize: "ask_sz_00",
		colInstrument: "instrument_id product_id",
	}},
	{name: "Polygon", sign: colTime, exchanges: polygonExchanges, condition: polygonCondition, zone: time.UTC, best: true, unnamed: true, spellings: spellings{
		colTime: "sip_timestamp", colCondition: "conditions",
	}},
	{name: "TAQ"},
}

// records is a file's rows, as cells that are valid until Next.
type records interface {
	Next() error
	Line() int
	Width() int
	At(place int) []byte
	Misshapen() error
}

// openRecords recognises a file by its head, and starts to read it from in.
func openRecords(in io.Reader, head []byte, names []string, options *Options) (records, *layout, error) {
	if err := refuseBinary(head); err != nil {
		return nil, nil, err
	}
	lines, err := textfile.NewLines(in)
	if err != nil {
		return nil, nil, err
	}
	top := firstLines(head)
	if options.Columns[colTime] == "" && slices.ContainsFunc(top, leanQuote.MatchString) {
		return openLean(lines, names, options.Columns)
	}
	if len(options.Columns) == 0 {
		if i := slices.IndexFunc(top, fixedQuote.MatchString); i >= 0 {
			return openFixedWidth(lines, top[i], names)
		}
	}
	isHeader := !options.Columns.byPlace()
	table, err := textfile.FindTable(lines, func(cells []string) bool {
		if !isHeader {
			return options.Columns.startsAt(cells)
		}
		return slices.ContainsFunc(headed, func(l layout) bool { return l.knows(cells, options.Columns) >= 3 })
	}, isHeader)
	if errors.Is(err, textfile.ErrNoHeader) {
		err = refuseText(top)
	}
	if err != nil {
		return nil, nil, err
	}
	header := table.Header()
	l := headed[slices.IndexFunc(headed, func(l layout) bool { return l.spellings == nil || len(l.find(header, l.sign)) > 0 })]
	if err := l.place(header, options.Columns); err != nil {
		if !l.has(colBid) && len(options.Columns) == 0 {
			err = cmp.Or(refuseHeader(header), err)
		}
		return nil, nil, &textfile.LineError{Line: table.Line(), Err: err}
	}
	l.readHints(header)
	return table, &l, nil
}

// firstLines returns the first few lines of text that are not blank.
func firstLines(head []byte) (top []string) {
	lines, err := textfile.NewLines(bytes.NewReader(head))
	for err == nil && len(top) < 3 {
		var line []byte
		if line, err = lines.Next(); len(bytes.TrimSpace(line)) > 0 {
			top = append(top, string(line))
		}
	}
	return top
}

// byPlace reports whether the mapping finds the quote with no help from a header.
func (m Mapping) byPlace() bool {
	return !slices.ContainsFunc([]column{colTime, colBid, colOffer}, func(c column) bool { return m.place(c) < 0 })
}

// place returns the place that a column is given by number, or -1.
func (m Mapping) place(c column) int {
	number, _ := strconv.Atoi(m[c])
	return number - 1
}

// startsAt tells the first row from a title or a header by the digit that starts its time.
func (m Mapping) startsAt(cells []string) bool {
	return len(cells) > max(m.place(colTime), m.place(colBid), m.place(colOffer)) && strings.IndexAny(cells[m.place(colTime)], "0123456789") == 0
}

// word leaves out a unit in brackets, as in "Bid ($)".
func word(name string) string {
	name, _, _ = strings.Cut(name, "(")
	return textfile.Word(name)
}

func placesOf(header []string, names ...string) (places []int) {
	for i, cell := range header {
		if w := word(cell); w != "" && slices.ContainsFunc(names, func(name string) bool { return word(name) == w }) {
			places = append(places, i)
		}
	}
	return places
}

// find returns every place in a header that has one of a column's spellings.
func (l *layout) find(header []string, c column) []int {
	all, own := l.spellings[c]
	if !own {
		all = taqSpellings[c]
	}
	for names := range strings.SplitSeq(all, ";") {
		if places := placesOf(header, strings.Fields(names)...); places != nil {
			return places
		}
	}
	return nil
}

// knows counts the columns that a line names. A title is unlikely to hold three as whole cells.
func (l *layout) knows(cells []string, mapping Mapping) (known int) {
	if len(cells) < 3 {
		return 0
	}
	for c := range columnCount {
		if len(l.find(cells, c))+len(placesOf(cells, mapping[c])) > 0 {
			known++
		}
	}
	return known
}

func (l *layout) has(c column) bool { return l.places[c] >= 0 || l.constants[c] != nil }

// setPlaces gives a layout with no header its columns, in order. Any that is columnCount is not read.
func (l *layout) setPlaces(columns ...column) {
	for c := range columnCount {
		l.places[c] = slices.Index(columns, c)
	}
}

// place finds the columns in a header, and checks that a quote can be made of them.
func (l *layout) place(header []string, mapping Mapping) error {
	l.setPlaces()
	for c := range columnCount {
		source, places := mapping[c], l.find(header, c)
		switch {
		case source == "":
		case source[0] == ':':
			l.constants[c] = []byte(source[1:])
			continue
		case mapping.place(c) >= len(header):
			return fmt.Errorf("--columns has %s=%s, but there are only %d columns", columnNames[c], source, len(header))
		case mapping.place(c) >= 0:
			places = []int{mapping.place(c)}
		case slices.Contains(header, source):
			places = []int{slices.Index(header, source)}
		default:
			if places = placesOf(header, source); places == nil {
				return fmt.Errorf("--columns has %s=%s, but no column has that name", columnNames[c], source)
			}
		}
		if len(places) > 1 {
			return fmt.Errorf("columns %q and %q both give the %s: choose one with --columns %[3]s=NAME", header[places[0]], header[places[1]], columnNames[c])
		}
		if len(places) == 1 {
			l.places[c] = places[0]
		}
	}
	// A column that is mapped to one thing is not also what its name suggests.
	for mapped := range maps.Keys(mapping) {
		for c := range columnCount {
			if mapping[c] == "" && l.places[c] == l.places[mapped] {
				l.places[c] = -1
			}
		}
	}
	if len(mapping) > 0 && l.spellings == nil {
		l.name = "mapped columns"
	}
	// TAQ names the exchange of each side beside that of the row, and they are the same.
	sided := l.has(colBidExchange) && l.has(colOfferExchange)
	l.best = l.best || sided && (!l.has(colExchange) || l.exchanges != nil || mapping[colBidExchange] != "")
	for _, c := range []column{colTime, colBid, colBidSize, colOffer, colOfferSize} {
		if !l.has(c) {
			return fmt.Errorf("there is no %s column; if it has another name, give --columns %[1]s=NAME", columnNames[c])
		}
	}
	switch {
	case !l.has(colExchange) && !l.best:
		return errors.New("there is no exchange column; give --columns exchange=NAME, or exchange=:NYSE if all rows are NYSE's, or exchange=:BEST if they are the NBBO")
	case !l.has(colSymbol) && !l.unnamed:
		return errors.New("there is no symbol column; give --columns symbol=NAME, or symbol=:XYZ if all rows are for XYZ")
	}
	return nil
}

var utcHint = regexp.MustCompile(`(?i)utc|gmt`)

// readHints takes what the columns' names say of the zone, the unit and the codes.
func (l *layout) readHints(header []string) {
	name := func(c column) string {
		if l.places[c] < 0 {
			return ""
		}
		return strings.ToLower(header[l.places[c]])
	}
	if utcHint.MatchString(name(colTime)) {
		l.zone = time.UTC
	}
	switch size := name(colBidSize); {
	case strings.Contains(size, "shares"):
		l.unit = Shares
	case strings.Contains(size, "lots"):
		l.unit = RoundLots
	}
	// Monthly TAQ's numbers are never the codes of bands.
	if name(colCondition) == "mode" && !l.best {
		l.condition = taqCondition
	}
	if own := slices.Concat(new(layout).find(header, colBid), new(layout).find(header, colOffer)); l.best && len(own) == 2 {
		l.ownQuote = own
	}
}
