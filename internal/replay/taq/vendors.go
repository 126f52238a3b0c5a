package taq

import (
	"bytes"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"nybx/internal/textfile"
)

// byCode turns lists of a vendor's codes, by the exchange's letter, into a table of letters.
func byCode(codes map[byte]string) map[string]byte {
	letters := map[string]byte{}
	for letter, list := range codes {
		for code := range strings.FieldsSeq(list) {
			letters[code] = letter
		}
	}
	return letters
}

// databentoPublishers has those that quote US stocks. Each feed of an exchange has its own number.
var databentoPublishers = byCode(map[byte]string{
	'A': "11 78", 'B': "3 75 88", 'C': "10 13 40 49 63 91", 'H': "16 42 51 65", 'J': "7 73", 'K': "8 74", 'L': "80",
	'M': "12 39 48 62", nyse: "9 44 53 67 92", 'P': "43 79", 'Q': "2 46 52 66 81", 'U': "15 77", 'V': "38 41 50 64",
	'X': "4 76 89", 'Y': "6 72", 'Z': "5 71", unnamedMarket: "59 60 93 94 95",
})

// databentoPrice reads dollars, or the billionths of one that a file has unless pretty prices were asked for.
func databentoPrice(text string) string {
	switch {
	case text == "9223372036854775807":
		return "0"
	case len(text) < len("100000") || strings.Contains(text, "."):
		return text
	}
	return withDecimals(9)(text)
}

// withDecimals reads prices whose last digits follow an unwritten decimal point.
func withDecimals(digits int) func(string) string {
	exponent := "e-" + strconv.Itoa(digits)
	return func(text string) string { return text + exponent }
}

var polygonExchanges = byCode(map[byte]string{
	'A': "1", 'B': "2", 'C': "3", 'D': "4", 'I': "6", 'J': "7", 'K': "8", 'M': "9", nyse: "10", 'P': "11", 'Q': "12",
	'L': "14", 'V': "15", 'W': "16", 'X': "17", 'Y': "18", 'Z': "19", 'H': "20", 'U': "21", 'G': "22", 'F': "23",
})

// polygonCondition reads a list such as "1,81". Most codes only describe a quote that is the NBBO all the same.
func polygonCondition(cell []byte) (firmness, bool) {
	for code := range bytes.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(",; []", r) }) {
		switch number, err := strconv.Atoi(string(bytes.TrimSuffix(code, []byte(".0")))); {
		case err != nil:
			return 0, false
		case number == 35 || number == 39:
			return bandPrices, true
		case 21 <= number && number <= 33 || 36 <= number && number <= 38 || number == 43:
			return halted, true
		case slices.Contains([]int{-1, 15, 18, 19, 20, 89}, number):
			return withdrawn, true
		}
	}
	return firm, true
}

var (
	// leanQuote is milliseconds, the bid and its size, the offer and its size, an exchange, conditions and a mark of suspicion.
	leanQuote = regexp.MustCompile(`^\d{1,8}(\.\d+)?(,\d+){4},[A-Za-z]*,[0-9A-Fa-f]*,[01]$`)
	// leanNames find the symbol in the name of an archive's member, and in the path of the archive.
	leanNames = regexp.MustCompile(`(?i)\d{8}_([a-z.]+)_quote_tick\.csv|tick/([a-z.]+)/\d{8}_quote\.`)
)

func openLean(lines *textfile.Lines, names []string, mapping Mapping) (records, *layout, error) {
	l := &layout{name: "Lean ticks", condition: leanCondition, price: withDecimals(4), form: Milliseconds, unit: Shares, best: true, oneSided: true, unnamed: true}
	l.setPlaces(colTime, colBid, colBidSize, colOffer, colOfferSize, colExchange, colCondition, colSuspicious)
	l.places[colBidExchange], l.places[colOfferExchange] = l.places[colExchange], l.places[colExchange]
	if parts := leanNames.FindStringSubmatch(filepath.ToSlash(strings.Join(names, " "))); parts != nil {
		l.constants[colSymbol] = []byte(parts[1] + parts[2])
	}
	if symbol, given := strings.CutPrefix(mapping[colSymbol], ":"); given {
		l.constants[colSymbol] = []byte(symbol)
	}
	table, err := textfile.FindTable(lines, func(cells []string) bool { return leanQuote.MatchString(strings.Join(cells, ",")) }, false)
	return table, l, err
}

// leanCondition reads flags in hexadecimal. All but four say that the quote is closed, not firm, or of a halt.
func leanCondition(cell []byte) (firmness, bool) {
	const regular, slow, opening, resumed = 0x1, 0x2, 0x800, 0x2000
	flags, err := strconv.ParseUint("0"+string(cell), 16, 64)
	if flags&^(regular|slow|opening|resumed) != 0 {
		return withdrawn, err == nil
	}
	return firm, err == nil
}
