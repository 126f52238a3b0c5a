package taq

import (
	"cmp"
	"fmt"
	"slices"

	"nybx/market"
)

const (
	// surveySides is how many of a symbol's first bids and offers settle its round lot and test the unit.
	surveySides = 400
	// convincing is how many sizes must be multiples of a lot for that to be no accident.
	convincing = 20
	// maxDoubts bounds the symbols whose sizes are doubted by name.
	maxDoubts = 3
)

// survey is what a symbol's rows tell before they are played.
type survey struct {
	sides        []market.Level
	quoted, nyse bool
}

func (s *survey) add(r *row) {
	if r.gives == noQuote {
		return
	}
	s.quoted, s.nyse = true, s.nyse || r.venues[0] == nyse
	for _, side := range [2]market.Level{r.quote.Bid, r.quote.Offer} {
		if side.Price != 0 && len(s.sides) < surveySides {
			s.sides = append(s.sides, side)
		}
	}
}

// count returns the number of sizes that pass a test.
func (s *survey) count(test func(market.Shares) bool) (n int) {
	for _, side := range s.sides {
		if test(side.Shares) {
			n++
		}
	}
	return n
}

// tiers are the round lots of Regulation NMS, each with the highest price that has it (SEC release 34-101070).
var tiers = []struct {
	lot  market.Lot
	upTo market.Price
}{{100, 250 * market.Dollar}, {40, 1000 * market.Dollar}, {10, 10_000 * market.Dollar}, {1, market.MaxPrice}}

// lot infers the round lot. It is set from the price of months before, so where the sizes rule it out a neighbouring one is taken.
func (s *survey) lot(day market.Date, unit Unit) (lot market.Lot, basis string) {
	tier, last := 0, len(tiers)-1
	var price market.Price
	if len(s.sides) > 0 {
		price = slices.SortedFunc(slices.Values(s.sides), func(a, b market.Level) int { return cmp.Compare(a.Price, b.Price) })[(len(s.sides)-1)/2].Price
	}
	for price > tiers[tier].upTo {
		tier++
	}
	if day.Before(sizesInShares) && tier < last {
		return tiers[0].lot, "the date"
	}
	fits := func(tier int) bool {
		return s.count(func(size market.Shares) bool { return size%tiers[tier].lot.Shares() != 0 }) == 0
	}
	switch {
	case unit != Shares || day.Before(sizesInShares):
	case tier > 0 && fits(tier-1) && (!fits(tier) || len(s.sides) >= convincing):
		return tiers[tier-1].lot, "the sizes"
	// Every size is a multiple of one share, so that takes a price near its tier too.
	case !fits(tier) && fits(tier+1) && (tier+1 < last || price > tiers[tier].upTo/2):
		return tiers[tier+1].lot, "the sizes"
	}
	return tiers[tier].lot, "the date and a price of " + price.String()
}

// doubt says why the sizes look wrong for the unit, if they do.
func (s *survey) doubt(symbol market.Symbol, unit Unit, lot market.Lot) string {
	// A size in lots has been read as 100 shares for each.
	wholeLots := s.count(func(size market.Shares) bool { return size%(market.RoundLot*lot.Shares()) == 0 })
	switch oddLots := s.count(func(size market.Shares) bool { return size < lot.Shares() }); {
	case unit == RoundLots && lot.Shares() > 1 && 2*wholeLots > len(s.sides):
		return fmt.Sprintf("the sizes of %s are read as round lots of %s, but most are multiples of %[2]s, as shares would be; if they are shares, give --size-unit shares", symbol, lot.Shares())
	case unit == Shares && 2*oddLots > len(s.sides):
		return fmt.Sprintf("the sizes of %s are read as shares, but most are under its round lot of %s and do not count; if they are lots, give --size-unit lots, or if the lot is smaller, --lot", symbol, lot.Shares())
	}
	return ""
}

// chooseUnit settles what the sizes count.
func (r *Reader) chooseUnit(given Unit) {
	reading := &r.reading
	switch {
	case given != "":
		reading.Unit, reading.UnitBasis = given, "--size-unit"
	case r.rows.layout.unit != "":
		reading.Unit, reading.UnitBasis = r.rows.layout.unit, "the layout"
	case r.Date().Before(sizesInShares):
		reading.Unit, reading.UnitBasis = RoundLots, "the date"
	default:
		reading.Unit, reading.UnitBasis = Shares, "the date"
	}
	r.rows.numbers.inLots = reading.Unit == RoundLots
}

// list settles how each symbol is played, once it has been surveyed.
func (r *Reader) list(options *Options) {
	reading, doubts := &r.reading, 0
	for _, symbol := range options.Symbols {
		s := r.rows.symbols.wanted[symbol]
		l := &s.listing
		switch l.OpensOnTime = s.survey.quoted && (reading.Best || !s.survey.nyse); {
		case options.Lots[symbol] != 0:
			l.Lot, l.LotBasis = options.Lots[symbol], "the scenario"
		case options.Lot != 0:
			l.Lot, l.LotBasis = options.Lot, "--lot"
		case s.survey.quoted:
			l.Lot, l.LotBasis = s.survey.lot(r.Date(), reading.Unit)
		default:
			continue
		}
		if reading.Listings[symbol] = *l; l.OpensOnTime {
			r.toOpen = append(r.toOpen, s)
		}
		// A layout that fixes the unit may well have odd lots.
		if doubt := s.survey.doubt(symbol, reading.Unit, l.Lot); doubt != "" && doubts < maxDoubts && reading.Unit != r.rows.layout.unit {
			reading.Doubts, doubts = append(reading.Doubts, doubt), doubts+1
		}
		s.survey.sides = nil
	}
}
