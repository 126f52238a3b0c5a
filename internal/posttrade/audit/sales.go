package audit

import (
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/market"
)

// sale is an N print, less the shares that legs' fills have accounted for.
type sale struct {
	event uint64
	market.Level
}

// sold keeps an N print while a leg to the Display Book is out, since it may be of that leg's fill.
func (s *symbol) sold(e *engine.Event) {
	if s.bookLegs > 0 {
		s.sales = append(s.sales, sale{e.Seq, market.Level{Price: e.Trade.Price, Shares: e.Trade.Shares}})
	}
}

// checkSales checks that a Display Book leg's fills were printed N while it was out. A print does not name its leg,
// so fills take the oldest prints at their price, and no print's shares serve twice.
func (s *symbol) checkSales(l *leg, fills []market.Level) error {
	if l.Venue != market.NYSE {
		return nil
	}
	if l.order.carried {
		fills = nil // They may have printed the day before, so they must not take another leg's prints.
	}
	first := slices.IndexFunc(s.sales, func(p sale) bool { return p.event > l.sent })
	for _, f := range fills {
		unprinted := f.Shares
		for i := first; i >= 0 && i < len(s.sales) && unprinted > 0; i++ {
			if p := &s.sales[i]; p.Price == f.Price {
				shares := min(unprinted, p.Shares)
				unprinted, p.Shares = unprinted-shares, p.Shares-shares
			}
		}
		if unprinted > 0 {
			return broken(Printed, "leg %q is filled for %s on the Display Book, and %s of those shares have no N print", l.ID, f, unprinted)
		}
	}
	s.bookLegs--
	if s.bookLegs == 0 {
		s.sales = nil
	}
	return nil
}
