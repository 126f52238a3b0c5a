package market

import "fmt"

// Lot is a symbol's round lot: 100, 40, 10 or 1 shares. Zero stands for 100.
type Lot Shares

// Check returns an error unless the lot is one of those that Regulation NMS defines.
func (l Lot) Check() error {
	switch int64(l.Shares()) {
	case 100, 40, 10, 1:
		return nil
	}
	return fmt.Errorf("a round lot is 100, 40, 10 or 1 shares, not %s", Shares(l))
}

// Shares returns the size of the lot.
func (l Lot) Shares() Shares {
	if l == 0 {
		return RoundLot
	}
	return Shares(l)
}

// Round returns shares less their odd lot.
func (l Lot) Round(shares Shares) Shares {
	if l == 0 {
		return shares.RoundLots()
	}
	return shares - shares%Shares(l)
}

// Counts reports whether a level exists for the matching rules, which know nothing under a round lot.
func (l Lot) Counts(level Level) bool { return level.Price > 0 && level.Shares >= l.Shares() }
