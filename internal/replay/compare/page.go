package compare

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"nybx/internal/replay/transcript"
)

// maxPlots is the most days, of a symbol each, that a page draws. Its tables have them all.
const maxPlots = 40

//go:embed page.html
var pageText string

var pageTemplate = template.Must(template.New("page").Parse(pageText))

type page struct {
	Title, Subject string
	Variants       []pageVariant
	Bars           []bars
	Table          table
	// Breakdowns are the table by day and by order, where there are several.
	Breakdowns map[string]table
	Legend     string
	Days       []pageDay
	Undrawn    int
	Notes      []string
	// Unknowns is what a replay cannot know.
	UnknownsHeading string
	Unknowns        []string
}

type pageVariant struct {
	Name   string
	Colour template.CSS
}

type pageDay struct {
	Heading, Account string
	Plots            []pagePlot
}

type pagePlot struct {
	Symbol string
	Charts []chart
}

// charted are the columns that the page draws as bars.
var charted = []struct{ name, title, hint string }{
	{"filled_percent", "Filled", "of the shares ordered"},
	{"dark_percent", "Dark", "of the shares filled"},
	{"seconds_to_fill", "Time to fill", "per filled share"},
	{"slippage_bp", "Slippage", "less is better"},
	{"total_cost_bp", "Total cost", "with the unfilled"},
	{"move_1m_bp", "Move after 1 min", "more is better"},
}

// colours are Okabe and Ito's, which people with colour blindness can tell apart.
var colours = []template.CSS{"#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#8c7a00", "#555555"}

func colour(variant, of int) template.CSS {
	if of <= len(colours) {
		return colours[variant]
	}
	return template.CSS(fmt.Sprintf("hsl(%d 70%% 45%%)", 250-variant*250/of)) //nolint:gosec // It holds only a number.
}

// WritePage writes one HTML page that needs no other file and has no script. The study must have kept Charts.
func (s *Study) WritePage(w io.Writer) error {
	p := page{
		Title: s.Scenario.Title, Subject: s.subject(), Table: s.table(Breakdown{}), Breakdowns: map[string]table{},
		Legend: strings.Join(legend, " "), Notes: s.Notes(), UnknownsHeading: transcript.UnknownsHeading, Unknowns: transcript.Unknowns,
	}
	for i, variant := range s.Variants {
		p.Variants = append(p.Variants, pageVariant{variant.String(), colour(i, len(s.Variants))})
	}
	for name, by := range map[string]Breakdown{"By day": {Day: true}, "By order": {Order: true}} {
		if t := s.table(by); len(t.Rows) > len(p.Table.Rows) {
			p.Breakdowns[name] = t
		}
	}
	if rows := s.rows(Breakdown{}); len(rows) > 1 {
		for _, figure := range charted {
			b := barsOf(figureColumns[slices.IndexFunc(figureColumns, func(c column) bool { return c.name == figure.name })], rows)
			b.Title, b.Hint = figure.title, figure.hint
			p.Bars = append(p.Bars, b)
		}
	}
	drawn := 0
	for _, d := range s.days {
		day := pageDay{Heading: fmt.Sprintf("%s, from %s", d.date.At(0).NewYork().Format("Monday 2 January 2006"), d.file), Account: d.account}
		for i := range d.plots {
			if plot := &d.plots[i]; drawn < maxPlots {
				day.Plots = append(day.Plots, pagePlot{string(plot.symbol), []chart{plot.priceChart(s.Variants), plot.fillsChart(s.Variants)}})
			}
			drawn++
		}
		p.Days = append(p.Days, day)
	}
	p.Undrawn = max(0, drawn-maxPlots)
	return pageTemplate.Execute(w, p)
}
