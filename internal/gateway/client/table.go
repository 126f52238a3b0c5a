package client

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// table lines up cells in columns. A heading that starts with > is aligned to
// the right, and a column with nothing under its heading is left out.
type table struct {
	headings []string
	rows     [][]string
}

func newTable(headings ...string) *table { return &table{headings: headings} }

func (t *table) add(cells ...string) {
	for i := range cells {
		cells[i] = printable(cells[i])
	}
	t.rows = append(t.rows, cells)
}

// write says none in place of a table with no rows.
func (t *table) write(w io.Writer, none string) {
	if len(t.rows) == 0 {
		fmt.Fprintln(w, none)
		return
	}
	lines := make([]string, 1+len(t.rows))
	for i, heading := range t.headings {
		heading, right := strings.CutPrefix(heading, ">")
		column := []string{heading}
		for _, row := range t.rows {
			column = append(column, row[i])
		}
		if !slices.ContainsFunc(column[1:], func(cell string) bool { return cell != "" }) {
			continue
		}
		widest := widthOf(slices.MaxFunc(column, func(a, b string) int { return widthOf(a) - widthOf(b) }))
		for line, cell := range column {
			if padding := strings.Repeat(" ", widest-widthOf(cell)); right {
				lines[line] += padding + cell + "  "
			} else {
				lines[line] += cell + padding + "  "
			}
		}
	}
	for _, line := range lines {
		fmt.Fprintln(w, strings.TrimRight(line, " "))
	}
}

// widthOf counts a terminal's cells.
func widthOf(text string) (cells int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
			cells += 2
		case !unicode.Is(unicode.Mn, r):
			cells++
		}
	}
	return cells
}

// printable keeps someone else's text from driving the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
