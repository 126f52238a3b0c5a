package audit

import (
	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

// View is the lit market as one side faces it: for a buyer, the offers.
type View struct {
	Side market.Side
	mtv.Interest
}

// Market is the lit market at one moment, with the rules that follow from it.
type Market struct {
	// Bid and Offer are the NBBO. Zero is a missing side.
	Bid, Offer market.Price
	Rules
	// Buyer faces the offers, and Seller the bids.
	Buyer, Seller View
}

// Rules are those that differ from symbol to symbol.
type Rules struct {
	Lot market.Lot
	market.Restrictions
	// PublishedBid is the bid of the short-sale test, which counts quotes that legs have found gone.
	PublishedBid market.Price
}

// NewRules takes the short-sale test's bid from the quotes as they were published.
func NewRules(lot market.Lot, restrictions market.Restrictions, quotes []market.VenueQuote) Rules {
	r := Rules{Lot: lot, Restrictions: restrictions}
	for _, q := range quotes {
		r.PublishedBid = max(r.PublishedBid, r.Faced(q.Quote, market.Sell).Price)
	}
	return r
}

// lots returns shares less their odd lot.
func (r Rules) lots(shares market.Shares) market.Shares {
	return shares / r.Lot.Shares() * r.Lot.Shares()
}

// beyondBands reports whether lit interest that a taker on this side faces is a bid above the bands or an offer below them.
func (r Rules) beyondBands(taker market.Side, price market.Price) bool {
	if taker == market.Buy {
		return price < r.Bands.Lower
	}
	return r.Bands.Upper != 0 && price > r.Bands.Upper
}

// Faced returns the side of a quote that an order on this side would take, in round lots, if it counts at all.
func (r Rules) Faced(q market.Quote, taker market.Side) market.Level {
	level := *q.Side(taker.Opposite())
	level.Shares = r.lots(level.Shares)
	if level.Shares <= 0 || level.Price <= 0 || r.beyondBands(taker, level.Price) {
		return market.Level{}
	}
	return level
}

// NewMarket works out the NBBO from the protected quotes and the Display Book's displayed quote.
func NewMarket(rules Rules, bids, offers mtv.Interest, displayed market.Quote) *Market {
	m := &Market{Rules: rules, Buyer: View{market.Buy, offers}, Seller: View{market.Sell, bids}}
	m.Bid, m.Offer = m.Seller.best(m.Faced(displayed, market.Sell).Price), m.Buyer.best(m.Faced(displayed, market.Buy).Price)
	return m
}

// keener reports whether, on this side, price a is the more aggressive: higher for a buy, lower for a sell.
func keener(side market.Side, a, b market.Price) bool {
	return a != b && (a > b) == (side == market.Buy)
}

// Reaches reports whether an order on this side at limit may trade at price.
func Reaches(side market.Side, limit, price market.Price) bool { return !keener(side, price, limit) }

func (v *View) best(displayed market.Price) market.Price {
	best := displayed
	for _, quote := range v.Away {
		if best == 0 || keener(v.Side, best, quote.Price) {
			best = quote.Price
		}
	}
	return best
}

// Facing returns what an order on this side would trade with.
func (m *Market) Facing(side market.Side) *View {
	if side == market.Buy {
		return &m.Buyer
	}
	return &m.Seller
}

// Crossed reports whether the best bid is above the best offer.
func (m *Market) Crossed() bool { return m.Offer > 0 && m.Bid > m.Offer }

// Midpoint is zero if there is none.
func (m *Market) Midpoint() market.Price {
	if m.Bid == 0 || m.Offer == 0 || m.Crossed() {
		return 0
	}
	return m.Bid + (m.Offer-m.Bid)/2
}

// WorkingPrice is zero for an order that sits out.
func (m *Market) WorkingPrice(t facility.Terms) market.Price {
	if t.Side != market.Buy {
		t.Limit = max(t.Limit, m.Bands.Lower)
	} else if m.Bands.Upper != 0 {
		t.Limit = min(t.Limit, m.Bands.Upper)
	}
	price, bid := m.pegPrice(t), m.PublishedBid
	switch {
	case t.Side != market.SellShort || !m.ShortSaleTest || price == 0:
		return price
	case bid == 0 || m.Crossed() || t.Peg == facility.MidpointPeg && price <= bid:
		return 0
	case t.Peg == facility.MidpointPeg:
		return price
	}
	return max(price, bid/step(bid)*step(bid)+step(bid))
}

// pegPrice is the working price before the short-sale test.
func (m *Market) pegPrice(t facility.Terms) market.Price {
	var reference market.Price
	switch {
	case t.Peg == facility.NoPeg:
		return t.Limit
	case m.Crossed():
	case t.Peg == facility.MidpointPeg:
		if Reaches(t.Side, t.Limit, m.Midpoint()) {
			reference = m.Midpoint()
		}
	case (t.Peg == facility.PrimaryPeg) == (t.Side == market.Buy):
		reference = m.Bid
	default:
		reference = m.Offer
	}
	price := reference + t.Offset
	if keener(t.Side, price, t.Limit) {
		price = t.Limit
	}
	if reference == 0 || price < market.Dollar {
		return 0
	}
	return price
}

// Working is an order at its working price, before a round.
type Working struct {
	Side          market.Side
	Price         market.Price
	Left, MTV     market.Shares
	Credit, Floor market.Shares
	Each          bool
	// DarkOnly is set in an order that has no credit and never sweeps.
	DarkOnly bool
	// Group is as Scoped gives it.
	Group string
}

func (w Working) buys() bool { return w.Side == market.Buy }

// SharesGroup reports whether self-trade prevention keeps two orders apart.
func (w Working) SharesGroup(other Working) bool { return w.Group != "" && w.Group == other.Group }

// Work prices an order that has these shares left. Its Price is zero if it sits out.
func (m *Market) Work(t facility.Terms, left market.Shares) Working {
	w := Working{Side: t.Side, Price: m.WorkingPrice(t), Left: left, MTV: min(t.MTV, left), Each: t.Each, DarkOnly: t.Each || t.FirmUp, Group: t.Group}
	for _, quote := range m.Facing(t.Side).Away {
		if !t.Restricted && !w.DarkOnly && keener(t.Side, w.Price, quote.Price) {
			w.Credit += quote.Shares
		}
	}
	w.Floor = max(1, w.MTV-w.Credit)
	return w
}

// DarkPrice is the price at which two orders on opposite sides trade, or zero if they cannot.
func (m *Market) DarkPrice(a, b Working) market.Price {
	buy, sell := a.Price, b.Price
	if a.Side != market.Buy {
		buy, sell = sell, buy
	}
	switch midpoint := m.Midpoint(); {
	case midpoint == 0 || sell == 0 || buy < sell:
		return 0
	case midpoint > buy:
		return buy
	case midpoint < sell:
		return sell
	default:
		return midpoint
	}
}

// Meet reports whether two orders on opposite sides may be in one cross.
func (m *Market) Meet(a, b Working) bool {
	price := m.DarkPrice(a, b)
	return price != 0 && !a.SharesGroup(b) && m.Buyer.Clear(price) && m.Seller.Clear(price)
}

// Usable returns the price at which a dark order is a rung of a taker's ladder, or zero if it is not one.
func (m *Market) Usable(taker, contra Working) market.Price {
	price := m.DarkPrice(taker, contra)
	if price == 0 || taker.DarkOnly || taker.SharesGroup(contra) || contra.Floor > taker.Left || m.Facing(taker.Side).Blocked(price) || !m.Facing(contra.Side).Clear(price) {
		return 0
	}
	return price
}

// Depth returns the Display Book's shares at price or better.
func (v *View) Depth(price market.Price) (shares market.Shares) {
	for _, level := range v.Book {
		if Reaches(v.Side, price, level.Price) {
			shares += level.Shares
		}
	}
	return shares
}

// Blocked reports whether Display Book depth that cannot execute stands at price or better.
func (v *View) Blocked(price market.Price) bool { return v.Slow != 0 && Reaches(v.Side, price, v.Slow) }

// Clear reports whether the side may trade in the dark at price without taking any lit shares.
func (v *View) Clear(price market.Price) bool { return v.checkPassed(price, nil) == nil }

// checkPassed checks that a round's legs take all the lit interest that stands before a trade at price.
// The Display Book's own leg passes none of its levels, since it takes them in turn.
func (v *View) checkPassed(price market.Price, legs map[market.Venue]market.Level) error {
	if v.Blocked(price) {
		return broken(BookFirst, "a trade at %s passes the Display Book's slow interest at %s", price, v.Slow)
	}
	book := legs[market.NYSE]
	if depth := v.Depth(price); depth > 0 && (book.Shares < depth || v.Depth(book.Price) < depth) {
		return broken(BookFirst, "a trade at %s passes %s shares on the Display Book at that price or better, and the ISO for them is %s",
			price, depth, book)
	}
	return v.checkProtected(price, legs)
}

func (v *View) checkProtected(price market.Price, legs map[market.Venue]market.Level) error {
	for _, quote := range v.Away {
		if keener(v.Side, price, quote.Price) && legs[quote.Venue] != quote.Level {
			return broken(TradeThrough, "a trade at %s goes through %s at %.16q, and the ISO for it is %s",
				price, quote.Level, quote.Venue, legs[quote.Venue])
		}
	}
	return nil
}
