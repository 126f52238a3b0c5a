package transcript

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"nybx/internal/terms"
	"nybx/market"
)

// maxSnapshotRows bounds each part of a snapshot. JSON has all of it.
const maxSnapshotRows = 10

type textWriter struct {
	page
	// section is the heading under which the summing-up now stands.
	section string
	last    Event
	// rests says that orders were open at the end, and replays that the market is a quote file.
	rests, replays bool
	// expected counts the `expect` lines, and failed those that did not hold.
	expected, failed int
}

// NewText returns a Writer of the transcript for people.
func NewText(w io.Writer, colour bool) Writer {
	return &textWriter{page: page{out: bufio.NewWriter(w), colour: colour, blank: true}}
}

func (w *textWriter) Flush() error { return w.out.Flush() }

func (w *textWriter) Write(at market.Time, symbol market.Symbol, event Event) {
	if w.inRound && (at != w.at || symbol != w.symbol || !followsARound(event)) {
		w.inRound = false
		w.gap()
	}
	last := w.last
	w.at, w.symbol, w.last = at, symbol, event
	switch e := event.(type) {
	case Start:
		w.start(e)
	case Quote:
		w.quote(e)
	case Round:
		w.round(e)
	case Status:
		// After a bare directive such as halt, it would only say the same again.
		if asked, ok := last.(Directive); !ok || strings.Contains(string(asked), " ") {
			w.row(row{style: yellow, verb: "status", name: string(market.NYSE), remark: e.Status})
		}
	case Expect:
		w.expect(e)
	case Verdicts:
		if w.replays {
			w.unknowns()
		}
		w.verdicts()
	case End:
		w.end(e)
	case Resting:
		w.resting(e)
	case LastSale:
		w.enter("Last sale on the Display Book")
		w.line("  " + pad(string(symbol), w.symbolWidth) + "  " + e.Price.String())
	case Execution:
		w.execution(e)
	case Quotes:
		w.quotes(e)
	default:
		w.row(rowOf(event))
	}
}

func followsARound(event Event) bool {
	switch event.(type) {
	case Route, Return, Fill, Print, Report, Held, Lost:
		return true
	}
	return false
}

func level(shares market.Shares, price market.Price) market.Level {
	return market.Level{Price: price, Shares: shares}
}

func rowOf(event Event) row {
	switch e := event.(type) {
	case Fade:
		return row{verb: "fade", name: string(e.Venue), remark: fmt.Sprintf("will fill at most %s shares of its next ISO", e.Shares)}
	case Directive:
		return directiveRow(e)
	case Accept:
		return row{bold, "order", e.Order, e.Side.String(), level(e.Shares, e.Limit), Terms(e).remark()}
	case Replace:
		return row{bold, "replace", e.Order, e.Side.String(), level(e.Shares, e.Limit), Terms(e).remark()}
	case Reject:
		return row{style: red, verb: "reject", name: e.Order, remark: fmt.Sprintf("%s on line %d: %s", e.Request, e.Line, e.Reason)}
	case Cancel:
		return row{style: yellow, verb: "cancel", name: e.Order, Level: level(e.Shares, 0), remark: e.Reason}
	case Route:
		return row{plain, "route", e.Order, e.Side.String(), level(e.Shares, e.Price), "ISO IOC to " + string(e.Venue)}
	case Return:
		return row{style: yellow, verb: "return", name: e.Order, Level: level(e.Shares, 0), remark: "unfilled at " + string(e.Venue)}
	case Fill:
		return fillRow(e)
	case Print:
		r := row{style: cyan, verb: "print", name: string(e.Market), Level: level(e.Shares, e.Price)}
		if e.First != 0 {
			r.remark = e.First.String() + " entered first"
		}
		return r
	case Report:
		return reportRow(e)
	case Invite, Lapse, Decline:
		return invitationRow(event)
	}
	return faultRow(event)
}

func fillRow(e Fill) row {
	r := row{green, "fill", e.Order, traded(e.Side), level(e.Shares, e.Price), "at " + string(e.Venue) + ", complete"}
	if e.Left > 0 {
		r.remark = fmt.Sprintf("at %s, %s left", e.Venue, e.Left)
	}
	return r
}

// reportRow shows a fill in the words of a Facility order's, and any other report by its kind.
func reportRow(e Report) row {
	r := row{verb: "book", name: e.Order, side: e.Kind, Level: level(e.Shares, e.Price), remark: list(string(e.Venue), e.Text)}
	if e.Why != "" {
		r.remark = strings.TrimPrefix(r.remark+" ("+e.Why+")", " ")
	}
	side, rest, _ := strings.Cut(e.Text, ", ")
	if parsed, err := market.ParseSide(side); err == nil && e.Kind == "fill" {
		r.style, r.side, r.remark = faint, traded(parsed), list("at "+string(e.Venue), rest, e.Why)
	} else if r.Level == (market.Level{}) {
		r.side, r.remark = "", strings.TrimSuffix(e.Kind+": "+r.remark, ": ")
	}
	return r
}

func traded(side market.Side) string {
	if side == market.Buy {
		return "bought"
	}
	return "sold"
}

// directiveRow puts a line that reads "verb name side shares[@price] ..." into the columns, and any other after its verb.
func directiveRow(d Directive) row {
	words := strings.Fields(string(d))
	if len(words) >= 4 {
		count, dollars, priced := strings.Cut(words[3], "@")
		shares, err := strconv.ParseInt(count, 10, 64)
		if price, priceErr := market.ParsePrice(dollars); err == nil && shares > 0 && (!priced || priceErr == nil) {
			return row{plain, words[0], words[1], strings.ToLower(words[2]), level(market.Shares(shares), price), strings.Join(words[4:], " ")}
		}
	}
	return row{verb: words[0], name: strings.Join(words[1:], " ")}
}

// remark gives the terms that have no column.
func (t Terms) remark() string { return terms.Describe(t.Terms) }

func (w *textWriter) start(e Start) {
	w.timeWidth, w.nameWidth = len("10:00:00"), minNameWidth
	if e.Milliseconds {
		w.timeWidth = len("10:00:00.000")
	}
	for _, name := range e.Names {
		w.nameWidth = min(max(w.nameWidth, utf8.RuneCountInString(name)), maxNameWidth)
	}
	var only, quotes string
	for _, symbol := range e.Symbols {
		w.symbolWidth = max(w.symbolWidth, len(symbol))
	}
	if len(e.Symbols) == 1 {
		only, w.symbolWidth = string(e.Symbols[0]), 0
	}
	if w.replays = e.Quotes != ""; w.replays {
		quotes = "quotes from " + e.Quotes
	}
	if e.Title != "" {
		w.heading(e.Title)
	}
	w.line(w.paint(faint, list(only, w.at.NewYork().Format("Monday 2 January 2006"), "New York time", quotes)))
	w.gap()
}

func (w *textWriter) quote(e Quote) {
	r := row{verb: "quote", name: string(e.Venue)}
	if e.Quote == (market.Quote{}) {
		r.remark = "no bid or offer"
		w.row(r)
	}
	for i, side := range []market.Level{e.Bid, e.Offer} {
		if side != (market.Level{}) {
			r.side, r.Level = []string{"bid", "offer"}[i], side
			w.row(r)
			r = row{}
		}
	}
}

func (w *textWriter) round(e Round) {
	what, midpoint := "a cross", "no midpoint"
	if e.Taker != "" {
		what = e.Taker + " sweeps"
	}
	if price := e.NBBO.Midpoint(); price != 0 {
		midpoint = "midpoint " + price.String()
	}
	var restrictions string
	if bands := e.Restrictions.Bands; bands != (market.Bands{}) {
		restrictions = ", bands " + bands.String()
	}
	if e.Restrictions.ShortSaleTest {
		restrictions += ", short-sale test on"
	}
	w.gap()
	w.line(w.margin() + w.paint(bold, fmt.Sprintf("Round %s: %s.", grouped(int64(e.Number)), what)) + fmt.Sprintf("  NBBO %s, %s%s", e.NBBO, midpoint, restrictions))
	w.inRound = true

	var buys, sells, lit []row
	for _, o := range e.Orders {
		r := row{name: o.Order, side: "sell", Level: level(o.Shares, o.Limit), remark: o.remark()}
		if o.Side == market.Buy {
			r.side = "buy"
			buys = append(buys, r)
		} else {
			sells = append(sells, r)
		}
		if o.Order == e.Taker {
			lit = litRows(e, o)
		}
	}
	verb := "sees"
	for _, rows := range [][]row{buys, sells, lit} {
		if more := len(rows) - maxSnapshotRows; more > 1 {
			rows = append(rows[:maxSnapshotRows], row{remark: fmt.Sprintf("and %s more", grouped(int64(more)))})
		}
		for _, r := range rows {
			r.style, r.verb, verb = faint, verb, ""
			w.row(r)
		}
	}
}

// litRows is the lit interest within the taker's price, in the order of its ladder.
func litRows(e Round, taker Working) []row {
	interest, side := e.Facing(taker.Side), "bid"
	if taker.Side == market.Buy {
		side = "offer"
	}
	var rows []row
	for _, depth := range interest.Book {
		rows = append(rows, row{name: string(market.NYSE), side: side, Level: depth, remark: "Display Book"})
	}
	if interest.Slow != 0 {
		rows = append(rows, row{name: string(market.NYSE), side: side, Level: level(0, interest.Slow), remark: "slow: may not be passed"})
	}
	for _, quote := range interest.Away {
		rows = append(rows, row{name: string(quote.Venue), side: side, Level: quote.Level, remark: "protected quote"})
	}
	rows = slices.DeleteFunc(rows, func(r row) bool { return !taker.Side.Allows(taker.Limit, r.Price) })
	slices.SortStableFunc(rows, func(a, b row) int {
		if taker.Side == market.Buy {
			return int(a.Price - b.Price)
		}
		return int(b.Price - a.Price)
	})
	return rows
}
