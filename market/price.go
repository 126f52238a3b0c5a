package market

import (
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
)

// Price is a whole number of $0.0001. Zero means no price.
type Price int64

// Units and bounds of Price.
const (
	Mill   Price = 10
	Cent   Price = 100
	Dollar Price = 10_000

	// MaxPrice keeps any price times any order's shares inside an int64.
	MaxPrice = 10_000_000 * Dollar
)

const (
	priceDecimals = 4
	maxPriceText  = 32
)

// ParsePrice reads plain decimal dollars such as "20.05", ".85" or "-0.01".
// It refuses exponents, so no input can make the arithmetic expensive.
func ParsePrice(text string) (Price, error) {
	if len(text) > maxPriceText {
		return 0, fmt.Errorf("price is longer than %d characters", maxPriceText)
	}
	dollars, err := decimal.Zero, error(nil)
	plain := isPlainDecimal(text)
	if plain {
		dollars, err = decimal.NewFromString(text)
	}
	if !plain || err != nil {
		return 0, fmt.Errorf("price %q is not a decimal number such as 20.05", text)
	}
	units := dollars.Shift(priceDecimals)
	if !units.IsInteger() {
		return 0, fmt.Errorf("price %s has more than %d decimals", text, priceDecimals)
	}
	whole := units.BigInt()
	if p := Price(whole.Int64()); whole.IsInt64() && -MaxPrice <= p && p <= MaxPrice {
		return p, nil
	}
	return 0, fmt.Errorf("price %s is beyond the limit of %s", text, MaxPrice)
}

func isPlainDecimal(text string) bool {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		text = text[1:]
	}
	whole, fraction, _ := strings.Cut(text, ".")
	return len(whole)+len(fraction) > 0 && isDigits(whole) && isDigits(fraction)
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return true
}

// Decimal returns the price in dollars.
func (p Price) Decimal() decimal.Decimal { return decimal.New(int64(p), -priceDecimals) }

// String gives dollars with two decimals, or three or four where they are needed.
func (p Price) String() string {
	// A decimal that has the wanted places already is spared the rounding, which is most of the cost.
	switch {
	case p%Cent == 0:
		return decimal.New(int64(p/Cent), -2).StringFixed(2)
	case p%Mill == 0:
		return decimal.New(int64(p/Mill), -3).StringFixed(3)
	}
	return p.Decimal().StringFixed(priceDecimals)
}

// MarshalText makes a price a string in JSON, so that no reader takes it for a float.
func (p Price) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what ParsePrice reads.
func (p *Price) UnmarshalText(text []byte) (err error) {
	*p, err = ParsePrice(string(text))
	return err
}

// Increment is the step in which orders may be priced at p: a cent from $1.00 up, a mill below.
func (p Price) Increment() Price {
	if p >= Dollar {
		return Cent
	}
	return Mill
}

// OnGrid reports whether an order may carry this price.
func (p Price) OnGrid() bool { return p%Cent == 0 || (p < Dollar && p%Mill == 0) }

// Notional is a sum of prices times shares, in $0.0001.
type Notional int64

// Times returns the value of shares at this price.
func (p Price) Times(shares Shares) Notional { return Notional(p) * Notional(shares) }

// Decimal returns the value in dollars.
func (n Notional) Decimal() decimal.Decimal { return decimal.New(int64(n), -priceDecimals) }

// Average returns the average price of shares that cost n, to six decimals. It is zero for no shares.
func (n Notional) Average(shares Shares) decimal.Decimal {
	if shares == 0 {
		return decimal.Zero
	}
	return n.Decimal().DivRound(decimal.NewFromInt(int64(shares)), 6)
}
