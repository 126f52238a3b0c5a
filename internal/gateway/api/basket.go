package api

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"slices"

	"nybx/internal/exchange/engine"
	"nybx/internal/gateway/api/wire"
	"nybx/internal/replay/scenario"
	"nybx/market"
)

const (
	maxBasketBytes = 1 << 20
	maxBasketRows  = 2000
)

func (c *call) previewBasket() error {
	file, err := c.body(maxBasketBytes)
	if err != nil {
		return err
	}
	sheet, err := scenario.ReadSheet(bytes.NewReader(file))
	switch {
	case err != nil:
		return invalid("", "%s", err)
	case len(sheet.Rows) > maxBasketRows:
		return refuse(wire.TooLarge, "the basket has %d rows, and the limit is %d", len(sheet.Rows), maxBasketRows)
	}
	b := basket{call: c, now: c.clock().Time, idPrefix: "basket-" + rand.Text()[:8], lines: map[engine.ClientID]int{}}
	answer := wire.Basket{Rows: convert(sheet.Rows, b.preview), Ignored: append([]string{}, sheet.Ignored...)}
	// A file made for nybx run says when each order goes in. Here all go in at once.
	if slices.ContainsFunc(sheet.Rows, func(row scenario.Row) bool { return row.Timed }) {
		answer.Ignored = append(answer.Ignored, "time")
	}
	if slices.ContainsFunc(sheet.Rows, func(row scenario.Row) bool { return row.Date != market.Date{} }) {
		answer.Ignored = append(answer.Ignored, "date")
	}
	return c.reply(answer, c.epoch.Engine.Err())
}

// basket checks the rows of one file.
type basket struct {
	*call
	now market.Time
	// idPrefix starts the id of each row that has none, and lines holds where each id was first seen.
	idPrefix string
	lines    map[engine.ClientID]int
}

func (b *basket) preview(row scenario.Row) wire.BasketRow {
	preview := wire.BasketRow{Line: row.Line}
	switch {
	case row.Err != nil:
		preview.Error = invalid("", "%s", row.Err)
		return preview
	case row.Refusal != "":
		preview.Error = invalid("", "%s", row.Refusal)
		return preview
	case row.ID == "":
		row.ID = fmt.Sprintf("%s-%d", b.idPrefix, row.Line)
	}
	preview.Order = &wire.NewOrder{ClientID: engine.ClientID(row.ID), Symbol: string(row.Symbol), Stated: b.account.Defaults.Pin(row.At(b.now))}
	if err := b.check(preview.Order, row.Line); err != nil {
		preview.Error = b.explain(err)
	} else {
		preview.Value = wire.DollarsOf(row.Limit.Times(row.Shares).Decimal())
	}
	return preview
}

func (b *basket) check(order *wire.NewOrder, line int) error {
	if first, seen := b.lines[order.ClientID]; seen {
		return &wire.Error{Code: engine.Duplicate, Field: "client_order_id", Reason: fmt.Sprintf("line %d has the id %q too", first, clip(string(order.ClientID)))}
	}
	b.lines[order.ClientID] = line
	view, err := b.market(order.Symbol)
	if err != nil {
		return err
	}
	if err := b.epoch.Engine.Err(); err != nil {
		return err // A look for the id would wait on the store, with the engine locked.
	}
	entry := engine.Entry{Request: engine.Request{User: b.account.ID, ClientID: order.ClientID}, Symbol: view.Symbol, Terms: order.Stated.Terms, None: order.Stated.None}
	b.epoch.Engine.Peek(func(core *engine.Core) { err = core.Vet(entry) })
	return err
}
