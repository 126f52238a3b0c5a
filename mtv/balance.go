package mtv

import "nybx/market"

// grid is the greatest common divisor of the floors and sizes in a search, often a round lot.
// Totals are kept in cells: an even cell is a multiple of the grid, and an odd cell all the
// numbers between two multiples. So round lots stay cheap beside a flexible order's odd shares.
type grid market.Shares

func (g grid) with(shares market.Shares) grid {
	// The new number is divided first, so one that is already on the grid takes a single step.
	other := grid(shares)
	for g != 0 {
		g, other = other%g, g
	}
	return other
}

// units returns how many whole steps of the grid there are in some shares.
func (g grid) units(shares market.Shares) int64 { return int64(shares) / int64(g) }

func (g grid) cell(shares market.Shares) int64 {
	unit := int64(max(g, 1))
	cell, rest := 2*(int64(shares)/unit), int64(shares)%unit
	switch {
	case rest > 0:
		return cell + 1
	case rest < 0:
		return cell - 1
	}
	return cell
}

// balance is a cross that is being allotted down the ranking.
type balance struct {
	*search
	grid grid
	// sets is a stack for each side. Its top is the totals of the orders with a floor that are still to come.
	sets [2][]totals
	// given is what each side has so far, and flexible what its flexible orders still to come could take.
	given, flexible [2]market.Shares
	// witness is a difference, sells less buys, that the tops of sets can make up.
	witness market.Shares
}

// give returns the most shares that the next party can have, with the rest still able to balance.
func (b *balance) give(side int, p *party) (shares market.Shares) {
	if p.flexible() {
		b.flexible[side] -= p.left
	} else {
		b.sets[side] = b.sets[side][:len(b.sets[side])-1]
	}
	// With x shares for this party, the other side's floors must outweigh this side's by least+x to most+x.
	other := 1 - side
	ahead := b.given[side] - b.given[other]
	least, most := ahead-b.flexible[other], ahead+b.flexible[side]

	switch {
	case p.flexible():
		// A witness that still fits saves a search for each of any number of flexible orders.
		// A new one is sought near the middle of the window, where it lasts longest.
		fits := func() bool { w := b.signed(side, b.witness); return least+p.left <= w && w <= most+p.left }
		found := fits() || b.seek(side, least+p.left, (least+most)/2+p.left)
		if !found {
			b.seek(side, least, most+p.left)
		}
		shares = min(p.left, b.signed(side, b.witness)-least)
	case b.seek(side, least+p.floor, most+p.left):
		shares = min(p.left, b.signed(side, b.witness)-least)
	case b.flexible != [2]market.Shares{}:
		b.seek(side, least, most) // The old witness may have needed this party.
	}
	b.given[side] += shares
	return shares
}

// seek makes the witness the greatest lead, from least to most, that the other side's floors can have over this side's.
func (b *balance) seek(side int, least, most market.Shares) bool {
	own, other := b.sets[side], b.sets[1-side]
	cell, ok := b.greatestDifference(other[len(other)-1], own[len(own)-1], 0, span{b.grid.cell(least), b.grid.cell(most)})
	if !ok {
		return false
	}
	lead := most // An odd cell can be the greatest only at the window's end.
	if cell%2 == 0 {
		lead = market.Shares(cell/2) * market.Shares(max(b.grid, 1))
	}
	b.witness = b.signed(side, lead)
	return true
}

// signed turns sells less buys into the other side less this one, and back.
func (b *balance) signed(side int, difference market.Shares) market.Shares {
	if side == sellSide {
		return -difference
	}
	return difference
}
