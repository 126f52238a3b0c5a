package mtv

import (
	"slices"

	"nybx/market"
)

// party is an order that may take part in a cross.
type party struct {
	entry       int // its index in the reader
	price       market.Price
	floor, left market.Shares
	gets        market.Shares
}

// flexible reports whether the party takes any number of shares.
func (p *party) flexible() bool { return p.floor == 1 }

// parties is one side of a cross, in queue order.
type parties struct {
	list            []party
	total, flexible market.Shares
	next            int // the reader's next entry
	ended           bool
}

// cross is the planner's scratch memory for crosses.
type cross struct {
	buys, sells parties
	exact       exactCross
}

// planCross finds the best cross and notes its shares in the readers' entries.
func (p *Planner) planCross() bool {
	if p.midpoint == 0 {
		return false
	}
	c := &p.cross
	p.gatherParties()
	if c.buys.total == 0 || c.sells.total == 0 {
		return false
	}
	buys, sells := c.buys.list, c.sells.list
	found := fillInOrder(buys, sells)
	if !found {
		// Often all that is in the way is an order whose floor is above the whole of the other side.
		buys = slices.DeleteFunc(buys, func(b party) bool { return b.floor > c.sells.total })
		sells = slices.DeleteFunc(sells, func(s party) bool { return s.floor > c.buys.total })
		found = fillInOrder(buys, sells) || p.searchCross(buys, sells)
	}
	if !found {
		return false
	}
	bought, sold := p.buys.award(buys), p.sells.award(sells)
	assert(bought == sold, "a cross buys and sells different totals")
	return bought > 0
}

// award notes one side's shares of the cross in the entries, and returns their total.
func (r *reader) award(list []party) (total market.Shares) {
	for i := range list {
		p := &list[i]
		assert(p.gets == 0 || p.floor <= p.gets && p.gets <= p.left, "a cross gives an order less than its floor, or more than it has left")
		r.entries[p.entry].gets[bestCross] = p.gets
		total += p.gets
	}
	return total
}

// gatherParties reads both queues until one ends and the other's flexible orders alone could fill it.
// An order behind those can get nothing, since its shares could always go to one of them.
func (p *Planner) gatherParties() {
	buys, sells := &p.cross.buys, &p.cross.sells
	*buys, *sells = parties{list: buys.list[:0]}, parties{list: sells.list[:0]}
	for {
		switch {
		case buys.ended && (sells.ended || sells.flexible >= buys.total), sells.ended && buys.flexible >= sells.total:
			return
		case sells.ended || !buys.ended && buys.total <= sells.total:
			p.gatherOne(buys, &p.buys, &p.sells)
		default:
			p.gatherOne(sells, &p.sells, &p.buys)
		}
	}
}

// gatherOne reads a side's next order, and makes it a party if the lit market lets it trade in the dark.
func (p *Planner) gatherOne(into *parties, own, contra *reader) {
	if contra.ended && !own.ended && !own.bypassing {
		own.bypass(contra)
	}
	if own.contra == 0 || !own.has(into.next) || !own.side.Allows(own.entries[into.next].Price, own.contra) {
		into.ended = true
		return
	}
	e := &own.entries[into.next]
	// Clearness is a test of single orders: whoever it meets, an order trades no further from the
	// midpoint than its own price, and the other order's test covers the other direction.
	if !contra.facing.clear(contra.side, e.Price) {
		into.ended = true
		return
	}
	nearest := p.midpoint
	if !own.side.Allows(e.Price, nearest) {
		nearest = e.Price
	}
	if own.facing.clear(own.side, nearest) {
		into.list = append(into.list, party{})
		last := &into.list[len(into.list)-1]
		last.entry, last.price, last.floor, last.left = into.next, e.Price, e.floor, e.Left
		into.total += e.Left
		if e.floor == 1 {
			into.flexible += e.Left
		}
	}
	into.next++
}

// fillInOrder matches down both queues as a plain order book does, and reports whether
// that broke no floor. If so it is the best cross, since no cross trades more.
func fillInOrder(buys, sells []party) bool {
	for i := range buys {
		buys[i].gets = 0
	}
	for i := range sells {
		sells[i].gets = 0
	}
	for len(buys) > 0 && len(sells) > 0 && buys[0].price >= sells[0].price {
		buy, sell := &buys[0], &sells[0]
		shares := min(buy.left-buy.gets, sell.left-sell.gets)
		buy.gets += shares
		sell.gets += shares
		if buy.gets == buy.left {
			buys = buys[1:]
		}
		if sell.gets == sell.left {
			sells = sells[1:]
		}
	}
	// Only the order at which the matching stopped can be partly filled.
	short := func(rest []party) bool { return len(rest) > 0 && rest[0].gets > 0 && rest[0].gets < rest[0].floor }
	return !short(buys) && !short(sells)
}

// pairOff writes the best cross as trades, down the two queues.
func (p *Planner) pairOff(round *Round) {
	buys, sells := p.buys.entries, p.sells.entries
	for len(buys) > 0 && len(sells) > 0 {
		buy, sell := &buys[0], &sells[0]
		if shares := min(buy.gets[bestCross], sell.gets[bestCross]); shares > 0 {
			round.Trades = append(round.Trades, Trade{buy.ID, sell.ID, shares, darkPrice(p.midpoint, buy.Price, sell.Price)})
			buy.gets[bestCross] -= shares
			sell.gets[bestCross] -= shares
		}
		if buy.gets[bestCross] == 0 {
			buys = buys[1:]
		}
		if sell.gets[bestCross] == 0 {
			sells = sells[1:]
		}
	}
}
