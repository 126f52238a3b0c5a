package facility

import (
	"math"

	"nybx/market"
)

// This file writes off the lit interest that a leg has found missing, so that no leg is resent in a loop.

// goneFor is how long an away quote is written off, unless its market quotes again. After that it is protected as before.
const goneFor market.Time = 1e9 // one second

// never is a time that the clock does not reach.
const never market.Time = math.MaxInt64

// protectAgain counts the away quotes whose time as gone is over.
func (l *lit) protectAgain(now market.Time) {
	for i := range l.away {
		for side, until := range l.away[i].goneUntil {
			if until <= now {
				l.away[i].goneUntil[side] = 0
			}
		}
	}
	l.changed()
}

func (l *lit) sent(leg market.Leg) {
	if leg.Venue == market.NYSE {
		l.awaitsBook, l.bookSent = true, l.bookSeq
	} else {
		q := l.findAway(leg.Venue)
		q.sent = q.seq
	}
}

// answered takes in a leg's result. levels is the Display Book depth that its sweep counted on.
func (l *lit) answered(now market.Time, leg market.Leg, result market.LegResult, levels []market.Level) {
	if leg.Venue == market.NYSE {
		l.bookAnswered(leg, result, levels)
	} else {
		l.awayAnswered(now, leg, result)
	}
}

// withdrawn is answered for a leg that was never sent, and so writes off nothing.
func (l *lit) withdrawn(_ market.Time, leg market.Leg, _ market.LegResult, _ []market.Level) {
	if leg.Venue == market.NYSE {
		l.awaitsBook = false
	}
}

// unanswered writes off only what a leg in doubt was sent to use up. A larger or a newer quote must still not be passed.
func (l *lit) unanswered(now market.Time, leg market.Leg, levels []market.Level) {
	if leg.Venue != market.NYSE {
		if q := l.findAway(leg.Venue); q != nil && leg.Shares >= l.lot.Round(q.Side(leg.Side.Opposite()).Shares) {
			l.awayAnswered(now, leg, market.LegResult{Seq: q.sent})
		}
		return
	}
	var counted market.Shares
	for _, level := range levels {
		counted += level.Shares
	}
	if counted > leg.Shares {
		levels = levels[:len(levels)-1]
	}
	l.bookAnswered(leg, market.LegResult{Seq: l.bookSent}, levels)
}

// awayAnswered treats a quote that came back short as gone, unless its market has quoted since.
// A quote that moved out of the leg's reach before the leg arrived is a new one, and is still protected.
func (l *lit) awayAnswered(now market.Time, leg market.Leg, result market.LegResult) {
	q, faced := l.findAway(leg.Venue), leg.Side.Opposite()
	if q != nil && result.Filled() < leg.Shares && q.seq <= result.Seq && reaches(leg.Side, leg.Price, q.Side(faced).Price) {
		q.goneUntil[index(faced)] = now + goneFor
		l.changed()
	}
}

// bookAnswered treats levels that gave less than they showed as gone, unless the book has moved on since.
// The update that reflects a fruitless leg does not bring earlier ones back, or two could take turns forever.
func (l *lit) bookAnswered(leg market.Leg, result market.LegResult, levels []market.Level) {
	l.awaitsBook = false
	movedOn := l.bookSeq > result.Seq
	if movedOn || len(result.Fills) > 0 {
		l.gone = [2][]market.Price{}
	}
	if !movedOn && result.Filled() < leg.Shares {
		gone := &l.gone[index(leg.Side.Opposite())]
		for _, level := range levels {
			for _, fill := range result.Fills {
				if fill.Price == level.Price {
					level.Shares -= fill.Shares
				}
			}
			if level.Shares > 0 {
				*gone = append(*gone, level.Price)
			}
		}
	}
	l.changed()
}
