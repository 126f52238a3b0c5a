package basket

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"nybx/internal/terms"
	"nybx/internal/textfile"
)

// maxHeader bounds the characters of a header or a sample that are kept.
const maxHeader = 80

// Column is how one column was read.
type Column struct {
	// Number counts from 1.
	Number int
	Header string
	Use    Use
	// Note says why a column is refused or passed over, or what was assumed of it.
	Note string

	// label names the column in a list or a message.
	label   string
	rank    int
	samples []string
	// unwatched is set if the column is ignored whatever its values look like.
	unwatched, chosen bool
}

// Sample returns the column's first value.
func (c *Column) Sample() string {
	if len(c.samples) == 0 {
		return ""
	}
	return fmt.Sprintf("%.*s", maxHeader, c.samples[0])
}

func newColumn(index int, header string) Column {
	header = fmt.Sprintf("%.*s", maxHeader, header)
	read := readLabelled(header)
	c := Column{Number: index + 1, Header: header, label: header, Use: read.use, Note: read.note, rank: read.rank, unwatched: read.factual}
	if header == "" {
		c.label = "column " + strconv.Itoa(c.Number)
	}
	return c
}

func (c *Column) all(test func(string) bool) bool {
	return len(c.samples) > 0 && !slices.ContainsFunc(c.samples, func(value string) bool { return !test(value) })
}

func (r *reader) has(use Use) bool {
	return slices.ContainsFunc(r.columns, func(c Column) bool { return c.Use == use })
}

// settleColumns gives each column its use: the user's choice, or else what its header and its values say.
func (r *reader) settleColumns() error {
	if r.headerless {
		r.guessColumns()
	}
	for i := range r.columns {
		c := &r.columns[i]
		r.fixCodes = r.fixCodes || among(textfile.Word(c.Header), "54 clordid ordtype orderqty")
		switch {
		case r.holdsSides(c):
			c.Use, c.Note = side, "its values are sides"
		case c.Use == Ignore && among(textfile.Word(c.Header), "mid midpoint") && slices.ContainsFunc(c.samples, isYes):
			c.Use = useOf(terms.Peg)
		case (c.Use == entryTime || c.Use == entryDate) && !r.Timed:
			c.Use, c.label, c.Note = Ignore, string(c.Use), "a basket's orders are entered at once"
		case c.Header == "" && c.Use == Ignore && i > 0 && slices.ContainsFunc(c.samples, isNumber):
			c.Use, c.Note = Refuse, "it has numbers and no header"
		}
	}
	for _, choice := range r.Columns {
		if err := r.choose(choice); err != nil {
			return err
		}
	}
	for i := range r.columns {
		r.rankColumn(&r.columns[i])
	}
	return nil
}

// holdsSides reports whether a column's values are sides, though its header does not say so.
func (r *reader) holdsSides(c *Column) bool {
	if c.Use == orderType || c.Use == instructions {
		// SL is a stop loss as well as a long sale.
		return c.all(isSide) && !c.all(isInstruction)
	}
	return c.Use == Ignore && !c.unwatched && textfile.Word(c.Header) != "" && !r.has(side) && c.all(isSide)
}

// rankColumn passes over a column with a vague header if another serves better.
func (r *reader) rankColumn(c *Column) {
	if c.rank == 0 || c.Use == Ignore {
		return
	}
	for _, other := range r.columns {
		if other.Use == c.Use && (other.rank < c.rank || other.rank == c.rank && other.Number < c.Number && c.Use != shares) {
			c.Use, c.Note, c.unwatched = Ignore, fmt.Sprintf("%q gives the %s", other.label, c.Use), true
			return
		}
	}
	if c.Use == shares {
		r.notes = append(r.notes, fmt.Sprintf("the column %q is taken as shares, not dollars", c.label))
	}
}

func (r *reader) choose(choice string) error {
	cut := strings.LastIndexByte(choice, '=')
	name, use := strings.TrimSpace(choice[:max(cut, 0)]), Use(strings.ToLower(strings.TrimSpace(choice[cut+1:])))
	if uses := Uses(r.Timed); name == "" || !slices.Contains(uses, use) {
		return fmt.Errorf("the choice %.80q is not COLUMN=USE, with a column's header or number and one of: %s", choice, list(uses))
	}
	var found []int
	for i, c := range r.columns {
		if strconv.Itoa(c.Number) == name {
			found = []int{i}
			break
		}
		if strings.EqualFold(c.Header, name) {
			found = append(found, i)
		}
	}
	switch {
	case len(found) == 0:
		return fmt.Errorf("the file has no column %.80q", name)
	case len(found) > 1:
		return fmt.Errorf("the file has %d columns %.80q: give the number of one", len(found), name)
	}
	c := &r.columns[found[0]]
	if c.chosen && c.Use != use {
		return fmt.Errorf("the column %q is chosen as both %s and %s", c.label, c.Use, use)
	}
	c.Use, c.Note, c.rank, c.unwatched, c.chosen = use, "", 0, true, true
	return nil
}

func (r *reader) required() []Use {
	if r.Timed {
		return []Use{entryTime, id, symbol, side, shares, price}
	}
	return []Use{symbol, side, shares, price}
}

func (r *reader) missingColumn() error {
	for _, use := range r.required() {
		if r.has(use) {
			continue
		}
		var doubts strings.Builder
		for _, c := range r.columns {
			if c.Use == Refuse && !c.chosen && doubts.Len() < 4*maxHeader {
				fmt.Fprintf(&doubts, "; %q is not read, since %s", c.label, c.Note)
			}
		}
		return fmt.Errorf("the header has no %s column: it needs %s%s", use, list(r.required()), &doubts)
	}
	return nil
}

// isOrder reports whether a line could be an order, in a table with no header.
func isOrder(cells []string) bool {
	return len(cells) >= 4 && slices.ContainsFunc(cells, isSide) && slices.ContainsFunc(cells, isNumber)
}

func isNumber(text string) bool {
	return strings.ContainsAny(text, "0123456789") && strings.Trim(strings.ToLower(text), "0123456789$+-.,' km") == ""
}

func isPrice(text string) bool {
	mark := strings.LastIndexAny(text, ".,")
	decimals := text[mark+1:]
	return strings.HasPrefix(text, "$") || mark >= 0 && len(decimals) != 3 && strings.Trim(decimals, "0") != "" && strings.Trim(decimals, "0123456789") == ""
}

// guessColumns gives a use to each column of a table with no header, if no other column could have it. The rest refuse their rows.
func (r *reader) guessColumns() {
	fits := map[Use][]*Column{}
	for i := range r.columns {
		c := &r.columns[i]
		if len(c.samples) > 0 {
			c.Use, c.Note = Refuse, "it has no header"
		}
		switch {
		case c.all(isSide):
			fits[side] = append(fits[side], c)
		case c.all(isNumber) && slices.ContainsFunc(c.samples, isPrice):
			fits[price] = append(fits[price], c)
		case c.all(isNumber):
			fits[shares] = append(fits[shares], c)
		case c.all(isInstruction):
			c.Use, c.Note = instructions, ""
		case c.all(func(text string) bool { _, err := r.parseSymbol(text); return err == nil }):
			fits[symbol] = append(fits[symbol], c)
		}
	}
	for use, columns := range fits {
		if len(columns) == 1 {
			columns[0].Use, columns[0].Note = use, ""
		}
	}
}

// pegNamed returns the peg that a column of yes and no stands for, as one headed "Mid Peg" does.
func (c *Column) pegNamed() string {
	if words, _ := headerWords.read(c.Header); c.Use == useOf(terms.Peg) && slices.Contains(words, "mid") {
		return "mid"
	}
	return ""
}
