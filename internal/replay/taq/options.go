package taq

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/internal/textfile"
	"nybx/market"
)

// Options say what to read, and settle what a file leaves open. A zero field leaves its matter to the file.
type Options struct {
	// Name is the file's name, which in some layouts is the only place that holds the date or the symbol.
	Name string
	// Date chooses the day. If it is zero, the day is that of the first row or of Name.
	Date market.Date
	// Symbols are the symbols wanted. Rows of others are only counted.
	Symbols []market.Symbol
	// Lots are the round lots that the scenario gives, and Lot is that of every other symbol.
	Lots map[market.Symbol]market.Lot
	Lot  market.Lot
	// Zone is that of times which name none.
	Zone     *time.Location
	TimeForm TimeForm
	Unit     Unit
	Columns  Mapping
	// PriceDecimals is the number of a price's last digits that follow an unwritten decimal point.
	PriceDecimals int
}

// Unit is what a file's sizes count.
type Unit string

// The units.
const (
	RoundLots Unit = "lots"
	Shares    Unit = "shares"
)

// ParseUnit reads a Unit's name.
func ParseUnit(text string) (Unit, error) { return oneOf(text, RoundLots, Shares) }

func oneOf[T ~string](text string, choices ...T) (T, error) {
	if choice := T(strings.ToLower(text)); slices.Contains(choices, choice) {
		return choice, nil
	}
	return "", fmt.Errorf("it is not one of %s", strings.Trim(fmt.Sprint(choices), "[]"))
}

// Mapping says where a file keeps each column: under a name, at a place from 1, or, after a colon, as one value for all rows.
type Mapping map[column]string

// Add reads pairs such as "time=ts,bid=3,symbol=:XYZ".
func (m Mapping) Add(text string) error {
	for pair := range strings.SplitSeq(text, ",") {
		name, source, _ := strings.Cut(pair, "=")
		c, known := columnNamed(name)
		source = strings.TrimSpace(source)
		place, err := strconv.Atoi(source)
		switch {
		case !known:
			return fmt.Errorf("%.32q is not one of %s", name, strings.Join(columnNames[:], ", "))
		case source == "" || err == nil && place < 1:
			return fmt.Errorf("%s needs a column's name, its number from 1, or :VALUE, as in bid=BidPx", name)
		case m[c] != "":
			return fmt.Errorf("%s is given twice", name)
		}
		m[c] = source
	}
	return nil
}

func columnNamed(name string) (column, bool) {
	word := strings.Replace(textfile.Word(name), "ask", "offer", 1)
	c := slices.IndexFunc(columnNames[:], func(known string) bool { return textfile.Word(known) == word })
	return column(c), c >= 0
}

// Reading is how a file is understood. It is settled before the first quote is given.
type Reading struct {
	Layout string `json:"layout"`
	// Best says that the rows give only the best bid and offer of all markets.
	Best bool `json:"nbbo_only"`
	// Times and UnitBasis are in words.
	Times     string `json:"times"`
	Unit      Unit   `json:"size_unit"`
	UnitBasis string `json:"size_unit_basis"`
	// Listings has each wanted symbol that has a usable row, or a round lot that was given.
	Listings map[market.Symbol]Listing `json:"-"`
	// Doubts are signs that the reading is wrong, each with the flag that would change it.
	Doubts []string `json:"doubts"`
}

// Listing is how one symbol is played.
type Listing struct {
	Lot      market.Lot `json:"lot"`
	LotBasis string     `json:"lot_basis"`
	// OpensOnTime says that the file cannot show NYSE's opening, so the symbol opens at 09:30.
	OpensOnTime bool `json:"opens_at_0930"`
}
