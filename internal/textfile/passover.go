package textfile

import "bytes"

// rowFilter looks at two cells of a line, without splitting the rest.
type rowFilter struct {
	delimiter byte
	// width is the number of the header's cells.
	width int
	// key and suffix are the places of the two cells, and first and last the same in order.
	key, suffix, first, last int
	unwanted                 func(line, key, suffix []byte) bool
}

// PassOver has Next leave out rows that are unwanted for their cells at two places, of which suffix may be -1 for none.
// It only saves time: the test is shown no row that is misshapen, too short or quoted in any but the usual way, so the
// caller must still be ready for unwanted rows. The cells that it is shown are those that At would give.
func (t *Table) PassOver(key, suffix int, unwanted func(line, key, suffix []byte) bool) {
	first := key
	if suffix >= 0 {
		first = min(key, suffix)
	}
	if t.delimiter != '"' {
		t.filter = &rowFilter{t.delimiter, len(t.header), key, suffix, first, max(key, suffix), unwanted}
	}
}

func (f *rowFilter) passesOver(line []byte) bool {
	if bytes.IndexByte(line, '"') >= 0 {
		return f.passesOverQuoted(line)
	}
	width := 1 + bytes.Count(line, []byte{f.delimiter})
	if width > f.width || width <= f.last {
		return false
	}
	var key, suffix []byte
	note := func(place int, cell []byte) {
		if place == f.key {
			key = trim(cell)
		}
		if place == f.suffix && len(cell) > 0 {
			suffix = trim(cell)
		}
	}
	// The cells are reached from the nearer end of the line.
	if width-f.first <= f.last {
		for place, end := width-1, len(line); place >= f.first; place-- {
			before := bytes.LastIndexByte(line[:end], f.delimiter)
			note(place, line[before+1:end])
			end = before
		}
	} else {
		for place, rest := 0, line; place <= f.last; place++ {
			end := bytes.IndexByte(rest, f.delimiter)
			if end < 0 {
				end = len(rest)
			}
			note(place, rest[:end])
			rest = rest[min(end+1, len(rest)):]
		}
	}
	return f.unwanted(line, key, suffix)
}

// passesOverQuoted is for a line whose quotation marks each begin or end a whole cell.
func (f *rowFilter) passesOverQuoted(line []byte) bool {
	var key, suffix []byte
	width := 0
	for start, end := 0, 0; start <= len(line); start, width = end+1, width+1 {
		var cell []byte
		if end = start; end < len(line) && line[end] == '"' {
			n := bytes.IndexByte(line[start+1:], '"')
			if n < 0 {
				return false
			}
			cell, end = line[start+1:start+1+n], start+n+2
		} else {
			for end < len(line) && line[end] != f.delimiter && line[end] != '"' {
				end++
			}
			cell = line[start:end]
		}
		if end < len(line) && line[end] != f.delimiter {
			return false
		}
		if width == f.key {
			key = trim(cell)
		}
		if width == f.suffix {
			suffix = trim(cell)
		}
	}
	return f.last < width && width <= f.width && f.unwanted(line, key, suffix)
}
