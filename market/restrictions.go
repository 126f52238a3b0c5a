package market

import "fmt"

// Restrictions are the limits that the listing market puts on a symbol's prices. The zero value is none.
type Restrictions struct {
	Bands Bands `json:"bands,omitzero"`
	// ShortSaleTest is the price test of Regulation SHO Rule 201, under which a short sale stays above the national best bid.
	ShortSaleTest bool `json:"short_sale_test,omitzero"`
}

// Bands are the limit up/limit down prices, outside which nothing trades. Zero is no band on that side.
type Bands struct {
	Lower Price `json:"lower,omitzero"`
	Upper Price `json:"upper,omitzero"`
}

// Check returns an error if the prices cannot be bands.
func (b Bands) Check() error {
	switch {
	case min(b.Lower, b.Upper) < 0 || max(b.Lower, b.Upper) > MaxPrice:
		return fmt.Errorf("a price band must be above zero and at most %s", MaxPrice)
	case b.Upper != 0 && b.Lower > b.Upper:
		return fmt.Errorf("the lower band, %s, is above the upper, %s", b.Lower, b.Upper)
	}
	return nil
}

// Limit returns the band that limits an order on this side: the upper for a buy, and the lower for a sell.
func (b Bands) Limit(side Side) Price {
	if side == Buy {
		return b.Upper
	}
	return b.Lower
}

// Beyond reports whether price is a bid above the upper band, or for a sell an offer below the lower.
func (b Bands) Beyond(side Side, price Price) bool {
	band := b.Limit(side)
	return band != 0 && price != 0 && side.Better(price, band)
}

// Trim returns an away market's quote without a side that is beyond its band, which does not exist for any rule.
func (b Bands) Trim(q Quote) Quote {
	if b.Beyond(Buy, q.Bid.Price) {
		q.Bid = Level{}
	}
	if b.Beyond(Sell, q.Offer.Price) {
		q.Offer = Level{}
	}
	return q
}

// String gives "19.00 to 21.00", with "-" for a missing side, or "off".
func (b Bands) String() string {
	if b == (Bands{}) {
		return "off"
	}
	return priceOrDash(b.Lower) + " to " + priceOrDash(b.Upper)
}
