package compare

import (
	"cmp"
	"slices"

	"nybx/market"
)

// maxMoves bounds the changes of the NBBO that are kept for one day, in all its symbols.
const maxMoves = 20_000_000

// track is one symbol's NBBO over a day on which none of the orders traded.
// It leaves out the times with no midpoint, over which the one before stands.
type track struct {
	moves []move
	// end is the time up to which the market is known: just before the close, or the last quote if that is earlier.
	end market.Time
}

type move struct {
	at market.Time
	market.NBBO
}

// add notes the NBBO, and reports whether that took more room.
func (t *track) add(at market.Time, nbbo market.NBBO) bool {
	switch last := len(t.moves) - 1; {
	case nbbo.Midpoint() == 0 || last >= 0 && t.moves[last].NBBO == nbbo:
	case last >= 0 && t.moves[last].at == at:
		t.moves[last].NBBO = nbbo
	default:
		t.moves = append(t.moves, move{at, nbbo})
		return true
	}
	return false
}

// at returns the NBBO after every quote up to and including a moment, or zero if there has been none.
func (t *track) at(moment market.Time) market.NBBO {
	i, _ := slices.BinarySearchFunc(t.moves, moment+1, func(m move, at market.Time) int { return cmp.Compare(m.at, at) })
	if i == 0 {
		return market.NBBO{}
	}
	return t.moves[i-1].NBBO
}

// nearest returns the midpoint at a moment, or the day's first if the moment is before that.
func (t *track) nearest(moment market.Time) market.Price {
	if len(t.moves) == 0 {
		return 0
	}
	return t.at(max(moment, t.moves[0].at)).Midpoint()
}
