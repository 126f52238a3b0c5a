package textfile

import "bytes"

// rowFilter looks at two cells of a line, without splitting the rest.
type rowFilter struct {
	delimiter byte
	// width is the number of the header's cells.
	width       int
	key, suffix int
	unwanted    func(line, key, suffix []byte) bool
}

// PassOver has Next leave out rows that are unwanted for their cells at two places, of which suffix may be -1 for none.
// It only saves time: the test is shown no row that is misshapen, too short or quoted in any but the usual way, so the
// caller must still be ready for unwanted rows. The cells that it is shown are those that At would give.
func (t *Table) PassOver(key, suffix int, unwanted func(line, key, suffix []byte) bool) {
	if t.delimiter != '"' {
		t.filter = &rowFilter{t.delimiter, len(t.header), key, suffix, unwanted}
	}
}

func (f *rowFilter) passesOver(line []byte) bool {
	if bytes.IndexByte(line, '"') >= 0 {
		return f.passesOverQuoted(line)
	}
	width := 1 + bytes.Count(line, []byte{f.delimiter})
	if width > f.width || width <= max(f.key, f.suffix) {
		return false
	}
	var suffix []byte
	if f.suffix >= 0 {
		suffix = f.cell(line, f.suffix, width)
	}
	return f.unwanted(line, f.cell(line, f.key, width), suffix)
}

// cell finds a place in a line of so many cells and no quotation mark, from the nearer end.
func (f *rowFilter) cell(line []byte, place, width int) []byte {
	start, end := 0, len(line)
	if after := width - 1 - place; after < place {
		for ; after > 0; after-- {
			end = bytes.LastIndexByte(line[:end], f.delimiter)
		}
		start = 1 + bytes.LastIndexByte(line[:end], f.delimiter)
	} else {
		for range place {
			start += 1 + bytes.IndexByte(line[start:], f.delimiter)
		}
		if n := bytes.IndexByte(line[start:], f.delimiter); n >= 0 {
			end = start + n
		}
	}
	if start == end {
		return nil
	}
	return trim(line[start:end])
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
	return max(f.key, f.suffix) < width && width <= f.width && f.unwanted(line, key, suffix)
}
