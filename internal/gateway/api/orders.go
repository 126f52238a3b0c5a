package api

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/terms"
	"nybx/market"
)

// request counts a message against the caller's rate. One over it is not put on record, or a flood would fill the store.
func (c *call) request(id engine.ClientID) (engine.Request, error) {
	request := engine.Request{User: c.account.ID, ClientID: id, Origin: engine.FromAPI, Retry: true}
	if c.session.Web {
		request.Origin = engine.FromWeb
	}
	if refusal := c.account.AllowMessage(); refusal != nil {
		return request, refuse(wire.Throttled, "%s", refusal)
	}
	return request, nil
}

// orderID returns the client id that the path or the query names.
func (c *call) orderID() (engine.ClientID, error) {
	id := c.r.PathValue("id")
	if c.query.Has("client_order_id") {
		if id != "-" {
			return "", invalid("client_order_id", "the order is named twice; put - in the path to name it in the query")
		}
		id = c.query.Get("client_order_id")
	}
	if id == "" {
		return "", invalid("client_order_id", "a client order id is required")
	}
	return engine.ClientID(id), nil
}

// ask makes a request of the core, and returns its order with the working price.
func (c *call) ask(f func(*engine.Core, market.Time) (engine.Answer, error)) (order engine.Queued, repeat bool, err error) {
	searching := false
	err = c.do(func(core *engine.Core, now market.Time) error {
		answer, err := f(core, now)
		searching = core.Searching(answer.Order.Symbol)
		order.Order, repeat, c.warning = answer.Order, answer.Repeat, answer.Warning
		if err == nil && order.Status.Open() {
			priced, _ := core.Order(order.User, order.ClientID) // An open order is always at hand.
			order.WorkingPrice = priced.WorkingPrice
		}
		return err
	})
	if err == nil && searching && order.Status.Open() {
		order = c.afterSearch(order)
	}
	return order, repeat, err
}

// afterSearch returns an order as the rounds that its request set off leave it. If they cannot be awaited, it returns it as it was stored.
func (c *call) afterSearch(stored engine.Queued) (order engine.Queued) {
	err := c.do(func(core *engine.Core, _ market.Time) (err error) {
		err = core.AwaitSearch(stored.Symbol)
		if err == nil {
			order, err = core.Order(stored.User, stored.ClientID)
		}
		return err
	})
	if err != nil {
		return stored
	}
	return order
}

// warned returns the order that ask gave, with the request's warning.
func (c *call) warned(order engine.Queued) wire.Order {
	answer := wire.OrderOf(order)
	answer.Warning = c.warning
	return answer
}

func reused(id engine.ClientID) *wire.Error {
	return &wire.Error{Code: engine.Duplicate, Field: "client_order_id", Reason: fmt.Sprintf("the id %q has already been used today", id)}
}

func (c *call) enterOrder() error {
	var body wire.NewOrder
	err := c.read(&body)
	if err != nil {
		return err
	}
	entry := engine.Entry{Terms: body.Stated.Terms, None: body.Stated.None, Capacity: engine.Capacity(strings.ToLower(string(body.Capacity))), Account: body.Account, Basket: body.Basket}
	if entry.Symbol, err = c.symbol(body.Symbol); err != nil {
		return err
	}
	if entry.Request, err = c.request(body.ClientID); err != nil {
		return err
	}
	order, repeat, err := c.ask(func(core *engine.Core, now market.Time) (engine.Answer, error) { return core.Enter(now, entry) })
	switch {
	case err != nil:
		return err
	case !repeat:
		c.send(http.StatusCreated, c.warned(order))
		return nil
	// The basket may differ, since a corrected file is uploaded under a new name.
	case order.Account != entry.Account || order.Capacity != cmp.Or(entry.Capacity, engine.Agency):
		return reused(body.ClientID)
	}
	return c.reply(wire.OrderOf(order), nil)
}

func (c *call) replacement() (p engine.Replacement, err error) {
	var body wire.Replacement
	if err = c.read(&body); err != nil {
		return p, err
	}
	if p.Order, err = c.orderID(); err != nil {
		return p, err
	}
	if body.Stated == (terms.Stated{}) {
		return p, invalid("", "a replace needs at least one term to change")
	}
	if body.Symbol != "" {
		if p.Symbol, err = c.symbol(body.Symbol); err != nil {
			return p, err
		}
	}
	if body.ClientID == p.Order {
		body.ClientID = "" // The order keeps its id.
	}
	p.Change = body.Stated.Apply
	p.Request, err = c.request(body.ClientID)
	return p, err
}

func (c *call) replaceOrder() error {
	p, err := c.replacement()
	if err != nil {
		return err
	}
	order, repeat, err := c.ask(func(core *engine.Core, now market.Time) (engine.Answer, error) { return core.Replace(now, p) })
	if err == nil && repeat && order.Status != engine.PendingReplace {
		// The engine knows a retry by its id alone, and a success must not be claimed for terms that the order lacks.
		wanted := order.Terms
		p.Change(&wanted)
		if wanted.MTV > order.MTV && (order.Filled+order.Busted > 0 && order.MTV >= order.Left || !order.Status.Open()) {
			wanted.MTV = order.MTV // Fills have lowered it since.
		}
		if wanted != order.Terms {
			return reused(p.ClientID)
		}
	}
	return c.reply(c.warned(order), err)
}

func (c *call) cancelOrder() error { return c.withdraw((*engine.Core).Cancel) }

// withdraw cancels an order or declines its invitation.
func (c *call) withdraw(do func(*engine.Core, market.Time, engine.Cancellation) (engine.Answer, error)) (err error) {
	var p engine.Cancellation
	if p.Order, err = c.orderID(); err != nil {
		return err
	}
	if p.Request, err = c.request(""); err != nil {
		return err
	}
	order, _, err := c.ask(func(core *engine.Core, now market.Time) (engine.Answer, error) { return do(core, now, p) })
	return c.reply(wire.OrderOf(order), err)
}

// cancelFilter returns which orders the query names.
func (c *call) cancelFilter() (func(*engine.Order) bool, error) {
	symbol, err := c.symbolFilter()
	side := strings.ToLower(c.query.Get("side"))
	if c.query.Has("side") && side != "buy" && side != "sell" {
		return nil, invalid("side", "side must be buy, or sell for every kind of sale")
	}
	basket := c.query.Get("basket")
	if c.query.Has("basket") && basket == "" {
		return nil, invalid("basket", "basket is empty; leave it out to cancel orders of any basket or none")
	}
	return func(o *engine.Order) bool {
		return (symbol == "" || o.Symbol == symbol) && (side == "" || (side == "buy") == (o.Side == market.Buy)) && (basket == "" || o.Basket == basket)
	}, err
}

// cancelAllOrders is never over the message rate: it is how a user stops a program that has run away.
func (c *call) cancelAllOrders() error {
	covered, err := c.cancelFilter()
	if err != nil {
		return err
	}
	if c.r.ContentLength != 0 {
		// An id or a symbol in a body would otherwise be ignored, and every order cancelled.
		if body, err := c.body(maxBody); err != nil || len(body) > 0 && decode(body, &struct{}{}) != nil {
			return invalid("", "this route cancels all orders and takes no body; to cancel one, name it in the path")
		}
	}
	var answer wire.Cancelled
	err = c.do(func(core *engine.Core, now market.Time) error {
		answer.Cancelled = core.CancelAll(now, c.account.ID, "", covered)
		return nil
	})
	return c.reply(answer, err)
}

func (c *call) getOrder() error {
	id, err := c.orderID()
	if err != nil {
		return err
	}
	var order engine.Queued
	err = c.do(func(core *engine.Core, _ market.Time) (err error) {
		order, err = core.Order(c.account.ID, id)
		return err
	})
	return c.reply(wire.OrderOf(order), err)
}
