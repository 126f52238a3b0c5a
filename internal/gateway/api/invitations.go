package api

import (
	"net/http"

	"nybx/facility"
	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

func (c *call) listInvitations() error {
	var answer wire.Invitations
	err := c.do(func(core *engine.Core, now market.Time) error {
		core.Advance(now)
		answer.Invitations = convert(core.Invitations(c.account.ID), func(o engine.Order) wire.Order { return wire.OrderOf(engine.Queued{Order: o}) })
		return nil
	})
	return c.reply(answer, err)
}

func (c *call) firmUp() (err error) {
	var body wire.FirmUp
	if err = c.read(&body); err != nil {
		return err
	}
	p := engine.FirmUp{GivesMTV: body.MTV != nil, Change: func(t *facility.Terms) {
		setIfGiven(&t.Shares, body.Shares)
		setIfGiven(&t.Limit, body.Price)
		setIfGiven(&t.MTV, body.MTV)
	}}
	if p.Conditional, err = c.orderID(); err != nil {
		return err
	}
	if p.Request, err = c.request(body.ClientID); err != nil {
		return err
	}
	order, repeat, err := c.ask(func(core *engine.Core, now market.Time) (engine.Answer, error) { return core.FirmUp(now, p) })
	if err != nil || repeat {
		return c.reply(c.warned(order), err)
	}
	c.send(http.StatusCreated, c.warned(order))
	return nil
}

func setIfGiven[T any](term, given *T) {
	if given != nil {
		*term = *given
	}
}

func (c *call) decline() error { return c.withdraw((*engine.Core).Decline) }

func (c *call) reinstateUser() error {
	user := c.r.PathValue("user")
	return c.doneUnless(c.operate("reinstate", user, func(core *engine.Core, now market.Time) error {
		return core.Reinstate(now, c.account.ID, engine.UserID(user))
	}))
}
