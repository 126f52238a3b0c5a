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
	group       Group
	each        bool
	arrived     bool
	// rank, its place in the ranking of all the parties, is set only for a search.
	rank int
}

// flexible reports whether the party takes any number of shares.
func (p *party) flexible() bool { return p.floor == 1 }

// Sides as indexes.
const buySide, sellSide = 0, 1

// sides holds some buys and some sells, each in queue order.
type sides [2][]party

// parties is one side of a cross, in queue order.
type parties struct {
	side    int
	list    []party
	total   market.Shares
	anyEach bool
	next    int // the reader's next entry
	ended   bool

	// free adds up the first counted parties that could trade any number of shares with any party of
	// the other side, and largest is the most that one of them has. They are counted once that side has ended.
	counted       int
	free, largest market.Shares
}

// groupSides holds, for each group, a bit for each side that it is on.
type groupSides map[Group]uint8

const bothSides = 1<<buySide | 1<<sellSide

func (g *groupSides) add(group Group, side int) {
	if *g == nil {
		*g = groupSides{}
	}
	(*g)[group] |= 1 << side
}

// cross is the planner's scratch memory for crosses.
type cross struct {
	buys, sells parties
	groups      groupSides
	// anyTerms is set if some party has a group or an MTV on each fill.
	anyTerms bool
	search   crossSearch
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
	found := fillInOrder(buys, sells) && c.allows(buys, sells)
	if !found {
		// Often all that is in the way is an order whose floor is above the whole of the other side.
		buys = slices.DeleteFunc(buys, func(b party) bool { return b.floor > c.sells.total })
		sells = slices.DeleteFunc(sells, func(s party) bool { return s.floor > c.buys.total })
		found = fillInOrder(buys, sells) && c.allows(buys, sells) || p.searchCross(sides{buys, sells})
	}
	if !found {
		return false
	}
	bought, sold := p.buys.award(buys), p.sells.award(sells)
	assert(bought == sold, "a cross buys and sells different totals")
	return bought > 0
}

// allows reports whether the parties' shares keep to their groups and to the MTVs on each fill.
func (c *cross) allows(buys, sells []party) bool {
	return !c.anyTerms || c.keepsTerms(sides{buys, sells})
}

func (c *cross) keepsTerms(lists sides) bool {
	_, group := c.search.sharedGroup(lists)
	return group == 0 && !breaksEach(lists)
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

// gatherParties reads both queues until one ends and the other covers it.
func (p *Planner) gatherParties() {
	buys, sells := &p.cross.buys, &p.cross.sells
	*buys, *sells = parties{side: buySide, list: buys.list[:0]}, parties{side: sellSide, list: sells.list[:0]}
	if p.cross.anyTerms {
		p.cross.anyTerms = false
		clear(p.cross.groups)
	}
	for {
		switch {
		case buys.ended && (sells.ended || p.cross.covers(sells, buys)), sells.ended && p.cross.covers(buys, sells):
			return
		case sells.ended || !buys.ended && buys.total <= sells.total:
			p.gatherOne(buys, &p.buys, &p.sells)
		default:
			p.gatherOne(sells, &p.sells, &p.buys)
		}
	}
}

// covers reports whether the flexible orders read so far could fill the side that has ended. An order behind them can
// then get nothing, since its shares could always go to them. Against an MTV on each fill, one of them alone must do.
func (c *cross) covers(own, ended *parties) bool {
	for ; own.counted < len(own.list); own.counted++ {
		if p := &own.list[own.counted]; p.flexible() && !p.each && (p.group == 0 || c.groups[p.group] != bothSides) {
			own.free, own.largest = own.free+p.left, max(own.largest, p.left)
		}
	}
	if ended.anyEach {
		return own.largest >= ended.total
	}
	return own.free >= ended.total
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
		last.arrived = e.ID == p.arrived
		into.total += e.Left
		if e.Each || e.Group != 0 {
			last.each, last.group, into.anyEach = e.Each, e.Group, into.anyEach || e.Each
			p.cross.anyTerms = true
			if e.Group != 0 {
				p.cross.groups.add(e.Group, into.side)
			}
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
