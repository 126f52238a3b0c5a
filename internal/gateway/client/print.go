package client

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/terms"
	"nybx/market"
)

// This package's Print functions lay an answer out for people. Times are New York's.

// orBlank leaves a zero out.
func orBlank[T interface {
	comparable
	fmt.Stringer
}](value T) string {
	if value == *new(T) {
		return ""
	}
	return value.String()
}

func clock(t market.Time) string { return t.NewYork().Format(time.TimeOnly) }

func count[T ~uint64 | ~int](n T) string { return strconv.FormatUint(uint64(n), 10) }

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func joined(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func words[T ~string](name T) string { return strings.ReplaceAll(string(name), "_", " ") }

// dollars groups an amount's thousands, and leaves out no cents.
func dollars(amount wire.Dollars) string {
	whole, fraction, _ := strings.Cut(string(amount), ".")
	n, err := strconv.ParseInt(whole, 10, 64)
	if err != nil {
		return string(amount)
	}
	return "$" + market.Shares(n).String() + when(fraction != "00", "."+fraction)
}

// otherTerms gives those that have no column.
func otherTerms(t facility.Terms) string {
	t.MTV, t.Expiry = 0, t.Expiry-t.Expiry%market.Time(time.Second)
	return terms.Describe(t)
}

func orderTable(orders []wire.Order, withUser bool) *table {
	t := newTable("USER", "ID", "ENTERED", "SYMBOL", "SIDE", ">SHARES", ">LIMIT", ">WORKING", ">MTV", ">FILLED", ">AVERAGE", ">BUSTED", ">LEFT", "STATUS", "TERMS")
	for _, o := range orders {
		t.add(when(withUser, string(o.User)), string(o.ClientID), clock(o.Created), string(o.Symbol), o.Side.String(), o.Shares.String(), o.Limit.String(),
			when(o.Peg != facility.NoPeg, orBlank(o.WorkingPrice)), orBlank(o.MTV), o.Filled.String(), string(o.AveragePrice), orBlank(o.Busted),
			o.Left.String(), words(o.Status), otherTerms(o.Terms))
	}
	return t
}

// PrintOrders prints one user's orders.
func PrintOrders(w io.Writer, orders []wire.Order) { orderTable(orders, false).write(w, "No orders.") }

// PrintOrder prints an order and where it has filled.
func PrintOrder(w io.Writer, o wire.Order) {
	PrintOrders(w, []wire.Order{o})
	if o.Warning != "" {
		PrintDone(w, Done{"Warning: " + o.Warning})
	}
	if len(o.Venues) == 0 {
		return
	}
	t := newTable("VENUE", ">FILLED", ">AVERAGE")
	for _, v := range o.Venues {
		t.add(string(v.Venue), v.Shares.String(), string(v.AveragePrice))
	}
	fmt.Fprintln(w)
	t.write(w, "")
}

// PrintCancelled prints how many orders a request cancelled.
func PrintCancelled(w io.Writer, c wire.Cancelled) {
	fmt.Fprintf(w, "Cancelled %d order%s.\n", c.Cancelled, when(c.Cancelled != 1, "s"))
}

// PrintDone prints what was done.
func PrintDone(w io.Writer, d Done) { fmt.Fprintln(w, printable(d.Text)) }

// PrintToken prints a token alone, for a shell to take.
func PrintToken(w io.Writer, t wire.Token) { fmt.Fprintln(w, t.Token) }

// PrintFills prints fills and busts.
func PrintFills(w io.Writer, fills []wire.Fill) {
	t := newTable("TIME", "ID", "SYMBOL", "SIDE", ">SHARES", ">PRICE", "VENUE", ">TRADE", "NOTE")
	for _, f := range fills {
		if f.Kind == engine.Bust {
			f.Shares = -f.Shares
		}
		t.add(f.Time.String(), string(f.ClientID), string(f.Symbol), f.Side.String(), f.Shares.String(), f.Price.String(),
			string(f.Venue), when(f.Trade != 0, count(f.Trade)), when(f.Kind == engine.Bust, "busted"))
	}
	t.write(w, "No fills.")
}

func lastSale(e *engine.TapeEntry) string {
	if e == nil {
		return ""
	}
	return e.Price.String() + " " + string(e.Market)
}

// PrintQuotes prints each symbol's NBBO and last sales, and for one alone its depth too.
func PrintQuotes(w io.Writer, markets []engine.Market) {
	t := newTable("SYMBOL", "STATE", ">BID", ">OFFER", ">MIDPOINT", ">LAST SALE", ">DISPLAY BOOK LAST SALE")
	for _, m := range markets {
		t.add(string(m.Symbol), string(m.State), orBlank(m.NBBO.Bid), orBlank(m.NBBO.Offer), orBlank(m.Midpoint), lastSale(m.LastSale), orBlank(m.BookLastSale))
	}
	t.write(w, "No symbols.")
	for _, m := range markets {
		if note := rulesNote(m); note != "" {
			PrintDone(w, Done{string(m.Symbol) + ": " + note})
		}
	}
	if len(markets) == 1 {
		fmt.Fprintln(w)
		depthTable(markets[0]).write(w, "No quotes.")
	}
}

func depthTable(m engine.Market) *table {
	t := newTable("VENUE", ">SHARES", ">BID", ">OFFER", ">SHARES", "NOTE")
	add := func(venue market.Venue, q market.Quote, note string) {
		t.add(string(venue), orBlank(q.Bid.Shares), orBlank(q.Bid.Price), orBlank(q.Offer.Price), orBlank(q.Offer.Shares), note)
	}
	level := func(levels []market.Level, i int) market.Level {
		if i < len(levels) {
			return levels[i]
		}
		return market.Level{}
	}
	for i := range max(len(m.Bids), len(m.Offers)) {
		add(market.NYSE, market.Quote{Bid: level(m.Bids, i), Offer: level(m.Offers, i)},
			when(i == 0, joined(when(m.SlowBid, "slow bid"), when(m.SlowOffer, "slow offer"))))
	}
	for _, away := range m.Away {
		add(away.Venue, away.Quote, "")
	}
	return t
}

func printNote(e engine.TapeEntry) string {
	if e.Busts != 0 {
		return "busts " + count(e.Busts)
	}
	return when(e.First != 0, e.First.String()+" side first")
}

// PrintTape prints the prints, and then both last sales of each symbol that has either.
func PrintTape(w io.Writer, tape wire.Tape) {
	prints := newTable(">SEQ", "TIME", "SYMBOL", "MARKET", ">SHARES", ">PRICE", "NOTE")
	for _, e := range tape.Prints {
		prints.add(count(e.Seq), e.Time.String(), string(e.Symbol), string(e.Market), e.Shares.String(), e.Price.String(), printNote(e))
	}
	prints.write(w, "No prints today.")
	sales := newTable("SYMBOL", ">CONSOLIDATED LAST SALE", ">DISPLAY BOOK LAST SALE")
	for _, s := range tape.LastSales {
		if s.Consolidated != nil || s.DisplayBook != 0 {
			sales.add(string(s.Symbol), cmp.Or(lastSale(s.Consolidated), "none"), cmp.Or(orBlank(s.DisplayBook), "none"))
		}
	}
	if len(sales.rows) > 0 {
		fmt.Fprintln(w)
		sales.write(w, "")
	}
}

const watchLine = "%s  %-16s  %-6s %-5s %9s @ %-8s  %s"

// PrintReport prints one line of a watch.
func PrintReport(w io.Writer, r wire.Report) {
	shares, price := cmp.Or(r.Shares, r.Order.Shares), cmp.Or(r.Price, r.Order.Limit)
	note := joined(string(r.Order.ClientID), when(r.Venue != "", "at "+string(r.Venue)), when(r.Kind == engine.Fill, r.Order.Left.String()+" left"),
		when(r.Kind == engine.OrderInvited, "answer before "+r.Order.Deadline.String()), r.Reason, cmp.Or(r.Refusal, new(engine.Refusal)).Reason)
	fmt.Fprintln(w, printable(fmt.Sprintf(watchLine, r.Time, words(r.Kind), r.Order.Symbol, r.Order.Side, shares, price, note)))
}

// PrintTapeEntry prints one line of a watch.
func PrintTapeEntry(w io.Writer, e engine.TapeEntry) {
	fmt.Fprintln(w, printable(fmt.Sprintf(watchLine, e.Time, "print", e.Symbol, e.Market, e.Shares, e.Price, joined("trade "+count(e.Seq), printNote(e)))))
}
