package api

import (
	"fmt"
	"strconv"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/market"
)

func (c *call) getLoss() error {
	var loss engine.Loss
	err := c.do(func(core *engine.Core, now market.Time) error {
		if loss = core.Loss(); loss.Number > 0 {
			core.Audit(now, c.action("view_loss", strconv.FormatUint(loss.Number, 10), fmt.Sprintf("%d items", len(loss.Items))))
		}
		return nil
	})
	return c.reply(loss, err)
}

func (c *call) acknowledgeLoss() error {
	var body wire.Acknowledgement
	if err := c.read(&body); err != nil {
		return err
	}
	if body.Number == 0 {
		return invalid("number", "the number of the loss is required; GET /admin/loss gives it")
	}
	var answer wire.Cancelled
	err := c.operate("acknowledge", strconv.FormatUint(body.Number, 10), func(core *engine.Core, now market.Time) (err error) {
		answer.Cancelled, err = core.Acknowledge(now, c.account.ID, body.Number, body.KeepOrders)
		return err
	})
	return c.reply(answer, err)
}
