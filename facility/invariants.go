package facility

import (
	"nybx/market"
	"nybx/mtv"
)

// assert stops an input that has broken an invariant. The text names the rule, and never an order.
func assert(holds bool, broken string) {
	if !holds {
		panic("facility: " + broken)
	}
}

// checkRound holds a round to the promises made to each order, before any of it is carried out.
// It reads the Facility's own orders and shares no logic with the planner, so a fault there cannot become a trade.
func (f *Facility) checkRound(round *mtv.Round) {
	assert(len(round.Trades)+len(round.Legs) > 0, "a round does nothing")
	assert(!round.Lit.NBBO.Crossed(), "a round is played while the NBBO is crossed")
	var bought, sold market.Shares
	for i, t := range round.Trades {
		// An order's trades are next to each other, so its floor is checked at the last of them.
		bought, sold = bought+t.Shares, sold+t.Shares
		last := i == len(round.Trades)-1
		buy := f.checkTrade(round, market.Buy, t.Buy, t.Price)
		if last || round.Trades[i+1].Buy != t.Buy {
			if bought < buy.MTV {
				checkFloor(round, buy, bought)
			}
			bought = 0
		}
		sell := f.checkTrade(round, market.Sell, t.Sell, t.Price)
		assert(buy.group == 0 || buy.Group != sell.Group, "a round has a trade within one group")
		assert((!buy.Each || t.Shares >= buy.MTV) && (!sell.Each || t.Shares >= sell.MTV), "a fill is under an MTV on each fill")
		if last || round.Trades[i+1].Sell != t.Sell {
			if sold < sell.MTV {
				checkFloor(round, sell, sold)
			}
			sold = 0
		}
	}
	if len(round.Legs) > 0 {
		f.checkLegs(round)
	}
}

// checkTrade returns an order, having checked that it may trade at this price in the dark.
func (f *Facility) checkTrade(round *mtv.Round, side market.Side, id OrderID, price market.Price) *order {
	o := f.orders.find(id)
	assert(o != nil && !o.Conditional && o.sweep == nil && o.level.subqueue.side == side, "a round has an order that is not in its queue")
	assert(reaches(side, o.workingPrice(), price), "a round passes an order's working price")
	if round.Lit.Restrictions != (market.Restrictions{}) {
		f.checkRestrictions(o, price)
	}
	facing := round.Lit.Facing(side)
	assert(facing.Slow == 0 || side.Better(facing.Slow, price), "a round passes a slow quote")
	for _, quote := range facing.Away {
		assert(!side.Better(price, quote.Price) || id == round.Taker && routed(round, quote.Venue) >= quote.Shares,
			"a round trades through a protected quote")
	}
	var ahead market.Shares
	for _, level := range facing.Book {
		if side.Better(price, level.Price) || price == level.Price && len(round.Legs) == 0 {
			ahead += level.Shares
		}
	}
	assert(ahead == 0 || id == round.Taker && routed(round, market.NYSE) >= ahead, "a round passes the Display Book")
	return o
}

func (f *Facility) checkRestrictions(o *order, price market.Price) {
	r := f.lit.restrictions
	assert(!r.Bands.Beyond(market.Buy, price) && !r.Bands.Beyond(market.Sell, price), "a round trades outside the price bands")
	if r.ShortSaleTest && o.Side == market.SellShort {
		bid := f.lit.publishedBid()
		assert(bid != 0 && price > bid, "a short sale is not above the bid while the price test is on")
	}
}

func routed(round *mtv.Round, venue market.Venue) market.Shares {
	for _, leg := range round.Legs {
		if leg.Venue == venue {
			return leg.Shares
		}
	}
	return 0
}

// checkFloor checks dark shares that are short of an order's MTV. A taker's MTV may be met by its legs.
func checkFloor(round *mtv.Round, o *order, dark market.Shares) {
	if o.ID == round.Taker && len(round.Legs) > 0 {
		return
	}
	credit := round.Lit.Facing(o.Side).Credit(o.Side, o.workingPrice())
	assert(!o.Restricted && !o.FirmUp && dark+credit >= o.MTV, "a round gives an order less than its floor")
}

func (f *Facility) checkLegs(round *mtv.Round) {
	var shares market.Shares
	for _, t := range round.Trades {
		shares += t.Shares
	}
	taker := f.orders.find(round.Taker)
	assert(taker != nil && !taker.Each && !taker.FirmUp, "a sweep has no taker that may route")
	for _, leg := range round.Legs {
		f.checkTrade(round, taker.level.subqueue.side, taker.ID, leg.Price)
		assert(leg.Shares > 0 && leg.Shares == f.lit.lot.Round(leg.Shares), "a leg is not in round lots")
		shares += leg.Shares
	}
	assert(shares <= taker.Left(), "a sweep is for more shares than its taker has left")
}
