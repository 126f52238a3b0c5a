package book

import (
	"cmp"
	"slices"

	"nybx/dbk"
)

// keepUnmet keeps a market order that has found no offer. It bids where it stood, or else at
// the LRP, or else at the last sale or a higher bid. With none of these it waits unseen.
func (s *sweep) keepUnmet() {
	o := s.taker
	price := s.lastPrice()
	if bid := s.best(o.side).Price; price == 0 || bid != 0 && o.side.Better(bid, price) {
		price = bid
	}
	price = cmp.Or(tighter(o.side, o.price, s.lrps[o.side].price), price)
	if price == 0 {
		o.join(&s.waiting)
	} else {
		s.rest(o, price)
	}
	o.unmet, s.unmet = true, append(s.unmet, o)
	s.report(o, dbk.Report{Kind: "rest", Shares: o.left, Price: price, Text: "a market order, which takes the next " + sideName(s.contra)})
}

// releaseUnmet lets the market orders that found no offer go on, once there is one.
func (b *Book) releaseUnmet() bool {
	b.unmet = slices.DeleteFunc(b.unmet, func(o *order) bool { return !o.unmet || o.left == 0 })
	b.release(filter(b.unmet, func(o *order) bool {
		return len(b.front(o.side.Opposite())) > 0 && !b.replayedSlow(o.side.Opposite())
	}))
	return len(b.ready) > 0
}
