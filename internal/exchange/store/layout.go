package store

import (
	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/market"
	"nybx/mtv"
)

// This file is the stored format. Each value starts with its format, so values of several formats lie side by side.
// A released format never changes: a later one adds its fields under c.since, and its words at the end of a list.

var (
	statuses = []engine.Status{
		engine.New, engine.PartiallyFilled, engine.PendingCancel, engine.PendingReplace,
		engine.Filled, engine.Cancelled, engine.Expired, engine.Rejected,
		engine.Invited, engine.FirmedUp, engine.Declined, engine.Lapsed,
	}
	reportKinds = []engine.ReportKind{
		engine.OrderAccepted, engine.OrderCancelled, engine.Fill, engine.OrderReplaced, engine.OrderExpired, engine.OrderRejected,
		engine.ReplaceIsQueued, engine.CancelIsQueued, engine.ReplaceRejected, engine.CancelRejected, engine.Bust,
		engine.OrderInvited, engine.OrderFirmedUp, engine.OrderDeclined, engine.OrderLapsed,
	}
	capacities = []engine.Capacity{engine.Agency, engine.Principal, engine.RisklessPrincipal}
)

func (c *codec) record(r *engine.Record) {
	c.format()
	c.order(&r.Order)
	unsigned(c, &r.Ref)
	unsigned(c, &r.Entered)
	if !same(c, &r.Asked, &r.Terms) {
		c.terms(&r.Asked)
	}
	text(c, &r.Firm)
	text(c, &r.Clearer)
	optional(c, &r.Sweep, (*codec).sweep)
	optional(c, &r.Pending, (*codec).pending)
	if c.since(2) && c.choice(r.Meeting != 0) {
		unsigned(c, &r.Meeting)
		signed(c, &r.Offered)
	}
	if c.since(2) {
		signed(c, &r.Reference)
	}
}

func (c *codec) order(o *engine.Order) {
	text(c, &o.ID)
	text(c, &o.User)
	text(c, &o.ClientID)
	text(c, &o.Symbol)
	c.terms(&o.Terms)
	word(c, &o.Capacity, capacities)
	text(c, &o.Account)
	text(c, &o.Origin)
	word(c, &o.Status, statuses)
	signed(c, &o.Left)
	signed(c, &o.Filled)
	signed(c, &o.Busted)
	signed(c, &o.Notional)
	list(c, &o.Venues, (*codec).venueFills)
	signed(c, &o.Created)
	if !same(c, &o.Updated, &o.Created) {
		signed(c, &o.Updated)
	}
	if c.since(2) {
		text(c, &o.Echo)
		signed(c, &o.Arrival)
		if c.choice(o.Deadline != 0 || o.Answers != "" || o.Basket != "") {
			text(c, &o.Basket)
			signed(c, &o.Deadline)
			text(c, &o.Answers)
		}
	}
}

func (c *codec) terms(t *facility.Terms) {
	signed(c, &t.Shares)
	signed(c, &t.Limit)
	signed(c, &t.MTV)
	signed(c, &t.Offset)
	signed(c, &t.Expiry)
	unsigned(c, &t.Side)
	unsigned(c, &t.Peg)
	c.flag(&t.Restricted)
	if c.since(2) {
		c.laterTerms(t)
		if c.choice(t.FirmUp || t.AnswerTime != 0) {
			c.flag(&t.FirmUp)
			unsigned(c, &t.AnswerTime)
		}
	}
}

func (c *codec) venueFills(v *engine.VenueFills) {
	text(c, &v.Venue)
	signed(c, &v.Shares)
	signed(c, &v.Notional)
}

func (c *codec) sweep(s *facility.Sweep) {
	list(c, &s.Legs, (*codec).leg)
	c.flag(&s.Cancel)
	optional(c, &s.Replace, (*codec).terms)
	if c.since(2) {
		c.flag(&s.MayEnd)
		c.flag(&s.SelfTrade)
	}
}

func (c *codec) leg(l *market.Leg) {
	text(c, &l.ID)
	signed(c, &l.Time)
	text(c, &l.Symbol)
	text(c, &l.Venue)
	unsigned(c, &l.Side)
	signed(c, &l.Shares)
	signed(c, &l.Price)
}

func (c *codec) pending(p *engine.Pending) {
	text(c, &p.Request)
	text(c, &p.Origin)
	text(c, &p.Reason)
	if c.since(2) {
		text(c, &p.Echo)
	}
}

func (c *codec) user(u *engine.UserState) {
	c.format()
	text(c, &u.ID)
	unsigned(c, &u.Orders)
	unsigned(c, &u.Reports)
	c.flag(&u.Blocked)
	if c.since(2) {
		optional(c, &u.Score, (*codec).score)
		optional(c, &u.Fills, (*codec).dayFills)
	}
}

func (c *codec) dayFills(d *engine.DayFills) {
	signed(c, &d.Start)
	list(c, &d.Firms, func(c *codec, f *engine.FirmFills) {
		text(c, &f.Firm)
		text(c, &f.Clearer)
		signed(c, &f.Value)
	})
}

func (c *codec) symbol(s *engine.SymbolState) {
	c.format()
	text(c, &s.Symbol)
	c.flag(&s.Halted)
	c.flag(&s.Delisted)
	list(c, &s.Sales, (*codec).tapeEntry)
	pegs := string(s.Pegs)
	if text(c, &pegs); c.reading && pegs != "" {
		s.Pegs = []byte(pegs)
	}
	if c.since(2) {
		list(c, &s.Out, (*codec).outLeg)
		list(c, &s.Unclaimed, (*codec).unclaimed)
		list(c, &s.Settled, (*codec).settlement)
		c.restrictions(&s.Restrictions)
		c.restrictions(&s.Published)
		text(c, &s.HaltReason)
	}
}

func (c *codec) outLeg(l *engine.OutLeg) {
	text(c, &l.ID)
	text(c, &l.Custody)
	unsigned(c, &l.After)
}

func (c *codec) unclaimed(u *engine.Unclaimed) {
	unsigned(c, &u.Seq)
	c.level(&u.Level)
}

func (c *codec) settlement(s *engine.Settlement) {
	c.legStep(&s.Leg)
	list(c, &s.Answer, (*codec).level)
	text(c, &s.Custody)
}

// usedID is the name of a field in a day's ids. Its value is the order's id.
func (c *codec) usedID(id *engine.UsedID) {
	text(c, &id.User)
	text(c, &id.Client)
}

// events is an entry in a day's stream.
func (c *codec) events(events *[]engine.Event) {
	c.format()
	list(c, events, (*codec).event)
}

func (c *codec) event(e *engine.Event) {
	unsigned(c, &e.Seq)
	signed(c, &e.Time)
	text(c, &e.Symbol)
	if c.choice(e.Report != nil) {
		present(c, &e.Report, func(c *codec, r *engine.Report) { c.report(r, e) })
		return
	}
	optional(c, &e.Round, (*codec).round)
	optional(c, &e.Leg, (*codec).legStep)
	optional(c, &e.Trade, (*codec).trade)
	optional(c, &e.State, text[engine.State])
	optional(c, &e.Action, (*codec).action)
	if c.since(2) {
		optional(c, &e.Rules, (*codec).rules)
		optional(c, &e.Meeting, (*codec).meeting)
	}
}

func (c *codec) report(r *engine.Report, in *engine.Event) {
	unsigned(c, &r.Seq)
	if !same(c, &r.Time, &in.Time) {
		signed(c, &r.Time)
	}
	word(c, &r.Kind, reportKinds)
	c.order(&r.Order)
	text(c, &r.Firm)
	text(c, &r.Clearer)
	text(c, &r.Request)
	if !same(c, &r.Origin, &r.Order.Origin) {
		text(c, &r.Origin)
	}
	text(c, &r.Previous)
	signed(c, &r.Shares)
	signed(c, &r.Price)
	text(c, &r.Venue)
	unsigned(c, &r.Trade)
	unsigned(c, &r.Corrects)
	optional(c, &r.Refusal, (*codec).refusal)
	text(c, &r.Reason)
	if c.since(2) {
		text(c, &r.Cause)
		text(c, &r.Echo)
		text(c, &r.Warning)
	}
}

func (c *codec) refusal(r *engine.Refusal) {
	text(c, &r.Code)
	text(c, &r.Term)
	text(c, &r.Reason)
}

func (c *codec) round(r *engine.Round) {
	text(c, &r.Taker)
	optional(c, &r.Lit, (*codec).lit)
	list(c, &r.Quotes, (*codec).venueQuote)
}

func (c *codec) meeting(m *engine.Meeting) {
	optional(c, &m.Lit, (*codec).lit)
	list(c, &m.Quotes, (*codec).venueQuote)
	list(c, &m.Pairs, func(c *codec, p *engine.Pair) {
		text(c, &p.Buy)
		text(c, &p.Sell)
		signed(c, &p.Shares)
		signed(c, &p.Price)
	})
}

func (c *codec) score(s *engine.Score) {
	signed(c, &s.Midnight)
	list(c, &s.Recent, signed[engine.Percent])
	c.flag(&s.Suspended)
	list(c, &s.Symbols, func(c *codec, z *engine.SymbolScore) {
		text(c, &z.Symbol)
		signed(c, &z.Zeros)
		c.flag(&z.Suspended)
	})
}

func (c *codec) venueQuote(q *market.VenueQuote) {
	text(c, &q.Venue)
	c.level(&q.Bid)
	c.level(&q.Offer)
}

func (c *codec) lit(l *mtv.Lit) {
	signed(c, &l.NBBO.Bid)
	signed(c, &l.NBBO.Offer)
	c.interest(&l.Bids)
	c.interest(&l.Offers)
	if c.since(2) {
		signed(c, &l.Lot)
		c.restrictions(&l.Restrictions)
	}
}

func (c *codec) rules(r *engine.Rules) {
	text(c, &r.Hours)
	signed(c, &r.Lot)
	signed(c, &r.Block)
	c.restrictions(&r.Restrictions)
}

func (c *codec) restrictions(r *market.Restrictions) {
	signed(c, &r.Bands.Lower)
	signed(c, &r.Bands.Upper)
	c.flag(&r.ShortSaleTest)
}

func (c *codec) interest(in *mtv.Interest) {
	list(c, &in.Book, (*codec).level)
	signed(c, &in.Slow)
	list(c, &in.Away, (*codec).protected)
}

func (c *codec) protected(p *mtv.Protected) {
	text(c, &p.Venue)
	c.level(&p.Level)
}

func (c *codec) level(l *market.Level) {
	signed(c, &l.Price)
	signed(c, &l.Shares)
}

func (c *codec) legStep(l *engine.Leg) {
	text(c, &l.Stage)
	c.leg(&l.Leg)
	text(c, &l.Order)
	text(c, &l.User)
	text(c, &l.ClientID)
	list(c, &l.Fills, (*codec).level)
}

func (c *codec) trade(t *engine.Trade) {
	c.tapeEntry(&t.TapeEntry)
	optional(c, &t.Buyer, (*codec).party)
	optional(c, &t.Seller, (*codec).party)
}

func (c *codec) tapeEntry(e *engine.TapeEntry) {
	unsigned(c, &e.Seq)
	signed(c, &e.Time)
	text(c, &e.Symbol)
	text(c, &e.Market)
	signed(c, &e.Shares)
	signed(c, &e.Price)
	unsigned(c, &e.First)
	unsigned(c, &e.Busts)
}

func (c *codec) party(p *engine.Party) {
	text(c, &p.User)
	text(c, &p.Firm)
	text(c, &p.Clearer)
	text(c, &p.Order)
	text(c, &p.ClientID)
	unsigned(c, &p.Side)
	word(c, &p.Capacity, capacities)
	text(c, &p.Account)
	unsigned(c, &p.Fill)
}

func (c *codec) action(a *engine.Action) {
	text(c, &a.Operator)
	text(c, &a.Verb)
	text(c, &a.Target)
	text(c, &a.Detail)
}
