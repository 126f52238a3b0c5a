package facility

import (
	"encoding/json"
	"slices"

	"nybx/market"
)

// history is the stored form of what gives the orders their working prices and time stamps.
type history struct {
	basis
	Subqueues []subqueueHistory `json:"subqueues,omitempty"`

	// These are only read. Store format 1 has them in place of Subqueues: the tick at which the
	// midpoint last changed, and the moves of each side's references before any offset, buys first.
	Midpoint uint64    `json:"midpoint,omitzero"`
	Primary  [2][]move `json:"primary,omitzero"`
	Market   [2][]move `json:"market,omitzero"`
}

type subqueueHistory struct {
	subqueueName
	Moves []move `json:"moves"`
}

type subqueueName struct {
	Side    market.Side  `json:"side"`
	Peg     Peg          `json:"peg,omitzero"`
	Offset  market.Price `json:"offset,omitzero"`
	WithMTV bool         `json:"mtv,omitzero"`
	Each    bool         `json:"each,omitzero"`
	Short   bool         `json:"short,omitzero"`
	Seeking bool         `json:"seeking,omitzero"`
}

func (s *subqueue) name() subqueueName {
	return subqueueName{s.side, s.peg, s.offset, s.withMTV, s.each, s.short, s.queue.seeking}
}

// PegHistory returns what gives the resting pegs their prices and time stamps, and likewise the orders that bands or the
// short-sale test bind. It is nil if there are none. Stored with the orders, it keeps their queues the same across a restart.
func (f *Facility) PegHistory() []byte {
	// What no order follows is left out, so that a quote which moves nothing changes nothing that is stored.
	var h history
	for _, q := range f.queues {
		for _, s := range q.subqueues {
			if s.top == 0 {
				continue
			}
			h.Restrictions = f.basis.Restrictions
			if s.peg != NoPeg {
				h.NBBO = f.basis.NBBO
			}
			if s.short {
				h.ShortSaleBid = f.basis.ShortSaleBid
			}
			if len(s.moves) > 0 {
				h.Subqueues = append(h.Subqueues, subqueueHistory{s.name(), s.moves})
			}
		}
	}
	if h.basis == (basis{}) && h.Subqueues == nil {
		return nil
	}
	stored, err := json.Marshal(h)
	assert(err == nil, "the peg history cannot be written")
	return stored
}

// movesOf returns the moves that are stored for a subqueue.
func (h *history) movesOf(s *subqueue) []move {
	if i := slices.IndexFunc(h.Subqueues, func(stored subqueueHistory) bool { return stored.subqueueName == s.name() }); i >= 0 {
		return h.Subqueues[i].Moves
	}
	var moves []move
	switch {
	case s.peg == MidpointPeg && h.Midpoint != 0:
		return []move{{everyLimit(s.side), h.Midpoint}}
	case s.peg == PrimaryPeg:
		moves = slices.Clone(h.Primary[index(s.side)])
	case s.peg == MarketPeg:
		moves = slices.Clone(h.Market[index(s.side)])
	}
	for i := range moves {
		moves[i].Past += bound(s.offset)
	}
	return moves
}
