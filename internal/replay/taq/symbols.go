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
	others []market.Symbol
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

// passOver counts a line, and reports true, if it is plainly of a symbol that is known not to be wanted.
// That spares splitting nearly every row when one symbol is picked out of a whole market's file.
func (r *rows) passOver(line []byte, delimiter byte) bool {
	rootAt, suffixAt := r.layout.places[colSymbol], r.layout.places[colSuffix]
	if len(r.symbols.others) == 0 || rootAt < 0 {
		return false
	}
	root, suffix, rest := []byte(nil), r.layout.constants[colSuffix], line
	for place := 0; place <= max(rootAt, suffixAt); place++ {
		end := 0
		for end < len(rest) && rest[end] != delimiter {
			if end++; rest[end-1] == '"' {
				return false
			}
		}
		switch place {
		case rootAt:
			root = rest[:end]
		case suffixAt:
			suffix = present(rest[:end])
		}
		rest = rest[min(end+1, len(rest)):]
	}
	// An odd quotation mark may carry the row on to the next line.
	if found, met := r.symbols.known(root, suffix); !met || found != nil || bytes.Count(rest, []byte{'"'})%2 != 0 {
		return false
	}
	r.tally.Rows++
	r.tally.OtherSymbols++
	return true
}
