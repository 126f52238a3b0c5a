package engine

import (
	"fmt"
	"slices"

	"nybx/facility"
	"nybx/market"
)

// A gross limit bounds the value of open orders plus the day's fills, buys and sells added together. Each user and firm
// has a running total, which every report to an owner brings up to date, so a check never looks at other orders.

// GrossLimits are this partition's part of the limits that bind a user. Zero means no limit.
type GrossLimits struct {
	User, Firm market.Notional
	// Sponsor is the limit of a sponsored participant's sponsor.
	Sponsor market.Notional
}

// GrossWarningPercent is how much of a gross limit is in use when its warnings begin.
const GrossWarningPercent = 80

// Gross is what counts toward a gross limit.
type Gross struct{ Open, Filled market.Notional }

// Total returns the sum.
func (g Gross) Total() market.Notional { return g.Open + g.Filled }

// Near reports whether a limit's warning is due.
func (g Gross) Near(limit market.Notional) bool {
	return limit > 0 && g.Total() >= limit/100*GrossWarningPercent
}

func (g *Gross) add(more Gross) { g.Open, g.Filled = g.Open+more.Open, g.Filled+more.Filled }

// DayFills is the value of a user's fills on one day. It is replaced, never changed, since a sealed batch may share it.
type DayFills struct {
	// Start is when the day began.
	Start market.Time `json:"start"`
	// Firms has more than one entry only if a reload has moved the user, whose earlier fills stay with the earlier firm.
	Firms []FirmFills `json:"firms"`
}

// FirmFills is the value of the fills that a user has had under one firm and clearer.
type FirmFills struct {
	Firm    Firm            `json:"firm"`
	Clearer Firm            `json:"clearer"`
	Value   market.Notional `json:"value"`
}

// on returns the fills if they are of the day that began at start.
func (d *DayFills) on(start market.Time) []FirmFills {
	if d == nil || d.Start != start {
		return nil
	}
	return d.Firms
}

// What a user is told of a firm's limit has no figure, and does not say whether it is the firm's or its sponsor's.
const (
	overShared = "the order would pass a gross limit that you share with other users"
	nearShared = "a gross limit that you share with other users is nearly used"
)

// openValue is what is left of an order, at the most that it is likely to trade for. A conditional commits nothing.
func openValue(t *facility.Terms, left market.Shares, reference market.Price) market.Notional {
	if t.Conditional || left <= 0 {
		return 0
	}
	return valueOf(t, left, reference)
}

// grossValue counts the shares that are out in legs, and the greater of the order and its pending replace.
func (r *Record) grossValue() market.Notional {
	if !r.Status.Open() {
		return 0
	}
	value := openValue(&r.Terms, r.Left, r.Reference)
	if r.Sweep != nil && r.Sweep.Replace != nil {
		return max(value, openValue(r.Sweep.Replace, r.Sweep.Replace.Shares-r.Filled-r.Busted, r.Reference))
	}
	return value
}

// saleReference is the public price at which a sale with a lower limit is valued, or zero if the symbol has none.
func (s *symbol) saleReference() market.Price {
	if price := s.reference(market.Sell); price != 0 {
		return price
	}
	return max(s.book.LastSale, s.nbbo().Offer)
}

// checkGross refuses an entry or a replace that would pass a limit, and otherwise leaves in it any warning for its user.
func (c *Core) checkGross(s *symbol, req *request) error {
	if c.config.Users == nil {
		return nil
	}
	r := req.order
	req.reference = r.Reference
	if req.terms.Side != market.Buy {
		if now := s.saleReference(); now != 0 {
			req.reference = now
		}
	}
	who, _ := c.config.Users(r.User)
	if who.Gross == (GrossLimits{}) || req.terms.Conditional {
		return nil
	}
	left := req.terms.Shares - r.Filled - r.Busted
	value := openValue(&req.terms, left, req.reference)
	// A replace that adds nothing is always taken, so that a user who is over a limit can come down.
	grows := value > openValue(&r.Terms, r.Left, req.reference)
	if grows && req.terms.Side != market.Buy && req.reference == 0 {
		return refuse(OverLimit, fmt.Sprintf("%s has no quote or last sale yet, so a sale cannot be valued for the gross limit", s.Symbol))
	}
	after := func(g Gross) Gross { return Gross{g.Open + value - r.counted, g.Filled} }
	over := func(g Gross, limit market.Notional) bool { return grows && limit > 0 && g.Total() > limit }

	own := after(c.UserGross(r.User))
	if over(own, who.Gross.User) {
		return refuseTerm(OverLimit, "shares", fmt.Sprintf("the order would bring your open orders and fills to %s, over your gross limit of %s",
			dollars(own.Total()), dollars(who.Gross.User)))
	}
	if own.Near(who.Gross.User) {
		req.warning = fmt.Sprintf("your open orders and fills come to %s of your gross limit of %s", dollars(own.Total()), dollars(who.Gross.User))
	}
	// A trial is on no record, so it would be a way to measure other users' orders unseen.
	if req.trial {
		return nil
	}
	firm, sponsor := after(c.FirmGross(who.Firm)), after(c.FirmGross(who.Clearer))
	switch {
	case over(firm, who.Gross.Firm), over(sponsor, who.Gross.Sponsor):
		return refuseTerm(OverLimit, "shares", overShared)
	case !grows || !firm.Near(who.Gross.Firm) && !sponsor.Near(who.Gross.Sponsor):
	case req.warning == "":
		req.warning = nearShared
	default:
		req.warning += ", and " + nearShared
	}
	return nil
}

func dollars(value market.Notional) string { return "$" + value.Decimal().StringFixed(2) }

// recount brings the totals up to date with an order, and with the fill or bust that its report tells of.
func (c *Core) recount(r *Record, report *Report) {
	if c.config.Users == nil {
		return
	}
	u, value := c.user(r.User), r.grossValue()
	change := Gross{Open: value - r.counted}
	r.counted = value
	switch report.Kind {
	case Fill:
		change.Filled = c.addFill(u, r, report.Price.Times(report.Shares))
	case Bust:
		change.Filled = c.addFill(u, r, -report.Price.Times(report.Shares))
	default:
	}
	c.charge(u, r.Firm, r.Clearer, change)
}

// addFill stores a change in the value of a user's fills, and returns how much of it counts.
func (c *Core) addFill(u *user, r *Record, value market.Notional) market.Notional {
	firms := slices.Clone(u.Fills.on(c.dayStart))
	i := slices.IndexFunc(firms, func(f FirmFills) bool { return f.Firm == r.Firm && f.Clearer == r.Clearer })
	if i < 0 {
		i, firms = len(firms), append(firms, FirmFills{Firm: r.Firm, Clearer: r.Clearer})
	}
	value = max(value, -firms[i].Value) // Store format 1 has no total, so a bust may be of a fill that was never counted.
	firms[i].Value += value
	u.Fills = &DayFills{c.dayStart, firms}
	c.touchUser(u)
	return value
}

func (c *Core) charge(u *user, firm, clearer Firm, change Gross) {
	u.gross.add(change)
	entry(c.firms, firm).add(change)
	if clearer != firm {
		entry(c.firms, clearer).add(change)
	}
}

// countGross works out every total afresh from the open orders and the day's stored fills.
func (c *Core) countGross() {
	c.countFills()
	var none Report
	for _, u := range c.users {
		for _, r := range u.open {
			r.counted = 0
			c.recount(r, &none)
		}
	}
}

// restoreGross is countGross for orders that a Restorer has already added up.
func (c *Core) restoreGross(restorer *Restorer) {
	c.countFills()
	if c.config.Users == nil {
		return
	}
	for o, held := range restorer.owners {
		c.charge(c.user(o.user), o.firm, o.clearer, Gross{Open: held.value})
	}
}

// countFills starts every total again from the day's stored fills.
func (c *Core) countFills() {
	c.firms, c.dayStart = map[Firm]*Gross{}, c.counters.Day.At(0)
	for _, u := range c.users {
		u.gross = Gross{}
		for _, f := range u.Fills.on(c.dayStart) {
			c.charge(u, f.Firm, f.Clearer, Gross{Filled: f.Value})
		}
	}
}

// restoreFills counts the fills that a loss of data took, since those trades stand.
func (c *Core) restoreFills(e *Evidence) {
	for _, was := range e.Users {
		if was.Fills != nil {
			if u := c.user(was.ID); u.Fills == nil || u.Fills.Start <= was.Fills.Start {
				u.Fills = was.Fills
				c.touchUser(u)
			}
		}
	}
	c.countGross()
}

// UserGross returns what counts toward a user's own limit.
func (c *Core) UserGross(id UserID) Gross {
	if u := c.users[id]; u != nil {
		return u.gross
	}
	return Gross{}
}

// FirmGross returns what counts toward a firm's limit: its users' and those of the firms that it sponsors.
// It moves with resting orders, so it is for operators only.
func (c *Core) FirmGross(firm Firm) Gross {
	if g := c.firms[firm]; g != nil {
		return *g
	}
	return Gross{}
}
