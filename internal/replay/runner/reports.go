package runner

import (
	"nybx/dbk"
	"nybx/internal/replay/transcript"
	"nybx/market"
)

// bookEvents puts an update's reports and prints in the order in which they happened. A "why" report
// joins the one before it, and a "print" report marks the place of the next print. The other prints come last.
func bookEvents(u *dbk.Update) (events []transcript.Event) {
	reports, prints := u.Reports, u.Prints
	addPrint := func() {
		events = append(events, transcript.Print{Shares: prints[0].Shares, Price: prints[0].Price, Market: market.Regular})
		prints = prints[1:]
	}
	for ; len(reports) > 0; reports = reports[1:] {
		r := reports[0]
		if r.Kind == "print" && len(prints) > 0 && prints[0] == (market.Level{Price: r.Price, Shares: r.Shares}) {
			addPrint()
			continue
		}
		event := transcript.Report{Kind: r.Kind, Order: r.Order, Shares: r.Shares, Price: r.Price, Venue: r.Venue, Text: r.Text}
		if len(reports) > 1 && reports[1].Kind == "why" {
			event.Why, reports = reports[1].Text, reports[1:]
		}
		events = append(events, event)
	}
	for len(prints) > 0 {
		addPrint()
	}
	return events
}
