package engine

import (
	"fmt"
	"maps"
	"slices"

	"nybx/facility"
	"nybx/market"
	"nybx/mtv"
)

// Meeting is the cross behind some invitations, whose reports follow it. Nothing in it trades, and no user may see it.
type Meeting struct {
	// Lit and Quotes are as in a Round.
	Lit    *mtv.Lit            `json:"lit"`
	Quotes []market.VenueQuote `json:"quotes"`
	Pairs  []Pair              `json:"pairs"`
}

// Pair is a trade that a meeting's cross would make.
type Pair struct {
	Buy    OrderID       `json:"buy"`
	Sell   OrderID       `json:"sell"`
	Shares market.Shares `json:"shares"`
	Price  market.Price  `json:"price"`
}

// Conditionals are the rules for one user's conditional orders.
type Conditionals struct {
	// AnswerFIX, AnswerAPI and AnswerWeb are the time to answer, by the gateway that the conditional came through.
	AnswerFIX, AnswerAPI, AnswerWeb facility.AnswerTime
	Scoring                         Scoring
}

// The origins of requests over HTTP. Any other gateway's is a FIX session.
const (
	FromAPI = "api"
	FromWeb = "web"
)

func (c Conditionals) answerTime(origin Origin) facility.AnswerTime {
	switch origin {
	case FromAPI:
		return c.AnswerAPI
	case FromWeb:
		return c.AnswerWeb
	}
	return c.AnswerFIX
}

// FirmUp answers an invitation with a new order, whose id is the request's.
type FirmUp struct {
	Request
	// Conditional is any client id that the invited order has had today.
	Conditional ClientID
	// Change, if there is one, is given the terms that the conditional passes on. It may edit the shares, price and MTV.
	Change func(*facility.Terms)
	// GivesMTV says that the request names an MTV. Otherwise the conditional's falls to the firm-up's shares.
	GivesMTV bool
}

// FirmUp takes a firm-up. Errors are as for Enter, and after a refusal the invitation stays open.
func (c *Core) FirmUp(now market.Time, p FirmUp) (Answer, error) {
	c.Advance(now)
	invited, err := c.findInvited(p.User, p.Conditional)
	if err != nil && asRefusal(err) == nil {
		return Answer{}, err
	}
	e := Entry{Request: p.Request}
	if e.Refused == nil {
		e.Refused = asRefusal(err)
	}
	if invited != nil {
		e.Symbol, e.Terms, e.Capacity, e.Account = invited.Symbol, invited.Terms.Firm(), invited.Capacity, invited.Account
		e.Basket = invited.Basket
	}
	if p.Change != nil {
		p.Change(&e.Terms)
	}
	if !p.GivesMTV {
		e.MTV = min(e.MTV, e.Shares)
	}
	// A retry is told by its terms, which two conditionals may share.
	if earlier, _ := c.findRequest(p.Request); earlier != nil && (invited == nil || earlier.Answers != invited.ClientID) {
		e.Retry = false
	}
	return c.enter(e, e.Terms, invited)
}

// Decline turns an invitation down. A refusal is reported as that of a cancel; other errors are as for Enter.
func (c *Core) Decline(now market.Time, p Cancellation) (Answer, error) {
	c.Advance(now)
	r, err := c.findInvited(p.User, p.Order)
	if err == nil && c.Searching(r.Symbol) {
		return Answer{}, c.AwaitSearch(r.Symbol)
	}
	order := Order{User: p.User, ClientID: clip(p.Order), Status: Rejected}
	switch {
	case r != nil && r.Status == Declined && p.Retry:
		return Answer{Order: r.Order, Repeat: true}, nil
	case err != nil:
	case p.Refused != nil:
		err = p.Refused
	default:
		err = c.ask(c.symbols[r.Symbol], facility.DeclineOrder, &request{Pending: Pending{Request: clip(p.ClientID), Origin: p.Origin, Echo: p.Echo}, order: r})
	}
	if r != nil {
		order = r.Order
	}
	if refusal := asRefusal(err); refusal != nil {
		c.report(&Report{Kind: CancelRejected, Order: order, Request: clip(p.ClientID), Origin: p.Origin, Echo: p.Echo, Refusal: refusal})
		err = refusal
	}
	return Answer{Order: order}, err
}

// findInvited returns a user's order, if there is one, and a refusal unless it has an open invitation.
func (c *Core) findInvited(user UserID, id ClientID) (*Record, error) {
	r, err := c.mustFind(user, id)
	switch {
	case err != nil, r.Status == Invited:
		return r, err
	case r.Deadline != 0:
		return r, tooLate(r)
	}
	return r, refuse(NotFound, fmt.Sprintf("the order %q has no invitation", id))
}

// Invitations returns a user's conditionals whose invitations are open, oldest first.
func (c *Core) Invitations(id UserID) []Order {
	var orders []Order
	for _, r := range c.invitedWhere(func(r *Record) bool { return r.User == id }) {
		orders = append(orders, r.Order)
	}
	return orders
}

func (c *Core) invitedIn(s *symbol) []*Record {
	return c.invitedWhere(func(r *Record) bool { return r.Symbol == s.Symbol })
}

func (c *Core) invitedWhere(test func(*Record) bool) []*Record {
	return slices.DeleteFunc(slices.SortedFunc(maps.Values(c.invited), byRef), func(r *Record) bool { return !test(r) })
}

// applyMeeting handles the events that open a meeting or end one of its invitations.
func (c *Core) applyMeeting(s *symbol, e *facility.Event) {
	switch e.Kind {
	case facility.Met:
		m := &Meeting{Lit: e.Round.Lit, Quotes: s.quotes()}
		for _, t := range e.Round.Trades {
			m.Pairs = append(m.Pairs, Pair{c.orders[t.Buy].ID, c.orders[t.Sell].ID, t.Shares, t.Price})
		}
		c.emit(s.Symbol, Event{Meeting: m})
	case facility.Engaged:
		c.orders[e.Order].Meeting = e.Meeting
		c.touchOrder(c.orders[e.Order])
	case facility.Invited:
		r := c.orders[e.Order]
		c.invited[r.Ref], r.Meeting, r.Deadline = r, e.Meeting, e.Deadline
		c.end(r, Invited, &Report{Kind: OrderInvited, Shares: r.Shares})
	case facility.FirmedUp:
		c.endInvitation(c.invited[e.Order], FirmedUp, &Report{Kind: OrderFirmedUp})
	case facility.Declined:
		req := c.requests[e.Request]
		delete(c.requests, e.Request)
		c.endInvitation(req.order, Declined, &Report{Kind: OrderDeclined, Request: req.Request, Origin: req.Origin, Echo: req.Echo})
		c.score(req.order, 0)
	default:
		r := c.invited[e.Order]
		c.endInvitation(r, Lapsed, &Report{Kind: OrderLapsed})
		if c.couldAnswer(r) {
			c.score(r, 0)
		}
	}
}

func (c *Core) endInvitation(r *Record, status Status, report *Report) {
	delete(c.invited, r.Ref)
	c.end(r, status, report)
}
