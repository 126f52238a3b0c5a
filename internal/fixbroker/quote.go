package fixbroker

import (
	"time"

	"nybx/market"
)

// takenFor is how long shares that a leg took are kept off a quote that still shows them. A market that
// has put the same size back need send no update, so after this the quote is protected again.
const takenFor = time.Second

// quoteSide is a venue's best bid or offer, and what legs have taken of it.
type quoteSide struct {
	market.Level
	// id is its MDEntryID, if it has one.
	id    string
	taken *taken
}

// taken follows a level from when a leg is sent to it. The fill and the update that shows it come in either order.
type taken struct {
	price market.Price
	// left is the shares that were shown less those filled, and least the fewest that have been shown since.
	left, least market.Shares
	legs        int
	until       time.Time
}

func (s *quoteSide) set(level market.Level, id string) {
	if level.Shares == 0 {
		level, id = market.Level{}, ""
	}
	s.Level, s.id = level, id
}

// observe notes what the venue shows, once a whole message has been applied.
func (s *quoteSide) observe() {
	if t := s.taken; t != nil && s.Price == t.price {
		t.least = min(t.least, s.Shares)
	} else if t != nil {
		t.least = 0
	}
}

// hides reports whether the venue has yet to show the fills.
func (t *taken) hides(now time.Time) bool { return t != nil && t.least > t.left && now.Before(t.until) }

// shown returns the level without any shares that are known to be gone.
func (s *quoteSide) shown(now time.Time) market.Level {
	switch t := s.taken; {
	case !t.hides(now) || s.Price != t.price:
		return s.Level
	case t.left == 0:
		return market.Level{}
	default:
		return market.Level{Price: s.Price, Shares: min(s.Shares, t.left)}
	}
}

// begin notes that a leg is about to go to this side.
func (s *quoteSide) begin(now time.Time) *taken {
	if t := s.taken; t == nil || t.price != s.Price || t.legs == 0 && !t.hides(now) {
		s.taken = &taken{price: s.Price, left: s.Shares, least: s.Shares}
	}
	s.taken.legs++
	return s.taken
}

// end takes a leg's fills off. One at another price was not of the shares shown.
func (t *taken) end(fills []market.Level, now time.Time) {
	t.legs--
	for _, fill := range fills {
		if fill.Price == t.price {
			t.left, t.until = max(0, t.left-fill.Shares), now.Add(takenFor)
		}
	}
}
