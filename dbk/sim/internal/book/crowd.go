package book

import (
	"errors"
	"fmt"
	"strings"

	"nybx/dbk"
	"nybx/market"
)

func parseCross(words []string) (Directive, error) {
	if len(words) != 1 || !strings.Contains(words[0], "@") {
		return Directive{}, errors.New("cross needs shares and a price, as in: cross 5000@20.03")
	}
	trade, err := parseSize(words[0])
	return Directive{play: func(b *Book) { b.cross(trade) }}, err
}

// admitsInCrowd reports whether members may make this trade, and refuses it if not.
func (b *Book) admitsInCrowd(trade market.Level) bool {
	switch {
	case b.status != dbk.Open:
		b.refuse("the symbol is " + b.status.String())
	case b.reportingBlock():
		b.refuse(awaitReport)
	case !trade.Price.OnGrid():
		b.refuse(offGrid)
	case !b.lot().Counts(trade) || trade.Shares%b.lot().Shares() != 0:
		b.refuse("a trade in the Crowd is in whole round lots")
	case b.tradesThrough(trade.Price):
		b.refuse("there is a better bid or offer than " + trade.Price.String())
	default:
		return true
	}
	return false
}

// crowdTrade is a trade between members who have no order on the book.
type crowdTrade struct {
	*Book
	price market.Price
	// left is what the buying and the selling member have yet to trade.
	left [market.Sell + 1]market.Shares
	// volume is what has traded at price, and is yet to print.
	volume market.Shares
}

func (b *Book) newCrowdTrade(trade market.Level) *crowdTrade {
	t := &crowdTrade{Book: b, price: trade.Price}
	t.left[market.Buy], t.left[market.Sell] = trade.Shares, trade.Shares
	return t
}

// tradeInCrowd reports a trade between two members. It ends any pause.
func (b *Book) tradeInCrowd(trade market.Level) {
	if b.admitsInCrowd(trade) {
		t := b.newCrowdTrade(trade)
		t.yieldToQuote()
		t.pairOff()
		b.printByHand(t.volume, t.price)
		b.resume()
	}
}

// cross is one member trading a buy order with a sell order under Rule 76. The member first bids
// the price and offers a minimum variation higher, and the Crowd may trade with either.
func (b *Book) cross(trade market.Level) {
	if !b.admitsInCrowd(trade) {
		return
	}
	t, offer := b.newCrowdTrade(trade), bettered(market.Buy, trade.Price)
	b.announce(dbk.Report{Kind: "cross", Shares: trade.Shares, Price: trade.Price, Text: "Rule 76: bid to the Crowd, and offered at " + offer.String()})
	// An offer that is there already comes before the member's.
	if len(b.levelsByHand(market.Buy, offer)) == 0 && !b.tradesThrough(offer) {
		b.printByHand(t.exposeToCrowd(market.Sell, offer), offer)
		b.repriceTickOrders()
	}
	t.yieldToQuote()
	t.volume += t.exposeToCrowd(market.Buy, t.price)
	t.pairOff()
	b.printByHand(t.volume, t.price)
	b.resume()
}

// exposeToCrowd trades one side of a cross with the orders held in the Crowd, and returns the shares.
func (t *crowdTrade) exposeToCrowd(side market.Side, price market.Price) market.Shares {
	takers := filter(t.waiting, func(o *order) bool {
		return o.style == crowd && o.side != side && within(o.side, t.reach(o), price)
	})
	shares := t.allotThrough(takers, t.reach, price, t.left[side])
	t.commit(takers, price)
	t.left[side] -= shares
	return shares
}

// quotedAt returns the displayed orders of a side that were at a price before a member in the Crowd.
func (b *Book) quotedAt(side market.Side, price market.Price) []*order {
	return filter(b.resting[side], func(r *order) bool { return r.price == price && r.displayed() > 0 && !b.keptFromSpecialist(r) })
}

// yieldToQuote gives the interest that is displayed at the trade's price its turn before the members.
func (t *crowdTrade) yieldToQuote() {
	for _, side := range bothSides {
		first := t.quotedAt(side.Opposite(), t.price)
		shares := t.allot(first, displayedShares, t.left[side], yieldToAll)
		if shares == 0 {
			continue
		}
		t.announce(dbk.Report{Kind: "crowd", Shares: shares, Price: t.price,
			Text: fmt.Sprintf("the book's %s was there first, so the %s trades with it", sideName(side.Opposite()), memberName(side))})
		t.commit(first, t.price)
		t.left[side], t.volume = t.left[side]-shares, t.volume+shares
	}
}

// pairOff trades the members with each other, and tells of the one who is left with shares.
func (t *crowdTrade) pairOff() {
	paired := min(t.left[market.Buy], t.left[market.Sell])
	t.volume += paired
	for _, side := range bothSides {
		if t.left[side] -= paired; t.left[side] > 0 {
			t.announce(dbk.Report{Kind: "crowd", Shares: t.left[side], Text: "left unfilled with the " + memberName(side)})
		}
	}
}

func memberName(side market.Side) string {
	if side == market.Buy {
		return "buying member"
	}
	return "selling member"
}
