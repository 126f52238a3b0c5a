package transcript

import (
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"nybx/market"
)

const executionHeading = "Execution report, at average prices"

func (w *textWriter) enter(section string) {
	if w.section != section {
		w.section = section
		w.heading(section)
	}
}

func (w *textWriter) end(e End) {
	if w.rests = e.Resting > 0; !w.rests {
		w.heading("No Facility order rests at " + timeOfDay(w.at))
	} else {
		w.heading("Resting in the Facility at " + timeOfDay(w.at))
	}
}

// order starts an order's entry in the summing-up, and returns the indent of the lines below it.
func (w *textWriter) order(t Terms) string {
	name := "  " + pad(t.Order, w.nameWidth) + "  "
	if w.symbolWidth > 0 {
		name = "  " + pad(string(w.symbol), w.symbolWidth) + name
	}
	w.line(fmt.Sprintf("%s%s%*s @ %s  %s", w.paint(bold, name), pad(t.Side.String(), sideWidth), sharesWidth, t.Shares, pad(t.Limit.String(), priceWidth), t.remark()))
	return strings.Repeat(" ", len([]rune(name)))
}

func (w *textWriter) resting(e Resting) {
	waits := "waits: "
	if e.WorkingPrice != 0 && e.WorkingPrice != e.Limit {
		waits = fmt.Sprintf("waits at %s: ", e.WorkingPrice)
	}
	w.line(w.order(e.Terms) + w.paint(yellow, waits+e.Why))
}

func (w *textWriter) execution(e Execution) {
	if w.section == executionHeading {
		w.gap()
	}
	w.enter(executionHeading)
	indent := w.order(e.Terms)
	item := func(label, format string, args ...any) {
		w.line(indent + pad(label, 14) + fmt.Sprintf(format, args...))
	}

	midpoint := "with no midpoint"
	if e.ArrivalMidpoint != 0 {
		midpoint = "midpoint " + e.ArrivalMidpoint.String()
	}
	item("Arrived", "%s, %s", timeOfDay(e.Arrived), midpoint)
	if e.Unfilled != "" {
		defer item("Unfilled", "%s, %s", e.Shares-e.Filled, e.Unfilled)
	}
	if e.Filled == 0 {
		item("Filled", "nothing")
		return
	}
	width := len(e.Filled.String())
	item("Filled", "%s @ %s  %6s of the order", e.Filled, e.AveragePrice.StringFixed(4), percent(e.Filled, e.Shares))
	for _, v := range e.Venues {
		item("  "+string(v.Venue), "%*s @ %s  %6s", width, v.Shares, v.AveragePrice.StringFixed(4), percent(v.Shares, e.Shares))
	}
	item("Improvement", "%s", e.Improvement.describe(e.Filled, "the far side of the NBBO", "better than", "worse than"))
	item("Slippage", "%s", e.Slippage.describe(e.Filled, "the arrival midpoint", "worse than", "better than"))
	complete := "never complete"
	if e.TimeToFill != nil {
		complete = "complete " + e.TimeToFill.after()
	}
	if e.TimeToFill == nil || *e.TimeToFill != *e.FirstFill {
		complete = "first fill " + e.FirstFill.after() + ", " + complete
	}
	item("Time to fill", "%s", complete)
}

// percent rounds down, so that only a whole is 100%.
func percent(part, whole market.Shares) string {
	tenths := int64(part * 1000 / whole)
	return fmt.Sprintf("%d.%d%%", tenths/10, tenths%10)
}

// describe says in words which way a measure went, since traders disagree about its sign.
func (m *Measure) describe(filled market.Shares, benchmark, positive, negative string) string {
	switch {
	case m == nil:
		return "not measured, for want of " + benchmark
	case m.Dollars.IsZero():
		return "none against " + benchmark
	case m.Dollars.IsNegative():
		positive = negative
	}
	text := fmt.Sprintf("%s¢ a share %s %s (%s, %s bp)",
		m.PerShare.Abs().Shift(2).StringFixed(2), positive, benchmark, dollars(m.Dollars.Abs()), m.BasisPoints.Abs().StringFixed(1))
	if m.Shares != filled {
		text += " on " + m.Shares.String() + " shares"
	}
	return text
}

func dollars(amount decimal.Decimal) string {
	cents := amount.Shift(2).Round(0).IntPart()
	return fmt.Sprintf("$%s.%02d", grouped(cents/100), cents%100)
}

func grouped(n int64) string { return market.Shares(n).String() }

func (s Seconds) after() string {
	if s == 0 {
		return "at once"
	}
	return "after " + s.String()
}

// String gives "1h 10m" or "250ms".
func (s Seconds) String() string {
	wait := time.Duration(s)
	switch {
	case wait >= time.Minute:
		wait = wait.Round(time.Second)
	case wait >= time.Millisecond:
		wait = wait.Round(time.Millisecond)
	}
	return strings.TrimSpace(strings.NewReplacer("ms", "ms", "h0m0s", "h", "m0s", "m", "h", "h ", "m", "m ").Replace(wait.String()))
}
