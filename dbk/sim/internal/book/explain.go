package book

import (
	"cmp"
	"fmt"
	"strings"

	"nybx/dbk"
	"nybx/market"
)

// maxExplained is the number of reports from which an update takes none that only explain.
// A cascade may reprice every tick-restricted order at every sale, which no message could hold.
const maxExplained = 20_000

func (b *Book) mayExplain() bool { return len(b.reports) < maxExplained }

// explain gives the reason for the report before it.
func (b *Book) explain(why string) {
	if why != "" && b.mayExplain() {
		b.announce(dbk.Report{Kind: "why", Text: why})
	}
}

// grounds is the set of rules that gave an order its part in a trade, or gave the trade its price.
type grounds uint32

const (
	byPriority grounds = 1 << iota
	afterYielding
	onParity
	inTimeOrder
	nextInTurn
	unopposed
	fromReserve
	asHidden
	asElected
	asWhole
	atQuotedPrice
	insideQuote
	inSweep
	atCleanUp
	inManualTrade
	inOpening
	inClose
)

// groundNames is in the order of the constants.
var groundNames = [...]string{
	"priority", "after yielding", "parity", "time order", "next in turn", "alone at its price", "reserve", "hidden", "elected", "all or none",
	"quoted price", "inside the quote", "sweep", "clean-up price", "manual trade", "opening price", "closing price",
}

func (g grounds) String() string {
	var names []string
	for i, name := range groundNames {
		if g&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

func (g grounds) mark(orders []*order) {
	for _, o := range orders {
		o.grounds |= g
	}
}

func (k callKind) grounds() grounds {
	switch k {
	case opening:
		return inOpening
	case closing:
		return inClose
	default:
		return inManualTrade
	}
}

// groundsOfMaker adds what follows from the kind of order that has been allotted shares, alone or among others.
func groundsOfMaker(o *order, alone bool) grounds {
	g := o.grounds
	switch {
	case o.style == agency && o.allotted > o.shown:
		g |= fromReserve
	case o.style == hidden:
		g |= asHidden
	case o.style == percent, o.whole != nil:
		g |= asElected
	}
	if alone {
		return cmp.Or(g, unopposed)
	}
	return cmp.Or(g, nextInTurn)
}

// groundsOfTaker places a trade of the taker's against the offer that it found.
func (s *sweep) groundsOfTaker(price market.Price) grounds {
	switch {
	case s.taker.grounds != 0:
		return s.taker.grounds
	case price == s.quoted:
		return atQuotedPrice
	case s.quoted != 0 && s.contra.Better(price, s.quoted):
		return insideQuote
	}
	return inSweep
}

func (k moveKind) why() string {
	switch k {
	case match:
		return "matching an away price"
	case facilitate:
		return "completing the order at one price"
	default:
		return "price improvement"
	}
}

// tellReprice reports that the tick test, and not its limit alone, is about to put an order at a new price.
func (b *Book) tellReprice(o *order, price market.Price) {
	if o.tick == anyTick || price != b.reach(o) || price == o.limit && o.price == 0 || !b.mayExplain() {
		return
	}
	needs := "it needs a plus or zero-plus tick"
	switch {
	case price == o.limit:
		needs = "the tick test allows its limit"
	case o.side == market.Buy:
		needs = "it needs a minus or zero-minus tick"
	}
	b.report(o, dbk.Report{Kind: "reprice", Shares: o.left, Price: price, Text: needs})
	switch {
	case b.lastSale == 0:
		b.explain("the previous close is " + b.settings.previousClose.String())
	case b.tick == dbk.NoTick:
		b.explain("the last sale is " + b.lastSale.String())
	default:
		b.explain(fmt.Sprintf("the last sale is %s, a %s tick", b.lastSale, b.tick))
	}
}

// tellWait reports a marketable order that an open symbol cannot execute.
func (b *Book) tellWait(o *order) {
	offers := b.front(o.side.Opposite())
	if b.status == dbk.Open && o.id != "" && (o.limit == 0 || len(offers) > 0 && within(o.side, b.reach(o), offers[0].price)) {
		b.report(o, dbk.Report{Kind: "wait", Shares: o.left, Text: "automatic execution is off"})
		b.explain(b.whyOff())
	}
}

// whyOff gives the cause that has turned automatic execution off and what would end it, or "" if it is on.
func (b *Book) whyOff() string {
	switch {
	case b.status == dbk.Unopened:
		return "the symbol has not opened, and waits for its opening"
	case b.status == dbk.Halted:
		return "the symbol is halted, until it reopens"
	case b.status == dbk.Closed:
		return "the symbol has closed for the day"
	case b.atTheBell():
		return "from " + clock(b.day.manualFrom) + " the day has only manual trades and the close"
	case b.settings.rules.highPriced(b):
		return "the stock is too high-priced for automatic execution " + b.settings.rules.highPricedWhile
	case b.pause != nil:
		return b.whyPaused()
	}
	return ""
}

const untilByHand = "until a manual trade or a new quote"

func (b *Book) whyPaused() string {
	p := b.pause
	switch p.kind {
	case gapped:
		return "the quote is gapped for a " + p.side.String() + " imbalance, " + untilByHand
	case nonFirm:
		return "the quote is not firm, " + untilByHand
	case reporting:
		return "a block is being reported by hand, until its report"
	default:
		reached := fmt.Sprintf("the %s at %s was reached", p.point.name(), p.point.price)
		if b.locked() {
			return reached + " and " + b.lock() + ", " + b.untilUnlocked()
		}
		return reached + ", until " + clock(p.until) + " " + p.unlessSooner()
	}
}

func (p *pause) unlessSooner() string {
	if p.point.momentum {
		return "unless a manual trade, a new quote or a move of the range comes first"
	}
	return "unless a manual trade or a new quote comes first"
}

// untilUnlocked says what ends an LRP's pause in a locked market.
func (b *Book) untilUnlocked() string {
	switch p := b.pause; {
	case b.settings.attended:
		return "until the specialist's manual trade at " + clock(p.until)
	case b.settings.rules.requoteUnlocks && !p.point.momentum:
		return "until a manual trade, a new quote or a cancel that unlocks it"
	}
	return "until a manual trade or a cancel that unlocks it"
}

// lock names the orders that lock the market, which the suspended quote may not show.
func (b *Book) lock() string {
	var parts []string
	keenest := b.keenestOrders()
	for _, side := range bothSides {
		o, at := keenest[side], "any price"
		if price := b.willing(o); price != 0 {
			at = price.String()
		}
		parts = append(parts, fmt.Sprintf("%s would %s at %s", cmp.Or(o.id, "the replayed quote"), side, at))
	}
	return strings.Join(parts, " while ")
}

// whySlow gives the cause that makes an offer slow and what would end it, or "" if it is fast.
func (b *Book) whySlow(side market.Side, price market.Price, lrps band) string {
	if !b.automatic() {
		return b.whyOff()
	}
	for _, toward := range bothSides {
		if at := lrps[toward]; lrps.beyond(toward, price) {
			return fmt.Sprintf("%s is beyond the %s at %s, until that moves or the %s comes within it", price, at.name(), at.price, sideName(side))
		}
	}
	if b.replayedSlow(side) && b.replayed[side].price == price {
		return "the replayed quote is marked slow, until the next one"
	}
	return ""
}

func clock(t market.Time) string { return strings.TrimSuffix(t.String(), ".000") }
