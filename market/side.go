package market

import (
	"fmt"
	"strings"
)

// Side is the side of an order. The zero value is no side.
type Side uint8

// The sides. A short sale matches as any other sale, but for the short-sale price test, which binds only SellShort.
const (
	Buy Side = iota + 1
	Sell
	SellShort
	SellShortExempt
)

// ParseSide reads "buy", "sell", "short" or "exempt", in any letter case.
func ParseSide(text string) (Side, error) {
	switch strings.ToLower(text) {
	case "buy":
		return Buy, nil
	case "sell":
		return Sell, nil
	case "short", "sell short", "sell_short":
		return SellShort, nil
	case "exempt", "short exempt", "sell short exempt", "sell_short_exempt":
		return SellShortExempt, nil
	}
	return 0, fmt.Errorf("side %.20q is not buy, sell, short or exempt", text)
}

// Opposite returns the side that s trades with: Buy or Sell.
func (s Side) Opposite() Side {
	if s == Buy {
		return Sell
	}
	return Buy
}

// Better reports whether an order on side s at price a ranks ahead of one at b.
func (s Side) Better(a, b Price) bool {
	if s == Buy {
		return a > b
	}
	return a < b
}

// Allows reports whether an order on side s with this limit may trade at price.
func (s Side) Allows(limit, price Price) bool { return !s.Better(price, limit) }

func (s Side) String() string {
	switch s {
	case Buy:
		return "buy"
	case Sell:
		return "sell"
	case SellShort:
		return "short"
	case SellShortExempt:
		return "exempt"
	}
	return ""
}

// MarshalText gives the word that ParseSide reads.
func (s Side) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what ParseSide reads, and no text as no side.
func (s *Side) UnmarshalText(text []byte) (err error) {
	if *s = 0; len(text) > 0 {
		*s, err = ParseSide(string(text))
	}
	return err
}
