package compare

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"nybx/internal/posttrade/report"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// Breakdown says what has rows of its own, besides each variant.
type Breakdown struct{ Day, Order bool }

// row is the figures of one variant, over one day or all and one order or all.
type row struct {
	rowKey
	side market.Side
	figures
}

type rowKey struct {
	date    market.Date
	id      string
	symbol  market.Symbol
	variant int
}

// rows puts the variants of each day and order together, and orders as the scenario has them.
func (s *Study) rows(by Breakdown) (rows []*row) {
	byKey := map[rowKey]*row{}
	for _, d := range s.days {
		for i := range d.outcomes {
			o := &d.outcomes[i]
			key := rowKey{variant: o.variant}
			if by.Day {
				key.date = d.date
			}
			if by.Order {
				key.id, key.symbol = o.id, o.symbol
			}
			if byKey[key] == nil {
				byKey[key] = &row{rowKey: key}
				rows = append(rows, byKey[key])
			}
			byKey[key].side = cmp.Or(byKey[key].side, o.side)
			byKey[key].add(&o.figures)
		}
	}
	place := map[string]int{}
	for i, line := range slices.Backward(s.Scenario.Lines) {
		place[entered(line)] = i
	}
	slices.SortStableFunc(rows, func(a, b *row) int {
		return cmp.Or(cmp.Compare(a.date.String(), b.date.String()), place[a.id]-place[b.id], cmp.Compare(a.symbol, b.symbol), a.variant-b.variant)
	})
	return rows
}

// column is a name in CSV, a heading for people, and a row's cell in each. One with no heading is only in CSV.
type column struct {
	name, heading string
	cell, shown   func(*row) string
	// value is set for a figure that can be drawn.
	value func(*figures) number
	// label marks a column that says which row it is.
	label bool
}

func (s *Study) columns(by Breakdown) (columns []column) {
	label := func(name, heading string, text func(*row) string) {
		columns = append(columns, column{name: name, heading: heading, cell: func(r *row) string { return report.Cell(text(r)) }, shown: text, label: true})
	}
	if by.Day {
		label("date", "Day", func(r *row) string { return r.date.String() })
	}
	if by.Order {
		label("order", "Order", func(r *row) string { return r.id })
		label("symbol", "Symbol", func(r *row) string { return string(r.symbol) })
		label("side", "Side", func(r *row) string {
			if r.side == 0 {
				return ""
			}
			return r.side.String()
		})
	}
	for i, varied := range s.Variants[0] {
		label(varied.term.Name, varied.term.Name, func(r *row) string { return s.Variants[r.variant][i].text })
	}
	return append(columns, figureColumns...)
}

// number is a figure, which is not Valid if it could not be measured.
type number = decimal.NullDecimal

func quotient[T ~int64](amount decimal.Decimal, by T) number {
	if by == 0 {
		return number{}
	}
	return decimal.NewNullDecimal(amount.Div(decimal.NewFromInt(int64(by))))
}

func percent(part, whole market.Shares) number { return quotient(decimal.New(int64(part), 2), whole) }

func (m measure) basisPoints() number { return quotient(decimal.New(int64(m.amount), 4), m.of) }

func (m measure) dollars() number { return number{Decimal: m.amount.Decimal(), Valid: m.of != 0} }

func (f *figures) filledPercent() number { return percent(f.filled, f.shares) }
func (f *figures) darkPercent() number   { return percent(f.dark, f.filled) }
func (f *figures) secondsToFill() number { return quotient(f.waited, f.filled) }

// unfilledDollars is zero, and not unmeasured, if every order is complete.
func (f *figures) unfilledDollars() number {
	return number{Decimal: f.unfilled.amount.Decimal(), Valid: f.unfilled.of != 0 || f.orders > 0 && f.complete == f.orders}
}

var figureColumns = []column{
	count("orders", func(r *row) int { return r.orders }),
	count("complete", func(r *row) int { return r.complete }),
	count("shares_ordered", func(r *row) market.Shares { return r.shares }),
	count("shares_filled", func(r *row) market.Shares { return r.filled }),
	count("shares_dark", func(r *row) market.Shares { return r.dark }),
	figure("average_price", "", 6, nil, func(f *figures) number { return quotient(f.paid.Decimal(), f.filled) }),
	figure("filled_percent", "Filled", 2, showPercent, (*figures).filledPercent),
	figure("dark_percent", "Dark", 2, showPercent, (*figures).darkPercent),
	figure("seconds_to_fill", "Time to fill", 3, showSeconds, (*figures).secondsToFill),
	figure("slippage_dollars", "", 2, nil, func(f *figures) number { return f.slippage.dollars() }),
	figure("slippage_bp", "Slippage", 2, showBasisPoints, func(f *figures) number { return f.slippage.basisPoints() }),
	figure("unfilled_cost_dollars", "Unfilled cost", 2, showDollars, (*figures).unfilledDollars),
	figure("total_cost_dollars", "", 2, nil, func(f *figures) number { return f.total().dollars() }),
	figure("total_cost_bp", "Total cost", 2, showBasisPoints, func(f *figures) number { return f.total().basisPoints() }),
	figure("move_1s_bp", "Move 1 s", 2, showBasisPoints, func(f *figures) number { return f.moves[0].basisPoints() }),
	figure("move_1m_bp", "1 min", 2, showBasisPoints, func(f *figures) number { return f.moves[1].basisPoints() }),
	figure("move_5m_bp", "5 min", 2, showBasisPoints, func(f *figures) number { return f.moves[2].basisPoints() }),
	{name: "rejected", heading: rejectedHeading, cell: showRejected, shown: showRejected},
}

const rejectedHeading = "Rejected"

func showRejected(r *row) string { return strconv.Itoa(r.rejected) }

// legend explains the columns that people are shown.
var legend = []string{
	"Dark is a share of what was filled. Time to fill is the average wait of a filled share.",
	"Slippage is on the filled shares, against the arrival midpoint. Unfilled cost is the midpoint's move from arrival to",
	"the close, on the rest. Total cost is both, over the whole order. A positive cost is worse, and 1 bp is 0.01%.",
	"Move is the midpoint's after each fill. It is positive if the price rose after a buy, or fell after a sale.",
}

func count[T ~int | ~int64](name string, value func(*row) T) column {
	return column{name: name, cell: func(r *row) string { return strconv.FormatInt(int64(value(r)), 10) }}
}

func figure(name, heading string, places int32, show func(decimal.Decimal) string, value func(*figures) number) column {
	text := func(missing string, format func(decimal.Decimal) string) func(*row) string {
		return func(r *row) string {
			if n := value(&r.figures); n.Valid {
				return format(n.Decimal)
			}
			return missing
		}
	}
	return column{name: name, heading: heading, value: value, shown: text("-", show), cell: text("", func(d decimal.Decimal) string { return d.Round(places).String() })}
}

// showPercent rounds down, so that only a whole is 100%.
func showPercent(d decimal.Decimal) string { return d.Truncate(1).StringFixed(1) + "%" }

func showBasisPoints(d decimal.Decimal) string { return d.StringFixed(1) + " bp" }

func showDollars(d decimal.Decimal) string {
	whole := market.Shares(d.Round(0).IntPart())
	if whole < 0 {
		return "-$" + (-whole).String()
	}
	return "$" + whole.String()
}

func showSeconds(d decimal.Decimal) string {
	switch wait := time.Duration(d.Round(0).IntPart()) * time.Second; {
	case d.LessThan(decimal.NewFromInt(10)):
		return d.StringFixed(1) + "s"
	case wait < time.Minute:
		return wait.String()
	case wait < time.Hour:
		return fmt.Sprintf("%dm %02ds", wait/time.Minute, wait%time.Minute/time.Second)
	default:
		return fmt.Sprintf("%dh %02dm", wait/time.Hour, wait%time.Hour/time.Minute)
	}
}

// table is rows as people are shown them. Its first Labels columns say which row each is.
type table struct {
	Labels   int
	Headings []string
	Rows     [][]string
}

func (s *Study) table(by Breakdown) table {
	rows := s.rows(by)
	t := table{Rows: make([][]string, len(rows))}
	rejects := slices.ContainsFunc(rows, func(r *row) bool { return r.rejected > 0 })
	for _, c := range s.columns(by) {
		if c.heading == "" || c.heading == rejectedHeading && !rejects {
			continue
		}
		if t.Headings = append(t.Headings, c.heading); c.label {
			t.Labels++
		}
		for i, r := range rows {
			t.Rows[i] = append(t.Rows[i], c.shown(r))
		}
	}
	return t
}

// subject says what was measured: "B1 in XYZ on 2018-01-02".
func (s *Study) subject() string {
	orders, symbols, dates := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, d := range s.days {
		dates[d.date.String()] = true
		for _, o := range d.outcomes {
			orders[o.id], symbols[string(o.symbol)] = true, true
		}
	}
	oneOrCount := func(set map[string]bool, plural string) string {
		for only := range set {
			if len(set) == 1 {
				return only
			}
		}
		return fmt.Sprint(len(set), " ", plural)
	}
	span := fmt.Sprintf("days, from %s to %s", s.days[0].date, s.days[len(s.days)-1].date)
	return fmt.Sprintf("%s in %s on %s", oneOrCount(orders, "orders"), oneOrCount(symbols, "symbols"), oneOrCount(dates, span))
}

// WriteText writes the table, an account of each day's data, and what a replay cannot know.
func (s *Study) WriteText(w io.Writer, by Breakdown) error {
	out, t := bufio.NewWriter(w), s.table(by)
	fmt.Fprintf(out, "%s\n\n", s.subject())
	lines, widths := append([][]string{t.Headings}, t.Rows...), make([]int, len(t.Headings))
	for _, cells := range lines {
		for i, cell := range cells {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, cells := range lines {
		for i, cell := range cells {
			if i < t.Labels {
				fmt.Fprintf(out, "  %-*s", widths[i], cell)
			} else {
				fmt.Fprintf(out, "  %*s", widths[i], cell)
			}
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "\n%s\n", strings.Join(legend, "\n"))
	if len(s.days) > maxAccounts {
		fmt.Fprintf(out, "\n--report gives an account of each day's data.\n")
	} else {
		for _, d := range s.days {
			fmt.Fprintf(out, "\n%s, from %s\n  %s\n", d.date, d.file, strings.ReplaceAll(strings.ReplaceAll(d.account, "\n\n", "\n"), "\n", "\n  "))
		}
	}
	fmt.Fprintf(out, "\n%s\n  %s\n", transcript.UnknownsHeading, strings.Join(transcript.Unknowns, "\n  "))
	return out.Flush()
}

// maxAccounts is the most days whose accounts follow the table, which more would push off the screen.
const maxAccounts = 3

// WriteCSV writes the table with every figure, and no units. One that could not be measured is an empty cell.
func (s *Study) WriteCSV(w io.Writer, by Breakdown) error {
	columns := s.columns(by)
	records := make([][]string, 1)
	for _, c := range columns {
		records[0] = append(records[0], c.name)
	}
	for _, r := range s.rows(by) {
		var cells []string
		for _, c := range columns {
			cells = append(cells, c.cell(r))
		}
		records = append(records, cells)
	}
	return csv.NewWriter(w).WriteAll(records)
}
