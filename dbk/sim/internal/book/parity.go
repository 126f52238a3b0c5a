package book

import (
	"slices"

	"nybx/dbk"
	"nybx/market"
)

// These say how many more shares an order may be allotted in one part of a trade.

func openShares(o *order) market.Shares      { return o.left - o.allotted }
func displayedShares(o *order) market.Shares { return o.displayed() - o.allotted }
func electedShares(o *order) market.Shares   { return o.elected - o.allotted }

// litShares counts a Floor broker's reserve too, which is on parity away from the quote.
func litShares(o *order) market.Shares {
	if o.style == hidden {
		return 0
	}
	return openShares(o)
}

// yielding says for how long the specialist stands aside when orders on the book are in a trade.
type yielding uint8

const (
	// yieldToBook lasts until the book's orders are filled.
	yieldToBook yielding = iota
	// yieldToAll lasts until the Floor brokers are filled too.
	yieldToAll
)

// participant is one bidder on parity: the whole book, one Floor broker, one percentage order or the specialist.
type participant struct {
	style  style
	orders []*order
	// open is what it can still take, and won what it has taken.
	open, won market.Shares
	// shared says that it has taken a turn beside another.
	shared bool
}

// allot shares out one trade among orders at one price, and returns how many shares it placed.
// The order with priority is served first, and then the participants take equal turns in round lots.
func (b *Book) allot(orders []*order, size func(*order) market.Shares, shares market.Shares, rule yielding) market.Shares {
	left := shares
	bookIsIn := slices.ContainsFunc(orders, func(o *order) bool { return onBook(o) && size(o) > 0 })
	for _, o := range orders {
		if o.priority && (o.style != dealer || !bookIsIn) {
			first := max(0, min(left, size(o), displayedShares(o)))
			if o.allotted, left = o.allotted+first, left-first; first > 0 {
				o.grounds |= byPriority
			}
		}
		if o.style == dealer && bookIsIn && shares > 0 && size(o) > 0 {
			o.grounds |= afterYielding
		}
	}
	if !slices.ContainsFunc(orders, func(o *order) bool { return !onBook(o) }) {
		return shares - left + allotInOrder(orders, size, left, 0)
	}
	all := participants(orders, size)
	for left > 0 {
		in := inTurn(all, bookIsIn && rule == yieldToAll)
		if len(in) == 0 {
			break
		}
		each := b.lot().Round(left / market.Shares(len(in)))
		for _, p := range in {
			each = min(each, p.open)
		}
		for _, p := range in {
			turn := min(max(each, b.lot().Shares()), p.open, left)
			p.open, p.won, left = p.open-turn, p.won+turn, left-turn
			p.shared = p.shared || turn > 0 && len(in) > 1
		}
	}
	for _, p := range all {
		var why grounds
		if p.shared {
			why = onParity
		}
		allotInOrder(p.orders, size, p.won, why)
	}
	return shares - left
}

// allotInOrder gives one participant's shares to its orders, oldest first, and returns how many it placed.
func allotInOrder(orders []*order, size func(*order) market.Shares, shares market.Shares, why grounds) (placed market.Shares) {
	open := func(o *order) bool { return size(o) > 0 }
	if first := slices.IndexFunc(orders, open); first >= 0 && slices.ContainsFunc(orders[first+1:], open) {
		why |= inTimeOrder
	}
	for _, o := range orders {
		part := min(shares-placed, size(o))
		if o.allotted, placed = o.allotted+part, placed+part; part > 0 {
			o.grounds |= why
		}
	}
	return placed
}

func onBook(o *order) bool {
	return o.style != agency && o.style != dealer && o.style != percent && o.style != crowd
}

// participants groups orders by bidder, in the order of each bidder's first.
func participants(orders []*order, size func(*order) market.Shares) (all []*participant) {
	type bidder struct {
		style style
		name  string
	}
	byBidder := map[bidder]*participant{}
	for _, o := range orders {
		if size(o) <= 0 {
			continue
		}
		who := bidder{o.style, o.broker}
		if onBook(o) {
			who.style = plain
		} else if o.style == percent || o.style == crowd {
			who.name = o.id
		}
		p := byBidder[who]
		if p == nil {
			p = &participant{style: who.style}
			byBidder[who], all = p, append(all, p)
		}
		p.orders, p.open = append(p.orders, o), p.open+size(o)
	}
	return all
}

// inTurn returns the participants who take part in the next turn.
func inTurn(all []*participant, specialistLast bool) (in []*participant) {
	yields := slices.ContainsFunc(all, func(p *participant) bool {
		return p.open > 0 && (p.style == plain || specialistLast && p.style != dealer)
	})
	for _, p := range all {
		if p.open > 0 && (p.style != dealer || !yields) {
			in = append(in, p)
		}
	}
	return in
}

// allotThrough shares out a trade at one price among orders bid at or above it, best bid first.
// Specialist interest counts as bid at that price, however much better it is. A bid of zero is a market order.
func (b *Book) allotThrough(orders []*order, bid func(*order) market.Price, price market.Price, shares market.Shares) market.Shares {
	rank := func(o *order) market.Price {
		if o.style == dealer {
			return price
		}
		return bid(o)
	}
	orders = slices.Clone(orders)
	slices.SortStableFunc(orders, func(x, y *order) int {
		switch a, b := rank(x), rank(y); {
		case a == b:
			return 0
		case tighter(x.side, a, b) == b:
			return -1
		}
		return 1
	})
	left := shares
	for len(orders) > 0 && left > 0 {
		n := 1
		for n < len(orders) && rank(orders[n]) == rank(orders[0]) {
			n++
		}
		left -= b.allot(orders[:n], litShares, left, yieldToBook)
		left -= b.allot(orders[:n], openShares, left, yieldToBook)
		orders = orders[n:]
	}
	return shares - left
}

// commit fills what has been allotted. The trade ends the priority of every order that could take part.
func (b *Book) commit(orders []*order, price market.Price) {
	for _, o := range orders {
		shares, why := o.allotted, groundsOfMaker(o, len(orders) == 1)
		o.allotted, o.priority, o.grounds = 0, false, 0
		switch {
		case shares > 0:
			o.grounds = why
			b.fill(o, shares, price, market.NYSE)
		case why&afterYielding != 0:
			b.report(o, dbk.Report{Kind: "yield", Shares: o.left, Price: price, Text: "the specialist's turn comes after others who took the whole trade"})
		}
	}
}
