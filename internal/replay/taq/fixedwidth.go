package taq

import (
	"bytes"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"nybx/internal/textfile"
	"nybx/market"
)

var (
	// fixedQuote is the start of a row of the older Daily TAQ: a time, an exchange, a symbol, and two prices with their sizes.
	fixedQuote = regexp.MustCompile(`^(\d{9}|\d{12}|\d{15})[A-Z][A-Za-z0-9. ]{16}\d{36}`)
	// fixedBest is the best bid and offer that follow in a row of its NBBO file.
	fixedBest = regexp.MustCompile(`^.{85,}[A-Z]\d{18}.{1,9}[A-Z ]\d{18}`)
	// fixedHeader holds the date.
	fixedHeader = regexp.MustCompile(`^ *N?(\d{8})(?: |$)`)
)

// fixedFields are the fields after the time, in order. The oldest files end before the last two.
var fixedFields = []struct {
	column column
	width  int
}{
	{colExchange, 1}, {colSymbol, 6}, {colSuffix, 10}, {colBid, 11}, {colBidSize, 7}, {colOffer, 11}, {colOfferSize, 7}, {colCondition, 1},
	{columnCount, 24}, {colCancel, 1}, {columnCount, 2}, {colShortSale, 1}, {colOutsideBands, 1},
}

// fixedWidth is the rows of such a file.
type fixedWidth struct {
	lines *textfile.Lines
	// starts holds where each field starts, and last where they end.
	starts []int
	line   []byte
}

func openFixedWidth(lines *textfile.Lines, firstRow string, names []string) (records, *layout, error) {
	if fixedBest.MatchString(firstRow) || slices.ContainsFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(filepath.Base(name)), "nbbo") }) {
		return nil, nil, errors.New("this is a fixed-width Daily TAQ NBBO file, which is not read: use that day's quote file")
	}
	f := &fixedWidth{lines: lines, starts: []int{0, len(fixedQuote.FindStringSubmatch(firstRow)[1])}}
	columns := []column{colTime}
	for _, field := range fixedFields {
		columns, f.starts = append(columns, field.column), append(f.starts, f.starts[len(f.starts)-1]+field.width)
	}
	l := &layout{name: "fixed-width Daily TAQ", price: withDecimals(4), form: Packed}
	l.setPlaces(columns...)
	return f, l, nil
}

// fixedWidthDate returns the date in the first line of such a file, or zero.
func fixedWidthDate(head []byte) market.Date {
	if top := firstLines(head); len(top) > 0 {
		if parts := fixedHeader.FindStringSubmatch(top[0]); parts != nil {
			if day, err := time.Parse("01022006", parts[1]); err == nil {
				date, _ := market.ParseDate(day.Format(time.DateOnly)) // One out of range gives the zero Date.
				return date
			}
		}
	}
	return market.Date{}
}

func (f *fixedWidth) Next() (err error) {
	for {
		if f.line, err = f.lines.Next(); err != nil || len(bytes.TrimSpace(f.line)) > 0 && (f.Line() > 1 || !fixedHeader.Match(f.line)) {
			return err
		}
	}
}

func (f *fixedWidth) Line() int { return f.lines.Number() }

// Width counts a field that is cut short only if it may be blank, since an editor drops the spaces that end a line.
func (f *fixedWidth) Width() int {
	const numbers = 8 // The fields up to the offer's size.
	if len(f.line) < f.starts[numbers] {
		return 0
	}
	return len(f.starts) - 1
}

func (f *fixedWidth) At(place int) []byte {
	return bytes.TrimSpace(f.line[min(f.starts[place], len(f.line)):min(f.starts[place+1], len(f.line))])
}

func (*fixedWidth) Misshapen() error { return nil }
