package taq

import (
	"bytes"
	"slices"

	"nybx/internal/textfile"
	"nybx/market"
)

const (
	// maxSample bounds the other symbols kept to show a user what the file holds.
	maxSample = 8
	// maxSpellings bounds the symbols remembered as they are written. A day of all US stocks has fewer.
	maxSpellings = 1 << 15
)

// series is the rows of one wanted symbol.
type series struct {
	symbol market.Symbol
	// These are as of the last row read.
	latest       market.Time
	halted       bool
	restrictions market.Restrictions

	survey  survey
	listing Listing
	run     run
	// shown is the last row given, with both sides of the NBBO in a file of it.
	shown row
}

// symbols finds the series of each row.
type symbols struct {
	wanted map[market.Symbol]*series
	// wantedEnds marks the first and the last letter of each, by the low bits that tell capitals apart.
	wantedEnds [32][32]bool
	others     []market.Symbol
	// spelled holds the series, or nil, for each root and suffix that has been met. key and last are the latest.
	spelled map[string]*series
	key     []byte
	last    *series
	scratch []byte
	// only is the symbol of a file that names none, and instrument the number that its rows have in place of one.
	only       *series
	instrument []byte
}

// known returns the series of a symbol that has been met before. A run of one symbol costs a comparison a row.
func (s *symbols) known(root, suffix []byte) (found *series, met bool) {
	s.scratch = append(append(append(s.scratch[:0], root...), ' '), suffix...)
	if bytes.Equal(s.scratch, s.key) {
		return s.last, true
	}
	if found, met = s.spelled[string(s.scratch)]; met {
		s.key, s.scratch, s.last = s.scratch, s.key, found
	}
	return found, met
}

func (s *symbols) find(root, suffix []byte) (*series, fault) {
	if s.only != nil {
		return s.only, fault{}
	}
	if found, met := s.known(root, suffix); met {
		return found, fault{}
	}
	symbol, err := textfile.ParseSymbol(string(s.scratch))
	if err != nil {
		return nil, fault{BadSymbol, err.Error()}
	}
	if len(s.spelled) == maxSpellings {
		clear(s.spelled)
	}
	found := s.wanted[symbol]
	if s.spelled[string(s.scratch)] = found; found == nil && len(s.others) < maxSample && !slices.Contains(s.others, symbol) {
		s.others = append(s.others, symbol)
	}
	return found, fault{}
}

// isOne reports whether all rows so far have had this instrument.
func (s *symbols) isOne(instrument []byte) bool {
	if s.instrument == nil {
		s.instrument = append([]byte{}, instrument...)
	}
	return bytes.Equal(instrument, s.instrument)
}

// want adds a symbol to those wanted.
func (s *symbols) want(symbol market.Symbol) {
	s.wanted[symbol] = &series{symbol: symbol}
	if symbol != "" {
		s.wantedEnds[symbol[0]%32][symbol[len(symbol)-1]%32] = true
	}
}

// isOther reports whether find would give neither a series nor a fault, and would add nothing to the others.
func (s *symbols) isOther(root, suffix []byte) bool {
	// Most rows are settled with no look-up, which in a file in time order would cost more than all the rest.
	if len(suffix) == 0 && len(s.others) == maxSample && isPlainSymbol(root) && !s.wantedEnds[root[0]%32][root[len(root)-1]%32] {
		return true
	}
	found, met := s.known(root, suffix)
	return met && found == nil
}

// isPlainSymbol reports whether text is a few capitals, and so a symbol as it stands.
func isPlainSymbol(text []byte) bool {
	for _, c := range text {
		if c < 'A' || c > 'Z' {
			return false
		}
	}
	return 0 < len(text) && len(text) <= 8
}

// passOver counts a row, and reports true, if next would only count it as another symbol's.
// That spares splitting nearly every row when one symbol is picked out of a whole market's file.
func (r *rows) passOver(line, root, suffix []byte) bool {
	if r.layout.places[colSuffix] < 0 {
		suffix = r.layout.constants[colSuffix]
	}
	if !r.symbols.isOther(root, present(suffix)) || !isDigit(line[0]) && bytes.Contains(line, []byte(trailer)) {
		return false
	}
	r.tally.Rows++
	r.tally.OtherSymbols++
	return true
}
