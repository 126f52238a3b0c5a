package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxTitleLines bounds the search for the header.
	maxTitleLines = 100
	// maxRowLines is the most lines that a quoted cell may span.
	maxRowLines = 20
)

var (
	errUnclosed = errors.New("a quotation mark opens a cell and nothing closes it")
	errOverflow = errors.New(`the row has more cells than the header: put a number with commas in quotes, as in "100,000"`)
)

// ErrNoHeader means that no line names enough of the columns.
var ErrNoHeader = errors.New("no header row")

// Table streams the rows of a delimited file.
type Table struct {
	lines     *Lines
	delimiter byte
	header    []string
	line      int
	cells     [][]byte
	unquoted  []byte
	unclosed  bool
	// ahead holds lines that were read in search of a closing quotation mark.
	ahead  []numberedLine
	filter *rowFilter
}

type numberedLine struct {
	number int
	text   []byte
}

// FindTable finds the delimiter, and the table's start below any title: the first line that passes the test.
// Unless that is a header, it is the first row, and the columns have no names.
func FindTable(lines *Lines, starts func(cells []string) bool, isHeader bool) (*Table, error) {
	t := &Table{lines: lines}
	return t, t.find(func(line []byte) bool {
		t.header = t.header[:0]
		for _, cell := range t.cells {
			t.header = append(t.header, string(cell))
		}
		if bytes.HasPrefix(line, []byte("# ")) || !starts(t.header) {
			return false
		}
		if !isHeader {
			clear(t.header)
			t.ahead = []numberedLine{{lines.Number(), bytes.Clone(line)}}
		}
		return true
	})
}

// find stops at the first line that passes the test when it is split at some delimiter.
func (t *Table) find(test func(line []byte) bool) error {
	delimiters := []byte(",;\t|")
	for t.lines.Number() < maxTitleLines {
		line, err := t.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if len(line) > 4 && bytes.EqualFold(line[:4], []byte("sep=")) {
			delimiters = []byte{line[4]}
			continue
		}
		for _, t.delimiter = range delimiters {
			if t.split(line) && test(line) {
				t.line = t.lines.Number()
				return nil
			}
		}
	}
	if t.lines.Number() == 0 {
		return fmt.Errorf("%w: the file is empty", ErrNoHeader)
	}
	return ErrNoHeader
}

// Header returns the name of each of the file's columns.
func (t *Table) Header() []string { return t.header }

// Width returns the number of the row's cells.
func (t *Table) Width() int { return len(t.cells) }

// At returns the row's text at a place from 0, trimmed, and valid until Next. It is empty if the row has no such cell.
func (t *Table) At(place int) []byte {
	if 0 <= place && place < len(t.cells) {
		return t.cells[place]
	}
	return nil
}

// Word reduces a name to its letters and digits in lower case, so that "Bid_Price" is "bid price".
func Word(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Numbers returns what the delimiter tells of the file's numbers: beside commas, the decimal mark is a point.
func (t *Table) Numbers() Numbers { return Numbers{point: t.delimiter == ','} }

// Next moves to the next row that is not empty or a # comment, or returns io.EOF.
func (t *Table) Next() error {
	for {
		line, err := t.nextLine()
		if err != nil {
			return err
		}
		if bytes.HasPrefix(line, []byte("# ")) || t.filter != nil && t.filter.passesOver(line) {
			continue
		}
		if t.unclosed = !t.split(line); t.unclosed {
			if err := t.splitAcrossLines(bytes.Clone(line)); err != nil {
				return err
			}
		}
		if t.unclosed || slices.ContainsFunc(t.cells, filled) {
			return nil
		}
	}
}

func filled(cell []byte) bool { return len(cell) > 0 }

func (t *Table) nextLine() ([]byte, error) {
	if len(t.ahead) > 0 {
		next := t.ahead[0]
		t.ahead, t.line = t.ahead[1:], next.number
		return next.text, nil
	}
	line, err := t.lines.Next()
	t.line = t.lines.Number()
	return line, err
}

// splitAcrossLines looks ahead for the end of a quoted cell. If there is none,
// the lines after it are rows of their own, so that a stray mark costs one row.
func (t *Table) splitAcrossLines(first []byte) error {
	row := slices.Clip(first)
	for i := 0; i < maxRowLines-1 && len(row) <= MaxLine; i++ {
		if i == len(t.ahead) {
			line, err := t.lines.Next()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			t.ahead = append(t.ahead, numberedLine{t.lines.Number(), bytes.Clone(line)})
		}
		line := t.ahead[i].text
		if row = append(append(row, ' '), line...); bytes.IndexByte(line, '"') >= 0 {
			if t.split(row) {
				t.ahead, t.unclosed = t.ahead[i+1:], false
				return nil
			}
		}
	}
	t.split(first)
	return nil
}

// Line returns the number of the row's first line.
func (t *Table) Line() int { return t.line }

// First returns the row's first cell that is not empty, which tells a trailer or a totals row.
func (t *Table) First() []byte { return t.cells[max(0, slices.IndexFunc(t.cells, filled))] }

// Misshapen returns an error if the row's cells may be in the wrong columns.
func (t *Table) Misshapen() error {
	switch {
	case t.unclosed:
		return errUnclosed
	case t.overflows():
		return errOverflow
	}
	return nil
}

func (t *Table) overflows() bool {
	if len(t.cells) <= len(t.header) {
		return false
	}
	if slices.ContainsFunc(t.cells[len(t.header):], filled) {
		return true
	}
	// Spare delimiters at the end are harmless, unless an unquoted 100,500 may have pushed them there.
	for i := 1; t.delimiter == ',' && i < len(t.cells); i++ {
		before, group := string(t.cells[i-1]), string(t.cells[i])
		if before != "" && len(before) <= 3 && isDigits(before) && len(group) == 3 && isDigits(group) {
			return true
		}
	}
	return false
}

// split fills t.cells, and reports false if the line ends inside quotation marks.
func (t *Table) split(line []byte) bool {
	t.cells = t.cells[:0]
	if bytes.IndexByte(line, '"') >= 0 {
		return t.splitQuoted(line)
	}
	start := 0
	for i, c := range line {
		if c == t.delimiter {
			t.cells = append(t.cells, trim(line[start:i]))
			start = i + 1
		}
	}
	t.cells = append(t.cells, trim(line[start:]))
	return true
}

func (t *Table) splitQuoted(line []byte) bool {
	text := slices.Grow(t.unquoted[:0], len(line))
	start, quoted := 0, false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case quoted && c == '"' && i+1 < len(line) && line[i+1] == '"':
			text = append(text, c)
			i++
		case c == '"' && (quoted || len(trim(text[start:])) == 0):
			quoted = !quoted
		case c == t.delimiter && !quoted:
			t.cells = append(t.cells, trim(text[start:]))
			start = len(text)
		default:
			text = append(text, c)
		}
	}
	t.cells, t.unquoted = append(t.cells, trim(text[start:])), text
	return !quoted
}

func trim(cell []byte) []byte {
	if len(cell) > 0 && cell[0] > ' ' && cell[len(cell)-1] > ' ' {
		return cell
	}
	return bytes.TrimSpace(cell)
}
