package compare

import (
	"cmp"
	"slices"
	"time"

	"nybx/internal/replay/taq"
	"nybx/market"
)

const (
	// samples is how many times a plot has the NBBO, and slots how many times it has fills, which are merged to fit.
	samples = 780
	slots   = 260
)

// plot is what the page draws of one symbol's day. Its size does not depend on the day's.
type plot struct {
	symbol   market.Symbol
	from, to market.Time
	nbbo     []move
	// marks are by time, and ordered is the most shares that the orders had in any variant.
	marks   []mark
	ordered market.Shares
}

// mark is the fills of one variant and side, dark or lit, in one slot of time. It is at the last of them.
type mark struct {
	markKey
	at     market.Time
	shares market.Shares
	paid   market.Notional
}

type markKey struct {
	slot       market.Time
	variant    int
	buys, dark bool
}

func (m *mark) price() market.Price { return market.Price(m.paid / market.Notional(m.shares)) }

func (s *Study) plot(d *day, symbol market.Symbol, quoted *track, runs []*record) plot {
	p := plot{symbol: symbol, from: taq.Opening(d.date), to: quoted.end + 1}
	if len(quoted.moves) > 0 && quoted.moves[0].at.Sub(p.from) > time.Minute {
		p.from = quoted.moves[0].at
	}
	var fills [][]fill
	for _, r := range runs {
		var own []fill
		var ordered market.Shares
		for _, e := range r.orders {
			if e.symbol == symbol && s.measures(e.is.Order) {
				own, ordered = append(own, r.fills[e.is.Order]...), ordered+e.is.Shares
			}
		}
		for _, f := range own {
			p.from, p.to = min(p.from, f.at), max(p.to, f.at)
		}
		fills, p.ordered = append(fills, own), max(p.ordered, ordered)
	}
	p.to = max(p.to, p.from.Add(time.Minute))
	for i := range market.Time(samples + 1) {
		at := min(p.from+(p.to-p.from)/samples*i, quoted.end)
		if nbbo := quoted.at(at); nbbo.Midpoint() != 0 && at >= p.from {
			p.nbbo = append(p.nbbo, move{at, nbbo})
		}
	}
	places := map[markKey]int{}
	for variant, own := range fills {
		for _, f := range own {
			key := markKey{(f.at - p.from) * slots / (p.to - p.from), variant, f.Side == market.Buy, f.dark()}
			if _, known := places[key]; !known {
				places[key], p.marks = len(p.marks), append(p.marks, mark{markKey: key})
			}
			m := &p.marks[places[key]]
			m.at, m.shares, m.paid = max(m.at, f.at), m.shares+f.Shares, m.paid+f.Price.Times(f.Shares)
		}
	}
	slices.SortStableFunc(p.marks, func(a, b mark) int { return cmp.Compare(a.at, b.at) })
	return p
}
