package book

import "nybx/market"

// cleanUp is the 2004 sweep: all that the quote did not fill trades at one price, the best
// that fills it. If an away quote is better than that price, it sends a commitment instead.
func (s *sweep) cleanUp() {
	o := s.taker
	stops := s.lendElectedStops()
	defer s.release(stops)

	var orders []*order
	var price market.Price
	need := o.left
	for level := range s.levels() {
		if need <= 0 || !s.fast(level) {
			break
		}
		orders, price, need = append(orders, level...), level[0].price, need-sum(level, openShares)
	}
	if s.routeBetter(o, price) {
		return
	}
	s.takeElecting(orders, s.allotThrough(orders, func(r *order) market.Price { return r.price }, price, o.left), price)
	s.takePercents(price)
	for _, r := range orders {
		if r.style == dealer {
			s.cancel(r, "the sweep passed it")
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
