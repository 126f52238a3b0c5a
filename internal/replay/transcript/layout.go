package transcript

import (
	"bufio"
	"fmt"
	"strings"
	"unicode/utf8"

	"nybx/market"
)

// style is an ANSI code. Colour only repeats what the words say.
type style string

const (
	plain  style = ""
	bold   style = "1"
	faint  style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
	cyan   style = "36"
)

// Column widths. A longer value pushes the rest of its row along.
const (
	verbWidth    = 8
	minNameWidth = 4
	maxNameWidth = 20
	sideWidth    = 7
	sharesWidth  = 9
	priceWidth   = 7
)

// row is one line of the grid. Any part may be empty.
type row struct {
	style            style
	verb, name, side string
	market.Level
	remark string
}

// page lays rows out in columns.
type page struct {
	out    *bufio.Writer
	colour bool
	// timeWidth and symbolWidth are zero for a column that is left out.
	timeWidth, symbolWidth, nameWidth int

	at, shownAt         market.Time
	symbol, shownSymbol market.Symbol
	// inRound draws a rule down the side of a round's rows.
	inRound bool
	blank   bool
}

func (p *page) paint(s style, text string) string {
	if !p.colour || s == plain || strings.TrimSpace(text) == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

func (p *page) line(text string) {
	fmt.Fprintln(p.out, strings.TrimRight(text, " "))
	p.blank = text == ""
}

// gap leaves one empty line, however often it is called.
func (p *page) gap() {
	if !p.blank {
		p.line("")
	}
}

func (p *page) heading(text string) {
	p.gap()
	p.line(p.paint(bold, text))
}

// margin shows the time and the symbol only where they change, so that a change stands out.
func (p *page) margin() string {
	var clock, symbol string
	if p.at != p.shownAt && p.timeWidth > 0 {
		clock = timeOfDay(p.at)
	}
	if p.symbol != p.shownSymbol || clock != "" || p.blank {
		symbol = string(p.symbol)
	}
	p.shownAt, p.shownSymbol = p.at, p.symbol
	margin := p.paint(faint, pad(clock, p.timeWidth)) + "  "
	if p.symbolWidth > 0 {
		margin += pad(symbol, p.symbolWidth) + "  "
	}
	return margin
}

func (p *page) row(r row) {
	verb := pad(r.verb, verbWidth)
	rule := ""
	if p.inRound {
		rule, verb = p.paint(faint, "│ "), pad(r.verb, verbWidth-2)
	}
	text := verb + " " + pad(r.name, p.nameWidth) + "  "
	if r.side != "" || r.Level != (market.Level{}) {
		shares, price := "", ""
		if r.Shares != 0 {
			shares = r.Shares.String()
		}
		if r.Price != 0 {
			price = "@ " + r.Price.String()
		}
		text += fmt.Sprintf("%s%*s %s  ", pad(r.side, sideWidth), sharesWidth, shares, pad(price, 2+priceWidth))
	}
	p.line(p.margin() + rule + p.paint(r.style, strings.TrimRight(text+r.remark, " ")))
}

func pad(text string, width int) string {
	return text + strings.Repeat(" ", max(0, width-utf8.RuneCountInString(text)))
}

// timeOfDay leaves out milliseconds that are zero.
func timeOfDay(t market.Time) string { return strings.TrimSuffix(t.String(), ".000") }

// list joins the parts that are not empty.
func list(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, ", ")
}
