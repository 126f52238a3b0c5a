package api

import (
	"fmt"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

// The routes in this file show an operator other people's orders. Each answers only once its look is in the stored audit trail.

// checkTrader admits a user who has been removed from the config, since their orders may still rest.
func (c *call) checkTrader(core *engine.Core, user engine.UserID) error {
	if _, trades := c.accounts.Trader(user); !trades && core.User(user).Reports == 0 {
		return &engine.Refusal{Code: engine.NotFound, Term: "user", Reason: fmt.Sprintf("no user %q trades here", clip(string(user)))}
	}
	return nil
}

// look runs f, and puts on record that the operator has seen what it found.
func (c *call) look(verb, target, detail string, f func(*engine.Core) error) error {
	return c.operate(verb, target, func(core *engine.Core, now market.Time) error {
		err := f(core)
		if err == nil {
			core.Audit(now, c.action(verb, target, detail))
		}
		return err
	})
}

func (c *call) listUsersOrders() error {
	f, err := c.orderFilter()
	if err != nil {
		return err
	}
	user := engine.UserID(c.r.PathValue("user"))
	if err := c.look("view_orders", string(user), c.query.Encode(), func(core *engine.Core) error { return c.checkTrader(core, user) }); err != nil {
		return err
	}
	return c.reply(c.ordersOf(user, f))
}

func (c *call) listRestingOrders() error {
	view, err := c.market(c.r.PathValue("symbol"))
	if err != nil {
		return err
	}
	p, err := c.page()
	if err != nil {
		return err
	}
	var resting []engine.Queued
	if err := c.look("view_book", string(view.Symbol), c.query.Encode(), func(core *engine.Core) error { resting = core.Resting(view.Symbol); return nil }); err != nil {
		return err
	}
	var answer wire.Orders
	if resting = resting[min(p.after, uint64(len(resting))):]; len(resting) > p.limit {
		resting, answer.Next = resting[:p.limit], p.after+uint64(p.limit)
	}
	answer.Orders = convert(resting, wire.OrderOf)
	return c.reply(answer, nil)
}

func (c *call) explainOrder() error {
	id, err := c.orderID()
	if err != nil {
		return err
	}
	var order engine.Queued
	var why string
	user := engine.UserID(c.r.PathValue("user"))
	err = c.look("why", string(user), string(id), func(core *engine.Core) (err error) {
		if err = c.checkTrader(core, user); err == nil {
			order, err = core.Order(user, id)
		}
		if err == nil {
			why, err = core.Why(user, id)
		}
		return err
	})
	return c.reply(wire.Why{Order: wire.OrderOf(order), Why: why}, err)
}

func (c *call) getParties() error {
	seq, err := parseCount("seq", c.r.PathValue("seq"))
	if err != nil {
		return err
	}
	var buyer, seller engine.Party
	err = c.look("view_trade", c.r.PathValue("seq"), "", func(core *engine.Core) (err error) {
		buyer, seller, err = core.Parties(engine.Cursor(seq))
		return err
	})
	return c.reply(wire.Parties{Buyer: wire.PartyOf(buyer), Seller: wire.PartyOf(seller)}, err)
}

func (c *call) listLegsInDoubt() error {
	var legs []engine.Leg
	err := c.do(func(core *engine.Core, now market.Time) error {
		if legs = core.LegsInDoubt(); len(legs) > 0 {
			core.Audit(now, c.action("view_legs", "", fmt.Sprintf("%d in doubt", len(legs))))
		}
		return nil
	})
	return c.reply(wire.Legs{Legs: convert(legs, func(l engine.Leg) wire.Leg {
		return wire.Leg{Leg: l.Leg, User: l.User, Order: l.Order, ClientID: l.ClientID}
	})}, err)
}

func (c *call) getAuditTrail() error {
	p, err := c.page()
	if err != nil {
		return err
	}
	day := c.clock().Day
	if c.query.Has("day") {
		if day, err = market.ParseDate(c.query.Get("day")); err != nil {
			return invalid("day", "%s", err)
		}
	}
	trail := wire.Trail{Actions: []wire.Action{}}
	for after := p.after; ; {
		events, err := c.epoch.Store.Actions(c.ctx, day, after, engine.MaxPage)
		if err != nil || len(events) == 0 {
			return c.reply(trail, storeError(err))
		}
		for _, e := range events {
			if len(trail.Actions) == p.limit {
				trail.Next = after
				return c.reply(trail, nil)
			}
			trail.Actions, after = append(trail.Actions, wire.Action{Seq: e.Seq, Time: e.Time, Action: *e.Action}), e.Seq
		}
	}
}
