package book

import "nybx/market"

// cleanUp is the 2004 sweep: all that the quote did not fill trades at one price, the best
// that fills it. If an away quote is better than that price, it sends a commitment instead.
func (s *sweep) cleanUp() {
	o := s.taker
	stops := s.lendElectedStops()
	defer s.release(stops)

	var orders, whole []*order
	var price market.Price
	need := o.left
	takeWhole := func(before market.Price) {
		for r, at := s.nextWhole(need, before, whole); r != nil; r, at = s.nextWhole(need, before, whole) {
			whole, price, need = append(whole, r), at, need-r.left
		}
	}
	var slow market.Price
	for level := range s.levels() {
		if takeWhole(level[0].price); need <= 0 || !s.fast(level) {
			slow = level[0].price
			break
		}
		orders, price, need = append(orders, level...), level[0].price, need-sum(level, openShares)
	}
	takeWhole(slow)
	if s.routeBetter(o, price) {
		return
	}
	shares := sum(whole, allotWhole)
	shares += s.allotThrough(orders, func(r *order) market.Price { return r.price }, price, o.left-shares)
	orders = append(orders, whole...)
	atCleanUp.mark(orders)
	o.grounds = atCleanUp
	s.takeElecting(orders, shares, price)
	s.takePercents(price)
	for _, r := range orders {
		if r.style == dealer {
			s.cancel(r, "specialist interest does not outlast a clean-up that reaches it")
		}
	}
}

// lendElectedStops offers to the sweep the sell stops that its trade at the quote elected.
func (s *sweep) lendElectedStops() []*order {
	if len(s.fills) == 0 {
		return nil
	}
	stops := filter(s.ready, func(r *order) bool { return r.side == s.contra && r.stop != 0 && r.left > 0 })
	for _, r := range stops {
		r.leave()
		s.rest(r, tighter(r.side, s.reach(r), s.lastSale))
	}
	return stops
}
