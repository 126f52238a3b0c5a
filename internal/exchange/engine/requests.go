package engine

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"nybx/facility"
	"nybx/internal/terms"
	"nybx/market"
)

// Request says who asks, and how.
type Request struct {
	User UserID
	// ClientID is the request's own id. An order needs one. A replace that has one gives it to the order.
	ClientID ClientID
	Origin   Origin
	Echo     Echo
	// Retry marks a request that may have been made before. If it was, the
	// answer is the order as it now stands, and nothing else happens.
	Retry bool
	// Refused is a gateway's own reason to turn the request down. It is recorded and reported like any other.
	Refused *Refusal
}

// Entry is a new order.
type Entry struct {
	Request
	Symbol market.Symbol
	facility.Terms
	// None holds the terms that the request gives as none, so that the user's Defaults do not apply to them.
	None terms.Set
	// Capacity is Agency if it is empty.
	Capacity Capacity
	Account  string
	Basket   string
}

// Replacement changes an order's terms.
type Replacement struct {
	Request
	// Order is any client id that the order has had today.
	Order ClientID
	// Symbol, if it is set, must be the order's.
	Symbol market.Symbol
	// Change is given the order's current terms to edit.
	Change func(*facility.Terms)
	// MayEnd makes a total of no more than the shares filled end the order, as filled, where it would be refused.
	MayEnd bool
}

// Cancellation cancels what is left of an order.
type Cancellation struct {
	Request
	// Order is any client id that the order has had today.
	Order ClientID
}

// Answer is the order after a request and the rounds that it set off, unless those are left Searching.
type Answer struct {
	Order Order
	// Repeat is set if the request was a retry of one already carried out.
	Repeat bool
	// Warning is as in the request's report.
	Warning string
}

// request is an entry, replace or cancel on its way through a Facility.
type request struct {
	Pending
	order   *Record
	terms   facility.Terms
	mayEnd  bool
	invited facility.OrderID
	// imposed marks a cancel that the order's owner had no part in.
	imposed bool
	// reference and warning are left by checkGross. A trial is checked, and not carried out.
	reference market.Price
	warning   string
	trial     bool
	// waited is set once the request is pending. Until then, a refusal is left here for its caller to report.
	waited  bool
	refusal error
}

// Enter takes a new order. A *Refusal is also reported to the user; after any other error nothing has happened.
func (c *Core) Enter(now market.Time, e Entry) (Answer, error) {
	c.Advance(now)
	return c.enter(c.withDefaults(e), e.Terms, nil)
}

// enter takes an order that was asked for with these terms. invited is the conditional that a firm-up answers for.
func (c *Core) enter(e Entry, asked facility.Terms, invited *Record) (Answer, error) {
	if err := c.AwaitSearch(e.Symbol); err != nil {
		return Answer{}, err
	}
	r := &Record{Asked: asked, Order: Order{
		User: e.User, ClientID: e.ClientID, Symbol: e.Symbol, Terms: e.Terms, Capacity: e.Capacity,
		Account: e.Account, Basket: e.Basket, Origin: e.Origin, Echo: e.Echo, Created: c.Now(), Updated: c.Now(),
	}}
	earlier, err := c.findRequest(e.Request)
	if earlier != nil && e.Retry && earlier.Symbol == e.Symbol && earlier.Asked == asked {
		return Answer{Order: earlier.Order, Repeat: true}, nil
	}
	if err == nil {
		err = c.admit(e, r, earlier)
	}
	var warning string
	if err == nil {
		s := c.symbols[e.Symbol]
		c.lastRef++
		r.Ref = c.lastRef
		if s.state == Trading {
			r.Arrival = s.nbbo().Midpoint()
		}
		action, req := facility.EnterOrder, &request{order: r, terms: e.Terms}
		if invited != nil {
			action, req.invited = facility.FirmUpOrder, invited.Ref
			r.Answers, r.Offered, r.Meeting = invited.ClientID, invited.Shares, invited.Meeting
		}
		err = c.checkGross(s, req)
		if err == nil {
			err = c.ask(s, action, req)
		}
		warning = req.warning
	}
	if refusal := asRefusal(err); refusal != nil {
		r.Status, r.ClientID, r.Symbol, r.Account, r.Capacity = Rejected, clip(r.ClientID), clip(r.Symbol), clip(r.Account), clip(r.Capacity)
		r.Group, r.Basket = clip(r.Group), clip(r.Basket)
		// A stored price must be one that can be read back.
		r.Limit, r.Offset = min(max(r.Limit, -market.MaxPrice), market.MaxPrice), min(max(r.Offset, -market.MaxPrice), market.MaxPrice)
		c.report(&Report{Kind: OrderRejected, Order: r.Order, Origin: e.Origin, Refusal: refusal})
		err = refusal
	}
	return Answer{Order: r.Order, Warning: warning}, err
}

// Vet returns what Enter would refuse an order for, the hours and firms' gross limits aside. It changes and reports nothing.
func (c *Core) Vet(e Entry) error {
	e = c.withDefaults(e)
	earlier, err := c.findRequest(e.Request)
	if err == nil {
		err = c.admit(e, &Record{}, earlier)
	}
	if err == nil {
		err = c.checkGross(c.symbols[e.Symbol], &request{order: &Record{Order: Order{User: e.User}}, terms: e.Terms, trial: true})
	}
	if refusal := asRefusal(err); refusal != nil {
		return refusal
	}
	return err
}

// findRequest returns the order for which the request's id has been used, if it has.
func (c *Core) findRequest(r Request) (*Record, error) {
	if err := checkText("client_order_id", string(r.ClientID)); err != nil || r.ClientID == "" {
		return nil, err
	}
	return c.find(r.User, r.ClientID)
}

func duplicate(id ClientID) error {
	return refuseTerm(Duplicate, "client_order_id", fmt.Sprintf("the id %q has already been used today", id))
}

func (c *Core) admit(e Entry, r *Record, earlier *Record) error {
	s := c.symbols[e.Symbol]
	switch {
	case earlier != nil:
		return duplicate(e.ClientID)
	case e.Refused != nil:
		return e.Refused
	case e.ClientID == "":
		return refuseTerm(Invalid, "client_order_id", "a client order id is required")
	case s == nil || s.state == Delisted:
		return refuseTerm(UnknownSymbol, "symbol", fmt.Sprintf("%q is not an NYSE-listed symbol that trades here", clip(e.Symbol)))
	case e.Capacity != Agency && e.Capacity != Principal && e.Capacity != RisklessPrincipal:
		return refuseTerm(Invalid, "capacity", "the capacity must be agency, principal or riskless_principal")
	}
	if err := checkText("account", e.Account); err != nil {
		return err
	}
	if err := checkText("basket", e.Basket); err != nil {
		return err
	}
	who, err := c.vet(e.User, s, &e.Terms)
	switch most := who.Limits.OpenOrders; {
	case err != nil:
		return err
	case who.AgencyOnly && e.Capacity != Agency:
		return refuseTerm(Forbidden, "capacity", "a member on the floor may enter agency orders only")
	case most > 0 && len(c.user(e.User).open) >= most:
		return refuse(OverLimit, fmt.Sprintf("you have reached your limit of %d open orders", most))
	}
	r.Firm, r.Clearer = who.Firm, who.Clearer
	return nil
}

// vet checks that a user may have an order with these terms.
func (c *Core) vet(id UserID, s *symbol, terms *facility.Terms) (User, error) {
	who, known := User{}, true
	if c.config.Users != nil {
		who, known = c.config.Users(id)
	}
	switch {
	case !known:
		return who, refuse(Forbidden, "this user may not trade")
	case c.user(id).Blocked:
		return who, refuse(Forbidden, "an operator has blocked your orders")
	case c.loss.Held:
		return who, ErrTradingHeld
	case terms.Conditional && c.Score(id).Suspends(s.Symbol):
		return who, refuseTerm(Forbidden, "conditional", suspended)
	}
	if err := checkText("group", terms.Group); err != nil {
		return who, err
	}
	if err := terms.CheckWith(c.Now(), s.sizes); err != nil || who.Limits == (Limits{}) {
		return who, err
	}
	return who, who.Limits.check(terms, s.reference(terms.Side))
}

// name files a request under a new id, by which the Facility's events will name it.
func (c *Core) name(r *request) facility.RequestID {
	c.lastRequest++
	c.requests[c.lastRequest] = r
	return c.lastRequest
}

// ask puts a request to its order's Facility, and returns the refusal if there is one.
func (c *Core) ask(s *symbol, action facility.Action, r *request) error {
	submit := func(f *facility.Facility) []facility.Event {
		return f.Submit(c.Now(), facility.Request{ID: c.name(r), Action: action, MayEnd: r.mayEnd, Order: r.order.Ref, Invited: r.invited, Terms: r.order.withinFirm(r.terms)})
	}
	done := !s.frozen && c.try(s, submit)
	if !done && !s.frozen && action == facility.CancelOrder {
		done = c.try(s, submit) // A user must be able to get out of the symbol that has just stopped.
	}
	if !done {
		return refuse(Closed, fmt.Sprintf("%s has stopped after an internal fault", s.Symbol))
	}
	return r.refusal
}

func (c *Core) accept(r *Record) {
	u := c.user(r.User)
	u.Orders = numberAfter(c, u.Orders)
	r.ID = OrderID(c.config.OrderPrefix + string(r.User) + "-" + strconv.FormatUint(u.Orders, 10))
	c.orders[r.Ref], u.open[r.Ref] = r, r
	c.useID(r, r.ClientID)
}

// Replace changes an order's terms, at once or when its legs return. Errors are as for Enter.
func (c *Core) Replace(now market.Time, p Replacement) (Answer, error) {
	return c.amend(now, p.Request, p.Order, ReplaceRejected, func(s *symbol, r *request) error {
		if p.Symbol != "" && p.Symbol != s.Symbol {
			return refuseTerm(Invalid, "symbol", "a replace cannot change the symbol")
		}
		r.terms = r.order.Terms
		p.Change(&r.terms)
		r.terms.AnswerTime = r.order.AnswerTime
		r.mayEnd = p.MayEnd
		if total := r.terms.Shares; p.MayEnd && total <= r.order.Filled+r.order.Busted {
			// No other term will count, so none may stand in the way.
			r.terms = r.order.Terms
			r.terms.Shares = total
			return c.ask(s, facility.ReplaceOrder, r)
		}
		if _, err := c.vet(p.User, s, &r.terms); err != nil {
			return err
		}
		if err := c.checkGross(s, r); err != nil {
			return err
		}
		return c.ask(s, facility.ReplaceOrder, r)
	})
}

// Cancel cancels an order, at once or when its legs return. Errors are as for Enter.
func (c *Core) Cancel(now market.Time, p Cancellation) (Answer, error) {
	return c.amend(now, p.Request, p.Order, CancelRejected, func(s *symbol, r *request) error {
		return c.ask(s, facility.CancelOrder, r)
	})
}

func tooLate(r *Record) error {
	return refuse(TooLate, "too late: the order is "+strings.ReplaceAll(string(r.Status), "_", " "))
}

// amend does what a cancel and a replace share.
func (c *Core) amend(now market.Time, req Request, target ClientID, rejection ReportKind, do func(*symbol, *request) error) (Answer, error) {
	c.Advance(now)
	r, err := c.find(req.User, clip(target))
	if r != nil {
		err = c.AwaitSearch(r.Symbol)
	}
	if err != nil {
		return Answer{}, err
	}
	var warning string
	earlier, err := c.findRequest(req)
	switch {
	case err != nil:
	case r == nil || len(target) > MaxText:
		r, err = nil, refuse(UnknownOrder, fmt.Sprintf("you have no order %q today", clip(target)))
	case req.Retry && earlier != nil && earlier.ID == r.ID && req.ClientID != target,
		req.Retry && rejection == CancelRejected && (r.Status == Cancelled || r.Status == PendingCancel):
		return Answer{Order: r.Order, Repeat: true}, nil
	case earlier != nil:
		err = duplicate(req.ClientID)
	case req.Refused != nil:
		err = req.Refused
	case !r.Status.Open():
		err = tooLate(r)
	default:
		asked := &request{Pending: Pending{Request: req.ClientID, Origin: req.Origin, Echo: req.Echo}, order: r}
		err = do(c.symbols[r.Symbol], asked)
		warning = asked.warning
	}

	order := Order{User: req.User, ClientID: clip(target), Status: Rejected}
	if r != nil {
		order = r.Order
	}
	if refusal := asRefusal(err); refusal != nil {
		c.report(&Report{Kind: rejection, Order: order, Request: clip(req.ClientID), Origin: req.Origin, Echo: req.Echo, Refusal: refusal})
		err = refusal
	}
	return Answer{Order: order, Warning: warning}, err
}

// CancelAll cancels those of a user's open orders that pass a test, which may be nil, and returns how many.
func (c *Core) CancelAll(now market.Time, id UserID, reason string, test func(*Order) bool) int {
	return c.CancelAllFrom(now, "", id, reason, test)
}

// CancelAllFrom is CancelAll for a user's own request, whose reports name its origin.
func (c *Core) CancelAllFrom(now market.Time, origin Origin, id UserID, reason string, test func(*Order) bool) int {
	c.Advance(now)
	return c.cancelEach(c.ordersWhere(id, test), func(*Record) Pending { return Pending{Origin: origin, Reason: reason} }, false)
}

func (c *Core) ordersOf(id UserID) []*Record { return c.ordersWhere(id, nil) }

// ordersWhere returns, oldest first, those of a user's open orders that pass a test, which may be nil.
func (c *Core) ordersWhere(id UserID, test func(*Order) bool) (orders []*Record) {
	if u := c.users[id]; u != nil {
		for _, r := range u.open {
			if test == nil || test(&r.Order) {
				orders = append(orders, r)
			}
		}
	}
	slices.SortFunc(orders, byRef)
	return orders
}

func (c *Core) cancelAll(orders []*Record, why Pending) int {
	return c.cancelEach(orders, func(*Record) Pending { return why }, true)
}

func (c *Core) cancelEach(orders []*Record, why func(*Record) Pending, imposed bool) (count int) {
	// Trading pauses meanwhile, or each cancel in a crowded book would set off a search of its own.
	paused := map[*symbol]bool{}
	var resume []*symbol
	for _, r := range orders {
		s := c.symbols[r.Symbol]
		if c.holds&facility.Pause == 0 && !paused[s] {
			paused[s], resume = true, append(resume, s)
			c.hold(s, facility.Pause, true)
		}
		if r.Status == PendingCancel || !r.Status.Open() {
			continue
		}
		if err := c.ask(s, facility.CancelOrder, &request{Pending: why(r), order: r, imposed: imposed}); err == nil {
			count++
		}
		c.cut()
	}
	for _, s := range resume {
		c.hold(s, facility.Pause, false)
	}
	return count
}
