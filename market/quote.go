package market

// Level is a number of shares at one price: a side of a quote, a level of depth or a fill.
type Level struct {
	Price  Price  `json:"price"`
	Shares Shares `json:"shares"`
}

// Exists reports whether the level counts for the matching rules, which know nothing under a round lot.
// It takes the lot to be 100 shares; Lot.Counts takes any.
func (l Level) Exists() bool { return l.Price > 0 && l.Shares >= RoundLot }

// String gives "5,000@20.05", or "-" for an empty level.
func (l Level) String() string {
	if l.Price == 0 || l.Shares == 0 {
		return "-"
	}
	return l.Shares.String() + "@" + l.Price.String()
}

// Quote is one market's best bid and offer. A zero Level is an empty side.
type Quote struct {
	Bid   Level `json:"bid"`
	Offer Level `json:"offer"`
}

// Side returns the bid for Buy and the offer for any other side.
func (q *Quote) Side(side Side) *Level {
	if side == Buy {
		return &q.Bid
	}
	return &q.Offer
}

// VenueQuote is a quote and the market that shows it.
type VenueQuote struct {
	Venue Venue `json:"venue"`
	Quote
}

// NBBO is the national best bid and offer. Zero is a missing side.
type NBBO struct {
	Bid   Price `json:"bid,omitzero"`
	Offer Price `json:"offer,omitzero"`
}

// With returns the NBBO once q is counted too.
func (n NBBO) With(q Quote) NBBO { return n.WithLot(q, 0) }

// WithLot is With for a symbol that has this round lot.
func (n NBBO) WithLot(q Quote, lot Lot) NBBO {
	if lot.Counts(q.Bid) && q.Bid.Price > n.Bid {
		n.Bid = q.Bid.Price
	}
	if lot.Counts(q.Offer) && (n.Offer == 0 || q.Offer.Price < n.Offer) {
		n.Offer = q.Offer.Price
	}
	return n
}

// Side returns the bid for Buy and the offer for any other side.
func (n NBBO) Side(side Side) Price {
	if side == Buy {
		return n.Bid
	}
	return n.Offer
}

// Crossed reports whether the bid is above the offer. A locked NBBO is not crossed.
func (n NBBO) Crossed() bool { return n.Offer != 0 && n.Bid > n.Offer }

// Midpoint is rounded down to $0.0001. It is zero while a side is missing or the NBBO is crossed.
func (n NBBO) Midpoint() Price {
	if n.Bid == 0 || n.Offer == 0 || n.Crossed() {
		return 0
	}
	return (n.Bid + n.Offer) / 2
}

// String gives "20.00 x 20.05", with "-" for a missing side.
func (n NBBO) String() string { return priceOrDash(n.Bid) + " x " + priceOrDash(n.Offer) }

func priceOrDash(p Price) string {
	if p == 0 {
		return "-"
	}
	return p.String()
}
