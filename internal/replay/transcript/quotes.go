package transcript

import (
	"fmt"
	"strings"

	"nybx/internal/replay/taq"
	"nybx/market"
)

// Model is what becomes of shares taken from a quote that the file goes on showing.
type Model string

// The models.
const (
	Deplete Model = "deplete"
	Refresh Model = "refresh"
)

var models = map[Model]string{
	Deplete: "shares taken from a quote stay taken until its price changes",
	Refresh: "every row offers all its shares again, whatever was taken",
}

// Quotes accounts for the quote file: its rows, how they were read, and the market that they show.
type Quotes struct {
	File   string `json:"file"`
	Played int64  `json:"played"`
	taq.Tally
	taq.Reading
	Model   Model    `json:"model"`
	Markets []Market `json:"symbols"`
}

// Market is one symbol as the file has it, whatever the orders did.
type Market struct {
	Symbol market.Symbol `json:"symbol"`
	taq.Listing
	FirstQuote market.Time `json:"first_quote"`
	LastQuote  market.Time `json:"last_quote"`
	// Session is the trading hours that were played. Each moment of them counts under the first of the next five that holds.
	Session    Seconds `json:"seconds_played"`
	Halted     Seconds `json:"seconds_halted"`
	Unopened   Seconds `json:"seconds_unopened"`
	Crossed    Seconds `json:"seconds_crossed"`
	NoMidpoint Seconds `json:"seconds_no_midpoint"`
	Locked     Seconds `json:"seconds_locked"`
	// ShortSaleTest is the time under the price test, and BandChanges counts new price bands.
	ShortSaleTest Seconds `json:"seconds_short_sale_test"`
	BandChanges   int64   `json:"band_changes"`
}

func (w *textWriter) quotes(e Quotes) {
	w.enter("Quote file")
	count := func(rows int64, what string) {
		if rows > 0 || what == "played" {
			w.line(fmt.Sprintf("  %11s %s", grouped(rows), what))
		}
	}
	count(e.Played, "played")
	count(e.OtherSymbols, "for other symbols")
	count(e.StatusMessages, "price bands and other status messages")
	for _, u := range e.Unusable {
		count(u.Rows, w.paint(red, "not used: "+string(u.Cause)))
	}
	if e.Usable > e.Played && w.rests {
		w.line(w.paint(faint, fmt.Sprintf("  The file goes on past %s, where the run ends. --until TIME plays on.", timeOfDay(w.at))))
	}
	item := func(label, format string, args ...any) {
		w.line("  " + pad(label, 11) + " " + fmt.Sprintf(format, args...))
	}
	rows, unit := "each exchange's own quotes", "shares"
	if e.Best {
		rows = "only the best bid and offer, and nothing behind them"
	}
	if e.Unit == taq.RoundLots {
		unit = "round lots"
	}
	item("Layout", "%s: %s", e.Layout, rows)
	item("Times", "%s", e.Times)
	item("Sizes", "%s, going by %s", unit, e.UnitBasis)
	item("Model", "%s: %s", e.Model, models[e.Model])
	for _, m := range e.Markets {
		item(string(m.Symbol), "round lot %s, going by %s; quotes from %s to %s", m.Lot.Shares(), m.LotBasis, timeOfDay(m.FirstQuote), timeOfDay(m.LastQuote))
		item("", "in %s of trading hours: crossed %s, locked %s, halted %s, no midpoint %s", m.Session, m.Crossed, m.Locked, m.Halted, m.NoMidpoint)
		if remarks := m.remarks(); len(remarks) > 0 {
			item("", "%s", strings.Join(remarks, "; "))
		}
	}
}

func (m *Market) remarks() (remarks []string) {
	if m.OpensOnTime {
		remarks = append(remarks, "opens at 09:30, as the file does not show NYSE's opening")
	}
	if m.Unopened > 0 {
		remarks = append(remarks, fmt.Sprintf("not yet open for %s", m.Unopened))
	}
	if m.BandChanges > 0 {
		remarks = append(remarks, "changes of the price bands: "+grouped(m.BandChanges))
	}
	if m.ShortSaleTest > 0 {
		remarks = append(remarks, fmt.Sprintf("under the short-sale test for %s", m.ShortSaleTest))
	}
	return remarks
}

// Unknowns is what a replay cannot know, which every report of one says.
var Unknowns = []string{
	"No market impact: later quotes are the file's, whatever these orders took.",
	"No hidden size: the file shows only each market's best displayed bid and offer.",
	"No dark contra but the orders in the scenario.",
}

// UnknownsHeading goes above them.
const UnknownsHeading = "What a replay cannot know"

func (w *textWriter) unknowns() {
	w.heading(UnknownsHeading)
	for _, unknown := range Unknowns {
		w.line("  " + unknown)
	}
}
