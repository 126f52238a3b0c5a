package book

import (
	"fmt"
	"time"

	"nybx/dbk"
	"nybx/market"
)

// The algorithm's parameters are the simulator's own. Rule 104(c) says only what it may do.
const (
	usualAlgorithmSize market.Shares = 1000
	maxAlgorithmSize   market.Shares = 100_000
	// It adds nothing to a position of positionSizes times its size.
	positionSizes = 10
	// It may not set or withdraw the quote in reaction to an order, so it quotes on a timer.
	algorithmDelay = time.Second
	// It betters a quote that is wider than wideSpread, and its other bids stand layerGap behind.
	wideSpread = 10 * market.Cent
	layerGap   = 5 * market.Cent
)

// algorithmID is the id in reports of the algorithm's interest. No directive can cancel it.
const algorithmID = "specialist"

// algorithm is the state of the specialist's algorithm.
type algorithm struct {
	// interest holds, for each side, its order in the quote and the one layered outside. Either may be nil or done.
	interest [market.Sell + 1][2]*order
	due      market.Time
}

// intent is an order that the algorithm wants to have, and why. A zero price is none.
type intent struct {
	price market.Price
	why   string
}

func parseAlgorithmSize(text string) (market.Shares, error) {
	size, err := parseShares(text)
	if err == nil && size > maxAlgorithmSize {
		err = fmt.Errorf("algorithm= takes at most %s shares", maxAlgorithmSize)
	}
	return size, err
}

// algorithmSize returns the shares that the algorithm trades at a time, or zero while it may not act (Rule 104(d)).
func (b *Book) algorithmSize() market.Shares {
	if b.settings.algorithm == 0 || !b.automatic() {
		return 0
	}
	return max(b.lot().Shares(), b.lot().Round(b.settings.algorithm))
}

func (b *Book) hasRoom(side market.Side, shares market.Shares) bool {
	return b.account.held(side)+shares <= positionSizes*b.algorithmSize()
}

// chooseMove has the algorithm react to the order that is entering. It is not shown the Facility's legs.
func (s *sweep) chooseMove() {
	o, size := s.taker, s.algorithmSize()
	if size == 0 || o.move.kind != noMove || o.id == "" || o.price != 0 || o.style != plain && o.style != auction || o.life == commitment {
		return
	}
	quote := s.autoquote()
	better := minImprovement(quote.Offer.Price - quote.Bid.Price)
	if o.side == market.Buy {
		better = -better
	}
	for _, choice := range [...]struct {
		move
		shares market.Shares
		why    string
	}{
		{move{improve, s.quoted + better}, o.left, "improves on the quote for a small order"},
		{move{kind: match}, o.left, "matches a better away price, so that the order is not routed"},
		{move{kind: facilitate}, o.left - sum(s.bestLevel(), openShares), "fills what the quote cannot, so that the order has one price"},
	} {
		if choice.shares <= 0 || choice.shares > size || !s.hasRoom(s.contra, choice.shares) || choice.kind == match && o.iso {
			continue
		}
		o.move = choice.move
		if price, fault := s.vetMove(); fault == "" {
			s.report(o, dbk.Report{Kind: "algorithm", Shares: choice.shares, Price: price, Text: "the specialist " + choice.why})
			return
		}
	}
	o.move = move{}
}

// othersBest returns the best displayed price of a side, the algorithm's own interest aside.
func (b *Book) othersBest(side market.Side) market.Price {
	own := b.algorithm.interest[side]
	for _, o := range b.resting[side] {
		if o.displayed() > 0 && o != own[0] && o != own[1] {
			return o.price
		}
	}
	return 0
}

// intents returns where the algorithm wants its interest on a side.
func (b *Book) intents(side market.Side) (wanted [2]intent) {
	bid, offer, name := b.othersBest(side), b.othersBest(side.Opposite()), sideName(side)
	first := intent{bid, "supplements the " + name}
	switch {
	case bid == 0:
		// Without the algorithm's own offer in it, so that its two sides do not chase each other.
		first = intent{behind(side, tighter(side, b.lastPrice(), offer)), "sets the " + name + ", since nobody else does"}
	case offer != 0 && distance(bid, offer) > wideSpread:
		first = intent{bettered(side, bid), "betters the " + name + " of a wide quote"}
	}
	for i, each := range [...]intent{first, {behind(side, first.price), "layers interest outside the " + name}} {
		if each.price != 0 && b.hasRoom(side, market.Shares(i+1)*b.algorithmSize()) &&
			b.faultInSpecialistInterest(&order{side: side, style: dealer, limit: each.price}) == "" {
			wanted[i] = each
		}
	}
	return wanted
}

// behind returns the bid that is layerGap under a price, or zero if there is none.
func behind(side market.Side, price market.Price) market.Price {
	switch {
	case price == 0:
		return 0
	case side == market.Buy:
		return onGrid(side, max(0, price-layerGap))
	case price+layerGap > market.MaxPrice:
		return 0
	}
	return onGrid(side, price+layerGap)
}

// restingAt returns the price of an order of the algorithm's, or zero if it has none.
func restingAt(o *order) market.Price {
	if o == nil || o.left == 0 {
		return 0
	}
	return o.price
}

// scheduleAlgorithm starts the algorithm's timer if its interest is not where it wants it.
func (b *Book) scheduleAlgorithm() {
	if b.algorithm.due != 0 || b.algorithmSize() == 0 {
		return
	}
	for _, side := range bothSides {
		for i, wanted := range b.intents(side) {
			if wanted.price != restingAt(b.algorithm.interest[side][i]) {
				b.algorithm.due = b.now.Add(algorithmDelay)
			}
		}
	}
}

// quoteIfDue moves the algorithm's interest when its timer ends, and reports whether it has.
func (b *Book) quoteIfDue() bool {
	if b.algorithm.due == 0 || b.algorithm.due > b.now {
		return false
	}
	if b.algorithm.due = 0; b.algorithmSize() == 0 {
		return false
	}
	b.withdrawInterest("to quote afresh", func(o *order, wanted market.Price) bool { return o.price != wanted })
	for _, side := range bothSides {
		for i, wanted := range b.intents(side) {
			if own := &b.algorithm.interest[side][i]; wanted.price != 0 && restingAt(*own) == 0 {
				*own = &order{id: algorithmID, side: side, style: dealer, limit: wanted.price, left: b.algorithmSize()}
				b.rest(*own, wanted.price)
				b.announce(dbk.Report{Kind: "algorithm", Shares: (*own).left, Price: wanted.price, Text: "the specialist " + wanted.why})
			}
		}
	}
	return true
}

// stepBack withdraws, without waiting for the timer, interest that a cancel has left ahead of the market.
func (b *Book) stepBack() {
	if b.algorithmSize() != 0 {
		b.withdrawInterest("that a cancel has left ahead of the market", func(o *order, wanted market.Price) bool {
			return wanted == 0 || o.side.Better(o.price, wanted)
		})
	}
}

// stopAlgorithm withdraws all of the algorithm's interest.
func (b *Book) stopAlgorithm() {
	if b.algorithm != (algorithm{}) {
		b.withdrawInterest("as the algorithm stops", func(*order, market.Price) bool { return true })
		b.algorithm = algorithm{}
	}
}

func (b *Book) withdrawInterest(why string, stale func(o *order, wanted market.Price) bool) {
	for _, side := range bothSides {
		for i, wanted := range b.intents(side) {
			if o := b.algorithm.interest[side][i]; restingAt(o) != 0 && stale(o, wanted.price) {
				b.announce(dbk.Report{Kind: "algorithm", Shares: o.left, Price: o.price, Text: "the specialist withdraws " + sideName(side) + " interest " + why})
				b.finish(o)
				b.followCancel(o)
			}
		}
	}
}
