package book

import (
	"cmp"
	"fmt"

	"nybx/market"
)

// move is what the specialist's algorithm does on seeing one order arrive.
type move struct {
	kind  moveKind
	price market.Price // for improve
}

type moveKind uint8

const (
	noMove     moveKind = iota
	match               // fill the order at a better away price
	facilitate          // fill at the quote all that the quote cannot
	improve             // fill the order inside the quote
)

// The limits on price improvement, from Rule 104(c).
const (
	minImproveSpread               = 3 * market.Cent
	maxImproveShares market.Shares = 2000
	enoughInQuote    market.Shares = 10_000
)

func minImprovement(spread market.Price) market.Price {
	switch {
	case spread <= 5*market.Cent:
		return 2 * market.Cent
	case spread <= 10*market.Cent:
		return 3 * market.Cent
	case spread <= 20*market.Cent:
		return 4 * market.Cent
	}
	return 5 * market.Cent
}

// faultInSpecialistInterest checks interest that sets the quote, supplements it or is layered outside it.
func (b *Book) faultInSpecialistInterest(o *order) string {
	if !b.automatic() {
		return "the specialist's algorithm is off while automatic execution is"
	}
	away := b.bestAway(o.side.Opposite())
	if b.newSweep(o).bestLevel() != nil || away != 0 && o.side.Allows(o.limit, away) {
		return "the specialist's algorithm may not hit a bid or take an offer"
	}
	return ""
}

// vetMove returns the price of the move for the taker, and why the rules forbid it, if they do.
func (s *sweep) vetMove() (price market.Price, why string) {
	switch s.taker.move.kind {
	case match:
		if price = s.bestAway(s.contra); price == 0 || s.quoted != 0 && !s.contra.Better(price, s.quoted) {
			why = "no away market has a better price"
		}
	case facilitate:
		if price = s.quoted; price == 0 {
			why = "there is no quote to trade at"
		}
	default:
		price, why = s.taker.move.price, s.faultInImprovement()
	}
	if why == "" {
		why = cmp.Or(s.faultInPrice(price), s.faultInReentry(s.contra))
	}
	return price, why
}

// playMove makes the move that is scripted for the taker, or that the algorithm chooses, if the rules allow it.
func (s *sweep) playMove() {
	o := s.taker
	if s.chooseMove(); o.move.kind == noMove {
		return
	}
	price, why := s.vetMove()
	if why != "" {
		s.refuseMove(o, why)
		return
	}
	if o.move.kind == facilitate {
		s.tradeLevel(s.bestLevel(), true)
	}
	kind := o.move.kind
	if o.move = (move{}); o.left > 0 {
		s.fillSpecialist(s.contra, o.left, price)
		s.explain(kind.why())
		s.takeElecting(nil, o.left, price)
	}
}

func (s *sweep) faultInPrice(price market.Price) string {
	level := s.bestLevel()
	switch {
	case !within(s.taker.side, s.reach(s.taker), price):
		return "the order cannot trade at " + price.String()
	case !s.lrps.holds(price) || level != nil && !s.fast(level) && level[0].price == price:
		return "there is no automatic execution at " + price.String()
	case s.tradesThrough(price):
		return "there is a better bid or offer than " + price.String()
	case s.taker.move.kind == facilitate && level == nil:
		return "there is no quote to trade at"
	case s.taker.move.kind != facilitate && level != nil && level[0].price == price:
		return "the specialist yields to the book at " + price.String()
	}
	return ""
}

func (s *sweep) faultInImprovement() string {
	o, quote := s.taker, s.autoquote()
	offer, price := *quote.Side(s.contra), o.move.price
	spread := quote.Offer.Price - quote.Bid.Price
	own := sum(filter(s.resting[s.contra], func(r *order) bool { return r.style == dealer && r.price == offer.Price }), openShares)
	switch {
	case !s.lot().Counts(quote.Bid) || !s.lot().Counts(quote.Offer) || spread < minImproveSpread:
		return "price improvement needs a spread of at least " + minImproveSpread.String()
	case own < enoughInQuote && own*5 < offer.Shares:
		return fmt.Sprintf("price improvement needs the specialist in the quote for %s shares or a fifth of it", enoughInQuote)
	case o.left+o.odd > maxImproveShares:
		return fmt.Sprintf("price improvement is for orders of %s shares or fewer", maxImproveShares)
	case !within(o.side, s.reach(o), offer.Price):
		return "price improvement is for marketable orders"
	case !price.OnGrid():
		return offGrid
	case price <= quote.Bid.Price || price >= quote.Offer.Price:
		return "price improvement trades between the bid and the offer"
	case distance(price, offer.Price) < minImprovement(spread):
		return fmt.Sprintf("a spread of %s needs an improvement of at least %s", spread, minImprovement(spread))
	}
	return ""
}

func (b *Book) refuseMove(o *order, why string) {
	o.move = move{}
	b.refuse(fmt.Sprintf("%s, so %s goes on without the specialist", why, o.id))
}

func distance(a, b market.Price) market.Price { return max(a-b, b-a) }
