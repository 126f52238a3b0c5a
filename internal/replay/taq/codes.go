package taq

import (
	"strings"

	"nybx/market"
)

// venues names the participants of the consolidated quote by their letters.
var venues = ['Z' + 1]market.Venue{
	'A': "AMEX", 'B': "BX", 'C': "NSX", 'D': "ADF", 'F': "TXSE", 'G': "24X", 'H': "MIAX", 'I': "ISE",
	'J': "EDGA", 'K': "EDGX", 'L': "LTSE", 'M': "CHX", nyse: market.NYSE, 'P': "ARCA", 'Q': "NSDQ", 'T': "NSDQ",
	unnamedMarket: "BEST",
	'U':           "MEMX", 'V': "IEX", 'W': "CBSX", 'X': "PHLX", 'Y': "BYX", 'Z': "BATS",
}

const (
	nyse = 'N'
	// unnamedMarket is the away market that shows the best prices where a file does not say whose they are. No cell has its letter.
	unnamedMarket = 1
)

// otherNames holds the exchanges' market identifier codes, and the names that they go by today.
var otherNames = byCode(map[byte]string{
	'A': "XASE", 'B': "XBOS", 'C': "XCIS", 'D': "XADF FINRA", 'H': "EPRL", 'M': "XCHI", nyse: "XNYS", 'P': "ARCX", 'Q': "XNAS NASDAQ",
	'V': "IEXG", 'X': "XPSX XPHL PSX", 'Y': "BATY", 'Z': "BZX", unnamedMarket: "NBBO",
})

// venueLetter returns a place in venues, for a letter or one of the names, or zero.
func venueLetter(cell []byte) byte {
	if letter := letterOf(cell); int(letter) < len(venues) && venues[letter] != "" {
		return letter
	}
	if len(cell) < 2 || isDigit(cell[len(cell)-1]) {
		return 0
	}
	for letter, venue := range venues {
		if venue != "" && strings.EqualFold(string(venue), string(cell)) {
			return byte(letter)
		}
	}
	return otherNames[strings.ToUpper(string(cell))]
}

// letterOf returns a cell's one character, in capitals, or zero.
func letterOf(cell []byte) byte {
	switch {
	case len(cell) != 1:
		return 0
	case 'a' <= cell[0] && cell[0] <= 'z':
		return cell[0] - 'a' + 'A'
	}
	return cell[0]
}

// The security status codes that stop and restart trading. The others are price bands and indications.
const (
	haltStatuses = "ACDEFIMNOPVXY123"
	resumeStatus = 'T'
)

// isBandCode reports whether a status gives price bands, the lower in the bid and the upper in the offer.
func isBandCode(status byte) bool { return status == '0' || status == '9' }

// shortSaleCodes says whether the price test is on. TAQ's letters are activated, continued, in effect and deactivated.
var shortSaleCodes = func() map[string]bool {
	all := map[string]bool{}
	for on, codes := range map[bool]string{true: "A C E Y 1 True On", false: "D N 0 False Off"} {
		for code := range strings.FieldsSeq(codes) {
			all[code], all[strings.ToLower(code)], all[strings.ToUpper(code)] = on, on, on
		}
	}
	return all
}()

// firmness is what a quote condition says of the two sides.
type firmness uint8

const (
	slowBid firmness = 1 << iota
	slowOffer
	withdrawn
	// halted and bandPrices are messages that some layouts give as conditions.
	halted
	bandPrices

	firm     firmness = 0
	slowBoth          = slowBid | slowOffer
)

// conditions holds the letters of the Consolidated Quotation System and the numbers of Monthly TAQ.
var conditions = func() map[string]firmness {
	all := map[string]firmness{"": firm}
	for meaning, codes := range map[firmness]string{
		firm:      "R O Y 10 12 23",
		slowBid:   "B E 2",
		slowOffer: "A F 1",
		// NYSE used 5, 15 and 22 around liquidity replenishment points. Neither side is counted on.
		slowBoth: "H U W 5 6 15 22 29",
		// Closed, not firm, or one of the reasons for a halt.
		withdrawn: "C L N D G I J K M P Q S T V X Z 3 4 7 8 9 11 13 14 16 17 18 19 20 21 27 28",
	} {
		for code := range strings.FieldsSeq(codes) {
			all[code], all[strings.ToLower(code)] = meaning, meaning
		}
	}
	return all
}()

func taqCondition(cell []byte) (firmness, bool) {
	meaning, known := conditions[string(cell)]
	return meaning, known
}

// sizesInShares is the first day on which the consolidated quote gave sizes in shares, not round lots (SEC release 34-101070).
var sizesInShares = market.Date{Year: 2025, Month: 11, Day: 3}
