package mtv

import "nybx/market"

// This file spares most searches in a crowded book. It rules crosses out by sizes alone, from the totals that it keeps between
// plans. Prices and terms can only rule out more, so a book that fails these tests has no cross. One that passes is searched.

// shape sums up one side's parties with a floor.
type shape struct {
	orders int
	total  market.Shares
	grid   grid
}

func shapeOf(list []party) (s shape) {
	for i := range list {
		if p := &list[i]; !p.flexible() {
			s.orders, s.total, s.grid = s.orders+1, s.total+p.left, s.grid.with(p.left)
			if p.floor != p.left {
				s.grid = s.grid.with(p.floor)
			}
		}
	}
	return s
}

// deadlocked reports whether the two sides can be shown to reach no total in common.
func (s *crossSearch) deadlocked(all sides) bool {
	buys, sells := shapeOf(all[buySide]), shapeOf(all[sellSide])
	orders := max(buys.orders, sells.orders)
	bothFlexible := buys.orders < len(all[buySide]) && sells.orders < len(all[sellSide])
	if orders < fewOrders || bothFlexible {
		return false
	}
	// One side has only floors, so if the two sides share a total then they share one on the grid.
	g := buys.grid.with(market.Shares(sells.grid))
	units := g.units(max(buys.total, sells.total))
	if units > keptUnits || orders*wordsFor(units) > keptSteps {
		return false
	}
	return !s.kept[buySide].of(all[buySide], g, keptUnits, s.pace).sharesTotal(s.kept[sellSide].of(all[sellSide], g, keptUnits, s.pace))
}

// noSingleFits reports whether no order of this side can be filled by any set of contras.
func (s *crossSearch) noSingleFits(side int) bool {
	contras := s.all[1-side]
	var flexible market.Shares
	s.floored = s.floored[:0]
	for i := range contras {
		if contras[i].flexible() {
			flexible += contras[i].left
		} else {
			s.floored = append(s.floored, contras[i])
		}
	}
	g := max(shapeOf(s.floored).grid, 1)
	totals := s.keptForSingles[1-side].of(s.floored, g, g.units(market.MaxShares)+1, s.pace)
	for i := range s.all[side] {
		single := &s.all[side][i]
		// Its sizes are rounded outward, since contras that give a range of shares reach totals off the grid too.
		least, most := max(0, single.floor-flexible), single.left+market.Shares(g)-1
		if single.left > market.MaxShares || totals.holdsAny(span{g.units(least), g.units(most)}) {
			return false
		}
	}
	return true
}
