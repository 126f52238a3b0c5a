package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// ledger plays lines to a floor, and holds what it publishes to the rules. It knows only what a watcher could.
type ledger struct {
	*floor
	script []string
	orders map[string]*ticket
	// replayed says that there is interest whose fills are not reported.
	replayed   bool
	routed     market.Shares
	lastPrice  market.Price
	lastChange market.Price
	// reportBy is when a trade that was agreed in the Crowd prints at the latest, or zero.
	reportBy market.Time
	// seen counts the kinds of report, to show that the scripts reach them.
	seen map[string]int
}

// ticket is an order as its directive gave it.
type ticket struct {
	side        market.Side
	limit, stop market.Price
	words       []string
	open        market.Shares
}

func (o *ticket) is(word string) bool { return slices.Contains(o.words, word) }

func (l *ledger) require(holds bool, format string, args ...any) {
	l.t.Helper()
	if !holds {
		l.t.Fatalf("%s, after:\n%s", fmt.Sprintf(format, args...), strings.Join(l.script, "; "))
	}
}

func (l *ledger) step(line string) {
	l.script = append(l.script, line)
	words := strings.Fields(line)
	l.note(words)
	l.lastLeg = market.LegResult{}
	// A slow price counts too, since a suspended quote leaves out the orders that have come since.
	own, away := market.NBBO{Bid: l.last.Bids.Slow, Offer: l.last.Offers.Slow}.With(l.last.Quote), l.away.nbbo()
	wasCrossed := market.NBBO{Bid: own.Bid, Offer: away.Offer}.Crossed() || market.NBBO{Bid: away.Bid, Offer: own.Offer}.Crossed()
	updates := l.do(line)
	// A late report was held to the away quotes when it was agreed. Members in the Crowd have no fills.
	late := l.reportBy != 0 && (l.reportBy <= l.now || slices.Contains([]string{"report", "halt", "close"}, words[0]))
	if late {
		l.reportBy = 0
	}
	var traded [market.Sell + 1]market.Shares
	if words[0] == "leg" {
		side, _ := market.ParseSide(words[1])
		traded[side] = l.lastLeg.Filled()
	}
	var printed, odd market.Shares
	for i := range updates {
		u := &updates[i]
		for _, r := range u.Reports {
			l.book(r)
			if side, note, _ := strings.Cut(r.Text, ", "); r.Kind == "fill" && r.Venue == market.NYSE {
				parsed, _ := market.ParseSide(side)
				if traded[parsed] += r.Shares; note == "odd lot" {
					odd += r.Shares
				}
			}
		}
		for _, p := range u.Prints {
			printed += p.Shares
			if !wasCrossed && !late {
				l.checkProtection(words, p.Price)
			}
		}
		l.checkLastSaleLogic(u)
		l.checkDepth(u)
	}
	if l.replayed || late || words[0] == "cross" || words[0] == "manual" && strings.Contains(line, "@") {
		return
	}
	l.require(traded[market.Buy] == traded[market.Sell] && printed+odd == traded[market.Buy],
		"%d bought and %d sold, but %d printed and %d in odd lots", traded[market.Buy], traded[market.Sell], printed, odd)
	l.require(l.routed == l.away.filled, "%d reported from the away markets, which filled %d", l.routed, l.away.filled)
}

func (l *ledger) note(words []string) {
	l.replayed = l.replayed || words[0] == "replay"
	if _, price, found := strings.Cut(strings.Join(words, " "), "close="); found {
		l.lastPrice = l.level("1@" + strings.Fields(price)[0]).Price
	}
	if words[0] != "dbk" || len(words) < 4 || words[2] == "cancel" || words[2] == "convert" {
		return
	}
	o := &ticket{words: words[4:]}
	o.side, _ = market.ParseSide(words[2])
	if !strings.Contains(words[3], "@") {
		words[3] += "@0"
	}
	size := l.level(words[3])
	o.open, o.limit = size.Shares, size.Price
	if _, stop, found := strings.Cut(strings.Join(o.words, " "), "stop="); found {
		o.stop = l.level("1@" + stop).Price
	}
	l.orders[words[1]] = o
}

// book takes a report off its order's open shares.
func (l *ledger) book(r dbk.Report) {
	l.seen[r.Kind]++
	o := l.orders[r.Order]
	switch {
	case r.Kind == "agree":
		l.reportBy = l.now.Add(10 * time.Second)
	case o == nil:
	case r.Kind == "reject" && !strings.Contains(l.script[len(l.script)-1], "cancel"):
		o.open = 0
	case r.Kind == "cancel":
		o.open -= r.Shares
	case r.Kind == "elect":
		o.stop = 0
	case r.Kind == "fill":
		l.require(o.limit == 0 || o.side.Allows(o.limit, r.Price), "%s traded through its limit at %s", r.Order, r.Price)
		l.require(o.stop == 0, "%s traded before it was elected", r.Order)
		if o.open -= r.Shares; r.Venue != market.NYSE {
			l.require(!o.is("nms") && !o.is("its") && !o.is("iso"), "%s was routed", r.Order)
			l.routed += r.Shares
		}
	}
	l.require(o == nil || o.open >= 0, "%s gave more shares than it had", r.Order)
}

// checkProtection allows a trade-through only where Regulation NMS does: to an ISO, in a single-price
// opening or close, and in a crossed market, which the caller leaves out.
func (l *ledger) checkProtection(words []string, price market.Price) {
	if l.replayed || slices.Contains(words, "iso") || slices.Contains([]string{"leg", "open", "resume", "close"}, words[0]) {
		return
	}
	away := l.away.nbbo()
	l.require(price >= away.Bid && (away.Offer == 0 || price <= away.Offer), "a print at %s passed the away markets' %s", price, away)
}

func (l *ledger) checkLastSaleLogic(u *dbk.Update) {
	var plus, minus []market.Price
	sold := slices.IndexFunc(u.Reports, func(r dbk.Report) bool { return r.Kind == "sold" })
	onlyQuotesElect := strings.Contains(l.script[0], "2004") && strings.Contains(l.script[0], "etf")
	for _, p := range u.Prints {
		if sold >= 0 && p == (market.Level{Price: u.Reports[sold].Price, Shares: u.Reports[sold].Shares}) {
			plus, minus, sold = append(plus, p.Price), append(minus, p.Price), -1
			continue
		}
		first := l.lastPrice == 0
		if !first && p.Price != l.lastPrice {
			l.lastChange = p.Price - l.lastPrice
		}
		if l.lastPrice = p.Price; l.lastChange >= 0 {
			plus = append(plus, p.Price)
		}
		if l.lastChange <= 0 {
			minus = append(minus, p.Price)
		}
		for id, o := range l.orders {
			fresh := strings.HasPrefix(l.script[len(l.script)-1], "dbk "+id+" ")
			l.require(o.open == 0 || o.stop == 0 || fresh || onlyQuotesElect || o.side.Better(o.stop, p.Price), "a sale at %s did not elect %s", p.Price, id)
		}
	}
	for _, r := range u.Reports {
		o := l.orders[r.Order]
		if o == nil || r.Kind != "fill" {
			continue
		}
		l.require(!o.is("aon") && !o.is("fok") || o.open == 0, "%s is all or none, and was filled in part", r.Order)
		if r.Venue == market.NYSE && r.Shares >= market.RoundLot && !strings.Contains(r.Text, "odd") {
			l.require(o.side != market.SellShort && !o.is("plus") || slices.Contains(plus, r.Price), "%s sold on a minus tick", r.Order)
			l.require(!o.is("minus") || slices.Contains(minus, r.Price), "%s bought on a plus tick", r.Order)
		}
	}
}

func (l *ledger) checkDepth(u *dbk.Update) {
	automatic := len(u.Bids.Levels)+len(u.Offers.Levels) > 0
	l.require(!automatic || u.Status == dbk.Open, "there is depth while the symbol is %s", u.Status)
	if q := u.Quote; automatic && q.Bid.Exists() && q.Offer.Exists() && (!l.replayed || u.Offers.Slow == 0) {
		l.require(q.Bid.Price < q.Offer.Price, "the quote is %s x %s while automatic execution is on", q.Bid, q.Offer)
	}
	for side, depth := range map[market.Side]dbk.Depth{market.Buy: u.Bids, market.Sell: u.Offers} {
		for _, levels := range [][]market.Level{depth.Levels, depth.Displayed} {
			for i, level := range levels {
				l.require(level.Exists() && (i == 0 || side.Better(levels[i-1].Price, level.Price)), "the levels %v are not in order", levels)
			}
		}
		if n := len(depth.Levels); n > 0 && depth.Slow != 0 {
			l.require(side.Better(depth.Levels[n-1].Price, depth.Slow), "the depth %v passes its slow price %s", depth.Levels, depth.Slow)
		}
		if automatic && len(depth.Displayed) > 0 {
			l.require(depth.Displayed[0] == *u.Quote.Side(side), "the displayed depth %v does not start with the quote", depth.Displayed)
		}
	}
}

// takeAllShown sends a leg for the whole of one side, as the Facility would count it, and expects a fill in full.
func (l *ledger) takeAllShown(taker market.Side) {
	l.step("dbk show")
	nbbo, depth := l.away.nbbo().With(l.last.Quote), l.last.Offers
	if taker == market.Sell {
		depth = l.last.Bids
	}
	var all market.Level
	for _, level := range depth.Levels {
		if own := nbbo.Side(taker); own == 0 || !taker.Better(own, level.Price) {
			all = market.Level{Price: level.Price, Shares: all.Shares + level.Shares}
		}
	}
	if all.Exists() && !nbbo.Crossed() {
		l.step(fmt.Sprintf("leg %s %s", taker, size(all)))
		l.require(l.lastLeg.Filled() == all.Shares, "the depth was %v, but a leg got %v", depth.Levels, l.lastLeg.Fills)
	}
}
