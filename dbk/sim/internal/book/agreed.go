package book

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// reportTime is the longest that the specialist takes to report a manual trade.
const reportTime = 10 * time.Second

const awaitReport = "a block is being reported, so only its report ends the pause"

// agreement is a trade that a broker has made in the Crowd, and that has not reached the tape.
type agreement struct {
	side market.Side
	market.Level
	// fromBook is the part that the quote was to fill. A member in the Crowd has the rest.
	fromBook market.Shares
	// overtaken is set once a later trade has printed.
	overtaken bool
	due       market.Time
}

func parseAgree(words []string) (Directive, error) {
	if len(words) != 2 || !strings.Contains(words[1], "@") {
		return Directive{}, errors.New("agree needs a side, shares and a price, as in: agree buy 5000@20.03")
	}
	side, err := market.ParseSide(words[0])
	if err != nil {
		return Directive{}, err
	}
	trade, err := parseSize(words[1])
	return Directive{play: func(b *Book) { b.agree(side, trade) }}, err
}

// isBlock is the test of Rule 127.
func isBlock(trade market.Level) bool {
	return trade.Shares >= minBlockShares || trade.Price.Times(trade.Shares) >= minBlockValue
}

// agree begins a manual trade. Its tick test is taken here, and not when it prints (Rule 1003).
func (b *Book) agree(side market.Side, trade market.Level) {
	lowest := b.reach(&order{side: market.Sell, tick: shortSale})
	switch {
	case b.agreed != nil:
		b.refuse("the last trade agreed in the Crowd has not been reported")
		return
	case !b.admitsInCrowd(trade):
		return
	case side == market.SellShort && trade.Price < lowest:
		b.refuse("the tick test allows no short sale under " + lowest.String())
		return
	}
	a := &agreement{side: plainSide(side), Level: trade, due: b.now.Add(reportTime)}
	a.fromBook = min(trade.Shares, sum(b.quotedAt(a.side.Opposite(), trade.Price), displayedShares))
	b.agreed = a
	b.announce(dbk.Report{Kind: "agree", Shares: trade.Shares, Price: trade.Price, Text: side.String() + " in the Crowd, yet to be reported"})
	if a.fromBook > 0 && isBlock(trade) && b.pause == nil {
		b.pause = &pause{kind: reporting, quote: b.autoquote()}
		b.announce(dbk.Report{Kind: "slow", Text: "a block that trades with the book is being reported by hand: the quote is slow until it prints"})
	}
}

func (b *Book) reportingBlock() bool { return b.pause != nil && b.pause.kind == reporting }

func (b *Book) reportOnRequest() {
	if b.agreed == nil {
		b.refuse("no trade has been agreed in the Crowd")
	}
	b.reportAgreed()
}

func (b *Book) reportIfDue() {
	if b.agreed != nil && b.agreed.due <= b.now {
		b.reportAgreed()
	}
}

// reportAgreed prints the trade that was agreed, if there is one.
func (b *Book) reportAgreed() {
	a := b.agreed
	if a == nil {
		return
	}
	b.agreed = nil
	t, contra := b.newCrowdTrade(a.Level), a.side.Opposite()
	t.left[contra] -= a.fromBook
	for _, side := range bothSides {
		t.takeBetterPrices(side)
	}
	t.yieldToQuote()
	// The trade is binding, so the specialist stands in for quoted shares that have gone since.
	if gone := min(a.fromBook, t.left[a.side]-t.left[contra]); gone > 0 {
		b.announce(dbk.Report{Kind: "crowd", Shares: gone, Price: a.Price, Text: "the book's shares have gone, so the specialist stands in"})
		b.fillSpecialist(contra, gone, a.Price)
		t.left[a.side], t.volume = t.left[a.side]-gone, t.volume+gone
	}
	t.pairOff()
	switch {
	case !a.overtaken:
		b.printByHand(t.volume, a.Price)
		b.resume()
	case t.volume > 0:
		b.announce(dbk.Report{Kind: "sold", Shares: t.volume, Price: a.Price, Text: "out of sequence: it is not the last sale, and elects nothing"})
		b.tape(t.volume, a.Price)
	}
	if b.reportingBlock() {
		b.resume()
	}
}

// takeBetterPrices trades a member with the better offers that came before the report did.
func (t *crowdTrade) takeBetterPrices(side market.Side) {
	for t.left[side] > 0 {
		t.repriceTickOrders()
		levels := t.levelsByHand(side, t.price)
		if len(levels) == 0 || levels[0][0].price == t.price {
			return
		}
		price, shares := levels[0][0].price, min(t.left[side], sum(levels[0], openShares))
		t.announce(dbk.Report{Kind: "reprice", Shares: shares, Price: price,
			Text: fmt.Sprintf("the %s agreed %s, but a better %s came before the report", memberName(side), t.price, sideName(side.Opposite()))})
		t.left[side] -= shares
		t.printByHand(t.fillLevel(levels[0], shares), price)
	}
}
