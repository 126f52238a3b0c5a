package market

import "strconv"

// Shares is a number of shares.
type Shares int64

// Sizes that the rules name.
const (
	// RoundLot is the round lot of a symbol that has no other. See Lot.
	RoundLot Shares = 100
	// MaxShares is the largest order that the Facility accepts.
	MaxShares Shares = 3_000_000
)

// RoundLots returns s less its odd lot.
func (s Shares) RoundLots() Shares { return s - s%RoundLot }

// String groups thousands for people: "100,000".
func (s Shares) String() string {
	text := strconv.FormatInt(int64(s), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}
