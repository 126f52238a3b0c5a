package host

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"nybx/dbk"
	"nybx/market"
	"nybx/market/feed"
	"nybx/routingbroker"
)

// Limits on what a plugin may send, besides those in the contracts.
const (
	maxSymbols = 100_000
	maxLegID   = 256
	// maxHeld bounds the levels, prints and reports in the latest updates of all symbols together.
	maxHeld = 1 << 23
)

// listing holds the names that a plugin has used, so that each is checked once and their number is bounded.
type listing struct {
	symbols map[market.Symbol][]*entry
	held    int
}

func newListing() *listing { return &listing{symbols: map[market.Symbol][]*entry{}} }

// entry is one venue in one symbol. Only away markets' quotes are kept.
type entry struct {
	market.VenueQuote
	held int
}

func (l *listing) find(symbol market.Symbol, venue market.Venue) (*entry, error) {
	entries := l.symbols[symbol]
	for _, e := range entries {
		if e.Venue == venue {
			return e, nil
		}
	}
	switch err := checkNames(symbol, venue); {
	case err != nil:
		return nil, err
	case entries == nil && len(l.symbols) >= maxSymbols:
		return nil, fmt.Errorf("there are more than %d symbols", maxSymbols)
	case len(entries) >= routingbroker.MaxVenues:
		return nil, fmt.Errorf("more than %d away markets quote %s", routingbroker.MaxVenues, symbol)
	}
	e := &entry{VenueQuote: market.VenueQuote{Venue: venue}}
	l.symbols[symbol] = append(entries, e)
	return e, nil
}

// quotes returns a symbol's protected quotes, by venue name.
func (l *listing) quotes(symbol market.Symbol) (quotes []market.VenueQuote) {
	for _, e := range l.symbols[symbol] {
		if e.Quote != (market.Quote{}) {
			quotes = append(quotes, e.VenueQuote)
		}
	}
	slices.SortFunc(quotes, func(a, b market.VenueQuote) int { return strings.Compare(string(a.Venue), string(b.Venue)) })
	return quotes
}

func checkNames(symbol market.Symbol, venue market.Venue) error {
	if parsed, err := market.ParseSymbol(string(symbol)); err != nil || parsed != symbol {
		return fmt.Errorf("%.24q is not a symbol in capitals", symbol)
	}
	return checkVenue(venue)
}

func checkVenue(venue market.Venue) error {
	if parsed, err := market.ParseVenue(string(venue)); err != nil || parsed != venue {
		return fmt.Errorf("%.24q is not a venue's name in capitals", venue)
	}
	return nil
}

func (l *listing) admitQuote(u *routingbroker.Update, _ bool) (*entry, error) {
	if u.Venue == market.NYSE || u.Venue == market.NYBX {
		return nil, fmt.Errorf("%s is not an away market", u.Venue)
	}
	e, err := l.find(u.Symbol, u.Venue)
	if err != nil {
		return nil, err
	}
	if err := checkQuote(u.Time, u.Quote); err != nil {
		return nil, fmt.Errorf("%s at %s: %w", u.Symbol, u.Venue, err)
	}
	e.Quote = u.Quote
	return e, nil
}

func (l *listing) admitBook(u *dbk.Update, inSnapshot bool) (*entry, error) {
	e, err := l.find(u.Symbol, market.NYSE)
	if err != nil {
		return nil, err
	}
	if err := checkBook(u, inSnapshot); err != nil {
		return nil, fmt.Errorf("%s: %w", u.Symbol, err)
	}
	held := len(u.Bids.Levels) + len(u.Offers.Levels) + len(u.Prints) + len(u.Reports)
	if l.held, e.held = l.held+held-e.held, held; l.held > maxHeld {
		return nil, fmt.Errorf("its books hold more than %d levels in all", maxHeld)
	}
	return e, nil
}

func checkBook(u *dbk.Update, inSnapshot bool) error {
	switch {
	case u.Status > dbk.Closed:
		return fmt.Errorf("status %d is unknown", u.Status)
	case u.Tick > dbk.ZeroMinusTick:
		return fmt.Errorf("tick %d is unknown", u.Tick)
	case !isPriceOrNone(u.LastSale):
		return fmt.Errorf("last sale %v is out of range", u.LastSale)
	case inSnapshot && len(u.Prints)+len(u.Reports) > 0:
		return errors.New("a snapshot repeats prints or reports")
	}
	if err := cmp.Or(checkQuote(u.Time, u.Quote), u.Restrictions.Bands.Check()); err != nil {
		return err
	}
	if err := checkDepth(market.Buy, &u.Bids); err != nil {
		return fmt.Errorf("bids: %w", err)
	}
	if err := checkDepth(market.Sell, &u.Offers); err != nil {
		return fmt.Errorf("offers: %w", err)
	}
	for _, trade := range u.Prints {
		if !isLevel(trade) {
			return outOfRange("print", trade)
		}
	}
	for i := range u.Reports {
		if err := cleanReport(&u.Reports[i]); err != nil {
			return err
		}
	}
	return nil
}

func isPriceOrNone(p market.Price) bool { return 0 <= p && p <= market.MaxPrice }

func isLevel(l market.Level) bool {
	return 0 < l.Price && l.Price <= market.MaxPrice && 0 < l.Shares && l.Shares <= feed.MaxShares
}

func outOfRange(what string, l market.Level) error {
	return fmt.Errorf("%s of %v shares at %v is out of range", what, l.Shares, l.Price)
}

// checkQuote allows a locked or crossed quote, since real markets send them and the matching rules provide for them.
func checkQuote(at market.Time, q market.Quote) error {
	switch {
	case at < 0 || at > latestTime:
		return fmt.Errorf("time %d is out of range", at)
	case q.Bid != market.Level{} && !isLevel(q.Bid):
		return outOfRange("bid", q.Bid)
	case q.Offer != market.Level{} && !isLevel(q.Offer):
		return outOfRange("offer", q.Offer)
	}
	return nil
}

// latestTime is the end of the years that market.Time can write and read back.
var latestTime = market.Date{Year: 2261, Month: 12, Day: 31}.At(0)

func checkDepth(side market.Side, d *dbk.Depth) error {
	switch n := len(d.Levels); {
	case !isPriceOrNone(d.Slow):
		return fmt.Errorf("slow price %v is out of range", d.Slow)
	case !isPriceOrNone(d.OddLot):
		return fmt.Errorf("odd lot price %v is out of range", d.OddLot)
	case d.Slow != 0 && n > 0 && !side.Better(d.Levels[n-1].Price, d.Slow):
		return fmt.Errorf("%v is at or past the slow price %v", d.Levels[n-1].Price, d.Slow)
	}
	if err := checkLevels(side, d.Displayed, dbk.MaxDisplayed); err != nil {
		return fmt.Errorf("displayed: %w", err)
	}
	return checkLevels(side, d.Levels, dbk.MaxDepth)
}

func checkLevels(side market.Side, levels []market.Level, most int) error {
	if len(levels) > most {
		return fmt.Errorf("%d levels are more than %d", len(levels), most)
	}
	for i, l := range levels {
		switch {
		case !isLevel(l):
			return outOfRange("level", l)
		case i > 0 && !side.Better(levels[i-1].Price, l.Price):
			return fmt.Errorf("%v follows %v, but the best price must come first", l.Price, levels[i-1].Price)
		}
	}
	return nil
}

// cleanReport checks a report's values and makes its free text printable.
func cleanReport(r *dbk.Report) error {
	const maxKind = 32
	switch {
	case r.Kind == "" || len(r.Kind) > maxKind || strings.Trim(r.Kind, "abcdefghijklmnopqrstuvwxyz-_") != "":
		return fmt.Errorf("report kind %.40q is not one lower-case word", r.Kind)
	case r.Shares < 0 || r.Shares > feed.MaxShares || !isPriceOrNone(r.Price):
		return outOfRange("report", market.Level{Price: r.Price, Shares: r.Shares})
	}
	if r.Order, r.Text = printable(r.Order), printable(r.Text); r.Venue == "" {
		return nil
	}
	return checkVenue(r.Venue)
}

// checkLeg keeps a caller's mistake from reaching a plugin, and from being blamed on it.
func checkLeg(leg market.Leg) error {
	err := checkNames(leg.Symbol, leg.Venue)
	switch terms := (market.Level{Price: leg.Price, Shares: leg.Shares}); {
	case leg.ID == "" || len(leg.ID) > maxLegID || !utf8.ValidString(string(leg.ID)):
		err = fmt.Errorf("its id is not 1 to %d bytes of UTF-8", maxLegID)
	case leg.Side < market.Buy || leg.Side > market.SellShortExempt:
		err = errors.New("it has no side")
	case !isLevel(terms):
		err = outOfRange("an order", terms)
	case leg.Venue == market.NYBX:
		err = errors.New("it is addressed to the Facility")
	}
	if err != nil {
		return fmt.Errorf("leg %.64q cannot be sent: %w", leg.ID, err)
	}
	return nil
}
